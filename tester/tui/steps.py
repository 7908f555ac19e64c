"""The list of steps, and one step's measurements against their limits."""

from rich.console import Group
from rich.table import Table
from rich.text import Text
from textual.widgets import OptionList
from textual.widgets.option_list import Option

from ..plan import Plan, PlannedStep
from ..results.result import StepResult
from ..wording import headlines, limit_text, place_text, plain, time_text, value_text
from .outcome import badge


class StepList(OptionList):
    BORDER_TITLE = "Steps"

    def show_plan(self, plan: Plan | None) -> None:
        steps = plan.steps if plan else ()
        self.set_options(
            Option(_row(step.id, Text(time_text(step.bench_seconds), "dim")), step.id)
            for step in steps
        )
        self.highlighted = 0 if steps else None

    def mark(self, step: str, state: Text) -> None:
        self.replace_option_prompt(step, _row(step, state))


def _row(step: str, state: Text) -> Table:
    row = Table.grid(expand=True, padding=(0, 0, 0, 1))
    row.add_column(overflow="fold", ratio=1)
    row.add_column(no_wrap=True)
    row.add_row(Text(step), state)
    return row


def step_details(planned: PlannedStep, result: StepResult | None) -> Group:
    """What the step is until it has ended; then the worst of each of its measurements."""
    step = planned.step
    if result is None:
        count = len(planned.trial_seconds)
        size = f"{count} trial{'s' * (count != 1)}, {time_text(planned.bench_seconds)}"
        return Group(*_lines(step.title, step.clause, planned.skipped, size))
    table = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0), header_style="dim", expand=True)
    for heading in ("Measurement", "Worst", "Limit", "Verdict", "Where"):
        table.add_column(heading, overflow="fold")
    remarks = [result.reason, *(f"Likely cause: {cause}" for cause in result.causes)]
    for measurement, failed, count in headlines(result.measurements):
        place, verdict = place_text(measurement.where), measurement.verdict
        words = (measurement.name, value_text(measurement), limit_text(measurement))
        state = badge(verdict, f"FAIL {failed}/{count}" if failed else "")
        table.add_row(*(Text(plain(word)) for word in words), state, Text(plain(place)))
        remarks += [f"{place}: {measurement.flaw}"] if measurement.flaw else []
    if len(result.attempts) > 1:
        remarks.append(f"Attempts: {', '.join(attempt.verdict for attempt in result.attempts)}.")
    return Group(*([table] if table.rows else []), *_lines(*remarks))


def _lines(*texts: str) -> list[Text]:
    return [Text(plain(text)) for text in dict.fromkeys(texts) if text]
