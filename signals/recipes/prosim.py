"""These recipes name the waves that are built into a Fluke ProSim 8."""

from typing import Annotated, Literal

from .. import units
from ..schema import BeatRate, Duration, Frequency, PositiveVoltage, SineAmplitude, quantity
from ..signal import Signal
from ..synth.prosim import Name, ProSimWave
from .recipe import Recipe

_PACED: dict[str, Name] = {
    "atrial": "paced-atrial",
    "ventricular": "paced-ventricular",
    "dual": "paced-dual",
}


class Sinus(Recipe):
    """A ProSim 8's sinus rhythm, which may go to the rate `then`. Zero is asystole."""

    heart_rate: BeatRate = 80.0
    amplitude: PositiveVoltage = 1.0
    child: bool = False
    then: Annotated[float, quantity(units.BEAT_RATE, "0 /min", "360 /min")] | None = None
    change_at: Duration = 30.0

    def build(self) -> Signal:
        """Return the adult's or the child's rhythm."""
        name: Name = "child-sinus" if self.child else "sinus"
        return ProSimWave(name, self.amplitude, self.heart_rate, self.then, self.change_at)


class Sine(Recipe):
    """A ProSim 8's sine, with this amplitude in lead II."""

    amplitude: SineAmplitude = 1.0
    frequency: Frequency = 5.0

    def build(self) -> Signal:
        """Return the sine."""
        return ProSimWave("sine", self.amplitude, frequency=self.frequency)


class Paced(Recipe):
    """A ProSim 8's paced rhythm, which has a rate of its own."""

    chamber: Literal["atrial", "ventricular", "dual"] = "ventricular"
    amplitude: PositiveVoltage = 1.0
    pulse: Annotated[float, quantity(units.VOLTAGE, "-700 mV", "700 mV")] = 10.0
    width: Annotated[float, quantity(units.TIME, "0.1 ms", "2 ms")] = 1e-3

    def build(self) -> Signal:
        """Return the rhythm with its pulses."""
        wave = ProSimWave(
            _PACED[self.chamber], self.amplitude, pace_amplitude=self.pulse, pace_width=self.width
        )
        return wave.with_pulses()


RECIPES: dict[str, type[Recipe]] = {
    "prosim-sinus": Sinus,
    "prosim-sine": Sine,
    "prosim-paced": Paced,
}
