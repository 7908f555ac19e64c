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
    headlines,
    limit_text,
    local_time,
    place_text,
    settings_text,
    time_text,
    value_text,
)
from ..results import compare, ledger
from ..results.stored import Evidence, read_evidence, read_recording, read_result, telling_trial
from . import pictures
from .pictures import Picture
from .uncertainty import uncertainty

_IN_FULL = ("measured-", "measurement-", "beat-labels", "statement", "threshold", "late-potentials")
_COLUMNS = ("Measurement", "Worst value", "Limit", "Margin", "Uncertainty", "Verdict", "Where")
COLOURS = {"PASS": "#1a7f37", "FAIL": "#b42318", "ERROR": "#8250df", "ABORTED": "#9a6700"}
_NOTES = (
    "The margin is the distance to the nearer limit; it is negative outside. A value on the limit "
    "passes. The uncertainty is the station's share at its worst, from the fixture's error budget. "
    "It is not taken off the limits, unless a step has a guard band. Limits come from public "
    "sources. This report is not a certificate."
)


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]  # may be empty
    rows: Sequence[Sequence[str]]
    widths: Sequence[int]  # in percent


@dataclass(frozen=True)
class Section:
    title: str
    verdict: str
    parts: Sequence[str | Table | Picture]


@dataclass(frozen=True)
class Content:
    title: str
    run: str
    verdict: str
    label: str
    caveats: Sequence[str]
    sections: Sequence[Section]


def content(folder: Path, other: Path | None = None) -> Content:
    result = read_result(folder)
    sequence, profile = (
        Document.load(folder / f"{name}.yaml").data for name in ("sequence", "eut")
    )
    written = {step["id"]: step for step in sequence["steps"]}
    rate = units.parse(profile["rate"], units.FREQUENCY)
    evidence = read_evidence(folder) if result.steps else {}
    summary = [(s.clause, s.title or s.id, s.id, s.verdict.upper()) for s in result.steps]
    sections = [
        Section("Identification", "", [Table((), list(_facts(result, folder, profile)), (20, 80))]),
        Section(
            "Summary", "", [Table(("Clause", "Test", "Step", "Verdict"), summary, (24, 42, 23, 11))]
        ),
        Section("Not tested", "", list(_untested(result, written)) or ["Every step was run."]),
    ]
    if other:
        second = read_result(other)
        said = f"Second: {other.name}, serial {second.serial or 'none'}, {second.label}."
        table = Table(
            compare.HEADINGS, list(compare.compare(result, second)), (22, 16, 17, 15, 15, 15)
        )
        sections.append(Section("Comparison", "", [said, table]))
    for step in result.steps:
        if step.verdict is not Verdict.SKIPPED:
            parts = [
                *_words(step, written[step.id], evidence.get(step.id, Evidence())),
                *_results(step, written[step.id]["item"], result, rate),
            ]
            parts += _pictures(step, folder, evidence.get(step.id, Evidence()))
            sections.append(Section(step.title or step.id, step.verdict.upper(), parts))
    signing = Table(
        ("", "Name", "Date", "Signature"),
        [(who, "\n\n", "", "") for who in ("Tested by", "Approved by")],
        (15, 30, 15, 40),
    )
    sections.append(Section("Signatures", "", [_NOTES, signing]))
    caveats = [text for text in (result.reason, *(c.text for c in result.caveats)) if text]
    return Content(
        sequence["title"] or result.sequence,
        folder.name,
        result.verdict.upper(),
        result.label,
        caveats,
        sections,
    )


def _facts(result: RunResult, folder: Path, profile: dict[str, Any]) -> Iterator[tuple[str, str]]:
    calibration = result.calibration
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
    made = "made {made}, due {due}; meter: {meter}"
    yield "Calibration", made.format_map(calibration) if calibration else "none"
    yield "Software", result.software
    yield "Sequence", f"{result.sequence}, SHA-256 {digest}"
    yield "Record", f"{folder.name}, seal {ledger.seal_of(folder) or 'none'}"


def _untested(result: RunResult, written: dict[str, Any]) -> Iterator[Table]:
    reasons = dict.fromkeys(result.not_run, "Not run.")
    reasons |= {
        s.id: s.reason
        for s in result.steps
        if s.verdict in (Verdict.SKIPPED, Verdict.PASS, Verdict.FAIL) and s.reason
    }
    if reasons:
        rows = [
            (written[name]["clause"], written[name]["title"] or name, why)
            for name, why in reasons.items()
        ]
        yield Table(("Clause", "Test", "Why"), rows, (24, 36, 40))


def _words(
    step: StepResult, written: dict[str, Any], evidence: Evidence
) -> Iterator[str | Table | Picture]:
    stimulus = "; ".join(filter(None, map(settings_text, (written["with"], written["sweep"]))))
    if written["item"] == "script":
        stimulus = "\n".join([stimulus, *list(dict.fromkeys(evidence.descriptions))[:30]])
    elif written["item"] == "inspection":
        given = written["with"]
        lines = [given["source"], *(fact["question"] for fact in given["facts"].values())]
        stimulus = "\n".join(map(settings_text, filter(None, lines)))
    earlier = ", ".join(attempt.verdict.upper() for attempt in step.attempts[:-1])
    rows = [
        ("Clause", step.clause),
        ("Stimulus", stimulus),
        ("Unconfirmed", "; ".join(step.unconfirmed)),
    ]
    rows += [
        (
            "Guard band",
            "" if units.parse(written["guard"], units.PERCENT) == 0 else written["guard"],
        )
    ]
    rows += [("Earlier attempts", earlier), ("Reason", step.reason)]
    rows += [("Likely cause", cause) for cause in step.causes]
    flaws = dict.fromkeys(m.flaw for m in step.measurements if m.flaw)
    yield Table((), [row for row in (*rows, ("Flaws", "; ".join(flaws))) if row[1]], (20, 80))


def _results(step: StepResult, item: str, result: RunResult, rate: float) -> Iterator[Table]:
    shown = (
        [(m, 0, 1) for m in step.measurements]
        if item.startswith(_IN_FULL)
        else headlines(step.measurements)
    )
    rows = []
    for m, failed, count in shown:
        doubt = uncertainty(m, step.id, item, bool(result.calibration), rate)
        has_margin = math.isfinite(m.margin) and m.unit != "yes/no"
        verdict = (
            m.verdict.upper()
            + " (marginal)" * m.marginal
            + f" ({failed} of {count})" * (count > 1 and failed > 0)
        )
        margin, doubted = (
            f"{m.margin:+.3g} {m.unit}" * has_margin,
            f"±{doubt:.2g} {m.unit}" if doubt else "",
        )
        rows.append(
            (m.name, value_text(m), limit_text(m), margin, doubted, verdict, place_text(m.where))
        )
    if rows:
        yield Table(_COLUMNS, rows, (15, 13, 14, 12, 12, 13, 21))


def _pictures(step: StepResult, folder: Path, evidence: Evidence) -> Iterator[Picture]:
    curve = [m for m in step.measurements if m.name == "ratio" and "frequency" in m.where]
    if len({m.where["frequency"] for m in curve}) > 2:
        yield pictures.response(curve)
    if found := telling_trial(step.measurements, evidence.trials):
        recording, lead = (
            read_recording(folder, found[0].recording or ""),
            str(found[1].where.get("lead")),
        )
        leads = [lead] if lead in recording.names else list(recording.names[:2])
        if recording.samples.size:
            yield pictures.trace(recording, leads, place_text(found[0].where) or "As recorded")
