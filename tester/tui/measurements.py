"""The page that lists all that a step measured, over the screen that asked for it."""

from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import DataTable

from ecgtester.signals.errors import printable

from ..model.measurement import VALIDITY_CHECKS, Measurement, Verdict
from ..model.result import StepResult
from ..model.trial import Where
from ..model.wording import limit_text, place_text, value_text
from .evidence import TracePage, measurement_text
from .outcome import badge
from .page import Page

OPENING = "Enter: all measurements"  # beside the summary of a step


def in_order(measurements: Sequence[Measurement]) -> list[Measurement]:
    """Return the failures, the worst of each name first, and then the rest as they were taken.

    Checks that only show that the test was valid come last, unless they failed.
    """
    names = list(dict.fromkeys(m.name for m in measurements))
    failed = [m for m in measurements if m.verdict is Verdict.FAIL]
    others = [m for m in measurements if m.verdict is not Verdict.FAIL]
    failed.sort(key=lambda m: (names.index(m.name), m.margin))
    others.sort(key=lambda m: (m.name in VALIDITY_CHECKS, names.index(m.name)))
    return failed + others


def _lead_first(where: Where) -> str:
    """Return a place with its electrode and lead first, where a narrow screen still shows them."""
    first = {key: where[key] for key in ("electrode", "lead") if key in where}
    return place_text({**first, **where})


class MeasurementsPage(Page):
    """Lists every measurement of a step's last attempt. Each opens to its trace in `folder`."""

    TOPIC = "measurements"
    AUTO_FOCUS = "DataTable"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Back"),
        Binding("v", "trace", "Trace", tooltip="Show this measurement's trace, as Enter does"),
        Binding("n", "next_name", "Next kind", tooltip="Go to the next kind of measurement"),
    ]

    def __init__(self, folder: Path, step: StepResult) -> None:
        super().__init__()
        self._folder = folder
        self._step = step
        self._listed = in_order(step.measurements)

    def body(self) -> ComposeResult:
        """Fill the page with the table."""
        yield DataTable(
            cursor_type="row", classes="filler", cursor_foreground_priority="renderable"
        )

    def on_mount(self) -> None:
        """List the measurements, and say how many failed."""
        table = self.query_one(DataTable)
        failed = sum(m.verdict is Verdict.FAIL for m in self._listed)
        title = f"{self._step.id}: {len(self._listed)} measurement(s), {failed} failed"
        table.border_title = Text(printable(title))
        table.add_columns("Verdict", "Measured", "Value", "Limit", "Where")
        for m in self._listed:
            texts = (m.name, value_text(m), limit_text(m), _lead_first(m.where))
            table.add_row(badge(m.verdict), *(Text(printable(text)) for text in texts))
        if not self._listed:
            self.say(f"This step measured nothing. {self._step.reason}")

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Offer the keys of a measurement only if there is one."""
        return bool(self._listed) or action not in ("trace", "next_name")

    def on_data_table_row_highlighted(self, event: DataTable.RowHighlighted) -> None:
        """Show the measurement in full, since its row may be wider than the screen."""
        if self._listed:
            event.data_table.border_subtitle = f"{event.cursor_row + 1} of {len(self._listed)}"
            self.say(measurement_text(self._listed[event.cursor_row]))

    def on_data_table_row_selected(self) -> None:
        """Open the trace of the measurement under the cursor."""
        self.action_trace()

    def action_trace(self) -> None:
        """Open the trace of the measurement under the cursor."""
        measurement = self._listed[self.query_one(DataTable).cursor_row]
        self.app.push_screen(TracePage(self._folder, self._step, measurement))

    def action_next_name(self) -> None:
        """Go to the next row of another name or verdict, or after the last to the top."""
        table = self.query_one(DataTable)
        kinds = [(m.name, m.verdict) for m in self._listed]
        later = range(table.cursor_row, len(kinds))
        table.move_cursor(row=next((n for n in later if kinds[n] != kinds[later.start]), 0))
