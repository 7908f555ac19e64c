"""These recipes name the synthetic 12-lead ECG in each rhythm, and the late potentials."""

from typing import Annotated, ClassVar

from pydantic import AfterValidator

from .. import units
from ..leadmap import require_independent
from ..leads import Lead
from ..schema import BeatRate, LeadName, PositiveVoltage, Rms, Voltage, quantity
from ..signal import Signal
from ..synth.conduction import RHYTHMS
from ..synth.ecg import SyntheticEcg
from ..synth.late import LatePotentialEcg
from .recipe import OnLeads, Recipe, Seed, variant

_Interval = Annotated[float, quantity(units.TIME, "30 ms", "900 ms")]


class Rhythm(OnLeads):
    """This is the base of one recipe for each rhythm. What is left out is usual for the rhythm."""

    name: ClassVar[str]

    heart_rate: BeatRate | None = None
    p: _Interval | None = None
    pr: _Interval | None = None
    qrs: Annotated[float, quantity(units.TIME, "40 ms", "250 ms")] | None = None
    qt: _Interval | None = None
    axis: Annotated[float, quantity(units.ANGLE, "-180 deg", "180 deg")] | None = None
    p_amplitude: Voltage | None = None
    r_amplitude: PositiveVoltage | None = None
    t_amplitude: Voltage | None = None
    st_level: Voltage = 0.0
    st_lead: LeadName = Lead.V2
    variability: Annotated[float, quantity(units.PERCENT, "0 %", "30 %")] = 5.0
    seed: Seed = 0

    def build(self) -> Signal:
        """Return the synthetic ECG, with the pacemaker's pulses if the rhythm is paced."""
        return SyntheticEcg(rhythm=self.name, **dict(self)).with_spikes()


class LatePotentials(Recipe):
    """Three orthogonal leads with late potentials, under noise."""

    leads: Annotated[tuple[LeadName, LeadName, LeadName], AfterValidator(require_independent)] = (
        Lead.X,
        Lead.Y,
        Lead.Z,
    )
    length: Annotated[float, quantity(units.TIME, "45 ms", "100 ms")] = 0.05
    amplitude: Annotated[float, quantity(units.VOLTAGE, "3 uV", "35 uV")] = 0.015
    noise: Rms = 0.003
    seed: Seed = 0

    def build(self) -> Signal:
        """Return the ECG, with X, Y and Z in the three leads."""
        return LatePotentialEcg(
            self.length, self.amplitude, self.noise, self.seed, leads=self.leads
        )


RECIPES: dict[str, type[Recipe]] = {
    name: variant(Rhythm, name, f"{rhythm.title}.") for name, rhythm in RHYTHMS.items()
}
RECIPES["late-potentials"] = LatePotentials
