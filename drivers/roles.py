"""What the bench asks of its devices. Every call is bounded in time and may raise DeviceError."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol, runtime_checkable

import numpy as np

from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Recording
from ecgtester.signals.synth.interference import Mains

from .adapter import Plug
from .routing import Drive
from .settings import Settings

# A sine's amplitude, a pulse's height, the peak-to-valley of everything, how a quiet lead behaves,
# the trace itself, or nothing of the trace.
Read = Literal["sine", "height", "span", "idle", "waveform", "none"]
NO_RECORDING = Recording((), np.zeros((0, 0)), 1.0)


class Clock(Protocol):
    """Bench time, real or virtual."""

    @property
    def tick(self) -> float:
        """How long the bench may sleep before it looks at its devices again."""

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


@runtime_checkable
class Simulator(Clock, Protocol):
    """The clock of a simulated station, which can do what no real one can."""

    def skip(self, seconds: float) -> None:
        """Let so many idle seconds pass, without working them out once all has settled."""

    def plug_adapter(self, plug: Plug) -> None:
        """Move the check adapter, as an operator would."""


class RealClock:
    tick = 0.05

    def now(self) -> float:
        return time.perf_counter()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


class Device(Protocol):
    """A device is made without touching hardware; `open` is the first to do so.

    It is at rest once open. `make_safe` and `close` do nothing if it never opened.
    """

    def open(self) -> None: ...

    def identity(self) -> str:
        """Maker, model and serial number of the open device, for the record."""

    @property
    def simulated(self) -> bool:
        """Known once open, since a vendor's software may simulate a device too."""

    def make_safe(self) -> None:
        """Go to the rest state. Works in any state, from any thread, and any number of times."""

    def close(self) -> None: ...


class Generator(Device, Protocol):
    """The analog outputs, and the timer of the pace switch. At rest all outputs are at zero."""

    @property
    def start_trigger(self) -> str | None:
        """The terminal on which other devices can see `play` start, if there is one."""

    def play(self, drive: Drive) -> None:
        """Start, or replace what is playing, at the rate that the device grants; do not wait."""

    def check(self) -> None:
        """Raise if the output has had a gap since `play`."""


class Relays(Device, Protocol):
    """The fixture's relays. At rest every coil is off."""

    def switch(self, coils: frozenset[str]) -> None:
        """Turn on these coils and no others, breaking before making. Returns once settled."""

    def check(self) -> None:
        """Raise unless they are still as switched. Called at the end of each trial."""


class MainsSource(Device, Protocol):
    """The source of the CMRR circuit. At rest it is off."""

    def play(self, mains: Mains) -> None: ...

    def check(self) -> None:
        """Raise unless it still gives what `play` set. Called at the end of each trial."""


class Meter(Device, Protocol):
    """A voltmeter. `at` is the node of the fixture that the operator has put its probe on."""

    def dc_volts(self, at: str) -> float: ...

    def ac_volts_rms(self, at: str) -> float: ...


@dataclass(frozen=True)
class Take:
    """A recording that the bench asks for. One with no `label` is only watched, never judged."""

    seconds: float
    label: str = ""
    read: Read = "waveform"
    leads: tuple[Lead, ...] = ()  # those that will be read
    gain: float | None = None  # the EUT's, in mm/mV
    trigger: str | None = None  # start with the generator, on this terminal, if possible
    wanted: str = ""  # the report, or the family of reports, that will be read


@dataclass(frozen=True)
class Report:
    """Something that the EUT showed or said, so many seconds into a take.

    `heart_rate` is per minute and `gain_indicator` in mm. `alarm_low`, `alarm_high`,
    `alarm_asystole` and `inoperable` are 1 or 0, and hold until the next. `sync` is a pulse.

    What the EUT's analysis gives comes in families: `measurements.qrs` in ms and
    `measurements.II.r` in µV; `beats.V`, at its time; `statements.CODE`; `late_potentials.qrsd`.
    """

    time: float
    name: str
    value: float = 1.0

    @property
    def family(self) -> str:
        return self.name.partition(".")[0]

    @property
    def member(self) -> str:
        return self.name.partition(".")[2]


@dataclass(frozen=True)
class Captured:
    """Samples, or else peak-to-valley amplitudes in mV that a person read."""

    recording: Recording = NO_RECORDING
    readings: Mapping[Lead, float] = field(default_factory=dict)
    reports: tuple[Report, ...] = ()


class Capture(Device, Protocol):
    """The EUT's output. `make_safe` drops a take that is under way."""

    def begin(self, take: Take) -> None:
        """Start recording. What came before is dropped."""

    def peek(self) -> Recording | None:
        """What has arrived since `begin`, where the capture can tell. Called on every tick."""

    def ready(self) -> bool:
        """Asked on every tick once the take's time is up, while the signal still plays.

        Raises once it has waited too long.
        """

    def finish(self) -> Captured:
        """The whole take, with no sample lost."""


class Controls(Device, Protocol):
    """The EUT's controls."""

    def apply(self, settings: Settings) -> None:
        """Make these settings. The bench gives only those that change."""
