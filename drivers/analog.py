"""This module scales an EUT's analog outputs, whichever instrument reads them."""

from typing import Annotated

from ecgtester.signals import units
from ecgtester.signals.schema import quantity

from .settings import NORMAL_GAIN

_SCALE = units.Kind("an output's scale", {"V/mV": 1, "mV/mV": 1e-3})

# Volts at the output for each mV at the electrodes.
Scale = Annotated[float, quantity(_SCALE, "1 mV/mV", "100 V/mV")]


def volts_per_mv(scale: float, follows_gain: bool, gain: float | None) -> float:
    """Return the output's volts for each mV at the electrodes, at a gain in mm/mV.

    A `scale` that follows the gain is stated at 10 mm/mV.
    """
    if gain and follows_gain:
        return scale * (gain / NORMAL_GAIN)
    return scale
