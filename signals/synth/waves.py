"""Function waves and pulse trains. Amplitudes are peak-to-valley in mV; times are in seconds."""

import math
from abc import abstractmethod
from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError
from ..leads import Electrode
from ..recording import Array
from ..signal import Reader, Signal, sample_reader

# An edge that falls on a sample must not land on either side by rounding.
_EDGE = 1e-9


@dataclass(frozen=True)
class Wave(Signal):
    """One waveform, the same on each electrode in `on`."""

    on: tuple[Electrode, ...] = field(default=(Electrode.RA,), kw_only=True)

    @abstractmethod
    def at(self, times: Array) -> Array:
        """The voltage at these times."""

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        return self.on

    def reader(self, rate: float) -> Reader:
        return sample_reader(lambda times: np.tile(self.at(times), (len(self.on), 1)), rate)

    @property
    @abstractmethod
    def what(self) -> str:
        """The waveform in a few words."""

    def __str__(self) -> str:
        return f"{self.what} on {'+'.join(map(str, self.on))}"


@dataclass(frozen=True)
class Level(Wave):
    """A steady voltage."""

    level: float

    @property
    def peak(self) -> float:
        return abs(self.level)

    @property
    def bandwidth(self) -> float:
        return 0.0

    def at(self, times: Array) -> Array:
        return np.full(len(times), self.level)

    @property
    def what(self) -> str:
        return f"{self.level:+g} mV DC"


@dataclass(frozen=True)
class Periodic(Wave):
    """A wave that swings evenly about zero."""

    amplitude: float
    frequency: float

    def __post_init__(self) -> None:
        if not (0 <= self.amplitude < math.inf and 0 < self.frequency < math.inf):
            raise InputError(f"{self}: amplitude and frequency must be positive.")

    @property
    def peak(self) -> float:
        return self.amplitude / 2

    @property
    def bandwidth(self) -> float:
        return self.frequency

    @property
    def what(self) -> str:
        shape = type(self).__name__.lower()
        return f"{self.amplitude:g} mVpp {self.frequency:g} Hz {shape}"


class Sine(Periodic):
    """A sine that starts at zero, rising."""

    def at(self, times: Array) -> Array:
        return self.peak * np.sin(2 * np.pi * self.frequency * times)


class Triangle(Periodic):
    """A symmetric triangle wave that starts at zero, rising."""

    @property
    def bandwidth(self) -> float:
        return 5 * self.frequency  # samples this close miss a tip by under 2 %

    def at(self, times: Array) -> Array:
        phase = (self.frequency * times + 0.25) % 1
        return np.asarray(self.peak * (1 - 4 * np.abs(phase - 0.5)))


class Square(Periodic):
    """A square wave that starts with its high half."""

    @property
    def bandwidth(self) -> float:
        return 5 * self.frequency

    def at(self, times: Array) -> Array:
        return np.where((self.frequency * (times + _EDGE)) % 1 < 0.5, self.peak, -self.peak)


@dataclass(frozen=True)
class Pulse(Wave):
    """Rectangles on a flat baseline, one each `period`, the first at `delay`."""

    amplitude: float
    width: float
    period: float
    delay: float = 0.0

    def __post_init__(self) -> None:
        if not (0 < self.width < self.period and self.delay >= 0 and math.isfinite(self.peak)):
            raise InputError(f"{self}: a pulse must have a width, and end before the next.")

    @property
    def peak(self) -> float:
        return abs(self.amplitude)

    @property
    def bandwidth(self) -> float:
        return 2.5 / self.width

    def at(self, times: Array) -> Array:
        since = times - self.delay + _EDGE
        phase = (since % self.period) / self.width
        return np.where((since >= 0) & (phase < 1), self.amplitude * self._shape(phase), 0.0)

    def _shape(self, phase: Array) -> Array:
        return np.ones_like(phase)

    def _describe(self, name: str) -> str:
        size = f"{self.amplitude:g} mV {self.width * 1e3:g} ms"
        return f"{size} {name} every {self.period:g} s"

    @property
    def what(self) -> str:
        return self._describe("pulse")


class TrianglePulse(Pulse):
    """Isosceles triangles whose base is `width`."""

    def _shape(self, phase: Array) -> Array:
        return 1 - np.abs(2 * phase - 1)

    @property
    def what(self) -> str:
        return self._describe("triangle")


@dataclass(frozen=True)
class Exponential(Wave):
    """A step of `amplitude` each `period`, the first at `delay`. Each decays, and they add."""

    amplitude: float
    time_constant: float
    period: float
    delay: float = 0.0

    @property
    def peak(self) -> float:
        return abs(self.amplitude) / -math.expm1(-self.period / self.time_constant)

    @property
    def bandwidth(self) -> float:
        return 1 / self.time_constant

    def at(self, times: Array) -> Array:
        earlier, since = np.divmod(times - self.delay + _EDGE, self.period)
        left = -np.expm1(-np.maximum(earlier + 1, 0) * self.period / self.time_constant)
        return np.asarray(
            math.copysign(self.peak, self.amplitude) * left * np.exp(-since / self.time_constant)
        )

    @property
    def what(self) -> str:
        decay = f"{1e3 * self.time_constant:g} ms"
        return f"{self.amplitude:.4g} mV decaying with {decay} every {self.period:g} s"


@dataclass(frozen=True)
class Staircase(Wave):
    """So many pulses, each a `step` higher than the last. The first comes after one period."""

    step: float
    width: float
    period: float
    count: int

    @property
    def peak(self) -> float:
        return abs(self.step) * self.count

    @property
    def bandwidth(self) -> float:
        return 2.5 / self.width

    def at(self, times: Array) -> Array:
        number, since = np.divmod(times + _EDGE, self.period)
        return np.where((since < self.width) & (number <= self.count), self.step * number, 0.0)

    @property
    def what(self) -> str:
        return f"{self.count} pulses in steps of {self.step:g} mV"


@dataclass(frozen=True)
class Burst(Wave):
    """A stretch of another wave."""

    wave: Wave
    start: float
    length: float

    @property
    def peak(self) -> float:
        return self.wave.peak

    @property
    def bandwidth(self) -> float:
        return self.wave.bandwidth

    def at(self, times: Array) -> Array:
        since = times - self.start
        return np.where((since >= 0) & (since < self.length), self.wave.at(since), 0.0)

    @property
    def what(self) -> str:
        return f"{self.length:g} s of {self.wave.what}"
