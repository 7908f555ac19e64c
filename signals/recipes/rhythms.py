"""The synthetic 12-lead ECG, under the name of each rhythm."""

from typing import Annotated, ClassVar

from .. import units
from ..leads import Lead
from ..schema import BeatRate, LeadName, PositiveVoltage, Voltage, quantity
from ..signal import Signal
from ..synth.conduction import RHYTHMS
from ..synth.ecg import SyntheticEcg
from .recipe import OnLeads, Recipe, Seed, variant

_Interval = Annotated[float, quantity(units.TIME, "30 ms", "900 ms")]


class Rhythm(OnLeads):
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
        return SyntheticEcg(rhythm=self.name, **dict(self)).with_spikes()


RECIPES: dict[str, type[Recipe]] = {
    name: variant(Rhythm, name, f"{rhythm.title}.") for name, rhythm in RHYTHMS.items()
}
