"""What a report says of the whole run: what failed, each step's verdict, and what was left out."""

from collections.abc import Iterator
from typing import Any

from ..model.leading_cause import leading_cause, other_causes
from ..model.measurement import VALIDITY_CHECKS, Measurement, Verdict, worst
from ..model.result import RunResult, StepResult
from ..model.wording import limit_text, value_text
from ..results.telling import BY_THE_WAY
from .declared import basis, is_declared
from .parts import Part, Section, Table, quoted
from .plain import clause_words, reason_words
from .sentences import place_words

_MOST_FAILURES = 12  # with a row on page 1, which must keep room for the identification
_MOST_CAUSES = 4  # beside the leading one, for the same reason
_UNJUDGED = (Verdict.ERROR, Verdict.ABORTED)


def what_failed(result: RunResult) -> Iterator[Section]:
    """Give the section on the steps that failed or could not be judged, if there are any."""
    cause = leading_cause(result)
    steps = [
        step
        for step in result.steps
        if step.verdict in (Verdict.FAIL, *_UNJUDGED) and step.id not in result.excused
    ]
    if not steps:
        return
    steps.sort(key=lambda step: not (cause and step.id == cause.step))
    shown, others = steps[:_MOST_FAILURES], steps[_MOST_FAILURES:]
    parts: list[Part] = [f"Likely cause: {quoted(cause.text)}"] if cause else []
    headings = ("Step and clause", "Worst value", "Limit", "Where", "Verdict")
    rows = [(_name(step), *_finding(step), step.verdict.upper()) for step in shown]
    declared = [index for index, step in enumerate(shown) if _rests_on_a_statement(step)]
    parts.append(Table(headings, rows, (31, 23, 12, 24, 10), declared))
    if others:
        names = ", ".join(f"{step.id} ({step.verdict.upper()})" for step in others)
        parts.append(f"Also, with their values in the summary: {names}.")
    for step_id, text in other_causes(result)[:_MOST_CAUSES]:
        parts.append(f"Likely cause in {step_id}: {quoted(text)}")
    yield Section("What failed" if cause else "What could not be judged", "", parts)


def _name(step: StepResult) -> str:
    return f"{step.id}, {clause_words(step.clause)[0]}" if step.clause else step.id


def _telling(step: StepResult) -> Measurement | None:
    """Return the worst of the first kind that failed, or else of the first kind with limits."""
    judged = [m for m in step.measurements if m.verdict is not Verdict.INFO]
    kept = [m for m in judged if m.verdict is Verdict.FAIL] or judged
    kept = [m for m in kept if m.name not in VALIDITY_CHECKS] or kept
    kept = [m for m in kept if not m.flaw] or kept
    kept = [m for m in kept if m.name not in BY_THE_WAY] or kept
    return worst(m for m in kept if m.name == kept[0].name) if kept else None


def _rests_on_a_statement(step: StepResult) -> bool:
    found = _telling(step)
    return found is not None and is_declared(found)


def _finding(step: StepResult) -> tuple[str, str, str]:
    """Return the value, the limit and the place that tell most of a step, or else its reason."""
    found = _telling(step)
    if found is None and step.verdict is Verdict.INFO and step.measurements:
        found = step.measurements[0]
    if found is None or step.verdict in _UNJUDGED:
        return quoted(step.reason), "", ""
    value = f"{found.name}: {value_text(found)}" + (f" ({found.flaw})" if found.flaw else "")
    return value, limit_text(found), place_words(found.where)


def summary(result: RunResult) -> Section:
    """Return the section with a row for each step."""
    rows = []
    for step in result.steps:
        value, limit, _ = _finding(step) if step.verdict is not Verdict.SKIPPED else ("", "", "")
        verdict = step.verdict.upper() + (" (alternative met)" if step.id in result.excused else "")
        if not step.applicable:
            value, verdict = quoted(reason_words(step.reason)), "N/A"
        test = f"{step.title} ({step.id})" if step.title else step.id
        rows.append((clause_words(step.clause)[0], test, value, limit, basis(step), verdict))
    declared = [index for index, step in enumerate(result.steps) if basis(step) == "declared"]
    headings = ("Clause", "Test", "Main result", "Limit", "Basis", "Verdict")
    parts: list[Part] = [Table(headings, rows, (17, 33, 18, 12, 10, 10), declared)]
    if any("declared" in basis(step) for step in result.steps):
        parts.append(
            "A tinted row in italics is declared: it was taken from the EUT's profile or from "
            "the operator's answer, and the station did not measure it."
        )
    return Section("Summary", "", parts)


def untested(result: RunResult, written: dict[str, Any]) -> Section:
    """Return the section on what was left out. `written` has the sequence's steps, by id."""
    reasons = dict.fromkeys(result.not_run, "Not run.")
    for step in result.steps:
        if not step.applicable:
            continue
        if step.reason and step.verdict in (Verdict.SKIPPED, Verdict.PASS, Verdict.FAIL):
            reasons[step.id] = step.reason
        elif step.not_tested:
            reasons[step.id] = "\n".join(f"{gap.what}: {gap.reason}" for gap in step.not_tested)
    steps = [
        (
            clause_words(written[name]["clause"])[0],
            written[name]["title"] or name,
            quoted(reason_words(why)),
        )
        for name, why in reasons.items()
    ]
    clauses = [(each.clause, each.title, quoted(each.reason)) for each in result.not_tested]
    headings, widths = ("Clause", "Test", "Why"), (24, 36, 40)
    all_apply = all(step.applicable for step in result.steps)
    parts: list[Part] = [f"Every step{'' if all_apply else ' that applies'} was run."]
    if steps:
        parts = ["This run left out these steps, or parts of them.", Table(headings, steps, widths)]
    if clauses:
        parts += ["The sequence does not test these clauses.", Table(headings, clauses, widths)]
    else:
        parts.append("The sequence does not say which clauses of a standard it leaves untested.")
    return Section("Not tested", "", parts)
