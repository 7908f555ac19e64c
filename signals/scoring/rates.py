"""Work out the error of a device's heart rate, and the variability of the beats' intervals."""

import math

import numpy as np

from .beats import Period
from .labels import CLASS_OF, MEASUREMENT, NORMAL, Labels

_AVERAGED = 8  # intervals in the reference rate


def heart_rate_error(reference: Labels, device: Labels, period: Period) -> dict[str, float] | None:
    """Compare each rate that the device gives after learning with the nearest reference rate.

    Return the rms error in % and in beats a minute, the mean reference rate and the number of
    values. If there is nothing to compare, the result is None.
    """
    marks = np.flatnonzero(
        (device.codes == MEASUREMENT) & (device.subtypes == 0) & (device.times >= period.start)
    )
    shown = np.array([_number(device.remarks.get(index, "")) for index in marks.tolist()])
    beats = reference.times[CLASS_OF[reference.codes] >= 0]
    times = beats[_AVERAGED:]
    spans = times - beats[:-_AVERAGED]
    known = np.isfinite(shown)
    if not times.size or not known.any():
        return None
    nearest = np.searchsorted(times[:-1] + times[1:], 2 * device.times[marks[known]], "right")
    true = np.round(60 * _AVERAGED * period.rate / np.maximum(spans[nearest], 1), 2)
    rms = float(np.sqrt(np.mean((shown[known] - true) ** 2)))
    mean = float(true.mean())
    return {"rms_percent": 100 * rms / mean, "rms_bpm": rms, "mean_ref": mean, "n": len(true)}


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def variability(labels: Labels, period: Period) -> dict[str, float] | None:
    """Return the mean, SDNN and RMSSD in ms and pNN50 in % of the intervals between normal beats.

    If there are too few such intervals in a row, the result is None.
    """
    classes = CLASS_OF[labels.codes]
    kept = (classes >= 0) & (labels.times >= period.start) & (labels.times <= period.end)
    normal = classes[kept] == NORMAL
    milliseconds = np.diff(labels.times[kept]) * 1e3 / period.rate
    intervals = np.where(normal[1:] & normal[:-1], milliseconds, np.nan)
    steps = np.diff(intervals)
    intervals = intervals[np.isfinite(intervals)]
    steps = steps[np.isfinite(steps)]
    if len(steps) < 2:
        return None
    return {
        "mean_ms": float(intervals.mean()),
        "sdnn_ms": float(intervals.std(ddof=1)),
        "rmssd_ms": math.sqrt(float(steps @ steps) / len(steps)),
        "pnn50": 100 * float(np.mean(np.abs(steps) > 50)),
    }
