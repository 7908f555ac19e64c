"""An EUT's analog outputs, whichever instrument reads them."""

from typing import Annotated

from ecgtester.signals import units
from ecgtester.signals.schema import quantity

_NORMAL_GAIN = 10.0  # mm/mV
_SCALE = units.Kind("an output's scale", {"V/mV": 1, "mV/mV": 1e-3})

# Volts at the output for each mV at the electrodes.
Scale = Annotated[float, quantity(_SCALE, "1 mV/mV", "100 V/mV")]


def volts_per_mv(scale: float, follows_gain: bool, gain: float | None) -> float:
    """The scale at a gain in mm/mV. One that follows the gain is stated at 10 mm/mV."""
    return scale * (gain / _NORMAL_GAIN if gain and follows_gain else 1.0)
