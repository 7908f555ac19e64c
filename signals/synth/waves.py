"""Make function waves and pulse trains.

Amplitudes are peak-to-valley in mV, frequencies are in Hz, and times are in seconds.
"""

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
    """A wave is one waveform, the same on each electrode in `on`."""

    on: tuple[Electrode, ...] = field(default=(Electrode.RA,), kw_only=True)

    @abstractmethod
    def at(self, times: Array) -> Array:
        """Return the voltage in mV, at times in seconds."""

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        """The wave drives the electrodes in `on`."""
        return self.on

    def reader(self, rate: float) -> Reader:
        """Return a reader of the wave in mV, at `rate` Hz, with one row for each electrode."""
        return sample_reader(lambda times: np.tile(self.at(times), (len(self.on), 1)), rate)

    @property
    @abstractmethod
    def what(self) -> str:
        """These few words describe the waveform, without its electrodes."""

    def __str__(self) -> str:
        return f"{self.what} on {'+'.join(map(str, self.on))}"


@dataclass(frozen=True)
class Level(Wave):
    """This is a steady voltage of `level` mV."""

    level: float

    @property
    def peak(self) -> float:
        """The level is this far from zero, in mV."""
        return abs(self.level)

    @property
    def bandwidth(self) -> float:
        """A steady level has a bandwidth of 0 Hz."""
        return 0.0

    def at(self, times: Array) -> Array:
        """Return the level in mV, once for each of the times."""
        return np.full(len(times), self.level)

    @property
    def what(self) -> str:
        """These words give the level with its sign."""
        return f"{self.level:+g} mV DC"


@dataclass(frozen=True)
class Periodic(Wave):
    """A periodic wave swings evenly about zero, by `amplitude` mV in all, at `frequency` Hz."""

    amplitude: float
    frequency: float

    def __post_init__(self) -> None:
        if not (0 <= self.amplitude < math.inf and 0 < self.frequency < math.inf):
            raise InputError(f"{self}: amplitude and frequency must be positive.")

    @property
    def peak(self) -> float:
        """The wave goes this far from zero, in mV."""
        return self.amplitude / 2

    @property
    def bandwidth(self) -> float:
        """A generator must reproduce the wave's own frequency, in Hz."""
        return self.frequency

    @property
    def what(self) -> str:
        """These words give the amplitude, the frequency and the shape."""
        shape = type(self).__name__.lower()
        return f"{self.amplitude:g} mVpp {self.frequency:g} Hz {shape}"


class Sine(Periodic):
    """This sine starts at zero, rising."""

    def at(self, times: Array) -> Array:
        """Return the voltage in mV, at times in seconds."""
        return self.peak * np.sin(2 * np.pi * self.frequency * times)


class InvertedSine(Sine):
    """This sine starts at zero, falling."""

    def at(self, times: Array) -> Array:
        """Return the voltage in mV, at times in seconds."""
        return -super().at(times)

    @property
    def what(self) -> str:
        """These words give the amplitude, the frequency and the shape."""
        return f"{self.amplitude:g} mVpp {self.frequency:g} Hz inverted sine"


class Triangle(Periodic):
    """This symmetric triangle wave starts at zero, rising."""

    @property
    def bandwidth(self) -> float:
        """A generator must reproduce up to the fifth harmonic, in Hz."""
        return 5 * self.frequency  # samples this close miss a tip by under 2 %

    def at(self, times: Array) -> Array:
        """Return the voltage in mV, at times in seconds."""
        phase = (self.frequency * times + 0.25) % 1
        return np.asarray(self.peak * (1 - 4 * np.abs(phase - 0.5)))


class Square(Periodic):
    """This square wave starts with its high half."""

    @property
    def bandwidth(self) -> float:
        """A generator must reproduce up to the fifth harmonic, in Hz."""
        return 5 * self.frequency

    def at(self, times: Array) -> Array:
        """Return the voltage in mV, at times in seconds."""
        return np.where((self.frequency * (times + _EDGE)) % 1 < 0.5, self.peak, -self.peak)


@dataclass(frozen=True)
class Pulse(Wave):
    """Rectangles stand on a flat baseline, one each `period`, the first at `delay`."""

    amplitude: float
    width: float
    period: float
    delay: float = 0.0

    def __post_init__(self) -> None:
        if not (0 < self.width < self.period and self.delay >= 0 and math.isfinite(self.peak)):
            raise InputError(f"{self}: a pulse must have a width, and end before the next.")

    @property
    def peak(self) -> float:
        """A pulse goes this far from zero, in mV."""
        return abs(self.amplitude)

    @property
    def bandwidth(self) -> float:
        """A generator must reproduce up to this frequency, in Hz, which rises as pulses narrow."""
        return 2.5 / self.width

    def at(self, times: Array) -> Array:
        """Return the voltage in mV, at times in seconds."""
        since = times - self.delay + _EDGE
        phase = (since % self.period) / self.width
        return np.where((since >= 0) & (phase < 1), self.amplitude * self._shape(phase), 0.0)

    def _shape(self, phase: Array) -> Array:
        """Return the share of the amplitude at each phase of a pulse, from 0 to 1."""
        return np.ones_like(phase)

    def _describe(self, name: str) -> str:
        size = f"{self.amplitude:g} mV {self.width * 1e3:g} ms"
        return f"{size} {name} every {self.period:g} s"

    @property
    def what(self) -> str:
        """These words give the height, width and period of the pulses."""
        return self._describe("pulse")


class TrianglePulse(Pulse):
    """These pulses are isosceles triangles whose base is `width`."""

    def _shape(self, phase: Array) -> Array:
        return 1 - np.abs(2 * phase - 1)

    @property
    def what(self) -> str:
        """These words give the height, width and period of the triangles."""
        return self._describe("triangle")


@dataclass(frozen=True)
class Exponential(Wave):
    """A step of `amplitude` comes each `period`, the first at `delay`. They decay, and add."""

    amplitude: float
    time_constant: float
    period: float
    delay: float = 0.0

    @property
    def peak(self) -> float:
        """Endless steps pile up to this distance from zero, in mV."""
        return abs(self.amplitude) / -math.expm1(-self.period / self.time_constant)

    @property
    def bandwidth(self) -> float:
        """A generator must reproduce up to the inverse of the time constant, in Hz."""
        return 1 / self.time_constant

    def at(self, times: Array) -> Array:
        """Return the voltage in mV, at times in seconds."""
        earlier, since = np.divmod(times - self.delay + _EDGE, self.period)
        steps = np.maximum(earlier + 1, 0)
        share_of_peak = -np.expm1(-steps * self.period / self.time_constant)
        decay = np.exp(-since / self.time_constant)
        return np.asarray(math.copysign(self.peak, self.amplitude) * share_of_peak * decay)

    @property
    def what(self) -> str:
        """These words give the height, time constant and period of the steps."""
        decay = f"{1e3 * self.time_constant:g} ms"
        return f"{self.amplitude:.4g} mV decaying with {decay} every {self.period:g} s"


@dataclass(frozen=True)
class Staircase(Wave):
    """There are `count` pulses, each `step` mV above the last, the first after one period."""

    step: float
    width: float
    period: float
    count: int

    @property
    def peak(self) -> float:
        """The last pulse goes this far from zero, in mV."""
        return abs(self.step) * self.count

    @property
    def bandwidth(self) -> float:
        """A generator must reproduce up to this frequency, in Hz, which rises as pulses narrow."""
        return 2.5 / self.width

    def at(self, times: Array) -> Array:
        """Return the voltage in mV, at times in seconds."""
        number, since = np.divmod(times + _EDGE, self.period)
        return np.where((since < self.width) & (number <= self.count), self.step * number, 0.0)

    @property
    def what(self) -> str:
        """These words give the number of pulses and the step between them."""
        return f"{self.count} pulses in steps of {self.step:g} mV"


@dataclass(frozen=True)
class Burst(Wave):
    """A burst plays the first `length` seconds of another wave at `start`, and is else zero."""

    wave: Wave
    start: float
    length: float

    @property
    def peak(self) -> float:
        """The burst goes no further from zero than its wave does, in mV."""
        return self.wave.peak

    @property
    def bandwidth(self) -> float:
        """The burst needs the same frequencies as its wave, up to this in Hz."""
        return self.wave.bandwidth

    def at(self, times: Array) -> Array:
        """Return the voltage in mV, at times in seconds."""
        since = times - self.start
        return np.where((since >= 0) & (since < self.length), self.wave.at(since), 0.0)

    @property
    def what(self) -> str:
        """These words give the length of the burst and describe its wave."""
        return f"{self.length:g} s of {self.wave.what}"
