"""`driver: hl7` takes a monitor's waveforms, heart rate and alarms from its HL7 export."""

import math
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Recording
from ecgtester.signals.schema import LeadName, Several, quantity

from ...errors import DeviceError
from ...roles import Captured, Take
from ...sections import CaptureSection, Context, Sight
from ..arrivals import POLL
from ..cadence import CLOCK_ERROR
from ..derive import lead_weights
from ..link import Timeout
from ..stream import Expected
from .display import Display
from .joining import Joiner
from .messages import Message
from .receiver import Receiver, Sender
from .shown import HEART_RATE
from .trace import BlockFeed, Trace

_CALENDAR_ERROR = 0.01  # the most that a clock which counts no samples is taken to be off
_Alarm = Literal["alarm_low", "alarm_high", "alarm_asystole", "inoperable"]
_Report = Literal["heart_rate", "alarm_low", "alarm_high", "alarm_asystole", "inoperable"]


class Hl7(Sender, CaptureSection):
    """What a monitor sends as HL7 v2 over MLLP, to a port on which the tester listens."""

    waveforms: bool = True
    channels: Several[LeadName] = ()  # the leads that are sent; by default, the profile's
    derive: bool = False
    scale: Annotated[float, quantity(units.VOLTAGE, "0.000001 uV")] | None = None  # if not stated
    step: Annotated[float, quantity(units.VOLTAGE, "0 uV")] = 0.0  # the true resolution
    reports: Several[_Report] = ()  # those that are sent; the operator is asked for the others
    # The maker's own codes or texts for an alarm.
    alarms: dict[_Alarm, Several[Annotated[str, Field(min_length=1)]]] = Field(default_factory=dict)
    timeout: Timeout = 70.0  # for the first message, and for each rate; some come once a minute
    jitter: Annotated[float, quantity(units.TIME, "1 ms", "2 s")] = 0.3  # of the blocks
    delay: Annotated[float, quantity(units.TIME, "0 s", "60 s")] = 1.0  # of a report, at most

    @model_validator(mode="after")
    def _gives_something(self) -> Self:
        if not (self.waveforms or self.reports):
            raise InputError("with no waveforms, it needs 'reports', such as [heart_rate].")
        return self

    def sight(self, leads: tuple[Lead, ...], rate: float) -> Sight:
        """Return the step and the reports. Raises InputError if one of these leads is not sent."""
        reports = frozenset(self.reports)
        if not self.waveforms:
            return Sight(waveform=False, amplitudes=False, reports=reports)
        lead_weights(leads, self.channels or leads, self.derive)
        return Sight(step=self.step or self.scale or 0.0, reports=reports)

    def build(self, context: Context) -> "Hl7Capture":
        """Return the capture, which does not listen until it is opened."""
        return Hl7Capture(self, context)


class Hl7Capture:
    """A capture that gives the reports of a monitor, and its trace if it sends one."""

    simulated = False

    def __init__(self, section: Hl7, context: Context) -> None:
        self._section = section
        self._context = context
        self._clock = context.clock
        self._receiver = Receiver(section, self._hear)
        self._lock = self._receiver.server.lock
        self._start_afresh()

    def _start_afresh(self) -> None:
        section, context = self._section, self._context
        drift = CLOCK_ERROR if section.waveforms else _CALENDAR_ERROR
        self._display = Display(
            {str(k): v for k, v in section.alarms.items()}, section.delay, drift
        )
        self._wanted = ""
        self._ended = math.inf  # the bench time at which the take's time was up
        self._feed: BlockFeed | None = None
        self._trace: Trace | None = None
        if not section.waveforms:
            return
        weights = lead_weights(context.leads, section.channels or context.leads, section.derive)
        used = [bool(column.any()) for column in weights.T]  # the others may be invalid, or missing
        sent = zip(section.channels or context.leads, used, strict=True)
        channels = [lead for lead, is_used in sent if is_used]
        expected = Expected(
            names=tuple(map(str, context.leads)),
            rate=context.rate,
            weights=weights[:, used],
            timeout=section.timeout,
            jitter=section.jitter,
        )
        joiner = Joiner(channels, context.rate, section.scale)
        self._feed = BlockFeed(self._receiver, section.place, joiner)
        self._trace = Trace(self._feed, self._clock, expected, channels)

    def open(self) -> None:
        """Listen, and wait until the monitor sends."""
        self.close()
        self._start_afresh()
        began = self._clock.now()
        self._receiver.open()
        if self._trace:
            self._trace.open()
        while self._sends_steadily and not self._has_heard_since(began, "HL7 message"):
            self._clock.sleep(POLL)

    def identity(self) -> str:
        """Return where it listens, for the record."""
        return f"HL7 on {self._section.place}"

    def begin(self, take: Take) -> None:
        """Drop what has come so far, and keep all that follows."""
        if self._trace:
            self._trace.begin(take)
        with self._lock:
            self._receiver.catch_up()
            self._wanted = take.wanted
            self._ended = math.inf
            self._display.begin(self._clock.now(), take.wanted)

    def peek(self) -> Recording | None:
        """Return the samples in mV that have arrived since `begin`, or None if there are none."""
        self._receiver.catch_up()
        return self._trace.peek() if self._trace else None

    def ready(self) -> bool:
        """Return whether the last samples and the wanted report have come. Raises if lost."""
        self._ended = min(self._ended, self._clock.now())
        self._receiver.catch_up()
        if self._trace and not self._trace.ready():
            return False
        if self._display.too_late:  # which `finish` refuses
            return True
        if self._wanted == HEART_RATE and not self._display.has_rate:
            self._check_patience(self._ended, "fresh heart rate")
            return False
        # That no alarm came says something only if the monitor could still be heard.
        if self._wanted and self._sends_steadily and not self._trace:
            return self._has_heard_since(self._ended, "HL7 message")
        return True

    def finish(self) -> Captured:
        """End the take, and return its samples and reports. Raises if any are lost or old."""
        while not self.ready():
            self._clock.sleep(POLL)
        captured = self._trace.finish() if self._trace else Captured()
        with self._lock:
            late, reports = self._display.too_late, self._display.reports()
            self.make_safe()
        if late:
            raise DeviceError(
                f"A report came to {self._section.place} {late:.3g} s late, by the monitor's own "
                "clock. Check the network, and the capture's 'delay'."
            )
        return replace(captured, reports=reports)

    def make_safe(self) -> None:
        """Drop the take that is under way. Messages are still acknowledged."""
        with self._lock:
            self._display.begin(self._clock.now(), "")
            if self._trace:
                self._trace.make_safe()

    def close(self) -> None:
        """Stop listening."""
        self.make_safe()
        self._receiver.server.close()

    @property
    def _sends_steadily(self) -> bool:
        return self._section.waveforms or HEART_RATE in self._section.reports

    def _hear(self, message: Message) -> None:
        if self._feed:
            self._feed.hear(message)
        self._display.hear(message, self._clock.now())

    def _has_heard_since(self, moment: float, what: str) -> bool:
        self._receiver.catch_up()
        if self._display.heard_at >= moment:
            return True
        self._check_patience(moment, what)
        return False

    def _check_patience(self, since: float, what: str) -> None:
        if self._clock.now() > since + self._section.timeout:
            raise self._receiver.silence(what, self._section.timeout)
