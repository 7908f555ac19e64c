"""Up to twelve leads, each about its own middle and all on one scale."""

import math
from dataclasses import dataclass

import numpy as np
from rich.cells import set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip
from textual.widget import Widget

from ecgtester.signals.errors import plain
from ecgtester.signals.recording import Recording

from . import braille

_MOST_LEADS = 12
_TELLING = ("I", "II", "III", "V1", "V3", "V5")  # where not all have room
_LABEL, _NARROWEST = 4, 18  # cells
_LEAST_SPAN, _MOST_SPAN = 0.1, 1e6  # mV; the first keeps noise from looking like a signal
_CELLS_PER_SECOND = 20


@dataclass(frozen=True)
class Scale:
    """What is None follows the trace and the room."""

    millivolts: float | None = None
    seconds: float | None = None


class TraceView(Widget):
    COMPONENT_CLASSES = {"traces--label"}  # noqa: RUF012

    _trace: Recording | None = None
    _scale, _ink = Scale(), Style()
    _rows: tuple[Strip, ...] = ()
    span = _LEAST_SPAN  # as last drawn

    def __init__(self, title: str = "Captured", id: str | None = None) -> None:
        super().__init__(id=id)
        self.border_title = title

    def show(self, trace: Recording | None, scale: Scale = _scale) -> None:
        if trace is not self._trace or scale != self._scale:
            self._trace, self._scale = trace, scale
            self._redraw()

    def on_resize(self) -> None:
        self._redraw()

    def notify_style_update(self) -> None:
        super().notify_style_update()
        self.call_later(self._redraw)

    def render_line(self, y: int) -> Strip:
        row = self._rows[y] if y < len(self._rows) else Strip([])
        return row.adjust_cell_length(self.size.width, self._ink)

    def _redraw(self) -> None:
        trace, self._ink = self._trace, self.rich_style  # which is slow to work out
        self._rows, scale = self._draw(trace) if trace and trace.samples.size else ((), "")
        if scale != (self.border_subtitle or ""):
            self.border_subtitle = scale
        self.refresh()

    def _draw(self, trace: Recording) -> tuple[tuple[Strip, ...], str]:
        """The rows, and their scale in words."""
        room = max(1, min(4, self.size.width // _NARROWEST)) * max(1, self.size.height // 2)
        ranked = sorted(trace.names, key=lambda name: name not in _TELLING)
        names = tuple(name for name in trace.names if name in ranked[: min(room, _MOST_LEADS)])
        across, down = _grid(len(names), self.size.width, self.size.height)
        width, height = self.size.width // across - _LABEL - 1, self.size.height // down
        if width < 1 or height < 1:
            return (), ""
        seconds = self._scale.seconds or max(1, round(width / _CELLS_PER_SECOND))
        window = max(1, round(seconds * trace.rate))
        samples = np.array([trace[name][-window:] for name in names])
        columns = max(1, 2 * width * samples.shape[1] // window)
        low, high = np.clip(braille.envelope(samples, columns), -_MOST_SPAN, _MOST_SPAN)
        least, most = np.fmin.reduce(low, axis=1), np.fmax.reduce(high, axis=1)
        needed = braille.round_up(np.fmax.reduce(most - least, initial=_LEAST_SPAN))
        self.span = span = self._scale.millivolts or needed
        floors = (least + most - span) / 2

        ink, label = self._ink, self.get_component_rich_style("traces--label")
        rows: list[list[Segment]] = [[] for _ in range(down * height)]
        for i, name in enumerate(names):
            lines = braille.draw(
                (low[i] - floors[i]) / span, (high[i] - floors[i]) / span, width, height
            )
            for y, line in enumerate(lines):
                word = plain(name).replace("\n", " ") if y == (height - 1) // 2 else ""
                cells = [Segment(set_cell_size(word, _LABEL), label), Segment(f"{line} ", ink)]
                rows[i % down * height + y] += cells
        margin = [Strip([])] * ((self.size.height - len(rows)) // 2)
        strips = (Strip(row, len(row) // 2 * (_LABEL + width + 1)) for row in rows)
        which = "each lead" if names == trace.names else f"{len(names)} of {len(trace.names)} leads"
        return (*margin, *strips), f"{which}: {span:g} mV × {seconds:g} s"


def _grid(leads: int, width: int, height: int) -> tuple[int, int]:
    """The fewest columns that give each lead three rows, as far as the width allows."""
    most = max(1, min(4, leads, width // _NARROWEST))
    across = next((n for n in range(1, most) if 3 * math.ceil(leads / n) <= height), most)
    return across, math.ceil(leads / across)
