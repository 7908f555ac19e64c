"""These recipes name the test signals of monitors and ambulatory recorders."""

from typing import Annotated, Literal

from pydantic import Field

from .. import units
from ..errors import InputError
from ..leads import Electrode
from ..schema import BeatRate, Duration, Listed, Voltage, quantity
from ..signal import Signal
from ..synth import pace, qrs
from ..synth.schedules import HRV_PATTERNS, Steps
from .recipe import Electrodes, Recipe

_Rate = Annotated[float, quantity(units.BEAT_RATE, "0 /min", "1000 /min")]
_FIRST_BEAT = 0.4  # seconds; late enough for an atrial pulse before it
_QRS_HEIGHT = 1.0  # mV, where a recipe has no parameter for it
_QRS_WIDTH = 0.1  # seconds, likewise


class _InLeadII(Recipe):
    on: Electrodes = (Electrode.LL,)


class _Complex(_InLeadII):
    amplitude: Voltage = 1.0
    width: Duration = 0.1
    t_amplitude: Voltage = 0.2

    def _at(self, steps: Steps) -> Signal:
        return qrs.QrsT(self.amplitude, self.width, steps, self.t_amplitude, on=self.on)


class QrsT(_Complex):
    """The QRS-T of IEC 60601-2-27."""

    heart_rate: _Rate = 60.0

    def build(self) -> Signal:
        """Return an endless QRS-T at the one heart rate."""
        return self._at(Steps((self.heart_rate,)))


class RateSteps(_Complex):
    """That QRS-T at each rate in turn for `hold`; the last goes on. Zero is standstill."""

    heart_rates: Annotated[Listed[_Rate], Field(min_length=1, max_length=1000)] = (80, 120)
    hold: Duration = 20.0

    def build(self) -> Signal:
        """Return a QRS-T that steps through the heart rates."""
        return self._at(Steps(self.heart_rates, self.hold))


class Hrv(_InLeadII):
    """A heart-rate variability pattern of IEC 60601-2-47, 1 to 5."""

    pattern: Annotated[int, Field(ge=1, le=len(HRV_PATTERNS))] = 2

    def build(self) -> Signal:
        """Return triangular beats at the intervals of the pattern."""
        schedule = HRV_PATTERNS[self.pattern - 1]
        return qrs.TriangleBeats(_QRS_HEIGHT, _QRS_WIDTH, schedule, on=self.on)


class Pace(_InLeadII):
    """Pacemaker pulses, alone or with a QRS-T: 40 ms before each if `synchronous`."""

    amplitude: Annotated[float, quantity(units.VOLTAGE, "-1 V", "1 V")] = 20.0
    width: Annotated[float, quantity(units.TIME, "0.01 ms", "10 ms")] = 1e-3
    pulse_rate: BeatRate = 60.0
    overshoot: Literal["none", "a", "b"] = "none"
    overshoot_share: Annotated[float, quantity(units.PERCENT, "2.5 %", "25 %")] = 25.0
    time_constant: Annotated[float, quantity(units.TIME, "4 ms", "100 ms")] = 0.02
    atrial: Annotated[float, quantity(units.TIME, "20 ms", "350 ms")] | None = None
    synchronous: bool = False
    heart_rate: BeatRate | None = None  # of a QRS-T that ignores the pulses
    before_qrs: Annotated[float, quantity(units.TIME, "0 ms", "50 ms")] = 0.04

    def build(self) -> Signal:
        """Return the sum of the pulses, their overshoot and, if one is asked for, the QRS-T."""
        if self.synchronous and self.heart_rate:
            raise InputError("a synchronous QRS follows pulse_rate; leave out heart_rate.")
        first = _FIRST_BEAT - self.before_qrs
        pulses = pace.PacePulse(self.amplitude, self.width, 60 / self.pulse_rate, first, on=self.on)
        signal: Signal = pace.pacing(
            pulses, self.overshoot, self.time_constant, self.overshoot_share / 100, self.atrial
        )
        heart_rate = self.pulse_rate if self.synchronous else self.heart_rate
        if heart_rate:
            schedule = Steps((heart_rate,), delay=_FIRST_BEAT)
            signal += qrs.QrsT(_QRS_HEIGHT, _QRS_WIDTH, schedule, on=self.on)
        return signal


RECIPES: dict[str, type[Recipe]] = {
    "qrs-t": QrsT,
    "rate-steps": RateSteps,
    "hrv": Hrv,
    "pace": Pace,
}
