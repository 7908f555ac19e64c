"""The roles say what the bench asks of its devices.

Every call is bounded in time and may raise DeviceError.
"""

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

# What is read from a take. In order: a sine's amplitude, a pulse's height, the peak-to-valley of
# everything, how a quiet lead behaves, the trace itself, or nothing of the trace.
Read = Literal["sine", "height", "span", "idle", "waveform", "none"]
# The name of a report that gives the most seconds for which the link held the take's other reports,
# beyond the delay of its samples.
LINK_DELAY = "link_delay"
NO_RECORDING = Recording((), np.zeros((0, 0)), 1.0)


class Clock(Protocol):
    """The keeper of bench time, which may be real or virtual."""

    @property
    def tick(self) -> float:
        """The seconds that the bench may sleep before it looks at its devices again."""

    def now(self) -> float:
        """Return the bench time in seconds. Only differences between two times have a meaning."""

    def sleep(self, seconds: float) -> None:
        """Let so many seconds of bench time pass."""


@runtime_checkable
class Simulator(Clock, Protocol):
    """The clock of a simulated station, which can do what no real one can."""

    def skip(self, seconds: float) -> None:
        """Let so many idle seconds pass, without working them out once all has settled."""

    def plug_adapter(self, plug: Plug) -> None:
        """Move the check adapter, as an operator would."""


class RealClock:
    """The clock of a real station, on which bench time is the computer's own time."""

    tick = 0.05  # s

    def now(self) -> float:
        """Return the seconds on a steady clock, from an arbitrary start."""
        return time.perf_counter()

    def sleep(self, seconds: float) -> None:
        """Wait for so many seconds."""
        time.sleep(seconds)


class Device(Protocol):
    """A device is made without touching hardware; `open` is the first to do so.

    It is at rest once open. `make_safe` and `close` do nothing if it never opened.
    """

    def open(self) -> None:
        """Connect to the hardware, and bring it to rest."""

    def identity(self) -> str:
        """Return the maker, model and serial number of the open device, for the record."""

    @property
    def simulated(self) -> bool:
        """Whether it is simulated. That is known once open, as a vendor's software may do so."""

    def make_safe(self) -> None:
        """Go to the rest state. Works in any state, from any thread, and any number of times."""

    def close(self) -> None:
        """Leave the hardware at rest, and let go of it."""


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

    def play(self, mains: Mains) -> None:
        """Start this sine, or replace the one that is playing, and keep it on until made safe."""

    def check(self) -> None:
        """Raise unless it still gives what `play` set. Called at the end of each trial."""


class Meter(Device, Protocol):
    """A voltmeter. `at` is the node of the fixture that the operator has put its probe on."""

    def dc_volts(self, at: str) -> float:
        """Return the DC volts from the node `at` to earth, with their sign."""

    def ac_volts_rms(self, at: str) -> float:
        """Return the rms AC volts from the node `at` to earth."""


class Readback(Device, Protocol):
    """The inputs with which a station watches its own fixture. `make_safe` stops the sampling."""

    def contacts(self) -> frozenset[str] | None:
        """Return the relays whose second pole says that they are pulled in; None if unknown."""

    def begin(self) -> None:
        """Start sampling. What came before is dropped."""

    def peek(self) -> None:
        """Collect the samples that have arrived, so that none is lost. Called on every tick."""

    def finish(self) -> Recording:
        """Stop, and return `sense` and `B` in mV against earth since `begin`, without waiting."""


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
    `measurements.II.r` in µV; `beats.V`, at its time; `statements.CODE`; `late_potentials.qrsd`;
    `st.II` in µV.
    """

    time: float
    name: str
    value: float = 1.0

    @property
    def family(self) -> str:
        """The name up to its first dot, such as `measurements` for `measurements.II.r`."""
        return self.name.partition(".")[0]

    @property
    def member(self) -> str:
        """The name after its first dot, such as `II.r`. It is empty if there is no dot."""
        return self.name.partition(".")[2]


@dataclass(frozen=True)
class Captured:
    """What a take gave: samples, or peak-to-valley mV that a person read, and the reports."""

    recording: Recording = NO_RECORDING
    readings: Mapping[Lead, float] = field(default_factory=dict)
    reports: tuple[Report, ...] = ()


class Capture(Device, Protocol):
    """The EUT's output. `make_safe` drops a take that is under way."""

    def begin(self, take: Take) -> None:
        """Start recording. What came before is dropped."""

    def peek(self) -> Recording | None:
        """Return what has arrived since `begin`, or None if unknown. Called on every tick."""

    def ready(self) -> bool:
        """Return whether the take can be finished. Raises once it has waited too long.

        It is asked on every tick once the take's time is up, while the signal still plays.
        """

    def finish(self) -> Captured:
        """End the take and return the whole of it, with no sample lost."""


class Controls(Device, Protocol):
    """The EUT's controls."""

    def apply(self, settings: Settings) -> None:
        """Make these settings. The bench gives only those that change."""
