"""Makes the screen's own waves, and puts one wave into every lead at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ecgtester.model.trial import Eut
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.waves import Triangle, Wave

# With these levels, and 1 on all other electrodes, each of the twelve leads gets 0.25 to 1.
_LEVELS = {Electrode.RA: 0.0, Electrode.LA: 0.25}
_LEAST_SHARE = 0.2  # for a lead to be read
_POINTS_PER_CYCLE = 32  # of the highest tone, at which a comb's peak is looked for


def shares(eut: Eut) -> dict[Lead, float]:
    """Return the signed share of a wave from `in_every_lead` in each lead that it reaches."""
    every = {
        lead: sum(lead.weight(e) * _LEVELS.get(e, 1.0) for e in eut.electrodes)
        for lead in eut.leads
    }
    return {lead: share for lead, share in every.items() if abs(share) >= _LEAST_SHARE}


def in_every_lead(make: Callable[[float, tuple[Electrode, ...]], Wave], eut: Eut) -> list[Signal]:
    """Return the waves that leave no lead flat. `make` gives one for a level and its electrodes."""
    by_level: dict[float, list[Electrode]] = {}
    for electrode in eut.electrodes:
        by_level.setdefault(_LEVELS.get(electrode, 1.0), []).append(electrode)
    return [make(level, tuple(on)) for level, on in by_level.items() if level]


@dataclass(frozen=True)
class Comb(Wave):
    """Sines at whole numbers of Hz, as pairs of Hz and mVpp in rising order, times `level`."""

    tones: tuple[tuple[int, float], ...]
    level: float

    @property
    def peak(self) -> float:
        """The sum goes this far from zero, in mV."""
        return self.level * _comb_peak(self.tones)

    @property
    def bandwidth(self) -> float:
        """A generator must reproduce the highest tone, in Hz."""
        return self.tones[-1][0]

    def at(self, times: Array) -> Array:
        """Return the voltage in mV, at times in seconds."""
        return self.level * _comb_at(self.tones, times)

    @property
    def what(self) -> str:
        """These words give the number of tones and their range."""
        return f"{len(self.tones)} tones from {self.tones[0][0]} to {self.tones[-1][0]} Hz"


def _comb_at(tones: tuple[tuple[int, float], ...], times: Array) -> Array:
    """Sum the tones with Schroeder's phases, which spread their crests evenly over a second."""
    all_power = sum(amplitude**2 for _, amplitude in tones)
    total = np.zeros(len(times))
    crest_time = 0.0
    cycles = 0.0
    last_frequency = 0
    for frequency, amplitude in tones:
        cycles -= (frequency - last_frequency) * crest_time
        total += amplitude / 2 * np.sin(2 * np.pi * (frequency * times + cycles))
        crest_time += amplitude**2 / all_power
        last_frequency = frequency
    return total


@lru_cache
def _comb_peak(tones: tuple[tuple[int, float], ...]) -> float:
    times = np.linspace(0, 1, _POINTS_PER_CYCLE * tones[-1][0])
    return float(np.abs(_comb_at(tones, times)).max())


@dataclass(frozen=True)
class Turn(Wave):
    """A triangle wave that plays in turn `number`, from 0, of `turns` that each last `seconds`."""

    triangle: Triangle
    number: int
    turns: int
    seconds: float

    @property
    def peak(self) -> float:
        """The wave goes this far from zero, in mV."""
        return self.triangle.peak

    @property
    def bandwidth(self) -> float:
        """A generator must reproduce the triangle's harmonics up to this frequency, in Hz."""
        return self.triangle.bandwidth

    def at(self, times: Array) -> Array:
        """Return the voltage in mV, at times in seconds."""
        is_on = (times // self.seconds) % self.turns == self.number
        return np.where(is_on, self.triangle.at(times), 0.0)

    @property
    def what(self) -> str:
        """These words give the triangle and the length of its turn."""
        return f"{self.triangle.what} for {self.seconds:.3g} s in turn"
