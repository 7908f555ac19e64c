"""The pictures of a step: the trace that shows its finding, with expected against recorded."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.recording import Recording
from ecgtester.signals.synth.waves import Periodic

from ..events import TrialEnded
from ..items.analysis import measurement_accuracy as accuracy
from ..model.measurement import Measurement
from ..model.result import StepResult
from ..model.trial import Trial
from ..model.wording import limit_text, value_text
from ..results.stored import Evidence, read_recording
from ..results.telling import Telling, View, telling, telling_measurement
from . import pictures
from .expected import (
    LONGEST_DRAWN,
    Line,
    Stimuli,
    applied,
    is_only_overload,
    overlay,
    wanted_part,
    whole,
)
from .pictures import Panel, Picture
from .reported import VARIABILITY, amplitude_errors, beat_intervals, interval_errors, sync_pulses
from .sentences import place_words, with_capitals

_MILLIVOLTS = {"mV": 1.0, "µV": 1e-3}
_OF_THE_BASELINE = ("shift", "slope", "st", "st-error", "ringing", "overshoot", "drift")
_LEAST_ENLARGED = 0.05  # mV on each side of the baseline
_LONGEST = 12.0  # s shown of a trace whose signal is not known
_STIMULUS_SECONDS = 4.0
_DETAIL_SECONDS = 0.2
_LEAST_EDGE = 0.25  # of the edge in the lead shown, for another lead to count as having it
_ST_SECONDS = 2.5
_ST_DELAY = 0.08  # s from an R wave to where its ST segment lies
_LATEST_STIMULUS = 60.0  # s into a signal from which it is still drawn


def step_pictures(
    step: StepResult, folder: Path, evidence: Evidence, stimuli: Stimuli
) -> Iterator[Picture]:
    """Give a step's response curve if it has one, and the picture of its finding."""
    curve = [m for m in step.measurements if m.name == "ratio" and "frequency" in m.where]
    if len({m.where["frequency"] for m in curve}) > 2:
        yield pictures.response(curve)
    drawn, caption = finding_panels(step, folder, evidence, stimuli)
    if drawn:
        yield pictures.panels(drawn, caption)


def finding_panels(
    step: StepResult,
    folder: Path,
    evidence: Evidence,
    stimuli: Stimuli,
    chosen: Measurement | None = None,
    entire: bool = False,
) -> tuple[list[Panel], str]:
    """Return the panels that show a step's finding, if any do, and their caption.

    They show the `chosen` measurement, or else the most telling. With `entire`, a trace is not cut
    down to its telling stretch.
    """
    chosen = chosen or telling_measurement(step.measurements)
    if not chosen:
        return [], ""
    if errors := _errors(step, chosen, evidence, stimuli):
        return errors
    found = telling(folder, [chosen], stimuli.placed(step.id, evidence))
    if not found:
        return [], ""

    def described(stored: TrialEnded) -> str:
        return evidence.descriptions[stored.number - 1]

    stored = found.view.trial
    trial = stimuli.trial(stored, described(stored))
    if trial and trial.only_asks:
        return [], ""
    sentences = [_finding(found.measurement), f"Applied: {with_capitals(described(stored))}."]
    if "count" in found.measurement.where:
        sentences[1:1] = ["It is worked out from many trials, and this is one of them."]
    if found.measurement.name in VARIABILITY:
        return beat_intervals(stored, trial), " ".join(sentences)
    if trial and trial.wanted and trial.wanted.name == "sync":
        pulsed = sync_pulses(found.measurement, stored, trial, _driven_lead(found, trial))
        return pulsed, " ".join(sentences)
    if not stored.recording:
        return [*_applied(found, trial), *_reported(found, trial)], " ".join(sentences)
    recording = read_recording(folder, stored.recording)
    if not recording.samples.size:
        return [], ""
    lead = _lead(found, recording, trial)
    main = _trace(found.view, recording, lead, trial, stimuli.latency, entire)
    if trial and main.expected:
        main = _with_limits(main, found.measurement, trial, Lead.parse(lead))
    if found.measurement.name == "st-error" and not entire:
        main = _last_beats(main)
    drawn = [main]
    if reported := list(_reported(found, trial)):
        drawn += reported
    elif found.measurement.name in _OF_THE_BASELINE and main.expected:
        drawn.append(_baseline(main, found.measurement))
    elif found.measurement.name == "recovery" and main.expected:
        values = main.expected.values
        spare = max(np.ptp(values), _LEAST_ENLARGED)
        scale = (values.min() - spare, values.max() + spare)
        drawn.append(replace(main, title="Enlarged", scale=scale, comparable=False))
    elif found.measurement.name == "residual" and main.limits:
        drawn.append(_detail(main))
    elif found.measurement.name == "skew":
        drawn = _edges(recording, lead) or drawn
    elif found.beside:
        other = found.beside.trial
        recording = read_recording(folder, other.recording or "")
        if lead in recording.names and recording.samples.size:
            played = stimuli.trial(other, described(other))
            beside = _trace(found.beside, recording, lead, played, stimuli.latency, entire)
            drawn.insert(int(other.number > stored.number), replace(beside, for_comparison=True))
            sentences.append(f"{found.beside.role}: {described(other).split(';')[0]}.")
    if trial and is_only_overload(trial.signal):
        sentences.append("No trace is prescribed for so large a signal.")
    elif not (trial and main.expected):
        sentences.append("The expected trace cannot be worked out from the run's folder.")
    elif len(wanted_part(trial.signal).parts) not in (0, len(trial.signal.parts)):
        sentences.append("The expected trace is that without the disturbance.")
    return drawn, " ".join(sentences)


def _errors(
    step: StepResult, found: Measurement, evidence: Evidence, stimuli: Stimuli
) -> tuple[list[Panel], str] | None:
    """Return the panels and caption of a step that judges the EUT's own measurements, or None."""
    played = stimuli.reported(step.id, evidence, found.where)
    if not played:
        return None
    p, limits, observations = played
    if not isinstance(p, accuracy.Parameters):
        return None
    try:
        if isinstance(limits, accuracy.AmplitudeLimits):
            drawn, words = amplitude_errors(found, step.measurements, p, limits, observations)
        elif isinstance(limits, accuracy.IntervalLimits):
            drawn, words = interval_errors(found, p, limits, observations)
        else:
            return None
    except (InputError, OSError):  # the table of reference values has gone
        return [], ""
    return drawn, f"{_finding(found)} {words}"


def _finding(measurement: Measurement) -> str:
    name = measurement.name.replace("-", " ")
    facts = [f"Shown: {name} {value_text(measurement)}".strip()]
    if limit := limit_text(measurement).strip():
        facts.append(f"limit {limit}")
    place = place_words({key: at for key, at in measurement.where.items() if at != "null"})
    flaw = f": {measurement.flaw.rstrip('.')}" if measurement.flaw else ""
    return ", ".join(facts) + (f" ({place})" if place else "") + f"{flaw}."


def _lead(found: Telling, recording: Recording, trial: Trial | None) -> str:
    """Return the lead that was measured, or else the one that moves most of those read."""
    if found.lead in recording.names:
        return found.lead
    leads = [lead for lead in trial.leads if str(lead) in recording.names] if trial else []
    # A finding on one electrode shows only in the leads that are made from it.
    named = [each for each in Electrode if str(each) == found.measurement.where.get("electrode")]
    read = list(map(str, [lead for lead in leads if any(map(lead.weight, named))] or leads))
    return max(read or recording.names, key=lambda name: np.ptp(np.nan_to_num(recording[name])))


def _trace(
    view: View, recording: Recording, lead: str, trial: Trial | None, latency: float, entire: bool
) -> Panel:
    level = view.trial.where.get("level")
    title = ", ".join(
        filter(None, [f"Lead {lead}", view.role.lower(), f"at {level}" if level else ""])
    )
    samples = recording[lead]
    panel = Panel(
        title,
        whole(samples, recording.rate, LONGEST_DRAWN if entire else _LONGEST),
        comparable=True,
    )
    if not trial or is_only_overload(trial.signal):
        return panel
    try:
        recorded, expected = overlay(
            samples, recording.rate, trial, Lead.parse(lead), latency, entire
        )
    except (InputError, OSError):  # a channel that is no lead, or a record that has gone
        return panel
    return replace(panel, recorded=recorded, expected=expected)


def _with_limits(panel: Panel, measurement: Measurement, trial: Trial, lead: Lead) -> Panel:
    """Add the band that the trace must stay within, or fill, where the limit is such a height."""
    assert panel.expected
    values = panel.expected.values
    driven = next(iter(trial.signal.parts), None)
    height = 0.0
    if measurement.name == "unflagged":  # judged as if the lead had all of the signal
        height = (measurement.low or 0.0) * _share(trial, lead)
    elif np.ptp(values):
        return panel
    elif measurement.name in ("noise", "residual"):
        height = (measurement.high or 0.0) * _MILLIVOLTS.get(measurement.unit, 0.0)
    elif measurement.name in ("crosstalk", "leak") and isinstance(driven, Periodic):
        height = (measurement.high or 0.0) / 100 * driven.amplitude
    middle = (values.max() + values.min()) / 2
    return replace(panel, limits=(middle - height / 2, middle + height / 2) if height else ())


def _detail(panel: Panel) -> Panel:
    """Return the moment around a flat trace's highest point, in which mains can be made out."""
    assert panel.recorded
    times, values = panel.recorded.times, panel.recorded.values
    near = np.abs(times - times[np.argmax(np.nan_to_num(values))]) <= _DETAIL_SECONDS / 2
    line = Line(times[near], values[near])
    return replace(panel, title="At its highest point", recorded=line, expected=None)


def _last_beats(panel: Panel) -> Panel:
    """Return the end of a trace, in which an ST segment can be made out."""

    def cut(line: Line | None) -> Line | None:
        if line is None or panel.recorded is None:
            return line
        late = line.times >= panel.recorded.times[-1] - _ST_SECONDS
        return Line(line.times[late], line.values[late])

    return replace(panel, recorded=cut(panel.recorded), expected=cut(panel.expected))


def _edges(recording: Recording, lead: str) -> list[Panel]:
    """Return a lead's steepest edge, as the earliest and the latest of the leads show it."""
    times = np.arange(len(recording[lead])) / recording.rate
    steps = np.abs(np.diff(np.nan_to_num(recording[lead]), prepend=recording[lead][0]))
    near = np.abs(times - times[np.argmax(steps)]) <= _DETAIL_SECONDS / 2
    rows = {name: np.nan_to_num(recording[name][near]) for name in recording.names}
    least = _LEAST_EDGE * np.ptp(rows[lead])
    middles = {
        name: np.average(times[near][1:], weights=np.diff(row) ** 4)
        for name, row in rows.items()
        if np.ptp(row) > least
    }
    order = sorted(middles, key=lambda name: middles[name])
    if len(order) < 2:
        return []
    ends = {"first": order[0], "last": order[-1]}
    return [
        Panel(f"Lead {n}, the {word} edge", Line(times[near], rows[n])) for word, n in ends.items()
    ]


def _baseline(panel: Panel, measurement: Measurement) -> Panel:
    """Return the same stretch, enlarged until a departure the size of the limit can be seen."""
    assert panel.expected
    times, values = panel.expected.times, panel.expected.values
    size = _MILLIVOLTS.get(measurement.unit, 0.0)
    known = [measurement.value, measurement.high or 0.0]
    half = max(_LEAST_ENLARGED, *(2 * size * abs(each) for each in known if np.isfinite(each)))
    level = float(np.median(values))
    levels = [level]
    if measurement.name in ("st", "st-error", "ringing"):
        peak = times[np.argmax(np.abs(values - level))]
        levels.append(float(np.interp(peak + _ST_DELAY, times, values)))
    limits: tuple[float, ...] = ()
    if measurement.name == "shift" and measurement.high:
        limits = (level - size * measurement.high, level + size * measurement.high)
    scale = (min(levels) - half, max(levels) + half)
    title = "Its baseline, enlarged"
    return replace(panel, title=title, scale=scale, limits=limits, comparable=False)


def _applied(found: Telling, trial: Trial | None) -> Iterator[Panel]:
    """Give the signal that a trial with no recording played, if that is known."""
    if not (trial and trial.leads and trial.signal.parts):
        return
    lead = _driven_lead(found, trial)
    # A record may have gone, and the reports are still worth showing.
    with suppress(InputError, OSError):
        line = applied(trial, lead, min(trial.lead_in, _LATEST_STIMULUS), _STIMULUS_SECONDS)
        yield Panel(f"Lead {lead}, as applied", None, line)


def _driven_lead(found: Telling, trial: Trial) -> Lead:
    return max(
        trial.leads,
        key=lambda each: (str(each) == found.lead, _share(trial, each), each is Lead.II),
    )


def _share(trial: Trial, lead: Lead) -> float:
    return abs(sum(map(lead.weight, trial.signal.electrodes)))


def _reported(found: Telling, trial: Trial | None) -> Iterator[Panel]:
    """Give the course of what the EUT reported in a trial, such as its heart rate or an alarm."""
    reports = [each for each in found.view.trial.reports if not each[1].startswith("bench.")]
    names = {name for _, name, _ in reports}
    if len(names) != 1 or "lead" in found.measurement.where:
        return
    name = names.pop()
    times, values = np.array([(time, value) for time, _, value in reports], dtype=float).T
    title = f"{name.replace('_', ' ').capitalize()}, as the EUT reported it"
    panel = Panel(title, Line(times, values), unit="", reported=True)
    if name == "heart_rate":
        measurement = found.measurement
        limits = (measurement.low, measurement.high) if measurement.unit == "/min" else ()
        yield replace(panel, unit="/min", limits=tuple(each for each in limits if each is not None))
    elif name.startswith("alarm") or name == "inoperable":
        # A state holds from the trial's start to its end.
        end = max(times[-1], trial.duration if trial else 0.0)
        line = Line(np.append(times.clip(min=0), end), np.append(values, values[-1]))
        yield replace(panel, recorded=line, unit="1 is on, 0 is off", scale=(-0.15, 1.15))
    elif np.ptp(values):
        yield panel
