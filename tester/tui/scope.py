"""The scope: what the leads should show, beside what the EUT gives."""

import time
from dataclasses import replace
from typing import ClassVar

import numpy as np
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal

from ecgtester.signals.analysis.period import frequency
from ecgtester.signals.recording import Recording

from .page import Page
from .traces import Scale, TraceView

_MILLIVOLTS = (None, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05)
_SECONDS = (None, 10, 5, 2, 1, 0.5, 0.2, 0.1)
_VIEWS = ("all leads", "six leads", "one lead")
_READ_OVER, _READ_EVERY = 5.0, 0.5  # s


class ScopePage(Page):
    PAGE = "scope"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space", "freeze", "Freeze"),
        Binding("m", "millivolts", "mV", tooltip="The next scale of voltage"),
        Binding("t", "seconds", "Time", tooltip="The next scale of time"),
        Binding("v", "view", "View", tooltip="All leads, six or one"),
        Binding("down", "lead(1)", "Lead", key_display="↑↓"),
        Binding("up", "lead(-1)", "Lead", show=False),
    ]

    _traces: tuple[Recording | None, Recording | None] = (None, None)
    _scale, _frozen, _lead, _view, _read_at = Scale(), False, 1, 0, 0.0
    _drawn: tuple[object, ...] = ()

    def body(self) -> ComposeResult:
        with Horizontal(classes="filler"):
            yield TraceView("Expected", "expected")
            yield TraceView("Captured", "captured")

    def action_freeze(self) -> None:
        self._frozen, self._read_at = not self._frozen, 0

    def action_millivolts(self) -> None:
        following = _MILLIVOLTS[(_MILLIVOLTS.index(self._scale.millivolts) + 1) % len(_MILLIVOLTS)]
        self._scale = replace(self._scale, millivolts=following)

    def action_seconds(self) -> None:
        following = _SECONDS[(_SECONDS.index(self._scale.seconds) + 1) % len(_SECONDS)]
        self._scale = replace(self._scale, seconds=following)

    def action_view(self) -> None:
        self._view = (self._view + 1) % len(_VIEWS)

    def action_lead(self, step: int) -> None:
        self._lead, self._read_at = self._lead + step, 0

    def frame(self) -> None:
        super().frame()
        session = self.session
        if not self._frozen:
            if session.playing and session.player and (both := session.player.traces):
                self._traces = both.expected, both.captured
            elif trace := next((job.trace for job in session.running if job.trace), None):
                self._traces = None, trace
        if (state := (*map(id, self._traces), self._scale, self._lead, self._view)) != self._drawn:
            self._drawn = state
            expected, captured = (
                self.query_one(f"#{name}", TraceView) for name in ("expected", "captured")
            )
            expected.display = self._traces[0] is not None
            captured.show(self._part(self._traces[1]), self._scale)
            alike = (
                replace(self._scale, millivolts=captured.span) if self._traces[1] else self._scale
            )
            expected.show(self._part(self._traces[0]), alike)
        if time.monotonic() - self._read_at > _READ_EVERY:
            self._read_at = time.monotonic()
            self.words("status").show(self._readout(), layout=False)

    def _part(self, trace: Recording | None) -> Recording | None:
        if not (trace and self._view):
            return trace
        at, count = self._lead % len(trace.names), 6 if self._view == 1 else 1
        rows = slice(at - at % count, at - at % count + count)
        return Recording(trace.names[rows], trace.samples[rows], trace.rate)

    def _readout(self) -> str:
        if not (some := self._traces[1] or self._traces[0]):
            return (
                self.session.trouble
                or "Nothing plays. Start the generator (F2), or a sequence (F1)."
            )
        name, parts = some.names[self._lead % len(some.names)], []
        for title, trace in zip(("expected", "captured"), self._traces, strict=True):
            if trace and name in trace.names and trace.samples.size:
                row = trace[name][-round(_READ_OVER * trace.rate) :]
                hertz = frequency(row, trace.rate)
                rate = (
                    ""
                    if not hertz
                    else f" at {60 * hertz:.0f} /min"
                    if hertz < 4
                    else f" at {hertz:.3g} Hz"
                )
                parts.append(f"{title} {np.ptp(row):.3f} mVpp{rate}")
        state = "FROZEN  " if self._frozen else "" if self.session.running else "STOPPED  "
        return f"{state}{name}: {', '.join(parts)}\n{self.session.trouble}"
