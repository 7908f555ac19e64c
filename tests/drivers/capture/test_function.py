"""A generator as the capture, fed by the simulated EUT as a radio would feed it."""

import queue
import sys
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest

from ecgtester.drivers.asking import Nobody
from ecgtester.drivers.capture.function import Function
from ecgtester.drivers.capture.generator_feed import GeneratorFeed
from ecgtester.drivers.errors import DeviceLostError
from ecgtester.drivers.fixture import Fixture
from ecgtester.drivers.sections import Context
from ecgtester.planning.plan import prepare_stored
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from support.eut_runs import assert_safe_error, hardware_for, plan_for
from support.needs import FULL, ROOT
from support.runs import run, write
from support.world import LEADS, World, verdicts

PLAIN = """import radio
def samples():
    try:
        for block in radio.blocks():
            yield block
    finally:
        radio.closed.set()
"""
ASYNC = """import radio
async def samples(rate, leads):
    assert (rate, leads[0]) == (500, "I")
    try:
        for block in radio.blocks():
            yield block.tolist()
    finally:
        radio.closed.set()
"""


class Radio:
    """Hands over the EUT's samples in µV. Virtual time waits until they have been taken."""

    def __init__(self, world, tamper):
        self.closed, self._world, self._tamper = threading.Event(), world, tamper
        self._queue = queue.Queue()
        world.listeners.append(self._send)

    def _send(self, samples):
        taken = threading.Event()
        self._queue.put((samples * 1000, taken))
        while not (taken.wait(0.01) or self.closed.is_set()):
            pass

    def blocks(self):
        while True:
            try:
                block, taken = self._queue.get(timeout=0.02)
            except queue.Empty:
                yield np.zeros(0)
                continue
            yield self._tamper(block) if self._world.now() > 2.5 else block
            taken.set()


def run_with(tmp_path, monkeypatch, code, *faults, only=("sensitivity",), tamper=lambda b: b):
    world = World(f"eut.leads={LEADS}", *faults)
    radio = Radio(world, tamper)
    monkeypatch.setitem(sys.modules, "radio", radio)
    write(tmp_path, code, "band.py")
    capture = {"driver": "function", "function": "band.py:samples", "scale": "1 uV"}
    plan = plan_for(tmp_path, capture, only=only)
    result = run(plan, out=tmp_path / "runs", hardware=hardware_for(world, plan))
    assert radio.closed.wait(5)
    return result, world


@pytest.mark.parametrize("code", [PLAIN, ASYNC], ids=["plain", "async"])
@pytest.mark.parametrize(("error", "verdict"), [("0 %", "pass"), ("7 %", "fail")])
def test_the_verdict_follows_the_gain(tmp_path, monkeypatch, code, error, verdict):
    result, _ = run_with(tmp_path, monkeypatch, code, f"eut.gain_error={error}")
    assert result.verdict == verdict
    (tmp_path / "band.py").unlink()
    assert prepare_stored(result.folder, result).steps


@pytest.mark.slow
def test_a_good_eut_passes_essentials(tmp_path, monkeypatch):
    result, _ = run_with(tmp_path, monkeypatch, PLAIN, only=() if FULL else ("noise", "playback"))
    assert set(verdicts(result).values()) == {"pass"}


TROUBLES = {
    "raises": (lambda block: 1 / 0, "band.py, line 4: the capture's function raised ZeroDiv"),
    "stalls": (lambda block: [], "stopped or fell behind"),
    "repeats": (lambda block: np.hstack([block, block]), "ran ahead"),
    "gap": (lambda block: block * np.nan, "lost samples"),
    "masked": (lambda block: np.ma.masked_all(block.shape), "lost samples"),
    "turned": (lambda block: block.T, "needs one row for each of I"),
    "text": (lambda block: "low battery", "yielded str"),
    "huge": (lambda block: np.zeros((len(block), 40_000)), "over 60 s"),
}


@pytest.mark.parametrize("trouble", TROUBLES)
def test_trouble_is_an_error_and_never_a_verdict(tmp_path, monkeypatch, trouble):
    tamper, words = TROUBLES[trouble]
    assert_safe_error(*run_with(tmp_path, monkeypatch, PLAIN, tamper=tamper), words)


@pytest.mark.parametrize(
    ("code", "words"),
    [(None, "there is no file"), ("x = 1", "no function 'samples'"), ("import nothing", "line 1")],
)
def test_a_bad_file_is_refused_before_the_run(tmp_path, code, words):
    if code:
        write(tmp_path, code, "band.py")
    with pytest.raises(InputError, match=words):
        plan_for(tmp_path, {"driver": "function", "function": "band.py:samples", "scale": "1 uV"})


class Hurried:
    seconds = 0.0

    def now(self):
        return self.seconds

    def sleep(self, seconds):
        self.seconds += seconds
        time.sleep(seconds / 20)


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("def f(): return [1, 2]", "must be a generator"),
        ("async def f(): return 1", "must be a generator"),
        ("def f(): yield 1", "ended"),
        ("def f():\n raise SystemExit(4)\n yield", "line 2.*SystemExit"),
        ("import asyncio\nasync def f(): yield await asyncio.sleep(999)", "No samples came"),
    ],
    ids=["list", "coroutine", "ends", "exits", "hangs"],
)
def test_a_function_that_gives_no_stream_does_not_open(tmp_path, code, words):
    name = f"{write(tmp_path, code, 'band.py')}:f"
    section = Function(driver="function", function=name, scale="1 mV", timeout="5 s")
    capture = section.build(Context(Fixture(), Hurried(), Nobody(), (Lead.I,), 500))
    capture.make_safe()
    capture.close()
    with pytest.raises(DeviceLostError, match=words):
        capture.open()
    capture.make_safe()
    capture.close()


def test_the_example_marks_a_lost_packet_and_disconnects(monkeypatch):
    left = threading.Event()

    class Client:
        def __init__(self, address):
            pass

        async def __aenter__(self):
            return self

        async def __aexit__(self, *_):
            left.set()

        async def start_notify(self, uuid, hear):
            for packet in (b"\xff\x01\x00", b"\x00\xfe\xff", b"\x02\x03\x00"):
                hear(uuid, packet)

    monkeypatch.setitem(sys.modules, "bleak", SimpleNamespace(BleakClient=Client))
    feed = GeneratorFeed(f"{ROOT / 'docs/examples/wearable/band.py'}:samples", 250, ["I"])
    pieces = queue.Queue()
    feed.listeners.append(pieces.put)
    feed.open(None)
    heard = [pieces.get(timeout=5) for _ in range(6)]
    feed.close(None)
    assert [heard[at].values.item() for at in (1, 3, 5)] == [1, -2, 3]
    assert heard[4].lost == 1 and left.is_set()
