"""The list of steps, and one step: what it will do, or what it found."""

from collections.abc import Container, Iterable, Mapping

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text
from textual.widgets import OptionList
from textual.widgets.option_list import Option

from ecgtester.signals.errors import printable

from ..model.result import StepResult
from ..model.wording import (
    confirmed_text,
    headlines,
    place_text,
    settings_text,
    time_text,
)
from ..planning.plan import Plan
from ..planning.planned_step import PlannedStep
from .headlines import Headlines

_MOST_CIRCUITS = 3  # that the details of a step name
_TICKING = "Space ticks a step; c changes it."
_QUICK = "It is a quick run, so only a screen; k makes it full."


class StepList(OptionList):
    """A list of steps, each with its state and perhaps a box to tick."""

    BORDER_TITLE = "Steps"

    def show(self, states: Mapping[str, Text], ticked: set[str] | None = None) -> None:
        """List the steps by id with their states, and with boxes if `ticked` is given.

        The highlight stays where it was.
        """
        highlighted = self.highlighted or 0
        self.set_options(
            Option(_row(_box(step, ticked), step, state), step) for step, state in states.items()
        )
        self.highlighted = min(highlighted, len(states) - 1) if states else None

    @property
    def step(self) -> str | None:
        """The id of the highlighted step, or None if the list is empty."""
        return self.highlighted_option.id if self.highlighted_option else None


def _box(step: str, ticked: set[str] | None) -> str:
    if ticked is None:
        return ""
    return "[x] " if step in ticked else "[ ] "


def _row(box: str, step: str, state: Text) -> Table:
    row = Table.grid(expand=True, padding=(0, 0, 0, 1))
    name = Table.grid()  # so that a long id folds beside its box
    name.add_column(no_wrap=True)
    name.add_column(overflow="fold")
    name.add_row(Text(box), Text(step))
    row.add_column(ratio=1)
    row.add_column(no_wrap=True)
    row.add_row(name, state)
    return row


def facts(rows: Iterable[tuple[str, str]]) -> Table:
    """Return a table of names and their texts, without the rows whose text is empty."""
    table = Table.grid(padding=(0, 1, 0, 0))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for name, text in rows:
        if text:
            table.add_row(Text(name), Text(printable(text)))
    return table


def planned_state(planned: PlannedStep) -> Text:
    """Return what the list says of a step that has not run: its time, or that it will not run."""
    if not planned.parts:
        return Text("not tested" if planned.not_tested else "skipped", "dim")
    return Text("partial" if planned.not_tested else time_text(planned.bench_seconds), "dim")


def untested_remark(steps: Iterable[PlannedStep]) -> str:
    """Return a sentence that names the steps which this bench cannot do in full, if any."""
    names = ", ".join(step.id for step in steps if step.not_tested)
    return f"This bench cannot run all of {names}; each step says why." if names else ""


def ready_text(plan: Plan, unticked: Container[str], just_read: bool) -> str:
    """Return what the status line says while a run can begin: its time, and the keys to know."""
    remark = untested_remark(plan.steps) if just_read else ""
    seconds = sum(step.bench_seconds for step in plan.steps if step.id not in unticked)
    text = f"Press r to run: {time_text(seconds)} of bench time. {remark or _TICKING}"
    if plan.quick:
        text += f"\n{_QUICK}"
    text += "\nPress ? for help."
    if plan.sequence.not_tested:
        text += " Press n for the clauses that this sequence does not test."
    return text


def plan_details(planned: PlannedStep) -> RenderableType:
    """Return what a step will do: its clause, stimulus, circuits, limits and time."""
    step = planned.step
    written = step.to_data()
    stimuli = [settings_text(written["with"]), settings_text(written["sweep"])]
    limits = step.limits.model_dump(mode="json", exclude_defaults=True)
    return facts(
        [
            ("Test", step.title),
            ("Skipped", planned.skipped),
            ("Clause", step.clause),
            ("Stimulus", "; ".join(text for text in stimuli if text)),
            ("Circuit", _circuits_text(planned)),
            ("Limit", settings_text(limits) or "none; it is disclosed"),
            ("Time", f"{time_text(planned.bench_seconds)}, {len(planned.trials)} trial(s)"),
            ("Unconfirmed", "; ".join(step.unconfirmed)),
            ("Confirmed", confirmed_text(step.confirmed)),
        ]
    )


def _circuits_text(planned: PlannedStep) -> str:
    circuits = list(dict.fromkeys(str(trial.circuit) for trial in planned.trials))
    text = "; ".join(circuits[:_MOST_CIRCUITS])
    if len(circuits) > _MOST_CIRCUITS:
        text += f"; and {len(circuits) - _MOST_CIRCUITS} more"
    return text


def result_details(result: StepResult) -> RenderableType:
    """Return what a step found: its reason, likely causes and flaws, above its measurements."""
    remarks = [result.reason]
    remarks += [f"Likely cause: {cause}" for cause in result.causes]
    for worst, _, _ in headlines(result.measurements):
        if worst.flaw:
            remarks.append(f"{place_text(worst.where)}: {worst.flaw}")
    if len(result.attempts) > 1:
        remarks.append(f"Attempts: {', '.join(attempt.verdict for attempt in result.attempts)}.")
    parts: list[RenderableType] = [
        Text(printable(remark), "bold") for remark in dict.fromkeys(remarks) if remark
    ]
    table = Headlines(result.measurements)
    if table.rows:
        parts.append(table)
    return Group(*parts)
