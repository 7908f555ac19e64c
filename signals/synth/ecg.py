"""A 12-lead ECG from a moving heart vector, so that the lead laws hold exactly."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..leadmap import electrode_matrix
from ..leads import Electrode, Lead
from ..recording import Array
from ..signal import Reader, Signal, sample_reader

# Dower's lead vectors. X points to the patient's left, Y to the feet and Z to the back.
_LEAD_VECTORS = {
    Lead.I: (0.632, -0.235, 0.059),
    Lead.II: (0.235, 1.066, -0.132),
    Lead.V1: (-0.515, 0.157, -0.917),
    Lead.V2: (0.044, 0.164, -1.387),
    Lead.V3: (0.882, 0.098, -1.277),
    Lead.V4: (1.213, 0.127, -0.601),
    Lead.V5: (1.125, 0.127, -0.086),
    Lead.V6: (0.831, 0.076, 0.230),
}
_ELECTRODES, _FROM_LEADS = electrode_matrix(tuple(_LEAD_VECTORS))
_FROM_HEART = _FROM_LEADS @ np.array(list(_LEAD_VECTORS.values()))

_HEART_RATES = (20, 200)
_REACH = 6  # widths from its centre at which a wave has died away
_BREATHING = 0.04  # the share by which a beat's size varies
# Swings of the sinus rate, as cycles a beat and the share of the interval: breathing, blood
# pressure and a slow drift. They have no common period.
_SWINGS = np.array([(0.2137, 0.022), (0.0871, 0.018), (0.0293, 0.010)])


@dataclass(frozen=True)
class _Wave:
    """A bell-shaped swing of the heart vector, timed in seconds from the R wave."""

    centre: float
    rise: float  # the standard deviation before the centre
    fall: float  # and after it
    vector: tuple[float, float, float]  # mV

    def stretched(self, factor: float) -> "_Wave":
        return replace(
            self, centre=self.centre * factor, rise=self.rise * factor, fall=self.fall * factor
        )


# At 60 /min: PR 160 ms, QRS 90 ms, QT 400 ms.
_P = (
    _Wave(-0.165, 0.016, 0.016, (0.04, 0.09, -0.05)),  # right atrium
    _Wave(-0.132, 0.016, 0.016, (0.08, 0.06, 0.02)),  # left atrium
)
_QRS = (
    _Wave(-0.025, 0.007, 0.007, (-0.18, -0.02, -0.20)),  # septum
    _Wave(-0.009, 0.008, 0.008, (0.62, 0.00, -0.22)),  # apex
    _Wave(0.002, 0.009, 0.009, (1.02, 0.62, 0.28)),  # free wall
    _Wave(0.018, 0.009, 0.010, (-0.26, 0.30, 0.62)),  # base
)
_T = (_Wave(0.270, 0.058, 0.036, (0.36, 0.13, -0.20)),)


@dataclass(frozen=True)
class SyntheticEcg(Signal):
    """Endless sinus rhythm with a normal axis. Intervals and sizes vary by a few percent."""

    heart_rate: float = 72.0  # the mean, per minute
    seed: int = 0

    def __post_init__(self) -> None:
        slowest, fastest = _HEART_RATES
        if not slowest <= self.heart_rate <= fastest:
            raise InputError(f"{self}: the heart rate must be from {slowest} to {fastest} /min.")

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        return _ELECTRODES

    @cached_property
    def peak(self) -> float:
        times = np.arange(-0.5, 1, 2e-4)
        beat = np.zeros((3, len(times)))
        self._add_beat(beat, times, 0.0, 1 + _BREATHING)
        # The margin is for the next beats' tails, which reach the QRS at the fastest rates.
        return 1.02 * float(np.abs(_FROM_HEART @ beat).max())

    @property
    def bandwidth(self) -> float:
        return 100.0  # where the narrowest wave's spectrum is down by 80 dB

    def reader(self, rate: float) -> Reader:
        return sample_reader(self._voltages, rate)

    def __str__(self) -> str:
        return f"synthetic sinus rhythm at {self.heart_rate:g} /min"

    @cached_property
    def _waves(self) -> tuple[_Wave, ...]:
        """PR shortens a little with the rate, and QT as Bazett has it. The QRS keeps its width."""
        interval = 60 / max(self.heart_rate, 45)
        atria = tuple(wave.stretched(interval**0.3) for wave in _P)
        return atria + _QRS + tuple(wave.stretched(math.sqrt(interval)) for wave in _T)

    @cached_property
    def _phases(self) -> Array:
        return np.random.default_rng(self.seed).uniform(0, 2 * np.pi, len(_SWINGS))

    def _beats(self, begin: float, end: float) -> Iterator[tuple[float, float]]:
        """The time and size of each beat near this span. Each follows from its number alone."""
        interval = 60 / self.heart_rate
        cycles, shares = _SWINGS.T
        lead_in = 0.3 + 0.15 * interval  # the first P wave starts after time zero
        first, last = (math.floor((time - lead_in) / interval) for time in (begin, end))
        for number in range(max(0, first - 1), last + 3):
            swings = np.sin(2 * np.pi * cycles * number + self._phases)
            shift = np.sum(swings * shares / (2 * np.sin(np.pi * cycles)))
            yield lead_in + (number + shift) * interval, 1 + _BREATHING * swings[0]

    def _add_beat(self, heart: Array, times: Array, at: float, size: float) -> None:
        for wave in self._waves:
            centre = at + wave.centre
            reach = (centre - _REACH * wave.rise, centre + _REACH * wave.fall)
            span = slice(*np.searchsorted(times, reach))
            if span.start < span.stop:
                since = times[span] - centre
                bell = np.exp(-0.5 * (since / np.where(since < 0, wave.rise, wave.fall)) ** 2)
                heart[:, span] += np.outer(wave.vector, size * bell)

    def _voltages(self, times: Array) -> Array:
        heart = np.zeros((3, len(times)))
        if len(times):
            for at, size in self._beats(times[0], times[-1]):
                self._add_beat(heart, times, at, size)
        return np.asarray(_FROM_HEART @ heart)
