"""Score episodes of ventricular and atrial fibrillation, by the rules of AAMI EC57.

Times are in samples.
"""

from typing import Any

import numpy as np

from .beats import Period, Spans
from .labels import RHYTHM, VF_OFF, VF_ON, Labels


def episode_counts(reference: Labels, device: Labels, period: Period) -> dict[str, dict[str, Any]]:
    """Return the counts and durations of the episodes of `vf`, `af` and `af_x`.

    `af_x` leaves the reference's atrial flutter out of the positive predictivity.
    """
    true_af = _rhythm_spans(reference, "(AFIB", period)
    given_af = _rhythm_spans(device, "(AFIB", period)
    flutter = _rhythm_spans(reference, "(AFL", period)
    return {
        "vf": _compare(_vf_spans(reference, period), _vf_spans(device, period), period, []),
        "af": _compare(true_af, given_af, period, []),
        "af_x": _compare(true_af, given_af, period, flutter),
    }


def _vf_spans(labels: Labels, period: Period) -> Spans:
    marks = np.flatnonzero((labels.codes == VF_ON) | (labels.codes == VF_OFF))
    states = (labels.codes[marks] == VF_ON).tolist()
    return _spans(labels.times[marks].tolist(), states, period)


def _rhythm_spans(labels: Labels, rhythm: str, period: Period) -> Spans:
    marks = np.flatnonzero(labels.codes == RHYTHM)
    states = [labels.remarks.get(index, "").startswith(rhythm) for index in marks.tolist()]
    return _spans(labels.times[marks].tolist(), states, period)


def _spans(times: list[int], states: list[bool], period: Period) -> Spans:
    """Return the spans in which a state is on. One that stays on ends with the period."""
    spans = []
    start = None
    for time, on in zip(times, states, strict=True):
        if on and start is None:
            start = time
        elif not on and start is not None:
            spans.append((start, time))
            start = None
    if start is not None:
        spans.append((start, period.end))
    return spans


def _clipped(spans: Spans, period: Period) -> Spans:
    return [
        (max(start, period.start), min(end, period.end))
        for start, end in spans
        if end >= period.start and start < period.end
    ]


def _shared(start: int, end: int, others: Spans) -> Spans:
    """Return the parts of the other spans that lie from `start` to `end`."""
    return [
        (max(start, first), min(end, last))
        for first, last in others
        if first < end and last > start
    ]


def _overlap(start: int, end: int, others: Spans) -> int:
    return sum(last - first for first, last in _shared(start, end, others))


def _without_flutter(start: int, end: int, flutter: Spans) -> tuple[int, int, int] | None:
    """Return an episode's start, end and duration outside flutter; None if it lies wholly in it."""
    duration = end - start
    for first, last in flutter:
        if first <= start <= last:
            if end <= last:
                return None
            duration -= last - start
            start = last
        elif start < first < end:
            duration -= min(last, end) - first
            if last >= end:
                end = first
    return start, end, duration


def _compare(reference: Spans, device: Spans, period: Period, flutter: Spans) -> dict[str, Any]:
    true = _clipped(reference, period)
    seen = [_overlap(start, end, device) for start, end in true]
    delays = []
    for (start, end), overlap in zip(true, seen, strict=True):
        if overlap > 0:
            detected = min(first for first, _ in _shared(start, end, device))
            delays.append(detected - start)

    trimmed = [_without_flutter(start, end, flutter) for start, end in _clipped(device, period)]
    given = [episode for episode in trimmed if episode is not None]
    right = [_overlap(start, end, reference) for start, end, _ in given]
    false_positives = [
        [round(start / period.rate, 3), round(end / period.rate, 3)]
        for (start, end, _), overlap in zip(given, right, strict=True)
        if overlap <= 0
    ]
    return {
        "tp_se": len(delays),
        "fn": len(true) - len(delays),
        "tp_pp": len(given) - len(false_positives),
        "fp": len(false_positives),
        "ref_samples": sum(end - start for start, end in true),
        "ref_overlap": sum(seen),
        "test_samples": sum(duration for _, _, duration in given),
        "test_overlap": sum(right),
        "detected_after_s": [round(delay / period.rate, 3) for delay in delays],
        "false_positives_s": false_positives,
    }
