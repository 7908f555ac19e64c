"""The page that shows a step's stored trace, over the screen that asked for it."""

from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from ecgtester.signals.recording import Recording

from ..model.result import StepResult
from .page import Page
from .steps import StepTrace, step_trace
from .traces import Scale, TraceView

_LONGEST = 6.0  # s in view
_ZOOM_FACTOR = 3  # from one scale of time to the next
_ZOOM_LEVELS = 4


class TracePage(Page):
    """Shows the recording behind a step's worst measurement, from the run's `folder`."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Back"),
        Binding("v", "view", "One lead or all"),
        Binding("t", "zoom", "Time", tooltip="The next scale of time"),
    ]

    def __init__(self, folder: Path, step: StepResult) -> None:
        super().__init__()
        self._folder = folder
        self._step = step
        self._found: StepTrace | None = None
        self._all_leads = False
        self._zoom = 0

    def body(self) -> ComposeResult:
        """Fill the page with the trace."""
        yield TraceView(self._step.id).add_class("filler")

    def on_mount(self) -> None:
        """Read the recording from disk, and show it."""
        self.fetch(lambda: step_trace(self._folder, self._step), self._show)

    def action_view(self) -> None:
        """Switch between the lead of the worst measurement and all leads."""
        self._all_leads = not self._all_leads
        self._show(self._found)

    def action_zoom(self) -> None:
        """Show a shorter time, or after the shortest the longest again."""
        self._zoom = (self._zoom + 1) % _ZOOM_LEVELS
        self._show(self._found)

    def _show(self, found: StepTrace | None) -> None:
        self._found = found
        if not found:
            self.say("This step kept no trace.")
            return
        self.say(found.description)
        trace = found.recording
        if found.lead in trace.names and not self._all_leads:
            trace = Recording((found.lead,), trace[found.lead][None], trace.rate)
        seconds = round(min(trace.duration, _LONGEST) / _ZOOM_FACTOR**self._zoom, 2)
        self.query_one(TraceView).show(trace, Scale(seconds=seconds))
