"""This driver captures from a stream of samples that runs all the time."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.schema import quantity

from ..errors import DeviceError, DeviceLostError
from ..roles import LINK_DELAY, Captured, Clock, Report, Take
from ..sections import CaptureSection, Context, Sight
from .arrivals import POLL, Arrivals, Bursts, survey
from .decoding import Damage, Decoder, Feed, OtherBytes, Piece, Samples
from .derive import lead_weights
from .frames import FrameDecoder, Frames
from .lines import LineDecoder, Lines
from .link import BOOT, START_AGAIN, Baud, Link, Port, Timeout, is_serial, require_baud
from .message import Message

_BITS_IN_BYTE = 10  # on the wire, with its start and stop bits
_FULL = 0.98  # of a serial line's capacity
_TO_GAUGE = 2.0  # s that a take must last to show how full the line is
_STARTED = 0.1  # s of samples that show the stream to run; a banner may hold a number or two


@dataclass(frozen=True, eq=False)
class Expected:
    """What the profile says of a stream: its leads, scale, commands and timing."""

    names: tuple[str, ...]
    rate: float  # Hz
    weights: Array  # from the numbers sent to mV in each lead
    timeout: float  # s until the first samples, beside the time that a board takes to boot
    jitter: float  # s by which samples may come early or late
    zero: float = 0.0  # the number that stands for 0 mV
    start: bytes | None = None  # the command that starts the stream
    stop: bytes | None = None  # the command that stops it
    pauses: bool = False  # it may stop between takes
    report: Callable[[bytes], tuple[str, float] | None] | None = None  # reads any other line


class StreamCapture:
    """A capture that cuts takes out of a stream, and refuses one with lost or late samples."""

    simulated = False
    advice = "Check the cable, and the stream's layout in the profile."  # when samples are lost

    def __init__(self, link: Feed, clock: Clock, expected: Expected) -> None:
        self._link = link
        self._clock = clock
        self._expected = expected
        self._arrivals = Arrivals(expected.rate, expected.jitter, Bursts())
        self._held = 0.0  # s for which a report may wait for its burst
        self._opened = False
        self._count = 0  # samples that the EUT has sent, those known to be lost included
        self._blocks: list[Array] | None = None  # None between takes
        self._damage = ""  # the first in this take, or the latest between takes
        self._began = 0.0  # the bench time at which the take began
        self._ended: float | None = None  # the bench time at which its time was up
        self._bytes_before = 0  # that the link had received by then
        self._reports: list[Report] = []
        self._states: dict[str, float] = {}  # the latest value of each report
        link.listeners.append(self._hear)

    def open(self) -> None:
        """Open the link, start the stream, and wait until its samples come steadily."""
        expected = self._expected
        self._count = 0
        self._damage = ""
        self._link.open(self)
        self._opened = True
        self._start()
        bursts = self._survey()
        # A line of an even stream waits for nothing.
        self._held = bursts.longest + bursts.scatter if bursts.longest > expected.jitter else 0.0
        self._arrivals = Arrivals(expected.rate, expected.jitter, bursts)
        self._look()

    def identity(self) -> str:
        """Return the port that the stream comes from, for the record."""
        return f"stream on {self._link}"

    def begin(self, take: Take) -> None:
        """Wait for the samples that are under way, drop them, and keep all that follows."""
        self.make_safe()
        asked = self._clock.now()
        if self._expected.pauses:
            self._arrivals.restart()
        self._arrivals.resume(asked, self._count_now())
        while not self._has_all_before(asked):
            self._clock.sleep(POLL)
        with self._link.lock:
            self._blocks = [np.zeros((len(self._expected.names), 0))]
            self._damage = ""
            self._began = self._clock.now()
            self._ended = None
            self._bytes_before = self._link.received
            # An alarm may be sent only when it changes. A rate must be fresh to count.
            self._reports = [
                Report(0.0, name, value)
                for name, value in self._states.items()
                if name != "heart_rate"
            ]

    def peek(self) -> Recording | None:
        """Return the samples in mV that have arrived since `begin`, or None between takes."""
        self._look()
        with self._link.lock:
            if self._blocks is None:
                return None
            self._blocks[:] = [np.hstack(self._blocks)]
            return Recording(self._expected.names, self._blocks[0], self._expected.rate)

    def ready(self) -> bool:
        """Return whether the take's last samples have come. Raises if they are lost."""
        if self._ended is None:
            self._ended = self._clock.now()
        return self._has_all_before(self._ended)

    def finish(self) -> Captured:
        """End the take, and return its samples and reports. Raises if any are lost or old."""
        while not self.ready():
            self._clock.sleep(POLL)
        with self._link.lock:
            recording = self.peek()
            self.make_safe()
        if recording is None:
            raise DeviceError("The stream's take was dropped before its end.")
        self._check_room()
        held = [Report(0.0, LINK_DELAY, self._held)] if self._held else []
        return Captured(recording, reports=(*self._reports, *held))

    def make_safe(self) -> None:
        """Drop the take that is under way. The stream itself goes on."""
        with self._link.lock:
            self._blocks = None

    def close(self) -> None:
        """Send the command that stops the stream, if there is one, and let go of the link."""
        self.make_safe()
        if self._opened and self._expected.stop:
            with suppress(DeviceError):  # a lost link has been reported already
                self._link.send(self._expected.stop)
        self._opened = False
        self._link.close(self)

    def _start(self) -> None:
        """Wait for the first samples, and repeat `start`, which a board misses while it boots."""
        expected = self._expected
        clock = self._clock
        patience = BOOT + expected.timeout
        began = clock.now()
        next_start = began
        while self._count_now() < max(1, _STARTED * expected.rate):
            if clock.now() > began + patience:
                raise self._no_samples(patience)
            if expected.start and clock.now() >= next_start:
                self._link.send(expected.start)
                next_start = clock.now() + START_AGAIN
            clock.sleep(POLL)

    def _survey(self) -> Bursts:
        return survey(self._clock, self._count_now, self._expected.jitter)

    def _count_now(self) -> int:
        self._link.catch_up()
        return self._count

    def _has_all_before(self, moment: float) -> bool:
        self._look()
        return self._arrivals.reached(moment)

    def _hear(self, piece: Piece) -> None:
        if isinstance(piece, Samples):
            self._count += piece.values.shape[1]
            if self._blocks is not None:
                self._blocks.append(self._expected.weights @ (piece.values - self._expected.zero))
        elif isinstance(piece, OtherBytes):
            self._note_report(piece.data)
        elif isinstance(piece, Damage):
            self._count += piece.lost
            if self._blocks is None or not self._damage:
                self._damage = piece.reason

    def _note_report(self, line: bytes) -> None:
        report = self._expected.report(line) if self._expected.report else None
        if not report:
            return
        name, value = report
        self._states[name] = value
        if self._blocks is not None:
            self._reports.append(Report(self._clock.now() - self._began, name, value))

    def _look(self) -> None:
        """Take in all that has come, and raise unless it is whole and on time."""
        with self._link.lock:
            before = self._clock.now()
            self._link.catch_up()
            if self._blocks is not None and self._damage:
                self._blocks = None
                raise DeviceError(
                    f"The stream on {self._link.port} lost samples: {self._damage}. {self.advice}"
                )
            off = self._arrivals.look(before, self._clock.now(), self._count)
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
        """Raise if the serial line is full: its backlog would look just like a slow clock."""
        link = self._link
        seconds = self._clock.now() - self._began
        if link.baud and is_serial(link.port) and seconds >= _TO_GAUGE:
            share = (link.received - self._bytes_before) * _BITS_IN_BYTE / (link.baud * seconds)
            if _FULL <= share <= 2 - _FULL:  # far above it, this is USB, which ignores the baud
                raise DeviceLostError(
                    f"The stream fills {link}, so its samples may be old. Use a higher baud."
                )

    def _no_samples(self, seconds: float) -> DeviceLostError:
        silence = f"No samples came from {self._link} in {seconds:g} s"
        if not self._link.received:
            return DeviceLostError(
                f"{silence}. Check that the EUT sends, or needs a 'start' command."
            )
        damage = self._damage or "none is a sample"
        return DeviceLostError(
            f"{silence}, though {self._link.received} bytes did: {damage}. "
            "Check the baud, and the stream's layout in the profile."
        )


class Stream(CaptureSection):
    """Samples that the EUT sends over a serial port or TCP."""

    port: Port
    baud: Baud | None = None
    lines: Lines | None = None
    frames: Frames | None = None
    scale: Annotated[float, quantity(units.VOLTAGE, "0.000001 uV")]  # what the number 1 stands for
    zero: float | None = None  # the number that stands for 0 mV
    derive: bool = False
    start: Message | None = None
    stop: Message | None = None
    timeout: Timeout = 5.0  # for the first samples
    jitter: Annotated[float, quantity(units.TIME, "1 ms", "1 s")] = 0.1
    pauses: bool = False  # the stream may stop between takes, as while a setting is made

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        require_baud(self.port, self.baud)
        if (self.lines is None) == (self.frames is None):
            raise InputError("describe the stream under either 'lines' or 'frames'.")
        if self.frames and not self.frames.signed and self.zero is None:
            raise InputError("unsigned samples need 'zero', the number that stands for 0 mV.")
        return self

    @property
    def _layout(self) -> Lines | Frames:
        layout = self.lines or self.frames
        assert layout
        return layout

    def sight(self, leads: tuple[Lead, ...], rate: float) -> Sight:
        """Return the range, step and reports of the stream.

        Raises InputError if it lacks one of these leads, or its baud cannot carry `rate` Hz.
        """
        layout = self._layout
        lead_weights(leads, layout.leads, self.derive)
        # A column of text takes at least one digit and one separator.
        size = layout.size if isinstance(layout, Frames) else 2 * len(layout.columns)
        needed = size * _BITS_IN_BYTE * rate
        if self.baud and is_serial(self.port) and needed > self.baud:
            raise InputError(f"{rate:g} samples a second need more than {needed:.0f} baud.")
        if isinstance(layout, Lines):
            return Sight(step=self.scale / 10**layout.decimals, reports=frozenset(layout.reports))
        lowest_code = -(2 ** (layout.bits - 1)) if layout.signed else 0
        lowest = lowest_code - (self.zero or 0)
        highest = lowest + 2**layout.bits - 1
        reach = min(-lowest, highest)
        if reach <= 0:
            raise InputError(f"'zero' must lie within what {layout.bits} bits can hold.")
        return Sight(range=reach * self.scale, step=self.scale)

    def build(self, context: Context) -> StreamCapture:
        """Return the capture, not yet open, and offer its link for the controls to share."""
        link = Link(self.port, self.baud, self._decoder)
        context.shared[Link] = link
        expected = Expected(
            names=tuple(map(str, context.leads)),
            rate=context.rate,
            weights=self.scale * lead_weights(context.leads, self._layout.leads, self.derive),
            zero=self.zero or 0.0,
            start=self.start,
            stop=self.stop,
            timeout=self.timeout,
            jitter=self.jitter,
            pauses=self.pauses,
            report=self.lines.report if self.lines else None,
        )
        return StreamCapture(link, context.clock, expected)

    def _decoder(self) -> Decoder:
        layout = self._layout
        return LineDecoder(layout) if isinstance(layout, Lines) else FrameDecoder(layout)
