"""The section of a report on one step: what was done, what was found, and the evidence."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ecgtester.signals import units

from ..model.measurement import Measurement, Verdict
from ..model.result import StepResult
from ..model.wording import (
    confirmed_text,
    headlines,
    limit_text,
    settings_text,
    value_text,
)
from ..results.stored import Evidence
from .declared import is_declared
from .expected import Stimuli
from .grids import grids
from .parts import Grid, Section, Table, quoted
from .pictures import Picture
from .plain import clause_words, in_print, reason_words, unconfirmed_words
from .sentences import place_words, what_was_done
from .traces import step_pictures
from .uncertainty import StationErrors, uncertainty_text

_MOST_SCRIPT_TRIALS = 30  # that are listed as a script's stimulus
_MOST_IN_FULL = 40  # measurements
# An item whose name starts like one of these has a row for each measurement, in place of grids.
_IN_FULL = (
    "inspection",
    "measured-",
    "measurement-",
    "beat-labels",
    "st-deviation",
    "statement",
    "threshold",
    "late-potentials",
)
_COLUMNS = ("Measurement", "Worst value", "Limit", "Margin", "Uncertainty", "Verdict", "Where")


def step_section(
    step: StepResult,
    written: dict[str, Any],
    folder: Path,
    evidence: Evidence,
    errors: StationErrors,
    rate: float,
    stimuli: Stimuli,
) -> Section:
    """Return a step's section. `written` is the step as its file has it, and `rate` the EUT's."""
    if written["item"] == "overload-tolerance":
        step_values = list(_with_electrodes(step.measurements))
    else:
        step_values = list(step.measurements)
    parts: list[str | Table | Grid | Picture] = [
        _description(step, written, evidence, stimuli),
        *_results(step, written, errors, rate, evidence),
        *(() if _is_in_full(step, written) else grids(step_values)),
        *_floor(written),
        *step_pictures(step, folder, evidence, stimuli),
    ]
    return in_print(Section(step.title or step.id, step.verdict.upper(), parts))


def _with_electrodes(measurements: Iterable[Measurement]) -> Iterator[Measurement]:
    """Give each value that names only its lead the electrode of that lead's last reading."""
    driven: dict[object, str | float] = {}
    for m in measurements:
        lead = m.where.get("lead")
        if "electrode" in m.where:
            driven[lead] = m.where["electrode"]
        has_one = lead is not None and lead in driven
        yield replace(m, where={"electrode": driven[lead], **m.where}) if has_one else m


def _floor(written: dict[str, Any]) -> Iterator[str]:
    """Give the sentence that says why small signals have wider limits, if they do."""
    limits = written.get("limits") or {}
    floor = str(limits.get("error_floor") or "0")
    if "error" in limits and re.match(r"[0.]*[1-9]", floor):
        yield (
            f"The error allowed is {limits['error']} or {floor}, whichever is greater. "
            "So the limit in percent is wider where a lead's signal is small."
        )


def _description(
    step: StepResult, written: dict[str, Any], evidence: Evidence, stimuli: Stimuli
) -> Table:
    """Return the table that says what a step did. `written` is the step as its file has it."""
    has_guard = units.parse(written["guard"], units.PERCENT) != 0
    earlier = [attempt.verdict.upper() for attempt in step.attempts[:-1]]
    flaws = dict.fromkeys(m.flaw for m in step.measurements if m.flaw)
    clause, remark = clause_words(step.clause)
    rows = [
        ("Clause", clause),
        ("Note on the clause", remark and f"{remark[0].upper()}{remark[1:].rstrip('.')}."),
        ("Method", what_was_done(step, written, stimuli.points(step.id))),
        *_particulars(written, evidence),
        ("Quick run", _glances_text(evidence)),
        ("Unconfirmed", unconfirmed_words(step.unconfirmed)),
        ("Confirmed", confirmed_text(step.confirmed)),
        ("Guard band", written["guard"] if has_guard else ""),
        ("Earlier attempts", ", ".join(earlier)),
        ("Reason", quoted(reason_words(step.reason))),
        *(("Likely cause", quoted(cause)) for cause in step.causes),
        ("Flaws", "; ".join(flaws)),
    ]
    return Table((), [(heading, text) for heading, text in rows if text], (20, 80))


def _glances_text(evidence: Evidence) -> str:
    """Say how a quick run departed from the step's method, or return "" if it did not."""
    played = [trial for trial in evidence.trials if trial.recording]
    glanced = sum(bool(trial.glance) for trial in played)
    if not glanced:
        return ""
    text = f"Of the {len(played)} trials, {glanced} were observed more briefly than the method says"
    if any(trial.joint for trial in played):
        return f"{text}, or on all chest electrodes at once."
    return f"{text}."


def _particulars(written: dict[str, Any], evidence: Evidence) -> Iterator[tuple[str, str]]:
    """Give what a sentence cannot hold: an inspection's questions, or a script's trials."""
    if written["item"] == "inspection":
        facts = written["with"].get("facts", {}).items()
        lines = (f"{name}: {settings_text(fact['question'])}" for name, fact in facts)
        yield "Questions", "\n".join(lines)
    if written["item"] == "script":
        trials = list(dict.fromkeys(evidence.descriptions))
        more = len(trials) - _MOST_SCRIPT_TRIALS
        rest = [f"and {more} more"] if more > 0 else []
        yield "Trials", "\n".join([*trials[:_MOST_SCRIPT_TRIALS], *rest])


def _is_in_full(step: StepResult, written: dict[str, Any]) -> bool:
    return written["item"].startswith(_IN_FULL) and len(step.measurements) <= _MOST_IN_FULL


def _worst(step: StepResult) -> list[tuple[Measurement, int, int]]:
    """Return the headlines, without the disclosures that only the grids can put in their place.

    Where a quantity is judged at some places only, its headline comes from those.
    """
    judged = {m.name for m in step.measurements if m.verdict is not Verdict.INFO}
    rows = headlines(
        m for m in step.measurements if m.verdict is not Verdict.INFO or m.name not in judged
    )
    counts = Counter((m.name, m.unit) for m in step.measurements)
    places = [m.where for m, _, _ in rows if m.name in judged]
    return [
        (m, failed, count)
        for m, failed, count in rows
        if m.where in places or counts[m.name, m.unit] == 1
    ]


def _results(
    step: StepResult,
    written: dict[str, Any],
    errors: StationErrors,
    rate: float,
    evidence: Evidence,
) -> Iterator[Table]:
    """Give the table of a step's measurements, if it has any to show."""
    shown = [(m, 0, 1) for m in step.measurements] if _is_in_full(step, written) else _worst(step)
    rows = []
    for m, failed, count in shown:
        has_margin = math.isfinite(m.margin) and m.unit != "yes/no"
        unit = "" if m.unit == "1" else m.unit
        margin = f"{m.margin:+.3g} {unit}".strip() if has_margin else ""
        doubt_text = uncertainty_text(m, written, errors, rate, evidence.trials)
        verdict = m.verdict.upper()
        if m.marginal:
            verdict += " (marginal)"
        if failed and count > 1:
            verdict += f" ({failed} of {count})"
        place = place_words(m.where)
        limit = limit_text(m).strip() or "none"
        rows.append((m.name, _value(m), limit, margin, doubt_text, verdict, place))
    if rows:
        declared = [index for index, (m, _, _) in enumerate(shown) if is_declared(m)]
        if _is_in_full(step, written):  # its places are long, and its values are not the worst
            columns = (_COLUMNS[0], "Value", *_COLUMNS[2:])
            yield _trimmed(Table(columns, rows, (15, 11, 10, 11, 12, 9, 32), declared))
        else:
            yield _trimmed(Table(_COLUMNS, rows, (15, 13, 14, 12, 12, 13, 21), declared))


def _value(m: Measurement) -> str:
    """Return a value in words. That the EUT has a gain is said with the gain."""
    if m.name == "gain" and m.unit == "yes/no" and "gain" in m.where:
        return f"{value_text(m)}: {place_words({'gain': m.where['gain']}).removeprefix('gain ')}"
    return value_text(m)


def _trimmed(table: Table) -> Table:
    """Return a table of results without its Uncertainty column, if no row has one."""
    at = _COLUMNS.index("Uncertainty")
    if any(row[at] for row in table.rows):
        return table
    widths = [*table.widths[:at], *table.widths[at + 1 :]]
    widths[-1] += table.widths[at]
    headings, *rows = ((*row[:at], *row[at + 1 :]) for row in (table.headings, *table.rows))
    return Table(headings, rows, widths, table.declared)
