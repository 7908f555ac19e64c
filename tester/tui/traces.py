"""The widget that draws up to twelve leads, each about its own middle and all on one scale."""

import math
from dataclasses import dataclass

import numpy as np
from rich.cells import set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip
from textual.widget import Widget

from ecgtester.signals.errors import printable
from ecgtester.signals.recording import Array, Recording

from . import braille

_MOST_LEADS = 12
_TELLING = ("I", "II", "III", "V1", "V3", "V5")  # the leads to keep where not all have room
_MOST_ACROSS = 4  # columns of leads
_LABEL_WIDTH = 4  # cells
_NARROWEST = 18  # cells for a column of leads
_LEAST_HEIGHT = 2  # rows for a lead
_GOOD_HEIGHT = 3  # rows for a lead, below which another column is opened
_LEAST_SPAN = 0.1  # mV, which keeps noise from looking like a signal
_MOST_SPAN = 1e6  # mV, at which wild samples are cut off
_CELLS_PER_SECOND = 20


@dataclass(frozen=True)
class Scale:
    """The height of a lead in mV and its width in s. What is None follows the trace and room."""

    millivolts: float | None = None
    seconds: float | None = None
    from_start: bool = False  # the start of the trace is in view, not its end


_AUTOMATIC = Scale()


class TraceView(Widget):
    """Draws one end of a recording, and states its scale on the border."""

    COMPONENT_CLASSES = {"traces--label"}  # noqa: RUF012

    _trace: Recording | None = None
    _scale = _AUTOMATIC
    _ink = Style()
    _rows: tuple[Strip, ...] = ()
    span = _LEAST_SPAN  # the height of a lead in mV, as last drawn

    def __init__(self, title: str = "Captured", id: str | None = None) -> None:
        super().__init__(id=id)
        self.border_title = title

    def show(self, trace: Recording | None, scale: Scale = _AUTOMATIC) -> None:
        """Draw a trace, or nothing. The same trace at the same scale is not drawn again."""
        if trace is not self._trace or scale != self._scale:
            self._trace = trace
            self._scale = scale
            self._redraw()

    def on_resize(self) -> None:
        """Draw the trace again, to fit the new size."""
        self._redraw()

    def notify_style_update(self) -> None:
        """Draw the trace again, in the colours of a new theme."""
        super().notify_style_update()
        self.call_later(self._redraw)

    def render_line(self, y: int) -> Strip:
        """Return row `y` of the picture as it was last drawn."""
        row = self._rows[y] if y < len(self._rows) else Strip([])
        return row.adjust_cell_length(self.size.width, self._ink)

    def _redraw(self) -> None:
        self._ink = self.rich_style  # which is slow to work out
        if self._trace and self._trace.samples.size:
            self._rows, scale_text = self._draw(self._trace)
        else:
            self._rows = ()
            scale_text = ""
        if scale_text != (self.border_subtitle or ""):
            self.border_subtitle = scale_text
        self.refresh()

    def _draw(self, trace: Recording) -> tuple[tuple[Strip, ...], str]:
        """Return the rows of the picture, and its scale in words."""
        names = _leads_that_fit(trace, self.size.width, self.size.height)
        across, down = _grid(len(names), self.size.width, self.size.height)
        width = self.size.width // across - _LABEL_WIDTH - 1
        height = self.size.height // down
        if width < 1 or height < 1:
            return (), ""

        seconds = self._scale.seconds or max(1, round(width / _CELLS_PER_SECOND))
        window = max(1, round(seconds * trace.rate))
        in_view = slice(window) if self._scale.from_start else slice(-window, None)
        samples = np.array([trace[name][in_view] for name in names])
        columns = max(1, braille.DOTS_ACROSS * width * samples.shape[1] // window)
        low, high = self._scaled_envelope(samples, columns)

        rows: list[list[Segment]] = [[] for _ in range(down * height)]
        label_style = self.get_component_rich_style("traces--label")
        for index, name in enumerate(names):
            top = (index % down) * height  # the leads run down one column, then down the next
            for y, line in enumerate(braille.draw(low[index], high[index], width, height)):
                label = printable(name).replace("\n", " ") if y == (height - 1) // 2 else ""
                rows[top + y].append(Segment(set_cell_size(label, _LABEL_WIDTH), label_style))
                rows[top + y].append(Segment(f"{line} ", self._ink))

        margin = [Strip([])] * ((self.size.height - len(rows)) // 2)
        lead_width = _LABEL_WIDTH + width + 1
        strips = [Strip(row, len(row) // 2 * lead_width) for row in rows]  # two segments a lead
        which = "each lead" if names == trace.names else f"{len(names)} of {len(trace.names)} leads"
        return (*margin, *strips), f"{which}: {self.span:g} mV × {seconds:g} s"

    def _scaled_envelope(self, samples: Array, columns: int) -> tuple[Array, Array]:
        """Set `span`, and return the envelopes with each lead centred between 0 and 1."""
        low, high = np.clip(braille.envelope(samples, columns), -_MOST_SPAN, _MOST_SPAN)
        least = np.fmin.reduce(low, axis=1)
        most = np.fmax.reduce(high, axis=1)
        needed = braille.round_up(np.fmax.reduce(most - least, initial=_LEAST_SPAN))
        self.span = self._scale.millivolts or needed
        floors = ((least + most - self.span) / 2)[:, None]
        return (low - floors) / self.span, (high - floors) / self.span


def _leads_that_fit(trace: Recording, width: int, height: int) -> tuple[str, ...]:
    """Return as many leads as have room in so many cells, in their own order.

    They are the usual ones, unless those would miss the signal, as when V6 alone is driven.
    """
    names = trace.names
    across = max(1, min(_MOST_ACROSS, width // _NARROWEST))
    down = max(1, height // _LEAST_HEIGHT)
    telling_first = sorted(names, key=lambda name: name not in _TELLING)
    room = min(across * down, _MOST_LEADS)
    kept = telling_first[:room]
    if len(names) > room:
        driven = _driven_leads(trace)
        if driven.isdisjoint(kept):
            kept = sorted(telling_first, key=lambda name: name not in driven)[:room]
    return tuple(name for name in names if name in kept)


def _driven_leads(trace: Recording) -> set[str]:
    """Return the leads that swing at least half as far as the tallest, and further than noise."""
    samples = np.clip(trace.samples, -_MOST_SPAN, _MOST_SPAN)
    swings = np.fmax.reduce(samples, axis=1) - np.fmin.reduce(samples, axis=1)
    least = np.fmax.reduce(swings, initial=_LEAST_SPAN) / 2
    return {name for name, swing in zip(trace.names, swings, strict=True) if swing >= least}


def _grid(leads: int, width: int, height: int) -> tuple[int, int]:
    """Return how many leads go across and down.

    It takes the fewest columns that give each lead a good height, as far as the width allows.
    """
    most_across = max(1, min(_MOST_ACROSS, leads, width // _NARROWEST))
    across = 1
    while across < most_across and _GOOD_HEIGHT * math.ceil(leads / across) > height:
        across += 1
    return across, math.ceil(leads / across)
