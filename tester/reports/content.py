"""What a report says, as plain text and pictures. It needs nothing but the run's folder."""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ecgtester.signals import units
from ecgtester.signals.documents.document import Document

from ..model.measurement import Verdict
from ..model.result import RunResult
from ..model.wording import (
    local_time,
    time_text,
    untested_summary,
)
from ..results import compare, ledger
from ..results.stored import Evidence, read_evidence, read_result
from .expected import Stimuli
from .parts import Content, Section, Table
from .steps import step_section
from .uncertainty import budget_text, station_errors

_NOTES = (
    "The margin is the distance to the nearer limit; it is negative outside. A value on the limit "
    "passes. The uncertainty is the station's share at its worst, from the fixture's error budget "
    "or a tester's stated accuracy. It is not taken off the limits, unless a step has a guard "
    "band. Limits come from public sources. This report is not a certificate."
)


def content(folder: Path, other: Path | None = None) -> Content:
    """Return the report of the run in `folder`, compared with the run in `other` if given."""
    result = read_result(folder)
    sequence = Document.load(folder / "sequence.yaml").data
    profile = Document.load(folder / "eut.yaml").data
    written = {step["id"]: step for step in sequence["steps"]}
    rate = units.parse(profile["rate"], units.FREQUENCY)
    evidence = read_evidence(folder) if result.steps else {}
    stimuli = Stimuli(folder, result)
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
        sections.append(
            step_section(step, written[step.id], folder, step_evidence, errors, rate, stimuli)
        )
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
