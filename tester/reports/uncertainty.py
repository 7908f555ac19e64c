"""The station's share of a measurement's uncertainty, from the fixture's error budget.

Terms are added at their worst. The EUT's own noise is part of what is measured, and is left out.
"""

import math
from dataclasses import dataclass

from ..model.measurement import Measurement


@dataclass(frozen=True)
class _PathErrors:
    """The error of each of the fixture's signal paths, in percent."""

    divider: float
    point_b: float
    pace: float


_AS_BUILT = _PathErrors(divider=0.65, point_b=3.0, pace=1.6)
_CALIBRATED = _PathErrors(divider=0.48, point_b=1.85, pace=0.4)
_FIT = 0.1  # % of an amplitude that is fitted
_CLOCK = 0.005  # % of a time, from the generator's clock
_NETWORK = 2.0  # % of a loss, from the parts of the series network
_NOISE_MV = 0.001
_PPM_IN_PERCENT = 1e4

# An item whose name starts like one of these gets no figure.
_NO_SHARE = ("inspection", "beat-labels", "measured-intervals", "measurement-")
# The measurements that compare a reading with the source's nominal size.
_AGAINST_THE_SOURCE = ("deviation", "weight", "gain-error", "error", "peak", "response")
# The size of each unit.
_MILLIVOLTS = {"mV": 1.0, "µV": 1e-3, "µVrms": 1e-3, "mV/s": 1.0}
_SECONDS = {"s": 1.0, "ms": 1e-3}


def uncertainty(
    m: Measurement, step: str, item: str, calibrated: bool, rate: float
) -> float | None:
    """Return the uncertainty to either side, in the measurement's unit, or None if none is known.

    `step` is the id of its step, `item` the name of that step's item, and `rate` the EUT's in Hz.
    """
    if item.startswith(_NO_SHARE):
        return None
    size = abs(m.value) if math.isfinite(m.value) else 0.0
    paths = _CALIBRATED if calibrated else _AS_BUILT
    if m.unit == "%":
        if m.name in ("time-base", "clock-error") or "time-base" in (item, step):
            return _CLOCK
        return _of_percentage(m.name, size, paths)
    if m.unit in _MILLIVOLTS:
        return size * _path_error(m.name, item, paths) / 100 + _NOISE_MV / _MILLIVOLTS[m.unit]
    if m.unit in _SECONDS:
        return 2 / rate / _SECONDS[m.unit] + size * _CLOCK / 100  # a sample at either end
    if m.unit == "/min":
        return size * _CLOCK / 100
    if m.unit == "ppm":
        return _CLOCK * _PPM_IN_PERCENT
    return None


def _of_percentage(name: str, size: float, paths: _PathErrors) -> float:
    if name in _AGAINST_THE_SOURCE:
        return paths.divider + _FIT
    # It is a ratio of two readings of one source. A loss also rests on the network's parts.
    if name == "loss":
        return 2 * _FIT + size * _NETWORK / 100
    return 2 * _FIT


def _path_error(name: str, item: str, paths: _PathErrors) -> float:
    if "cmrr" in item:
        return paths.point_b
    if name == "mark":
        return paths.pace
    return paths.divider
