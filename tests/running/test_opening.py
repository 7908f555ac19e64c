"""A device that does not open leaves no other one on, and the safety notice comes first."""

import signal
import threading
from dataclasses import replace

import pytest

from ecgtester.bench import opening
from ecgtester.bench.hardware import assemble
from ecgtester.care.calibrate import calibrate
from ecgtester.care.selfcheck import selfcheck
from ecgtester.drivers.asking import SAFETY_NOTICE
from ecgtester.drivers.errors import DeviceError, UnsafeError
from ecgtester.drivers.sim import devices as simulated
from ecgtester.model.cancel import Cancel
from ecgtester.planning.plan import prepare
from ecgtester.results.stored import read_journal
from ecgtester.running import engine, standalone
from ecgtester.running.devices import Devices
from ecgtester.running.line import Line
from support import screens
from support.care import Person, as_real, station
from support.runs import ONE_LEAD, SHORT_SEQUENCE, run, write
from support.slow import slow_except

DRIVING = ["generator", "mains", "relays"]


@pytest.fixture
def plan(tmp_path):
    eut = write(tmp_path, ONE_LEAD, "eut.yaml")
    return prepare(write(tmp_path, SHORT_SEQUENCE), eut=eut, only=["gain"])


def busy(*_):
    raise DeviceError("Another program holds it.")


def broken(*_):
    raise OSError("no driver")


@slow_except("fails-generator", "ctrl-c-generator")
@pytest.mark.parametrize("role", [*DRIVING, "capture"])
@pytest.mark.parametrize("trouble", ["fails", "hangs", "ctrl-c", "stopped", "interrupted"])
def test_every_other_device_is_opened_in_order(plan, monkeypatch, trouble, role):
    monkeypatch.setattr(opening, "_AFTER_ABORT", 0.05)
    hardware = assemble(plan.station, plan.profile)
    hardware = replace(hardware, patience=0.15 if trouble == "hangs" else 5)
    opened = []
    for name, device in hardware.devices.items():
        device.open = lambda name=name: opened.append(name)
    cancel = Cancel()
    answers = threading.Event()
    closed = threading.Event()

    def open_badly():
        if trouble == "fails":
            busy()
        if trouble == "interrupted":
            raise KeyboardInterrupt
        if trouble == "ctrl-c":
            signal.raise_signal(signal.SIGINT)
        if trouble == "stopped":
            cancel.request()
        answers.wait()

    hardware.devices[role].open = open_badly
    hardware.devices[role].close = closed.set
    result = run(plan, hardware, cancel=cancel)
    answers.set()
    assert opened == [name for name in hardware.devices if name != role]
    assert result.verdict == ("error" if trouble in ("fails", "hangs") else "aborted")
    assert list(result.unsafe) == ([role] if role in DRIVING else [])
    assert (f"The state of the {role} is unknown" in result.reason) == (role in DRIVING)
    assert closed.wait(5), "even one that opens too late is let go of"


def by_run(plan):
    result = run(plan)
    assert list(result.unsafe) == ["generator", "mains"]
    return result.reason


def by_line(plan):
    with Line(plan) as line:
        result = line.test("A1")
    assert list(result.unsafe) == ["generator", "mains"]
    return result.reason


def by_hand(plan):
    with pytest.raises(UnsafeError) as raised, standalone.opened(standalone.set_up()):
        pass
    return str(raised.value)


def by_selfcheck(plan):
    report = selfcheck(plan.station)
    assert report.unsafe
    return report.reason


def by_calibrate(plan):
    report = calibrate(plan.station)
    assert report.unsafe
    return report.reason


@slow_except("by_hand")
@pytest.mark.parametrize("front", [by_run, by_line, by_hand, by_selfcheck, by_calibrate])
def test_each_failure_and_each_unknown_state_is_named(plan, monkeypatch, front):
    opened = []
    monkeypatch.setattr(simulated.SimulatedGenerator, "open", busy)
    monkeypatch.setattr(simulated.SimulatedMains, "open", broken)
    monkeypatch.setattr(simulated.SimulatedRelays, "open", lambda self: opened.append("relays"))
    assert front(plan) == (
        "Another program holds it. The mains could not be opened (OSError: no driver). "
        "The state of the generator is unknown (it could not be opened). "
        "The state of the mains is unknown (it could not be opened)."
    )
    assert opened == ["relays"]


class Listening(Person):
    def __init__(self):
        super().__init__()
        self.heard = []

    def tell(self, message):
        self.heard.append(message)


def journalled(result):
    return [entry.get("question") for entry in read_journal(result.folder)].count(SAFETY_NOTICE)


def test_the_notice_comes_once_before_a_real_station_is_opened(plan):
    person = Listening()
    hardware = assemble(plan.station, plan.profile)
    hardware.generator.open = lambda: person.heard.append("opened")
    real = replace(plan, station=as_real(plan.station))
    devices = Devices(hardware, keep_open=True)
    results = [engine.run(real, engine.RunOptions(operator=person), devices) for _ in range(2)]
    devices.close()
    assert person.heard == [SAFETY_NOTICE, "opened"]
    assert [journalled(result) for result in results] == [1, 0]
    assert not person.requests


def test_a_simulated_station_gives_no_notice(plan):
    person = Listening()
    assert not journalled(run(plan, operator=person))
    assert not person.heard


def test_with_no_operator_the_notice_is_logged_and_the_run_goes_on(plan, caplog):
    hardware = assemble(plan.station, plan.profile)
    result = run(replace(plan, station=as_real(plan.station)), hardware)
    assert (result.verdict, journalled(result)) == ("pass", 1)
    assert caplog.messages == [SAFETY_NOTICE]


def test_the_notice_comes_before_playing_by_hand_and_before_a_selfcheck(monkeypatch):
    person = Listening()
    monkeypatch.setattr(simulated.SimulatedGenerator, "open", busy)
    setup = standalone.set_up()
    rig = assemble(setup.station, setup.profile).clock
    real = replace(setup, station=as_real(setup.station))
    with pytest.raises(UnsafeError), standalone.opened(real, person, clock=rig):
        pass
    selfcheck(as_real(station()), operator=person, clock=rig)
    assert person.heard == [SAFETY_NOTICE, SAFETY_NOTICE]


@pytest.mark.slow
def test_the_terminal_ui_shows_the_notice_and_an_unknown_state(tmp_path, monkeypatch):
    monkeypatch.setattr(simulated.SimulatedGenerator, "open", busy)

    def work(job):
        job.tell(SAFETY_NOTICE)
        with standalone.opened(standalone.set_up(), job, job.cancel):
            pass

    async def script(app, pilot):
        app.workbench.start("generator", work)
        await screens.see(app, "OUTPUTS UNKNOWN")
        await screens.until(lambda: app._notifications)
        assert [toast.message for toast in app._notifications] == [SAFETY_NOTICE]

    screens.drive(tmp_path, SHORT_SEQUENCE, script)
