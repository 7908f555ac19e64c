"""The error of a device's heart rate, and the variability of the intervals between beats."""

import math

import numpy as np

from .beats import Period
from .labels import CLASS_OF, MEASUREMENT, Labels

_AVERAGED = 8  # intervals in the reference rate


def heart_rate_error(reference: Labels, device: Labels, period: Period) -> dict[str, float] | None:
    """Each of the device's values after the learning period, against the nearest of ours."""
    marks = np.flatnonzero(
        (device.codes == MEASUREMENT) & (device.subtypes == 0) & (device.times >= period.start)
    )
    shown = np.array([_number(device.remarks.get(index, "")) for index in marks.tolist()])
    beats = reference.times[CLASS_OF[reference.codes] >= 0]
    times, spans = beats[_AVERAGED:], beats[_AVERAGED:] - beats[:-_AVERAGED]
    if not (times.size and (known := np.isfinite(shown)).any()):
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
    """Of the intervals between two normal beats."""
    classes = CLASS_OF[labels.codes]
    kept = (classes >= 0) & (labels.times >= period.start) & (labels.times <= period.end)
    normal = classes[kept] == 0
    intervals = np.where(
        normal[1:] & normal[:-1], np.diff(labels.times[kept]) * 1e3 / period.rate, np.nan
    )
    steps = np.diff(intervals)
    intervals, steps = intervals[np.isfinite(intervals)], steps[np.isfinite(steps)]
    if len(steps) < 2:
        return None
    return {
        "mean_ms": float(intervals.mean()),
        "sdnn_ms": float(intervals.std(ddof=1)),
        "rmssd_ms": math.sqrt(float(steps @ steps) / len(steps)),
        "pnn50": 100 * float(np.mean(np.abs(steps) > 50)),
    }
