"""Capture from a stream that runs all the time."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ecgtester.signals.recording import Array, Recording

from ..errors import DeviceError, DeviceLostError
from ..roles import Captured, Clock, Report, Take
from .cadence import Cadence
from .decoding import Damage, Other, Piece, Samples
from .link import Link, is_serial

BITS_IN_BYTE = 10  # on the wire, with its start and stop bits
_RUN_IN = 1.0  # s in which a greeting, half a frame or what a buffer held may pass
_FULL = 0.98  # of a serial line's capacity
_TO_GAUGE = 2.0  # s


@dataclass(frozen=True, eq=False)
class Expected:
    """What is expected of a stream."""

    names: tuple[str, ...]
    rate: float
    weights: Array  # from the numbers sent to mV in each lead
    zero: float
    start: bytes | None
    stop: bytes | None
    timeout: float
    jitter: float
    pauses: bool
    report: Callable[[bytes], tuple[str, float] | None]


class StreamCapture:
    simulated = False

    def __init__(self, link: Link, clock: Clock, expected: Expected) -> None:
        self._link, self._clock, self._expected = link, clock, expected
        self._cadence = Cadence(expected.rate, expected.jitter)
        self._opened = False
        self._count = 0  # samples that the EUT has sent, those known to be lost included
        self._blocks: list[Array] | None = None  # None between takes
        self._damage = ""  # the first in this take, or the latest between takes
        self._began = (0.0, 0)  # bench time, and bytes received by then
        self._reports: list[Report] = []
        self._states: dict[str, float] = {}
        link.listeners.append(self._hear)

    def open(self) -> None:
        expected, clock = self._expected, self._clock
        self._count, self._damage, self._cadence = 0, "", Cadence(expected.rate, expected.jitter)
        self._link.open(self)
        self._opened = True
        if expected.start:
            self._link.send(expected.start)
        deadline = clock.now() + expected.timeout
        while not self._count:
            if clock.now() > deadline:
                raise self._no_samples()
            clock.sleep(min(clock.tick, 0.1))
            self._link.catch_up()
        clock.sleep(_RUN_IN)
        self._look()

    def identity(self) -> str:
        return f"stream on {self._link}"

    def begin(self, take: Take) -> None:
        self.make_safe()
        if self._expected.pauses:
            self._cadence.restart()
        self._look()
        with self._link.lock:
            self._blocks, self._damage = [np.zeros((len(self._expected.names), 0))], ""
            self._began = self._clock.now(), self._link.received
            # An alarm may be sent only when it changes. A rate must be fresh to count.
            self._reports = [Report(0.0, *s) for s in self._states.items() if s[0] != "heart_rate"]

    def peek(self) -> Recording | None:
        self._look()
        with self._link.lock:
            if self._blocks is None:
                return None
            self._blocks[:] = [np.hstack(self._blocks)]
            return Recording(self._expected.names, self._blocks[0], self._expected.rate)

    def ready(self) -> bool:
        return True

    def finish(self) -> Captured:
        with self._link.lock:
            recording = self.peek()
            self.make_safe()
        if recording is None:
            raise DeviceError("The stream's take was dropped before its end.")
        self._check_room()
        return Captured(recording, reports=tuple(self._reports))

    def make_safe(self) -> None:
        with self._link.lock:
            self._blocks = None

    def close(self) -> None:
        self.make_safe()
        if self._opened and self._expected.stop:
            with suppress(DeviceError):  # a lost link has been reported already
                self._link.send(self._expected.stop)
        self._opened = False
        self._link.close(self)

    def _hear(self, piece: Piece) -> None:
        if isinstance(piece, Samples):
            self._count += piece.values.shape[1]
            if self._blocks is not None:
                self._blocks.append(self._expected.weights @ (piece.values - self._expected.zero))
        elif isinstance(piece, Other) and (report := self._expected.report(piece.data)):
            self._states[report[0]] = report[1]
            if self._blocks is not None:
                self._reports.append(Report(self._clock.now() - self._began[0], *report))
        elif isinstance(piece, Damage):
            self._count += piece.lost
            if self._blocks is None or not self._damage:
                self._damage = piece.reason

    def _look(self) -> None:
        """Take in all that has come, and raise unless it is whole and on time."""
        with self._link.lock:
            before = self._clock.now()
            self._link.catch_up()
            if self._blocks is not None and self._damage:
                self._blocks = None
                raise DeviceError(
                    f"The stream on {self._link.port} lost samples: {self._damage}. "
                    "Check the cable, and the stream's layout in the profile."
                )
            off = self._cadence.look(before, self._clock.now(), self._count)
        # Samples that are missing may yet come, in a later take. So the run cannot go on.
        if off:
            what = (
                "stopped or fell behind: samples were lost, or are held up"
                if off < 0
                else "ran ahead: old samples came late, or the EUT's rate is higher"
            )
            raise DeviceLostError(
                f"The stream on {self._link.port} {what}. Check the link, that the EUT keeps "
                f"sending, and the profile's rate ({self._expected.rate:g} Hz) and jitter "
                f"({self._expected.jitter:g} s)."
            )

    def _check_room(self) -> None:
        """Behind a full line a backlog grows steadily, which looks just like a slow clock."""
        link, (began, received) = self._link, self._began
        seconds = self._clock.now() - began
        if link.baud and is_serial(link.port) and seconds >= _TO_GAUGE:
            share = (link.received - received) * BITS_IN_BYTE / (link.baud * seconds)
            if _FULL <= share <= 2 - _FULL:  # far above it, this is USB, which ignores the baud
                raise DeviceLostError(
                    f"The stream fills {link}, so its samples may be old. Use a higher baud."
                )

    def _no_samples(self) -> DeviceLostError:
        came = f"No samples came from {self._link} in {self._expected.timeout:g} s"
        if not self._link.received:
            return DeviceLostError(f"{came}. Check that the EUT sends, or needs a 'start' command.")
        return DeviceLostError(
            f"{came}, though {self._link.received} bytes did: {self._damage or 'none is a sample'}."
            " Check the baud, and the stream's layout in the profile."
        )
