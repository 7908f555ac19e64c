"""The section of a report on one step: what was done, what was found, and the evidence."""

import math
from collections import Counter
from collections.abc import Iterator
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
    parts: list[str | Table | Grid | Picture] = [
        _description(step, written, evidence, stimuli),
        *_results(step, written, errors, rate, evidence),
        *(() if _is_in_full(step, written) else grids(step.measurements)),
        *step_pictures(step, folder, evidence, stimuli),
    ]
    return Section(step.title or step.id, step.verdict.upper(), parts)


def _description(
    step: StepResult, written: dict[str, Any], evidence: Evidence, stimuli: Stimuli
) -> Table:
    """Return the table that says what a step did. `written` is the step as its file has it."""
    has_guard = units.parse(written["guard"], units.PERCENT) != 0
    earlier = [attempt.verdict.upper() for attempt in step.attempts[:-1]]
    flaws = dict.fromkeys(m.flaw for m in step.measurements if m.flaw)
    rows = [
        ("Clause", step.clause),
        ("Method", what_was_done(step, written, stimuli.points(step.id))),
        *_particulars(written, evidence),
        ("Unconfirmed", "; ".join(step.unconfirmed)),
        ("Confirmed", confirmed_text(step.confirmed)),
        ("Guard band", written["guard"] if has_guard else ""),
        ("Earlier attempts", ", ".join(earlier)),
        ("Reason", quoted(step.reason)),
        *(("Likely cause", quoted(cause)) for cause in step.causes),
        ("Flaws", "; ".join(flaws)),
    ]
    return Table((), [(heading, text) for heading, text in rows if text], (20, 80))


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
        rows.append((m.name, value_text(m), limit_text(m), margin, doubt_text, verdict, place))
    if rows:
        declared = [index for index, (m, _, _) in enumerate(shown) if is_declared(m)]
        if _is_in_full(step, written):  # its places are long, and its values are not the worst
            columns = (_COLUMNS[0], "Value", *_COLUMNS[2:])
            yield Table(columns, rows, (15, 11, 10, 11, 12, 9, 32), declared)
        else:
            yield Table(_COLUMNS, rows, (15, 13, 14, 12, 12, 13, 21), declared)
