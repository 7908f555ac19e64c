"""Tables on standard output. Cells are plain text, never markup."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ecgtester.signals.errors import plain

from ..model.measurement import Verdict
from ..model.result import RunResult
from ..model.wording import headlines, limit_text, place_text, time_text, value_text

_STYLES = {
    Verdict.PASS: "green",
    Verdict.FAIL: "bold red",
    Verdict.ERROR: "bold magenta",
    Verdict.ABORTED: "bold yellow",
}


def console(stderr: bool = False) -> Console:
    made = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not made.is_terminal:
        made.width = 200  # a log file is not wrapped
    return made


def verdict_text(verdict: Verdict, words: str = "") -> Text:
    return Text(words or verdict.upper(), style=_STYLES.get(verdict, "dim"))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str | Text]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*(Text(plain(cell)) if isinstance(cell, str) else cell for cell in row))
    console().print(table)


def print_result(result: RunResult) -> None:
    rows: list[list[str | Text]] = []
    remarks = []
    for step in result.steps:
        rows.append([Text(step.id, style="bold"), "", "", verdict_text(step.verdict), ""])
        remarks += [f"{step.id}: {step.reason}"] if step.reason not in ("", result.reason) else []
        remarks += [f"{step.id}, likely cause: {cause}" for cause in step.causes]
        for measurement, failed, count in headlines(step.measurements):
            place = place_text(measurement.where)
            tally = verdict_text(Verdict.FAIL, f"{failed} of {count}") if failed else ""
            value, limit = value_text(measurement), limit_text(measurement)
            rows.append([f"  {measurement.name}", value, limit, tally, place])
            remarks += [f"{step.id}, {place}: {measurement.flaw}"] if measurement.flaw else []
    if rows:
        print_table(["Step", "Worst", "Limit", "Verdict", "Where"], rows)
    out = console()
    out.print()
    for line in (*dict.fromkeys(remarks), result.reason, *(c.text for c in result.caveats)):
        if line:
            out.print(plain(line), soft_wrap=True)
    if result.folder:
        out.print(plain(f"Record: {result.folder}"), soft_wrap=True)
    serial = f", serial {plain(result.serial)}" if result.serial else ""
    about = f"  {plain(result.sequence)}{serial}, bench time {time_text(result.bench_seconds)}"
    out.print(Text.assemble(verdict_text(result.verdict, result.label), about), soft_wrap=True)
