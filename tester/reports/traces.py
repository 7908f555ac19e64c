"""The pictures of a step: the trace that shows its finding, with expected against recorded."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Recording

from ..events import TrialEnded
from ..model.measurement import Measurement
from ..model.result import StepResult
from ..model.trial import Trial
from ..model.wording import limit_text, place_text, value_text
from ..results.stored import Evidence, read_recording
from ..results.telling import Telling, View, telling
from . import pictures
from .expected import Line, Stimuli, applied, overlay, wanted_part, whole
from .pictures import Panel, Picture

_MILLIVOLTS = {"mV": 1.0, "µV": 1e-3}
_SPANS = ("noise", "residual", "unflagged")  # measurements whose limit is a height of the trace
_OF_THE_BASELINE = ("shift", "slope", "st", "ringing", "overshoot", "drift")
_LEAST_ENLARGED = 0.05  # mV on each side of the baseline
_LONGEST = 12.0  # s shown of a trace whose signal is not known
_STIMULUS_SECONDS = 4.0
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
    step: StepResult, folder: Path, evidence: Evidence, stimuli: Stimuli
) -> tuple[list[Panel], str]:
    """Return the panels that show a step's finding, if any do, and their caption."""
    found = telling(folder, step.measurements, evidence.trials)
    if not found:
        return [], ""

    def described(stored: TrialEnded) -> str:
        return evidence.descriptions[stored.number - 1]

    stored = found.view.trial
    trial = stimuli.trial(stored, described(stored))
    if trial and trial.only_asks:
        return [], ""
    sentences = [_finding(found.measurement), f"Applied: {described(stored)}."]
    if not stored.recording:
        return _untraced(found, trial), " ".join(sentences)
    recording = read_recording(folder, stored.recording)
    if not recording.samples.size:
        return [], ""
    lead = _lead(found, recording, trial)
    main = _trace(found.view, recording, lead, trial, stimuli.latency)
    drawn = [_with_limits(main, found.measurement)]
    if found.measurement.name in _OF_THE_BASELINE and main.expected:
        drawn.append(_baseline(main, found.measurement))
    elif found.beside:
        other = found.beside.trial
        recording = read_recording(folder, other.recording or "")
        if lead in recording.names and recording.samples.size:
            played = stimuli.trial(other, described(other))
            beside = _trace(found.beside, recording, lead, played, stimuli.latency)
            drawn.insert(int(other.number > stored.number), beside)
            sentences.append(f"{found.beside.role}: {described(other).split(';')[0]}.")
    if not (trial and main.expected):
        sentences.append("The expected trace cannot be worked out from the run's folder.")
    elif len(wanted_part(trial.signal).parts) not in (0, len(trial.signal.parts)):
        sentences.append("The expected trace is that without the disturbance.")
    return drawn, " ".join(sentences)


def _finding(measurement: Measurement) -> str:
    name = measurement.name.replace("-", " ")
    facts = [f"Shown: {name} {value_text(measurement)}".strip()]
    if limit := limit_text(measurement).strip():
        facts.append(f"limit {limit}")
    place = place_text(measurement.where)
    flaw = f": {measurement.flaw.rstrip('.')}" if measurement.flaw else ""
    return ", ".join(facts) + (f" ({place})" if place else "") + f"{flaw}."


def _lead(found: Telling, recording: Recording, trial: Trial | None) -> str:
    """Return the lead that was measured, or else the one that moves most of those read."""
    if found.lead in recording.names:
        return found.lead
    read = [str(lead) for lead in trial.leads if str(lead) in recording.names] if trial else []
    return max(read or recording.names, key=lambda name: np.ptp(np.nan_to_num(recording[name])))


def _trace(
    view: View, recording: Recording, lead: str, trial: Trial | None, latency: float
) -> Panel:
    level = view.trial.where.get("level")
    title = ", ".join(filter(None, [f"Lead {lead}", view.role.lower(), level and f"at {level}"]))
    samples = recording[lead]
    panel = Panel(title, whole(samples, recording.rate, _LONGEST), comparable=True)
    if not trial:
        return panel
    try:
        recorded, expected = overlay(samples, recording.rate, trial, Lead.parse(lead), latency)
    except (InputError, OSError):  # a channel that is no lead, or a record that has gone
        return panel
    return replace(panel, recorded=recorded, expected=expected)


def _with_limits(panel: Panel, measurement: Measurement) -> Panel:
    """Add the band that the trace must stay within, or fill, where the limit is such a height."""
    limit = measurement.low if measurement.high is None else measurement.high
    size = _MILLIVOLTS.get(measurement.unit)
    if measurement.name not in _SPANS or not (panel.expected and limit and size):
        return panel
    values = panel.expected.values
    if measurement.low is None and np.ptp(values):  # what is left over, and not the trace's height
        return panel
    middle = (values.max() + values.min()) / 2
    return replace(panel, limits=(middle - limit * size / 2, middle + limit * size / 2))


def _baseline(panel: Panel, measurement: Measurement) -> Panel:
    """Return the same stretch, enlarged until a departure the size of the limit can be seen."""
    assert panel.expected
    size = _MILLIVOLTS.get(measurement.unit, 0.0)
    known = [measurement.value, measurement.high or 0.0]
    half = max(_LEAST_ENLARGED, *(2 * size * abs(each) for each in known if np.isfinite(each)))
    level = float(np.median(panel.expected.values))
    scale = (level - half, level + half)
    return replace(panel, title="Its baseline, enlarged", scale=scale, comparable=False)


def _untraced(found: Telling, trial: Trial | None) -> list[Panel]:
    """Return for a trial with no recording the signal applied, and what the EUT reported of it."""
    drawn = []
    if trial and trial.leads and trial.signal.parts:
        lead = max(
            trial.leads,
            key=lambda each: (
                str(each) == found.lead,
                abs(sum(map(each.weight, trial.signal.electrodes))),
                each is Lead.II,
            ),
        )
        begin = min(trial.lead_in, _LATEST_STIMULUS)
        try:
            line = applied(trial, lead, begin, _STIMULUS_SECONDS)
            drawn.append(Panel(f"Lead {lead}, as applied", None, line))
        except (InputError, OSError):
            pass  # the record has gone, and the reports are still worth showing
    reports = [each for each in found.view.trial.reports if not each[1].startswith("bench.")]
    names = {name for _, name, _ in reports}
    if len(names) == 1 and len(reports) > 1:
        name = names.pop()
        times, values = np.array([(time, value) for time, _, value in reports], dtype=float).T
        measurement = found.measurement
        is_rate = name == "heart_rate"
        limits = (measurement.low, measurement.high) if measurement.unit == "/min" else ()
        panel = Panel(
            f"{name.replace('_', ' ').capitalize()}, as the EUT reported it",
            Line(times, values),
            limits=tuple(limit for limit in limits if limit is not None and is_rate),
            unit="/min" if is_rate else "",
            reported=True,
        )
        drawn.append(panel)
    return drawn
