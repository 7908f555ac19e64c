"""Tables and verdicts on standard output. Cells are plain text, never markup."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ecgtester.signals.errors import printable

if TYPE_CHECKING:
    from rich.console import Console
    from rich.text import Text

    from ..model.measurement import Measurement, Verdict
    from ..model.result import RunResult, StepResult

_STYLES = {"pass": "green", "fail": "bold red", "error": "bold magenta", "aborted": "bold yellow"}
_LOG_WIDTH = 200  # columns, so that a log file is not wrapped


def console(stderr: bool = False) -> Console:
    """Return a console that prints text as it is, on standard output or standard error."""
    from rich.console import Console

    made = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not made.is_terminal:
        made.width = _LOG_WIDTH
    return made


def verdict_text(verdict: Verdict, words: str = "") -> Text:
    """Return `words`, or else the verdict's name, in the verdict's colour."""
    from rich.text import Text

    return Text(words or verdict.upper(), style=_STYLES.get(verdict.value, "dim"))


def measurement_cells(measurement: Measurement) -> list[str | Text]:
    """Return a measurement's name, value, limit and verdict, as the start of a table's row."""
    from ..model.wording import limit_text, value_text

    return [
        measurement.name,
        value_text(measurement),
        limit_text(measurement),
        verdict_text(measurement.verdict),
    ]


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str | Text]]) -> None:
    """Print rows under their headings. A cell that is too wide is folded, never cut."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        cells = [Text(printable(cell)) if isinstance(cell, str) else cell for cell in row]
        table.add_row(*cells)
    console().print(table)


def print_ending(remarks: Iterable[str], verdict: Text, about: str) -> None:
    """Print each remark that is not empty, and last the verdict with what it is `about`."""
    from rich.text import Text

    out = console()
    for remark in remarks:
        if remark:
            out.print(printable(remark), soft_wrap=True)
    out.print(Text.assemble(verdict, f"  {about}"), soft_wrap=True)


def print_result(result: RunResult) -> None:
    """Print a run: the worst measurements of each step, the remarks, and the verdict."""
    from ..model.leading_cause import leading_cause
    from ..model.sequence_hash import with_hash
    from ..model.wording import time_text, untested_summary

    rows = [row for step in result.steps for row in _step_rows(step)]
    if rows:
        print_table(["Step", "Worst", "Limit", "Verdict", "Where"], rows)
    console().print()

    of_steps = [remark for step in result.steps for remark in _step_remarks(step, result.reason)]
    remarks = list(dict.fromkeys(of_steps))
    if cause := leading_cause(result):
        remarks.append(f"Leading cause: {cause.text}")
    remarks.append(result.reason)
    remarks += [caveat.text for caveat in result.caveats]
    if result.not_tested:
        remarks.append(f"{untested_summary(result.not_tested)} The report has the list.")
    if result.folder:
        remarks.append(f"Record: {result.folder}")
    serial = f", serial {printable(result.serial)}" if result.serial else ""
    name = printable(with_hash(result.sequence, result.sequence_hash))
    about = f"{name}{serial}, bench time {time_text(result.bench_seconds)}"
    print_ending(remarks, verdict_text(result.verdict, result.label), about)


def _step_rows(step: StepResult) -> list[list[str | Text]]:
    from rich.text import Text

    from ..model.measurement import Verdict
    from ..model.wording import headlines, limit_text, place_text, value_text

    rows: list[list[str | Text]] = [
        [Text(step.id, style="bold"), "", "", verdict_text(step.verdict), ""]
    ]
    for worst, failed, count in headlines(step.measurements):
        tally = verdict_text(Verdict.FAIL, f"{failed} of {count} failed") if failed else ""
        place = place_text(worst.where)
        if worst.flaw:  # it fails whatever its value, which may well be within the limit
            place = f"{place}: {worst.flaw}" if place else worst.flaw
        rows.append([f"  {worst.name}", value_text(worst), limit_text(worst), tally, place])
    return rows


def _step_remarks(step: StepResult, run_reason: str) -> list[str]:
    remarks = []
    if step.reason and step.reason != run_reason:
        remarks.append(f"{step.id}: {step.reason}")
    remarks += [f"{step.id}, likely cause: {cause}" for cause in step.causes]
    return remarks
