"""A stored trace, over the screen that asked for it."""

from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from ecgtester.signals.recording import Recording

from ..model.result import StepResult
from .page import Page
from .steps import step_trace
from .traces import Scale, TraceView

_LONGEST = 6.0  # s in view


class TracePage(Page):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Back"),
        Binding("v", "view", "One lead or all"),
        Binding("t", "zoom", "Time", tooltip="The next scale of time"),
    ]

    _found: tuple[Recording, str, str] | None = None
    _all, _zoom = False, 0

    def __init__(self, folder: Path, step: StepResult) -> None:
        super().__init__()
        self._folder, self._step = folder, step

    def body(self) -> ComposeResult:
        yield TraceView(self._step.id).add_class("filler")

    def on_mount(self) -> None:
        self.fetch(lambda: step_trace(self._folder, self._step), self._show)

    def action_view(self) -> None:
        self._all = not self._all
        self._show(self._found)

    def action_zoom(self) -> None:
        self._zoom = (self._zoom + 1) % 4
        self._show(self._found)

    def _show(self, found: tuple[Recording, str, str] | None) -> None:
        self._found = found
        self.say(found[1] if found else "This step kept no trace.")
        if found:
            trace, _, lead = found
            if lead in trace.names and not self._all:
                trace = Recording((lead,), trace[lead][None], trace.rate)
            seconds = round(min(trace.duration, _LONGEST) / 3**self._zoom, 2)
            self.query_one(TraceView).show(trace, Scale(seconds=seconds))
