"""Episodes of ventricular and atrial fibrillation, by the rules of AAMI EC57. Times are samples."""

from typing import Any

import numpy as np

from .beats import Period, Spans
from .labels import RHYTHM, VF_OFF, VF_ON, Labels


def episode_counts(reference: Labels, device: Labels, period: Period) -> dict[str, dict[str, Any]]:
    """`af_x` leaves the reference's atrial flutter out of the positive predictivity."""
    vf, af = (
        [_spans(labels, name, period) for labels in (reference, device)] for name in (None, "(AFIB")
    )
    flutter = _spans(reference, "(AFL", period)
    return {
        "vf": _compare(vf[0], vf[1], period, []),
        "af": _compare(af[0], af[1], period, []),
        "af_x": _compare(af[0], af[1], period, flutter),
    }


def _spans(labels: Labels, rhythm: str | None, period: Period) -> Spans:
    codes, spans, start = labels.codes, [], None
    marks = np.flatnonzero(codes == RHYTHM if rhythm else (codes == VF_ON) | (codes == VF_OFF))
    for index, time in zip(marks.tolist(), labels.times[marks].tolist(), strict=True):
        on = labels.remarks.get(index, "").startswith(rhythm) if rhythm else codes[index] == VF_ON
        if on and start is None:
            start = time
        elif not on and start is not None:
            spans.append((start, time))
            start = None
    return spans if start is None else [*spans, (start, period.end)]


def _clipped(spans: Spans, period: Period) -> Spans:
    return [
        (max(a, period.start), min(b, period.end))
        for a, b in spans
        if b >= period.start and a < period.end
    ]


def _overlap(start: int, end: int, others: Spans) -> int:
    return sum(min(end, b) - max(start, a) for a, b in others if a < end and b > start)


def _without_flutter(start: int, end: int, flutter: Spans) -> tuple[int, int, int] | None:
    """Its start, end and duration; None if it lies wholly in flutter."""
    duration = end - start
    for first, last in flutter:
        if first <= start <= last:
            if end <= last:
                return None
            duration, start = duration - (last - start), last
        elif start < first < end:
            duration -= min(last, end) - first
            end = end if last < end else first
    return start, end, duration


def _compare(reference: Spans, device: Spans, period: Period, flutter: Spans) -> dict[str, Any]:
    true = _clipped(reference, period)
    found = list(
        filter(None, (_without_flutter(*span, flutter) for span in _clipped(device, period)))
    )
    seen, right = (
        [_overlap(*span, device) for span in true],
        [_overlap(a, b, reference) for a, b, _ in found],
    )
    detected = [
        min(max(a, start) for a, b in device if a < end and b > start) - start
        for (start, end), overlap in zip(true, seen, strict=True)
        if overlap > 0
    ]
    return {
        "tp_se": len(detected),
        "fn": len(true) - len(detected),
        "tp_pp": sum(overlap > 0 for overlap in right),
        "fp": sum(overlap <= 0 for overlap in right),
        "ref_samples": sum(end - start for start, end in true),
        "ref_overlap": sum(seen),
        "test_samples": sum(duration for *_, duration in found),
        "test_overlap": sum(right),
        "detected_after_s": [round(delay / period.rate, 3) for delay in detected],
        "false_positives_s": [
            [round(start / period.rate, 3), round(end / period.rate, 3)]
            for (start, end, _), overlap in zip(found, right, strict=True)
            if overlap <= 0
        ],
    }
