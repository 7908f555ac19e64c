"""The scope: what the leads should show, beside what the EUT gives."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar, TypeVar

import numpy as np
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal

from ecgtester.signals.analysis.period import frequency
from ecgtester.signals.recording import Recording

from .page import Page
from .traces import Scale, TraceView

# The scales that the keys step through. None follows the trace and the room.
_MILLIVOLTS = (None, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05)
_SECONDS = (None, 10, 5, 2, 1, 0.5, 0.2, 0.1)
_LEADS_IN_VIEW = (None, 6, 1)  # None is all of them
_READ_OVER = 5.0  # s of the trace that the readout describes
_READ_EVERY = 0.5  # s between readouts
_FASTEST_PULSE = 4  # Hz; what is slower is read as a rate per minute

T = TypeVar("T")


class ScopePage(Page):
    """Shows the traces of whichever job has the bench, with a readout of one lead."""

    PAGE = "scope"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space", "freeze", "Freeze"),
        Binding("m", "millivolts", "mV", tooltip="The next scale of voltage"),
        Binding("t", "seconds", "Time", tooltip="The next scale of time"),
        Binding("v", "view", "View", tooltip="All leads, six or one"),
        Binding("down", "lead(1)", "Lead", key_display="↑↓"),
        Binding("up", "lead(-1)", "Lead", show=False),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._expected: Recording | None = None
        self._captured: Recording | None = None
        self._scale = Scale()
        self._frozen = False
        self._lead = 1  # the index of the chosen lead, which wraps round; II at first
        self._leads_in_view: int | None = None
        self._read_at = 0.0  # the time of the last readout; 0 calls for one at once
        self._drawn: tuple[object, ...] = ()  # all that the picture on the screen depends on

    def body(self) -> ComposeResult:
        """Lay out the two traces side by side."""
        with Horizontal(classes="filler"):
            yield TraceView("Expected", "expected")
            yield TraceView("Captured", "captured")

    def action_freeze(self) -> None:
        """Hold the picture, or let it run again."""
        self._frozen = not self._frozen
        self._read_at = 0

    def action_millivolts(self) -> None:
        """Step to the next scale of voltage."""
        self._scale = replace(self._scale, millivolts=_after(self._scale.millivolts, _MILLIVOLTS))

    def action_seconds(self) -> None:
        """Step to the next scale of time."""
        self._scale = replace(self._scale, seconds=_after(self._scale.seconds, _SECONDS))

    def action_view(self) -> None:
        """Step from all leads to six, to one, and back to all."""
        self._leads_in_view = _after(self._leads_in_view, _LEADS_IN_VIEW)

    def action_lead(self, step: int) -> None:
        """Choose the lead that is `step` places further on."""
        self._lead += step
        self._read_at = 0

    def frame(self) -> None:
        """Draw the newest traces if anything has changed, and now and then the readout."""
        super().frame()
        if not self._frozen:
            self._take_traces()
        state = (
            id(self._expected),
            id(self._captured),
            self._scale,
            self._lead,
            self._leads_in_view,
        )
        if state != self._drawn:
            self._drawn = state
            self._draw()
        if time.monotonic() - self._read_at > _READ_EVERY:
            self._read_at = time.monotonic()
            self.words("status").show(self._readout(), layout=False)

    def _take_traces(self) -> None:
        """Take the generator's traces, or else a running job's. With neither, the last stay."""
        traces = self.workbench.generator_traces
        if traces:
            self._expected = traces.expected
            self._captured = traces.captured
            return
        trace = next((job.trace for job in self.workbench.running if job.trace), None)
        if trace:
            self._expected = None
            self._captured = trace

    def _draw(self) -> None:
        expected_view = self.query_one("#expected", TraceView)
        captured_view = self.query_one("#captured", TraceView)
        expected_view.display = self._expected is not None
        captured_view.show(self._in_view(self._captured), self._scale)
        scale = self._scale
        if self._captured:  # both sides are drawn alike, so that they can be compared
            scale = replace(scale, millivolts=captured_view.span)
        expected_view.show(self._in_view(self._expected), scale)

    def _in_view(self, trace: Recording | None) -> Recording | None:
        """Return the group of leads that holds the chosen one."""
        count = self._leads_in_view
        if not trace or not count:
            return trace
        chosen = self._lead % len(trace.names)
        first = chosen - chosen % count
        rows = slice(first, first + count)
        return Recording(trace.names[rows], trace.samples[rows], trace.rate)

    def _readout(self) -> str:
        trouble = self.workbench.generator_trouble
        either = self._captured or self._expected
        if not either:
            return trouble or "Nothing plays. Start the generator (F2), or a sequence (F1)."
        lead = either.names[self._lead % len(either.names)]
        readings = []
        for title, trace in (("expected", self._expected), ("captured", self._captured)):
            if trace and lead in trace.names and trace.samples.size:
                readings.append(f"{title} {_reading(trace, lead)}")
        if self._frozen:
            state = "FROZEN  "
        elif not self.workbench.running:
            state = "STOPPED  "
        else:
            state = ""
        return f"{state}{lead}: {', '.join(readings)}\n{trouble}"


def _after(value: T, choices: Sequence[T]) -> T:
    """Return the next of the choices, or after the last the first."""
    return choices[(choices.index(value) + 1) % len(choices)]


def _reading(trace: Recording, lead: str) -> str:
    """Say a lead's peak-to-valley, and its frequency if it has one."""
    row = trace[lead][-round(_READ_OVER * trace.rate) :]
    size = f"{np.ptp(row):.3f} mVpp"
    hertz = frequency(row, trace.rate)
    if not hertz:
        return size
    if hertz < _FASTEST_PULSE:
        return f"{size} at {60 * hertz:.0f} /min"
    return f"{size} at {hertz:.3g} Hz"
