"""Closing the console, logging off and staying awake, against a stand-in for Windows' libraries."""

import queue
import threading
import time
from types import SimpleNamespace

import pytest

from ecgtester.bench.hardware import assemble
from ecgtester.drivers.asking import Aborted
from ecgtester.drivers.circuit import Circuit
from ecgtester.items.shared.signal_text import make_signal
from ecgtester.model import shutdown, windows
from ecgtester.planning.plan import prepare
from ecgtester.results.stored import read_result
from ecgtester.running import standalone
from ecgtester.running.line import Line
from ecgtester.tui.jobs import Workbench
from support.care import at_rest
from support.runs import ONE_LEAD, SHORT_SEQUENCE, run, write
from support.slow import slow_except

# From wincon.h, winuser.h and winbase.h.
CTRL_C, CLOSE, LOGOFF, SHUTDOWN = 0, 2, 5, 6
WM_ENDSESSION = 0x16
AWAKE, MAY_SLEEP = 0x80000001, 0x80000000


class Windows:
    """Keeps the handlers that it is given, and each thread's request to stay awake."""

    def __init__(self):
        self.procedures = queue.Queue()
        self.states = queue.Queue()
        self.kernel32 = SimpleNamespace(
            SetConsoleCtrlHandler=self._set_handler,
            SetThreadExecutionState=lambda flags: self.states.put(
                (threading.current_thread(), flags.value)
            ),
        )
        self.user32 = SimpleNamespace(
            RegisterClassW=lambda given: self.procedures.put(given.contents.lpfnWndProc),
            CreateWindowExW=lambda *_: 1,
            DefWindowProcW=lambda *_: 0,
            GetMessageW=lambda *_: 0,
        )

    def _set_handler(self, handler, add):
        self.console = handler
        return 1

    def end_session(self):
        self.procedures.get(timeout=5)(1, WM_ENDSESSION, 1, 0)


@pytest.fixture
def system(monkeypatch):
    stand_in = Windows()
    monkeypatch.setattr(windows, "_library", lambda name: getattr(stand_in, name))
    monkeypatch.setattr(shutdown, "_rescues", {})  # of devices that other tests left open
    shutdown._listen.cache_clear()
    yield stand_in
    shutdown._listen.cache_clear()


@pytest.fixture
def plan(tmp_path):
    eut = write(tmp_path, ONE_LEAD, "eut.yaml")
    return prepare(write(tmp_path, SHORT_SEQUENCE), eut=eut, only=["gain"])


def start_and_stall(plan, hardware, stall, out):
    """Start a run as the terminal UI does, and return once it stalls with the outputs on."""
    live = threading.Event()

    def work(job):
        def check():
            if hardware.clock.outputs and not live.is_set():
                live.set()
                stall(job)

        hardware.generator.check = check
        return run(plan, hardware, cancel=job.cancel, out=out)

    job = Workbench().start("run", work)
    assert live.wait(20)
    return job


def until_aborted(job):
    while not job.cancel.reason:
        time.sleep(0.01)


@slow_except("closing")
@pytest.mark.parametrize(
    ("cause", "event"),
    [
        ("closing the console window", CLOSE),
        ("logging off", LOGOFF),
        ("shutting down", SHUTDOWN),
        ("logging off or shutting down", None),
    ],
)
def test_a_run_is_safe_and_on_record_before_the_process_ends(system, plan, tmp_path, cause, event):
    hardware = assemble(plan.station, plan.profile)
    job = start_and_stall(plan, hardware, until_aborted, tmp_path / "runs")
    assert not system.console(CTRL_C), "it is left to Python's own handler"
    assert not job.cancel.reason
    if event:
        system.console(event)
    else:
        system.end_session()
    assert at_rest(hardware.clock)
    (folder,) = (tmp_path / "runs").iterdir()
    record = read_result(folder)
    assert (record.verdict, record.reason) == ("aborted", f"Aborted by {cause}.")
    job.join()


@pytest.mark.slow
def test_a_stuck_run_with_a_hung_device_is_made_safe_within_five_seconds(system, plan, tmp_path):
    hardware = assemble(plan.station, plan.profile)
    freed = threading.Event()
    job = start_and_stall(plan, hardware, lambda job: freed.wait(), tmp_path)
    hardware.mains.make_safe = freed.wait
    began = time.monotonic()
    system.console(CLOSE)
    seconds = time.monotonic() - began
    safe = at_rest(hardware.clock)
    freed.set()
    job.join()
    assert safe
    assert seconds < 5


def test_a_script_cannot_turn_the_outputs_on_again(system, monkeypatch):
    monkeypatch.setattr(shutdown, "_GRACE", 0)
    monkeypatch.setattr(shutdown, "_ALLOWED", 0)
    with standalone.opened(standalone.set_up()) as bench:
        system.console(CLOSE)
        with pytest.raises(Aborted):
            bench.play(make_signal("sinus"))
        with pytest.raises(Aborted):
            bench.set_circuit(Circuit("cmrr"))


def test_the_computer_stays_awake_between_the_units_of_a_line(system, plan):
    with Line(plan) as line:
        unit = threading.Thread(target=line.test, args=("A1",))
        unit.start()
        unit.join()
        holder, flags = system.states.get(timeout=5)
        assert flags == AWAKE
        assert holder.is_alive(), "Windows forgets the request of a thread that has ended"
        assert system.states.empty()
    assert system.states.get(timeout=5) == (holder, MAY_SLEEP)
