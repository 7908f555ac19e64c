"""Panels of findings that lie in what the EUT reported, and that its trace cannot show."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ecgtester.signals.leads import Lead
from ecgtester.signals.scoring import measurements as scoring
from ecgtester.signals.scoring.labels import CLASS_OF, CODES, NORMAL

from ..events import TrialEnded
from ..items.analysis import measurement_accuracy as accuracy
from ..model.measurement import Measurement, worst
from ..model.trial import Observation, Trial
from .expected import Line, applied
from .pictures import Marks, Panel

VARIABILITY = ("mean-error", "sdnn-error", "rmssd-error", "pnn50-error")
_AROUND_PULSE = 0.15  # s shown on each side of an R peak and its pulse
_SAME_MILLISECONDS = 1e-3
_LONGEST_PULSED = 60.0  # s


def interval_errors(
    found: Measurement,
    p: accuracy.Parameters,
    limits: accuracy.IntervalLimits,
    observations: Sequence[Observation],
) -> tuple[list[Panel], str]:
    """Return each record's error in the interval whose mean or deviation is the finding."""
    name, _, statistic = found.name.rpartition("-")
    errors = accuracy.differences(p, observations, name.replace("-", "_"))
    if not errors:
        return [], ""
    spread = scoring.spread(errors, limits.outliers)
    records = list(dict.fromkeys(error.record for error in errors))
    kept = [(records.index(e.record), e.value) for e in errors if e not in spread.removed]
    aside = [(records.index(e.record), e.value) for e in spread.removed]
    marks = [Marks("Error", "point", kept), Marks("Set aside", "aside", aside)]
    most = found.high or 0.0
    if statistic == "mean":
        centre, levels, words = 0.0, [spread.mean], "The limit is for the mean."
    else:
        centre, levels = spread.mean, [spread.mean - found.value, spread.mean + found.value]
        words = "The deviation and its limit are drawn on each side of the mean."
    label = "Mean" if statistic == "mean" else "Deviation"
    marks.append(Marks(label, "level", [(0, level) for level in levels]))
    bounds = (centre - most, centre + most) if np.isfinite(centre) else ()
    title = f"Error of {name.upper().replace('-DURATION', ' duration')}, signal by signal"
    panel = Panel(title, None, limits=bounds, unit="ms", marks=marks, names=records)
    return [panel], f"Each error is the EUT's value less the reference. {words}"


def amplitude_errors(
    found: Measurement,
    measurements: Sequence[Measurement],
    p: accuracy.Parameters,
    limits: accuracy.AmplitudeLimits,
    observations: Sequence[Observation],
) -> tuple[list[Panel], str]:
    """Return each record's worst error in the finding's wave, between that error's own limits."""
    differences = accuracy.differences(p, observations, found.name)
    errors = [accuracy.amplitude_error(difference, limits) for difference in differences]
    outliers = [m.where for m in measurements if m.name == "outlier"]
    records = list(dict.fromkeys(difference.record for difference in differences))
    kept, aside, bounds = [], [], []
    for index, record in enumerate(records):
        own = [error for error in errors if error.where["record"] == record]
        removed = [
            error
            for error in own
            if any({**error.where, "wave": found.name}.items() <= at.items() for at in outliers)
        ]
        aside += [(index, error.value) for error in removed]
        if left := [error for error in own if error not in removed]:
            error = worst(left)
            kept.append((index, error.value))
            bounds += [(index, limit) for limit in (error.low, error.high) if limit is not None]
    marks = [
        Marks("Error", "point", kept),
        Marks("Set aside", "aside", aside),
        Marks("Limit", "bound", bounds),
    ]
    title = f"Error of {found.name.upper()}, signal by signal"
    panel = Panel(title, None, unit="µV", marks=marks, names=records)
    words = "Each error is the EUT's value less the reference, in that signal's worst lead."
    return [panel] if records else [], words


def beat_intervals(stored: TrialEnded, trial: Trial | None) -> list[Panel]:
    """Return the intervals between the beats that the EUT labelled, over those played."""
    labels = sorted(
        (time, int(CLASS_OF[CODES[symbol]]))
        for time, name, _ in stored.reports
        if name.startswith("beats.") and (symbol := name.removeprefix("beats.")[:1]) in CODES
    )
    beats = [(time, kind == NORMAL) for time, kind in labels if kind >= NORMAL]
    normal: list[tuple[float, float]] = []
    other: list[tuple[float, float]] = []
    for (before, was_normal), (time, is_normal) in pairwise(beats):
        (normal if was_normal and is_normal else other).append((time, 1e3 * (time - before)))
    times = np.array([beat.time for beat in trial.signal.beats(trial.duration)] if trial else [])
    played = Line(times[1:], 1e3 * np.diff(times)) if len(times) > 1 else None
    marks = [
        Marks("Reported, normal", "point", normal),
        Marks("Reported, not normal: left out", "aside", other),
    ]
    panel = Panel("Intervals between beats", None, played, unit="ms", marks=marks)
    return [panel] if normal or other else []


def sync_pulses(found: Measurement, stored: TrialEnded, trial: Trial, lead: Lead) -> list[Panel]:
    """Return the applied ECG with the EUT's pulses, and the beat whose delay is the finding.

    The recording is not drawn, since its own lag would hide a part of the delay.
    """
    pulses = [time for time, name, _ in stored.reports if name == "sync"]
    late = [
        (beat.time, pulse)
        for beat in trial.signal.beats(trial.duration)
        for pulse in pulses
        if abs(1e3 * (pulse - beat.time) - found.value) < _SAME_MILLISECONDS
    ]

    def stretch(begin: float, end: float) -> Panel:
        line = applied(trial, lead, begin, end - begin)
        marks = [Marks("Sync pulse", "moment", [(at, 0) for at in pulses if begin <= at <= end])]
        line = Line(line.times + begin, line.values)
        return Panel(f"Lead {lead}, as applied", None, line, marks=marks)

    drawn = [stretch(0.0, min(trial.duration, _LONGEST_PULSED))]
    if late:
        peak, pulse = late[-1]
        near = stretch(max(0.0, peak - _AROUND_PULSE), max(peak, pulse) + _AROUND_PULSE)
        limit = Marks("Limit", "deadline", [(peak + (found.high or 0.0) / 1e3, 0)])
        drawn.append(replace(near, title="The longest delay", marks=[*near.marks, limit]))
    return drawn
