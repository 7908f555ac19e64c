"""These recipes name the look-alikes of the CAL and ANE signals."""

from typing import ClassVar

from ..signal import Signal
from ..synth.calibration import CALIBRATION_NAMES, CalibrationEcg
from .recipe import Recipe, variant


class Calibration(Recipe):
    """This is the base of one recipe for each look-alike. None of them has parameters."""

    name: ClassVar[str]

    def build(self) -> Signal:
        """Return the calibration ECG that has this recipe's name."""
        return CalibrationEcg(self.name)


def _summary(name: str) -> str:
    """Return the title of a signal, from the digits of its name."""
    if name.startswith("ANE"):
        rate = {"0": 60, "1": 40, "2": 120}[name[-1]]
        return f"Look-alike: a normal ECG at {rate} /min."
    millivolts = int(name[3:5]) / 10
    form = {"0": "RS", "1": "R", "2": "QS", "5": "narrow RS"}[name[5]]
    level = {"0": "", "1": ", ST -200 µV", "6": ", ST +200 µV"}[name[6]]
    rate = 120 if name[7] == "2" else 60
    return f"Look-alike: {millivolts:g} mV {form}{level}, {rate} /min."


RECIPES: dict[str, type[Recipe]] = {
    name: variant(Calibration, name, _summary(name)) for name in CALIBRATION_NAMES
}
