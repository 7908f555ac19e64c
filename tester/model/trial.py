"""What an item asks of the bench, and what comes back."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ecgtester.drivers.asking import Question
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.roles import Read, Report
from ecgtester.drivers.settings import Settings
from ecgtester.signals.leads import Electrode, Lead, electrodes_of
from ecgtester.signals.recording import Recording
from ecgtester.signals.signal import Signal

NORMAL_GAIN = 10.0
_FEW = 6
NORMAL = Settings(gain=NORMAL_GAIN, mains_filter=False, st_mode=False)

# The place of a measurement. Frequencies are in Hz, offsets in mV, gains in mm/mV.
Where = Mapping[str, str | float]


@dataclass(frozen=True)
class Eut:
    """All that an item may know of the machine: what its maker declares."""

    leads: tuple[Lead, ...]
    rate: float
    gains: tuple[float, ...]
    latency: float  # the most that its output lags its input, in s
    features: frozenset[str] = frozenset()
    declared: Mapping[str, str] = field(default_factory=dict)
    # Of its capture: whether that gives samples, on the EUT's own clock, and which reports.
    waveform: bool = True
    own_clock: bool = True
    reports: frozenset[str] = frozenset()
    codes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # ours, by its statements

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        return electrodes_of(self.leads)


@dataclass(frozen=True)
class Wanted:
    """A report of the EUT. Where the capture does not give it, the operator does."""

    name: str
    question: Question | None = None  # asked at the trial's end
    moment: str = ""  # or else the operator marks the moment that this happens,
    value: float = 1.0  # which then counts as this value
    # Or else the EUT's own software saves a file, once the trial is over, which is read thus.
    file: Path | None = None
    read: Callable[[Path], Iterable[Report]] | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Trial:
    """One signal through one circuit, observed for `duration` seconds."""

    purpose: str  # tells an item's trials apart
    signal: Signal
    duration: float
    read: Read
    leads: tuple[Lead, ...]
    circuit: Circuit = field(default_factory=Circuit)
    settings: Settings = NORMAL
    where: Where = field(default_factory=dict)
    # How far the baseline may still move during the trial, in mV. Fits allow for the default.
    baseline_within: float = 2.0
    # Record from the moment the signal starts, rather than once it has come through the EUT.
    from_start: bool = False
    timed: bool = False  # the reading counts on the recording to start when it is asked for
    resolution: float | None = None  # in mV, where the size of the signal does not set it
    wanted: Wanted | None = None
    lead_in: float = 0.0  # seconds that the signal plays before it is observed
    not_before: float = 0.0  # seconds from the start of the step
    then: Settings | None = None  # made once the recording has begun
    # It runs only if this holds of what the step has observed so far.
    only_if: Callable[[Sequence["Observation"]], bool] | None = field(default=None, compare=False)
    odds: float = 0.0  # that it will, in a search. At 0 it only seeks a cause, and may be left out
    shared: bool = False  # an equal trial of an earlier step serves in its place
    stand_in: bool = False  # its signal takes the place of one that the standard names

    def continues(self, last: "Trial | None") -> bool:
        """Whether it only observes again what the last trial set up, so needs no waiting."""
        return self == last and not (self.from_start or self.then)

    @property
    def only_asks(self) -> bool:
        return self.read == "none" and not self.duration

    def __str__(self) -> str:
        if self.only_asks and self.wanted and self.wanted.question:
            return self.wanted.question.text
        parts, on = self.signal.parts, "+".join(map(str, self.signal.electrodes))
        signal = f"{len(parts)} waves on {on}" if len(parts) > _FEW else self.signal
        return "; ".join(filter(None, map(str, (signal, self.circuit, self.settings))))


@dataclass(frozen=True)
class Observation:
    """A recording, or else peak-to-valley amplitudes in mV that the operator read."""

    trial: Trial
    recording: Recording
    readings: Mapping[Lead, float] = field(default_factory=dict)
    began: float = 0.0  # in bench time
    reports: tuple[Report, ...] = ()
