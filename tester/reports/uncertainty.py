"""The station's share of a measurement's uncertainty, from the fixture's error budget.

Terms are added at their worst. The EUT's own noise is part of what is measured, and is left out.
"""

import math

from ..model.measurement import Measurement

# In percent, as built and calibrated.
_DIVIDER, _POINT_B, _PACE = (0.65, 0.48), (3.0, 1.85), (1.6, 0.4)
_FIT, _CLOCK, _NETWORK = 0.1, 0.005, 2.0
_NOISE_MV = 0.001
_AGAINST_THE_SOURCE = ("deviation", "weight", "gain-error", "error", "peak", "response")
_MILLIVOLTS, _SECONDS = {"mV": 1.0, "µV": 1e-3, "µVrms": 1e-3, "mV/s": 1.0}, {"s": 1.0, "ms": 1e-3}


def uncertainty(
    m: Measurement, step: str, item: str, calibrated: bool, rate: float
) -> float | None:
    """Either side, in the measurement's unit. None where the station adds nothing that is known."""
    size = abs(m.value) if math.isfinite(m.value) else 0.0
    if item.startswith(("inspection", "beat-labels", "measured-intervals", "measurement-")):
        return None
    if m.unit == "%":
        if m.name in ("time-base", "clock-error") or "time-base" in (item, step):
            return _CLOCK
        if m.name in _AGAINST_THE_SOURCE:
            return _DIVIDER[calibrated] + _FIT
        # A ratio of two readings of one source; a loss also rests on the network's parts.
        return 2 * _FIT + size * _NETWORK / 100 * (m.name == "loss")
    if m.unit in _MILLIVOLTS:
        path = _POINT_B if "cmrr" in item else _PACE if m.name == "mark" else _DIVIDER
        return size * path[calibrated] / 100 + _NOISE_MV / _MILLIVOLTS[m.unit]
    if m.unit in _SECONDS:
        return 2 / rate / _SECONDS[m.unit] + size * _CLOCK / 100
    return size * _CLOCK / 100 if m.unit == "/min" else _CLOCK * 1e4 if m.unit == "ppm" else None
