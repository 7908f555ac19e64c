"""Up to twelve leads, each about its own middle and all on one scale."""

import math

import numpy as np
from rich.cells import set_cell_size
from rich.segment import Segment
from textual.strip import Strip
from textual.widget import Widget

from ecgtester.signals.recording import Recording

from ..wording import plain
from . import braille

_MOST_LEADS = 12
_LABEL = 4  # cells
_LEAST_SPAN, _MOST_SPAN = 0.1, 1e6  # mV; the first keeps noise from looking like a signal
_CELLS_PER_SECOND = 20


class Scope(Widget):
    COMPONENT_CLASSES = {"scope--label"}  # noqa: RUF012
    BORDER_TITLE = "Captured"

    _trace: Recording | None = None
    _rows: tuple[Strip, ...] = ()

    def show(self, trace: Recording | None) -> None:
        if trace is not self._trace:
            self._trace = trace
            self._redraw()

    def on_resize(self) -> None:
        self._redraw()

    def notify_style_update(self) -> None:
        super().notify_style_update()
        self.call_later(self._redraw)

    def render_line(self, y: int) -> Strip:
        row = self._rows[y] if y < len(self._rows) else Strip([])
        return row.adjust_cell_length(self.size.width, self.rich_style)

    def _redraw(self) -> None:
        trace = self._trace
        self._rows, scale = self._draw(trace) if trace and trace.samples.size else ((), "")
        if scale != (self.border_subtitle or ""):
            self.border_subtitle = scale
        self.refresh()

    def _draw(self, trace: Recording) -> tuple[tuple[Strip, ...], str]:
        """The rows, and their scale in words."""
        names = trace.names[:_MOST_LEADS]
        across, down = _grid(len(names), self.size.height)
        width, height = self.size.width // across - _LABEL - 1, self.size.height // down
        if width < 1 or height < 1:
            return (), ""
        seconds = max(1, round(width / _CELLS_PER_SECOND))
        window = max(1, round(seconds * trace.rate))
        samples = trace.samples[: len(names), -window:]
        columns = max(1, 2 * width * samples.shape[1] // window)
        low, high = np.clip(braille.envelope(samples, columns), -_MOST_SPAN, _MOST_SPAN)
        least, most = np.fmin.reduce(low, axis=1), np.fmax.reduce(high, axis=1)
        span = braille.round_up(np.fmax.reduce(most - least, initial=_LEAST_SPAN))
        floors = (least + most - span) / 2

        ink, label = self.rich_style, self.get_component_rich_style("scope--label")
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
        which = "each lead" if names == trace.names else f"{len(names)} of {len(trace.names)} leads"
        return (*margin, *map(Strip, rows)), f"{which}: {span:g} mV × {seconds:g} s"


def _grid(leads: int, height: int) -> tuple[int, int]:
    """The fewest columns that give each lead four rows; as on paper, at most four."""
    across = next((n for n in (1, 2, 3) if 4 * math.ceil(leads / n) <= height), min(4, leads))
    return across, math.ceil(leads / across)
