"""The list of steps, and one step: what it will do, or what it found."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text
from textual.widgets import OptionList
from textual.widgets.option_list import Option

from ecgtester.signals.errors import plain
from ecgtester.signals.recording import Recording

from ..model.measurement import Measurement
from ..model.result import StepResult
from ..model.wording import headlines, limit_text, place_text, settings_text, time_text, value_text
from ..planning.plan import PlannedStep
from ..results.stored import read_evidence, read_recording, telling_trial
from .outcome import badge

_CIRCUITS = 3


class StepList(OptionList):
    BORDER_TITLE = "Steps"

    def show(self, states: Mapping[str, Text], ticked: set[str] | None = None) -> None:
        at = self.highlighted or 0
        boxes = {
            name: "" if ticked is None else "[x] " if name in ticked else "[ ] " for name in states
        }
        self.set_options(
            Option(_row(boxes[name] + name, state), name) for name, state in states.items()
        )
        self.highlighted = min(at, len(states) - 1) if states else None

    @property
    def step(self) -> str | None:
        return self.highlighted_option.id if self.highlighted_option else None


def _row(step: str, state: Text) -> Table:
    row = Table.grid(expand=True, padding=(0, 0, 0, 1))
    row.add_column(overflow="ellipsis", no_wrap=True, ratio=1)
    row.add_column(no_wrap=True)
    row.add_row(Text(step), state)
    return row


def facts(rows: Iterable[tuple[str, str]]) -> Table:
    table = Table.grid(padding=(0, 1, 0, 0))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for name, text in rows:
        if text:
            table.add_row(Text(name), Text(plain(text)))
    return table


def plan_details(planned: PlannedStep) -> RenderableType:
    step, written = planned.step, planned.step.to_data()
    circuits = list(dict.fromkeys(str(trial.circuit) for trial in planned.trials))
    more = f"; and {len(circuits) - _CIRCUITS} more" * (len(circuits) > _CIRCUITS)
    limits = step.limits.model_dump(mode="json", exclude_defaults=True)
    return facts(
        {
            "Test": step.title,
            "Skipped": planned.skipped,
            "Clause": step.clause,
            "Stimulus": "; ".join(
                filter(None, map(settings_text, (written["with"], written["sweep"])))
            ),
            "Circuit": "; ".join(circuits[:_CIRCUITS]) + more,
            "Limit": settings_text(limits) or "none; it is disclosed",
            "Time": f"{time_text(planned.bench_seconds)}, {len(planned.trials)} trial(s)",
            "Unconfirmed": "; ".join(step.unconfirmed),
        }.items()
    )


def measurements_table(measurements: Iterable[Measurement]) -> Table:
    table = Table(box=None, pad_edge=False, padding=(0, 2, 0, 0), header_style="dim")
    for heading in ("Measured", "Worst", "Limit", "Verdict", "Where"):
        table.add_column(heading, overflow="fold", no_wrap=heading in ("Measured", "Verdict"))
    for measurement, failed, count in headlines(measurements):
        words = (measurement.name, value_text(measurement), limit_text(measurement))
        state = badge(measurement.verdict, f"FAIL {failed}/{count}" if failed else "")
        table.add_row(
            *(Text(plain(word)) for word in words),
            state,
            Text(plain(place_text(measurement.where))),
        )
    return table


def result_details(result: StepResult) -> RenderableType:
    flawed = (m for m, _, _ in headlines(result.measurements) if m.flaw)
    remarks = [result.reason, *(f"Likely cause: {cause}" for cause in result.causes)]
    remarks += [f"{place_text(m.where)}: {m.flaw}" for m in flawed]
    if len(result.attempts) > 1:
        remarks.append(f"Attempts: {', '.join(attempt.verdict for attempt in result.attempts)}.")
    table = measurements_table(result.measurements)
    return Group(
        *(Text(plain(text), "bold") for text in dict.fromkeys(remarks) if text),
        *([table] if table.rows else []),
    )


def step_trace(folder: Path, result: StepResult) -> tuple[Recording, str, str] | None:
    """The recording behind its worst measurement: with its description, and that lead."""
    evidence = read_evidence(folder)[result.id]
    if not (found := telling_trial(result.measurements, evidence.trials)):
        return None
    trial, worst = found
    words = f"{evidence.descriptions[trial.number - 1]}\n{worst.name} {value_text(worst)}"
    words += f", limit {limit_text(worst) or 'none'}"
    return read_recording(folder, trial.recording or ""), words, str(worst.where.get("lead", ""))
