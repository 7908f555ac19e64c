"""What a report says, as plain text and pictures. It needs nothing but the run's folder."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecgtester.signals import units
from ecgtester.signals.documents.document import Document

from ..model.measurement import Verdict
from ..model.result import RunResult, StepResult
from ..model.wording import (
    confirmed_text,
    headlines,
    limit_text,
    local_time,
    place_text,
    settings_text,
    time_text,
    untested_summary,
    value_text,
)
from ..results import compare, ledger
from ..results.stored import Evidence, read_evidence, read_recording, read_result, telling_trial
from . import pictures
from .pictures import Picture
from .uncertainty import StationErrors, budget_text, station_errors, uncertainty_text

_MOST_SCRIPT_TRIALS = 30  # that are listed as a script's stimulus
# An item whose name starts like one of these has all its measurements shown, not only the worst.
_IN_FULL = (
    "measured-",
    "measurement-",
    "beat-labels",
    "st-deviation",
    "statement",
    "threshold",
    "late-potentials",
)
_COLUMNS = ("Measurement", "Worst value", "Limit", "Margin", "Uncertainty", "Verdict", "Where")
COLOURS = {"PASS": "#1a7f37", "FAIL": "#b42318", "ERROR": "#8250df", "ABORTED": "#9a6700"}
_NOTES = (
    "The margin is the distance to the nearer limit; it is negative outside. A value on the limit "
    "passes. The uncertainty is the station's share at its worst, from the fixture's error budget "
    "or a tester's stated accuracy. It is not taken off the limits, unless a step has a guard "
    "band. Limits come from public sources. This report is not a certificate."
)


@dataclass(frozen=True)
class Table:
    """Rows of text under their headings, with the width of each column."""

    headings: Sequence[str]  # may be empty
    rows: Sequence[Sequence[str]]
    widths: Sequence[int]  # in percent


@dataclass(frozen=True)
class Section:
    """A titled part of a report, with its paragraphs, tables and pictures. `verdict` may be ""."""

    title: str
    verdict: str
    parts: Sequence[str | Table | Picture]


@dataclass(frozen=True)
class Content:
    """A whole report, ready to be laid out as HTML or PDF. `run` is the run's id."""

    title: str
    run: str
    verdict: str
    label: str
    caveats: Sequence[str]
    sections: Sequence[Section]


def content(folder: Path, other: Path | None = None) -> Content:
    """Return the report of the run in `folder`, compared with the run in `other` if given."""
    result = read_result(folder)
    sequence = Document.load(folder / "sequence.yaml").data
    profile = Document.load(folder / "eut.yaml").data
    written = {step["id"]: step for step in sequence["steps"]}
    rate = units.parse(profile["rate"], units.FREQUENCY)
    evidence = read_evidence(folder) if result.steps else {}
    errors = station_errors(folder / "station.yaml", result.calibration)
    budget = budget_text(errors, (trial for step in evidence.values() for trial in step.trials))
    facts = Table((), list(_facts(result, folder, profile, budget)), (20, 80))
    sections = [
        Section("Identification", "", [facts]),
        _summary(result),
        _untested(result, written),
    ]
    if other:
        sections.append(_comparison(result, other))
    for step in result.steps:
        if step.verdict is Verdict.SKIPPED:
            continue
        step_evidence = evidence.get(step.id, Evidence())
        parts: list[str | Table | Picture] = [
            _description(step, written[step.id], step_evidence),
            *_results(step, written[step.id], errors, rate, step_evidence),
            *_pictures(step, folder, step_evidence),
        ]
        sections.append(Section(step.title or step.id, step.verdict.upper(), parts))
    sections.append(_signatures())
    caveats = [result.reason, *(caveat.text for caveat in result.caveats)]
    caveats.append(untested_summary(result.not_tested))
    return Content(
        title=sequence["title"] or result.sequence,
        run=folder.name,
        verdict=result.verdict.upper(),
        label=result.label,
        caveats=[text for text in caveats if text],
        sections=sections,
    )


def _summary(result: RunResult) -> Section:
    rows = [
        (step.clause, step.title or step.id, step.id, step.verdict.upper()) for step in result.steps
    ]
    table = Table(("Clause", "Test", "Step", "Verdict"), rows, (24, 42, 23, 11))
    return Section("Summary", "", [table])


def _comparison(result: RunResult, other: Path) -> Section:
    second = read_result(other)
    caption = f"Second: {other.name}, serial {second.serial or 'none'}, {second.label}."
    rows = list(compare.compare(result, second))
    table = Table(compare.HEADINGS, rows, (22, 16, 17, 15, 15, 15))
    return Section("Comparison", "", [caption, table])


def _signatures() -> Section:
    rows = [(who, "\n\n", "", "") for who in ("Tested by", "Approved by")]
    table = Table(("", "Name", "Date", "Signature"), rows, (15, 30, 15, 40))
    return Section("Signatures", "", [_NOTES, table])


def _facts(
    result: RunResult, folder: Path, profile: dict[str, Any], budget: str
) -> Iterator[tuple[str, str]]:
    digest = hashlib.sha256((folder / "sequence.yaml").read_bytes()).hexdigest()
    yield "EUT", ": ".join(filter(None, [result.eut, profile.get("title")]))
    yield "Serial", result.serial or "not given"
    yield "Lot", result.lot or "not given"
    yield "Operator", result.operator or "not given"
    yield (
        "Started",
        f"{local_time(result.started, zone=True)}; bench time {time_text(result.bench_seconds)}",
    )
    yield "Station", result.station
    yield "Devices", "; ".join(f"{role}: {name}" for role, name in result.devices.items())
    yield "Calibration", _calibration_text(result, folder)
    yield "Error budget", budget
    yield "Software", result.software
    yield "Sequence", f"{result.sequence}, SHA-256 {digest}"
    yield "Record", f"{folder.name}, seal {ledger.seal_of(folder) or 'none'}"


def _calibration_text(result: RunResult, folder: Path) -> str:
    """Return the calibration of our own fixture, and the certificate of each other source."""
    station = Document.load(folder / "station.yaml").data
    made = "made {made}, due {due}; meter: {meter}"
    own = made.format_map(result.calibration) if result.calibration else "none"
    sources = station.get("sources")
    if not sources:
        return own
    texts = [f"fixture: {own}"] if station.get("generator") else []
    for name, section in sources.items():
        day = section.get("certificate")
        texts.append(f"{name}: certificate of {day}" if day else f"{name}: no certificate")
    return "; ".join(texts)


def _untested(result: RunResult, written: dict[str, Any]) -> Section:
    """Return the section on what was left out. `written` has the sequence's steps, by id."""
    reasons = dict.fromkeys(result.not_run, "Not run.")
    for step in result.steps:
        if step.reason and step.verdict in (Verdict.SKIPPED, Verdict.PASS, Verdict.FAIL):
            reasons[step.id] = step.reason
        elif step.not_tested:
            reasons[step.id] = "\n".join(f"{gap.what}: {gap.reason}" for gap in step.not_tested)
    steps = [
        (written[name]["clause"], written[name]["title"] or name, why)
        for name, why in reasons.items()
    ]
    clauses = [(each.clause, each.title, each.reason) for each in result.not_tested]
    headings, widths = ("Clause", "Test", "Why"), (24, 36, 40)
    parts: list[str | Table] = ["Every step was run."]
    if steps:
        parts = ["This run left out these steps, or parts of them.", Table(headings, steps, widths)]
    if clauses:
        parts += ["The sequence does not test these clauses.", Table(headings, clauses, widths)]
    else:
        parts.append("The sequence does not say which clauses of a standard it leaves untested.")
    return Section("Not tested", "", parts)


def _description(step: StepResult, written: dict[str, Any], evidence: Evidence) -> Table:
    """Return the table that says what a step did. `written` is the step as its file has it."""
    has_guard = units.parse(written["guard"], units.PERCENT) != 0
    earlier = [attempt.verdict.upper() for attempt in step.attempts[:-1]]
    flaws = dict.fromkeys(m.flaw for m in step.measurements if m.flaw)
    rows = [
        ("Clause", step.clause),
        ("Stimulus", _stimulus(written, evidence)),
        ("Unconfirmed", "; ".join(step.unconfirmed)),
        ("Confirmed", confirmed_text(step.confirmed)),
        ("Guard band", written["guard"] if has_guard else ""),
        ("Earlier attempts", ", ".join(earlier)),
        ("Reason", step.reason),
        *(("Likely cause", cause) for cause in step.causes),
        ("Flaws", "; ".join(flaws)),
    ]
    return Table((), [(heading, text) for heading, text in rows if text], (20, 80))


def _stimulus(written: dict[str, Any], evidence: Evidence) -> str:
    given = written["with"]
    if written["item"] == "inspection":
        lines = [given["source"], *(fact["question"] for fact in given["facts"].values())]
        return "\n".join(settings_text(line) for line in lines if line)
    settings = "; ".join(filter(None, [settings_text(given), settings_text(written["sweep"])]))
    if written["item"] == "script":
        trials = list(dict.fromkeys(evidence.descriptions))
        return "\n".join([settings, *trials[:_MOST_SCRIPT_TRIALS]])
    return settings


def _results(
    step: StepResult,
    written: dict[str, Any],
    errors: StationErrors,
    rate: float,
    evidence: Evidence,
) -> Iterator[Table]:
    """Give the table of a step's measurements, if it has any to show."""
    if written["item"].startswith(_IN_FULL):
        shown = [(m, 0, 1) for m in step.measurements]
    else:
        shown = headlines(step.measurements)
    rows = []
    for m, failed, count in shown:
        has_margin = math.isfinite(m.margin) and m.unit != "yes/no"
        margin = f"{m.margin:+.3g} {m.unit}" if has_margin else ""
        doubt_text = uncertainty_text(m, written, errors, rate, evidence.trials)
        verdict = m.verdict.upper()
        if m.marginal:
            verdict += " (marginal)"
        if failed and count > 1:
            verdict += f" ({failed} of {count})"
        place = place_text(m.where)
        rows.append((m.name, value_text(m), limit_text(m), margin, doubt_text, verdict, place))
    if rows:
        yield Table(_COLUMNS, rows, (15, 13, 14, 12, 12, 13, 21))


def _pictures(step: StepResult, folder: Path, evidence: Evidence) -> Iterator[Picture]:
    curve = [m for m in step.measurements if m.name == "ratio" and "frequency" in m.where]
    if len({m.where["frequency"] for m in curve}) > 2:
        yield pictures.response(curve)
    if found := telling_trial(step.measurements, evidence.trials):
        trial, measurement = found
        recording = read_recording(folder, trial.recording or "")
        lead = str(measurement.where.get("lead"))
        leads = [lead] if lead in recording.names else list(recording.names[:2])
        if recording.samples.size:
            yield pictures.trace(recording, leads, place_text(trial.where) or "As recorded")
