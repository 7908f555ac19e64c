"""These waves run through frequencies or levels. Amplitudes are peak-to-valley in mV."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..recording import Array
from .waves import Square, Wave


@dataclass(frozen=True)
class Sweep(Wave):
    """A sine glides from `start` to `stop` Hz in `period` seconds, over and over, with no jump.

    A negative `amplitude` inverts it.
    """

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
        """The sine goes this far from zero, in mV."""
        return abs(self.amplitude) / 2

    @property
    def bandwidth(self) -> float:
        """The higher end of the sweep is at this frequency, in Hz."""
        return max(self.start, self.stop)

    def at(self, times: Array) -> Array:
        """Return the voltage in mV, at times in seconds."""
        sweeps, since = np.divmod(times, self.period)
        left_over = self._cycles(np.array(self.period)) % 1  # each sweep goes on from this phase
        cycles = sweeps * left_over + self._cycles(since)
        return np.asarray(self.amplitude / 2 * np.sin(2 * np.pi * cycles))

    def _cycles(self, times: Array) -> Array:
        """Return the number of cycles that have passed at these times within one sweep."""
        if self.logarithmic:
            growth = math.log(self.stop / self.start) / self.period
            return np.asarray(self.start * np.expm1(growth * times) / growth)
        return times * (self.start + (self.stop - self.start) * times / self.period / 2)

    @property
    def what(self) -> str:
        """These words give the amplitude, the band and the time of the sweep."""
        band = f"{self.start:g} to {self.stop:g} Hz"
        return f"{self.amplitude:g} mVpp sweep, {band} in {self.period:g} s"


@dataclass(frozen=True)
class Multitone(Wave):
    """This is a sum of sines of one amplitude, in Schroeder's phases, which keep its peak low."""

    amplitude: float
    frequencies: tuple[float, ...]

    @property
    def peak(self) -> float:
        """The sum goes no further from zero than this, in mV, even if all peaks meet."""
        return len(self.frequencies) * self.amplitude / 2

    @property
    def bandwidth(self) -> float:
        """The highest tone has this frequency, in Hz."""
        return max(self.frequencies)

    def at(self, times: Array) -> Array:
        """Return the voltage in mV, at times in seconds."""
        total = np.zeros(len(times))
        count = len(self.frequencies)
        for index, frequency in enumerate(self.frequencies):
            total += np.sin(2 * np.pi * frequency * times - np.pi * index * (index + 1) / count)
        return total * self.amplitude / 2

    @property
    def what(self) -> str:
        """These words give the amplitude and each frequency."""
        listed = ", ".join(f"{frequency:g}" for frequency in self.frequencies)
        return f"{self.amplitude:g} mVpp at {listed} Hz"


@dataclass(frozen=True)
class GrowingSquare(Square):
    """A square wave grows by one step each cycle, to `amplitude` in `steps` of them, and again."""

    steps: int

    def at(self, times: Array) -> Array:
        """Return the voltage in mV, at times in seconds."""
        halves = np.floor(2 * self.frequency * times)
        share = (halves // 2 % self.steps + 1) / self.steps
        return np.asarray(np.where(halves % 2, -self.peak, self.peak) * share)

    @property
    def what(self) -> str:
        """These words give the frequency, the full amplitude and the number of steps."""
        growth = f"growing to {self.amplitude:g} mVpp in {self.steps} steps"
        return f"{self.frequency:g} Hz square {growth}"
