"""What a report says, as plain text and pictures. It needs nothing but the run's folder."""

from dataclasses import replace
from pathlib import Path

from ecgtester.signals import units
from ecgtester.signals.documents.document import Document

from ..model.measurement import Verdict
from ..model.particulars import amended
from ..model.result import RunResult
from ..model.wording import local_time, untested_summary
from ..results import compare
from ..results.approvals import approvals
from ..results.stored import Evidence, read_evidence, read_result
from .expected import Stimuli
from .findings import summary, untested, what_failed
from .identification import identification, traceability
from .issue import Issue
from .parts import Content, Section, Table, quoted
from .plain import in_print
from .signatures import signatures
from .steps import step_section
from .uncertainty import budget_text, station_errors


def content(folder: Path, other: Path | None = None, issue: Issue | None = None) -> Content:
    """Return the report of the run in `folder`, compared with the run in `other` if given."""
    issue = issue or Issue()
    result = read_result(folder)
    result = replace(result, particulars=amended(result.particulars, issue.about))
    number = issue.number(folder.name, result.particulars.get("report_number"))
    sequence = Document.load(folder / "sequence.yaml").data
    profile = Document.load(folder / "eut.yaml").data
    written = {step["id"]: step for step in sequence["steps"]}
    rate = units.parse(profile["rate"], units.FREQUENCY)
    evidence = read_evidence(folder) if result.steps else {}
    stimuli = Stimuli(folder, result)
    errors = station_errors(folder / "station.yaml", result.calibration)
    budget = budget_text(errors, (trial for step in evidence.values() for trial in step.trials))
    sections = [
        *map(in_print, what_failed(result)),
        identification(result, folder, profile),
        in_print(summary(result)),
        in_print(untested(result, written)),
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
    sections += [traceability(result, folder, budget), signatures(approvals(folder))]
    caveats = [result.reason, *(caveat.text for caveat in result.caveats)]
    caveats.append(untested_summary(result.not_tested))
    caveats = [quoted(text) for text in caveats if text]
    if issue.replaces:
        caveats.insert(0, f"This report replaces report {issue.replaces}. Changed: {issue.changed}")
    return Content(
        title=sequence["title"] or result.sequence,
        run=folder.name,
        verdict=result.verdict.upper(),
        label=result.label,
        caveats=caveats,
        sections=sections,
        number=number,
        issued=local_time(issue.time, zone=True),
        serial=result.serial or "not given",
    )


def _comparison(result: RunResult, other: Path) -> Section:
    second = read_result(other)
    caption = f"Second: {other.name}, serial {second.serial or 'none'}, {second.label}."
    rows = list(compare.compare(result, second))
    table = Table(compare.HEADINGS, rows, (22, 16, 17, 15, 15, 15))
    return Section("Comparison", "", [caption, table])
