"""What an item asks of the bench, and what comes back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.settings import Settings
from ecgtester.signals.leads import Electrode, Lead, electrodes_of
from ecgtester.signals.recording import Recording
from ecgtester.signals.signal import Signal

NORMAL_GAIN = 10.0
NORMAL = Settings(gain=NORMAL_GAIN, mains_filter=False)

# The place of a measurement. Frequencies are in Hz, offsets in mV, gains in mm/mV.
Where = Mapping[str, str | float]


@dataclass(frozen=True)
class Eut:
    """All that an item may know of the machine: what its maker declares."""

    leads: tuple[Lead, ...]
    rate: float
    gains: tuple[float, ...]
    latency: float  # the most that its output lags its input, in s

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        return electrodes_of(self.leads)


@dataclass(frozen=True)
class Trial:
    """One signal through one circuit, observed for `duration` seconds."""

    purpose: str  # tells an item's trials apart
    signal: Signal
    duration: float
    # A sine's amplitude, the peak-to-valley, how a quiet lead behaves, or the trace itself.
    read: Literal["sine", "span", "idle", "waveform"]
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

    def continues(self, last: "Trial | None") -> bool:
        """Whether it only observes again what the last trial set up, so needs no waiting."""
        return self == last and not self.from_start

    def __str__(self) -> str:
        return "; ".join(filter(None, map(str, (self.signal, self.circuit, self.settings))))


@dataclass(frozen=True)
class Observation:
    """A recording, or else peak-to-valley amplitudes in mV that the operator read."""

    trial: Trial
    recording: Recording
    readings: Mapping[Lead, float] = field(default_factory=dict)
    began: float = 0.0  # in bench time
