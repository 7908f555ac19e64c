"""Waves of more than one frequency. Amplitudes are peak-to-valley in mV."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..recording import Array
from .waves import Wave


@dataclass(frozen=True)
class Sweep(Wave):
    """A sine that glides from `start` to `stop` in `period`, again and again, with no jump."""

    amplitude: float
    start: float
    stop: float
    period: float
    logarithmic: bool = True

    def __post_init__(self) -> None:
        if min(self.start, self.stop, self.period) <= 0 or self.start == self.stop:
            raise InputError(f"{self}: a sweep needs two different frequencies, and a time.")

    @property
    def peak(self) -> float:
        return self.amplitude / 2

    @property
    def bandwidth(self) -> float:
        return max(self.start, self.stop)

    def at(self, times: Array) -> Array:
        sweeps, since = np.divmod(times, self.period)
        cycles = sweeps * (self._cycles(np.array(self.period)) % 1) + self._cycles(since)
        return np.asarray(self.peak * np.sin(2 * np.pi * cycles))

    def _cycles(self, times: Array) -> Array:
        if self.logarithmic:
            growth = math.log(self.stop / self.start) / self.period
            return np.asarray(self.start * np.expm1(growth * times) / growth)
        return times * (self.start + (self.stop - self.start) * times / self.period / 2)

    @property
    def what(self) -> str:
        band = f"{self.start:g} to {self.stop:g} Hz"
        return f"{self.amplitude:g} mVpp sweep, {band} in {self.period:g} s"


@dataclass(frozen=True)
class Multitone(Wave):
    """Sines of one amplitude, in Schroeder's phases, which keep the sum's peak low."""

    amplitude: float
    frequencies: tuple[float, ...]

    @property
    def peak(self) -> float:
        return len(self.frequencies) * self.amplitude / 2

    @property
    def bandwidth(self) -> float:
        return max(self.frequencies)

    def at(self, times: Array) -> Array:
        total, count = np.zeros(len(times)), len(self.frequencies)
        for index, frequency in enumerate(self.frequencies):
            total += np.sin(2 * np.pi * frequency * times - np.pi * index * (index + 1) / count)
        return total * self.amplitude / 2

    @property
    def what(self) -> str:
        return f"{self.amplitude:g} mVpp at {', '.join(f'{f:g}' for f in self.frequencies)} Hz"
