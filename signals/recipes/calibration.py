"""The CAL and ANE look-alikes."""

from typing import ClassVar

from ..signal import Signal
from ..synth.calibration import NAMES, CalibrationEcg
from .recipe import Recipe, variant


class Calibration(Recipe):
    name: ClassVar[str]

    def build(self) -> Signal:
        return CalibrationEcg(self.name)


def _summary(name: str) -> str:
    if name.startswith("ANE"):
        return f"Look-alike: a normal ECG at {(60, 40, 120)[int(name[-1])]} /min."
    form = {"0": "RS", "1": "R", "2": "QS", "5": "narrow RS"}[name[5]]
    level = {"0": "", "1": ", ST -200 µV", "6": ", ST +200 µV"}[name[6]]
    rate = 120 if name[7] == "2" else 60
    return f"Look-alike: {int(name[3:5]) / 10:g} mV {form}{level}, {rate} /min."


RECIPES: dict[str, type[Recipe]] = {
    name: variant(Calibration, name, _summary(name)) for name in NAMES
}
