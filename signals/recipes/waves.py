"""These recipes name the function waves and the pulses."""

from typing import Annotated

from pydantic import Field

from .. import units
from ..schema import Duration, Frequency, Several, SineAmplitude, Time, Voltage, quantity
from ..signal import Signal
from ..synth import interference, sweeps, waves
from .recipe import OnElectrodes, Recipe

_Amplitude = Annotated[float, quantity(units.AMPLITUDE, "1 uVpp")]


class Sine(OnElectrodes):
    """A sine."""

    amplitude: SineAmplitude = 1.0
    frequency: Frequency = 10.0

    def build(self) -> Signal:
        """Return a sine that starts at zero, rising."""
        return waves.Sine(self.amplitude, self.frequency, on=self.on)


class Triangle(OnElectrodes):
    """A symmetric triangle wave."""

    amplitude: _Amplitude = 1.0
    frequency: Frequency = 2.0

    def build(self) -> Signal:
        """Return a triangle wave that starts at zero, rising."""
        return waves.Triangle(self.amplitude, self.frequency, on=self.on)


class Square(Triangle):
    """A square wave."""

    def build(self) -> Signal:
        """Return a square wave that starts with its high half."""
        return waves.Square(self.amplitude, self.frequency, on=self.on)


class Pulse(OnElectrodes):
    """Rectangular pulses."""

    amplitude: Voltage = 1.0
    width: Duration = 0.1
    period: Duration = 1.0
    delay: Time = 0.25

    def build(self) -> Signal:
        """Return one rectangle each `period`, the first at `delay`."""
        return waves.Pulse(self.amplitude, self.width, self.period, self.delay, on=self.on)


class TrianglePulse(Pulse):
    """Isosceles triangles whose base is `width`."""

    def build(self) -> Signal:
        """Return one triangle each `period`, the first at `delay`."""
        return waves.TrianglePulse(self.amplitude, self.width, self.period, self.delay, on=self.on)


class Exponential(OnElectrodes):
    """Steps that each decay with a time constant."""

    amplitude: Voltage = 1.5
    time_constant: Duration = 0.05
    period: Duration = 1.0
    delay: Time = 0.25

    def build(self) -> Signal:
        """Return one decaying step each `period`, the first at `delay`."""
        return waves.Exponential(
            self.amplitude, self.time_constant, self.period, self.delay, on=self.on
        )


class Sweep(OnElectrodes):
    """A sine that glides from `start` to `stop` in each `period`."""

    amplitude: SineAmplitude = 1.0
    start: Frequency = 0.67
    stop: Frequency = 150.0
    period: Duration = 30.0
    logarithmic: bool = True

    def build(self) -> Signal:
        """Return a sweep that repeats without end."""
        return sweeps.Sweep(
            self.amplitude, self.start, self.stop, self.period, self.logarithmic, on=self.on
        )


class Multitone(OnElectrodes):
    """Several sines, each of `amplitude`."""

    amplitude: SineAmplitude = 0.5
    frequencies: Annotated[Several[Frequency], Field(min_length=1, max_length=100)] = (1, 10, 40)

    def build(self) -> Signal:
        """Return the sum of the sines, in phases that keep its peak low."""
        return sweeps.Multitone(self.amplitude, self.frequencies, on=self.on)


class Dc(OnElectrodes):
    """A steady level. Past ±5 mV it takes the overload path."""

    level: Voltage = 1.0

    def build(self) -> Signal:
        """Return the level, as an overload if it is too large for the dividers."""
        return interference.by_size(waves.Level(self.level, on=self.on))


class Overload(OnElectrodes):
    """A sine of up to volts, sent past the dividers."""

    amplitude: SineAmplitude = 1000.0
    frequency: Frequency = 50.0

    def build(self) -> Signal:
        """Return the sine as an overload, whatever its size."""
        return interference.Overload(waves.Sine(self.amplitude, self.frequency, on=self.on))


class CommonMode(Recipe):
    """The source of the CMRR circuit, before its 2:1 divider."""

    amplitude: SineAmplitude = units.parse("20 Vrms", units.SINE_AMPLITUDE)
    frequency: Frequency = 50.0

    def build(self) -> Signal:
        """Return the common-mode voltage, which drives no electrode against another."""
        return interference.Mains(self.amplitude, self.frequency)


RECIPES: dict[str, type[Recipe]] = {
    "sine": Sine,
    "triangle": Triangle,
    "square": Square,
    "pulse": Pulse,
    "triangle-pulse": TrianglePulse,
    "exponential": Exponential,
    "sweep": Sweep,
    "multitone": Multitone,
    "dc": Dc,
    "overload": Overload,
    "common-mode": CommonMode,
}
