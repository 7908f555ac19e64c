"""Boards that reset when their port opens, streams that come in bursts, and clocks that wander."""

import numpy as np
import pytest

from ecgtester.drivers.capture.cadence import Cadence
from ecgtester.drivers.capture.controls import Commands
from ecgtester.drivers.capture.link import Link
from ecgtester.drivers.capture.stream import Stream
from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.roles import Take
from ecgtester.drivers.sections import Context
from ecgtester.drivers.settings import Settings
from ecgtester.signals.leads import Lead
from support.eut_link import Tcp
from support.slow import slow_except

RATE = 200


class Board:
    """A clock, and an EUT with no counter, each of whose samples is the time at which it was made.

    It is deaf for `boot` seconds, and then prints `banner`. It gathers samples for `burst()`
    seconds, and the link holds each burst for `delay()` more. Those made within `lost` vanish.
    """

    tick = 0.1

    def __init__(self, boot=0, banner=b"", burst=lambda: 0, delay=lambda: 0):
        self.boot, self.banner, self.burst, self.delay = boot, banner, burst, delay
        self.wire, self.heard, self.lost = Tcp(), [], (0, 0)
        self._time, self._next_sample, self._next_burst = 0.0, None, 0.0
        self._gathered, self._under_way, self._sent = b"", [], 0
        self._context = Context(None, self, None, (Lead.I,), RATE)

    def capture(self):
        keys = {"scale": "1 mV", "start": "GO\n", "lines": {"columns": ["I"]}}
        return self._opened(Stream, keys)

    def controls(self, **keys):
        return self._opened(Commands, {"commands": {"gain": {"5 mm/mV": "G5\n"}}, **keys})

    def _opened(self, section, keys):
        keys = {"driver": "any", "port": self.wire.port, **keys}
        self.device = section.model_validate(keys).build(self._context)
        self._link = self._context.shared.get(Link) or self.device._commander.link
        self.device.open()
        return self.device

    def now(self):
        return self._time

    def sleep(self, seconds):
        commands = self.wire.read().split()
        if self._time >= self.boot:
            self._write(self.banner)
            self.banner = b""
            self.heard += commands
            if b"GO" in commands and self._next_sample is None:
                self._next_sample = self._time
            self._write(b"OK\n" * commands.count(b"G5"))
        self._time += seconds
        while self._next_sample is not None and self._next_sample <= self._time:
            self._sample(self._next_sample)
            self._next_sample += 1 / RATE
        arrived = b""
        while self._under_way and self._under_way[0][0] <= self._time:
            arrived += self._under_way.pop(0)[1]
        self._write(arrived)

    def _sample(self, time):
        if not self.lost[0] <= time < self.lost[1]:
            self._gathered += b"%.4f\n" % time
        if time >= self._next_burst:
            self._under_way.append((time + self.delay(), self._gathered))
            self._gathered, self._next_burst = b"", time + self.burst()

    def _write(self, data):
        if data:
            self.wire.write(data)
        self._sent += len(data)
        while self._link.received < self._sent:
            self._link.catch_up()

    def take(self, seconds):
        """Return the times at which a take's samples were made."""
        self.device.begin(Take(seconds))
        for _ in range(round(seconds / self.tick)):
            self.sleep(self.tick)
            self.device.peek()
        while not self.device.ready():
            self.sleep(self.tick)
        return self.device.finish().recording["I"]


@pytest.fixture
def make_board(monkeypatch):
    def make(**keys):
        boards.append(Board(**keys))
        return boards[-1]

    boards = []
    monkeypatch.setattr("serial.urlhandler.protocol_socket.time.sleep", lambda seconds: None)
    yield make
    for board in boards:
        board.device.close()
        board.wire.close()


@pytest.mark.parametrize("boot", [0, 1.6, 4.5])
@pytest.mark.parametrize("banner", [b"", b"\xf0\x00ECG shield, rate:\r\n200\r\n"])
def test_a_board_that_resets_is_started_once_it_listens(make_board, boot, banner):
    board = make_board(boot=boot, banner=banner)
    board.capture()
    assert len(board.take(1)) == pytest.approx(RATE, abs=2)
    assert board.heard == [b"GO"]


@pytest.mark.parametrize(("boot", "keys"), [(2, {}), (2, {"reply": "OK"}), (4, {"reply": "OK"})])
def test_a_board_that_resets_gets_its_first_setting(make_board, boot, keys):
    board = make_board(boot=boot, banner=b"ERRATA 3\n" if boot == 2 else b"")
    board.controls(refusal="ERR", **keys).apply(Settings(gain=5))
    assert board.heard == [b"G5"]


def bursts(kind, seed=0):
    random = np.random.default_rng(seed)
    return {
        "0.5 s": {"burst": lambda: 0.5},
        "1 s": {"burst": lambda: 1.0},
        "uneven": {"burst": lambda: random.uniform(0.05, 1.2)},
        "delayed": {"burst": lambda: 0.5, "delay": lambda: random.uniform(0, 0.3)},
        "stalls": {"delay": lambda: 0.8 if random.random() < 0.001 else 0},
    }[kind]


@slow_except("0.5 s")
@pytest.mark.parametrize("kind", ["0.5 s", "1 s", "uneven", "delayed", "stalls"])
def test_a_take_from_bursts_is_whole_and_holds_nothing_old(make_board, kind):
    board = make_board(**bursts(kind))
    board.capture()
    for pause in np.linspace(0, 3, 20):
        board.sleep(pause)
        asked = board.now()
        times = board.take(2)
        assert times[0] > asked - 0.2  # twice the profile's jitter
        assert np.ptp(times) > 2 - 0.2
        np.testing.assert_allclose(np.diff(times), 1 / RATE, atol=2e-4)


@pytest.mark.parametrize("kind", ["0.5 s", "1 s", "uneven"])
@pytest.mark.parametrize("when", [1.2, 3.4])
def test_a_lost_burst_is_found_within_its_take(make_board, kind, when):
    board = make_board(**bursts(kind))
    board.capture()
    board.take(3)
    board.lost = (board.now() + when, board.now() + when + 0.5)
    with pytest.raises(DeviceError, match="fell behind"):
        board.take(4)


@pytest.mark.parametrize("kind", ["0.5 s", "1 s", "uneven", "delayed"])
def test_a_backlog_behind_bursts_is_found(make_board, kind):
    board = make_board(**bursts(kind))
    board.capture()
    board.take(20)
    began, usual = board.now(), board.delay
    board.delay = lambda: usual() + 0.1 * (board.now() - began)
    with pytest.raises(DeviceError, match="held up"):
        board.take(20)


TIMES = np.arange(0, 1200, 0.5)
CLOCKS = {
    "warms up": (0.006 * np.minimum(TIMES / 600, 1), 0),
    "swings slowly": (0.006 * np.sin(2 * np.pi * TIMES / 600), 0),
    "swings fast": (0.006 * np.sin(2 * np.pi * TIMES / 150), 0),
    "steps": (np.where(TIMES > 300, -0.006, 0), 0),
    "a backlog of 1 %": (np.where(TIMES > 300, -0.01, 0), -1),
    "a backlog that creeps in": (-0.04 * TIMES / 1200, -1),
}


@slow_except("warms up")
@pytest.mark.parametrize("name", CLOCKS)
def test_a_clock_may_wander_but_a_backlog_may_not_grow(name):
    errors, expected = CLOCKS[name]
    counts = np.cumsum(250 * (1 + errors)).astype(int)
    cadence = Cadence(500, 0.1)
    off = (cadence.look(t, t, count) for t, count in zip(TIMES, counts, strict=True))
    assert next(filter(None, off), 0) == expected


@pytest.mark.parametrize("burst", [0, 2])
def test_a_take_says_how_long_a_burst_may_have_held_its_reports(burst):
    board = Board(burst=lambda: burst)
    capture = board.capture()
    capture.begin(Take(1))
    held = sum(it.value for it in capture.finish().reports if it.name == "link_delay")
    capture.close()
    assert held == pytest.approx(burst, abs=0.2)
