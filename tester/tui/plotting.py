"""Draws a report's panel in characters: its lines over a grid, between labelled axes."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from rich.cells import set_cell_size

from ecgtester.signals.errors import printable
from ecgtester.signals.recording import Array

from . import braille

if TYPE_CHECKING:
    from ..reports.expected import Line
    from ..reports.pictures import Panel

Cell = tuple[str, str]  # a character, and its ink: axis, grid, limit, expected or recorded
# By the kind of a panel's marks.
MARKS: dict[str, Cell] = {
    "point": ("●", "recorded"),
    "aside": ("x", "axis"),
    "bound": ("=", "limit"),
    "level": ("─", "expected"),
    "moment": ("│", "recorded"),
    "deadline": ("│", "limit"),
}
LIMIT: Cell = ("-", "limit")
_GRID: Cell = ("·", "grid")
_BLANK: Cell = (" ", "axis")
_NO_DOTS = "\u2800"
_ROWS_PER_TICK = 2.5  # at least
_CELLS_PER_TICK = 8
_MOST_ZOOM = 4096
_WILD = 1e9  # at which values are cut off


@dataclass(frozen=True)
class Span:
    """The part of an axis that is in view."""

    low: float
    high: float

    @property
    def size(self) -> float:
        """How much of the axis is in view."""
        return self.high - self.low

    def zoomed(self, factor: float, whole: "Span") -> "Span":
        """Return the span enlarged about its middle, as far as `whole` allows."""
        size = min(max(self.size / factor, whole.size / _MOST_ZOOM), whole.size)
        low = self.low + (self.size - size) / 2
        return Span(low, low + size).moved(0, whole)

    def moved(self, share: float, whole: "Span") -> "Span":
        """Return the span moved by this share of its size, but not out of `whole`."""
        low = max(whole.low, min(self.low + share * self.size, whole.high - self.size))
        return Span(low, low + self.size)

    def place(self, value: float, cells: int, dots: int) -> int | None:
        """Return in which of so many cells, of so many dots each, a value lies, if in any."""
        share = (value - self.low) / self.size
        return round(share * (cells * dots - 1)) // dots if -1e-9 <= share <= 1 + 1e-9 else None

    def ticks(self, most: float) -> dict[float, str]:
        """Return at most about so many round values within the span, each with its label."""
        least = self.size / max(most, 1)
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(each * decade for each in (1, 2, 5, 10) if each * decade >= least)
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        counts = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
        return {count * step: f"{count * step:.{decimals}f}" for count in counts}


def time_span(panel: "Panel") -> Span:
    """Return the whole of a panel's horizontal axis."""
    if panel.names:
        return Span(-0.5, len(panel.names) - 0.5)
    lines = [line.times for line in (panel.recorded, panel.expected) if line]
    marked = [x for marks in panel.marks if marks.kind != "level" for x, _ in marks.points]
    times = np.concatenate([*lines, np.array(marked)])
    times = times[np.isfinite(times)]
    low, high = (float(times.min()), float(times.max())) if times.size else (0.0, 0.0)
    return Span(low, high) if high > low else Span(low - 0.5, low + 0.5)


def draw(panel: "Panel", across: Span, up: Span, width: int, height: int) -> list[list[Cell]]:
    """Return the rows of cells that show this much of a panel, or none if they have no room."""
    rows = height - 3  # beside the unit, the axis and its labels
    levels = {
        up.place(value, rows, braille.DOTS_DOWN): label
        for value, label in up.ticks(rows / _ROWS_PER_TICK).items()
    }
    margin = max(map(len, levels.values()), default=0) + 1
    columns = width - margin - 1
    if rows < 2 or columns < _CELLS_PER_TICK:
        return []
    moments = _time_labels(panel, across, columns)
    cells = [
        [_GRID if y in levels or x in moments else _BLANK for x in range(columns)]
        for y in range(rows)
    ]  # from the bottom up
    for limit in panel.limits:
        if (y := up.place(limit, rows, braille.DOTS_DOWN)) is not None:
            cells[y] = [LIMIT] * columns
    if panel.expected:
        _draw_line(cells, panel.expected, "expected", across, up)
    if line := panel.recorded:
        _draw_line(cells, _held(line) if panel.reported else line, "recorded", across, up)
    _draw_marks(cells, panel, across, up)

    picture = [_words(panel.unit)]
    for y in reversed(range(rows)):
        label = f"{levels[y]:>{margin}}┤" if y in levels else f"{'':>{margin}}│"
        picture.append(_words(label) + cells[y])
    axis = "".join("┬" if x in moments else "─" for x in range(columns))
    picture.append(_words(f"{'':>{margin}}└{axis}"))
    picture.append(_words(_label_row(moments, margin + 1, width, "" if panel.names else " s")))
    return picture


def _words(text: str) -> list[Cell]:
    return [(character, "axis") for character in printable(text).replace("\n", " ")]


def _time_labels(panel: "Panel", across: Span, columns: int) -> dict[int, str]:
    """Return by column the labels of the horizontal axis."""
    if panel.names:
        room = max(map(len, panel.names)) + 2
        every = max(1, math.ceil(room * across.size / columns))
        labels = {float(at): name for at, name in enumerate(panel.names) if at % every == 0}
    else:
        longest = max(map(len, across.ticks(columns / _CELLS_PER_TICK).values()), default=0)
        labels = across.ticks(columns / max(_CELLS_PER_TICK, longest + 4))
    placed = {across.place(at, columns, braille.DOTS_ACROSS): text for at, text in labels.items()}
    return {x: text for x, text in placed.items() if x is not None}


def _label_row(labels: dict[int, str], left: int, width: int, unit: str) -> str:
    """Return the labels, each centred on its column, without any that would touch the last."""
    row = ""
    for x, label in labels.items():
        text = label + unit
        start = max(0, min(left + x - len(label) // 2, width - len(text)))
        if start > len(row) or not row:
            row = set_cell_size(row, start) + text
    return row


def _held(line: "Line") -> "Line":
    """Return a line of reports in which each value holds until the next."""
    return replace(line, times=np.repeat(line.times, 2)[1:], values=np.repeat(line.values, 2)[:-1])


def _envelope(line: "Line", across: Span, columns: int) -> tuple[Array, Array]:
    """Return the least and the greatest value in each dot column, so that no spike is lost."""
    values = np.clip(line.values, -_WILD, _WILD)
    step = across.size / (columns - 1)
    edges = across.low + (np.arange(columns + 1) - 0.5) * step
    at_edges = np.interp(edges, line.times, values, left=np.nan, right=np.nan)
    low, high = np.fmin(at_edges[:-1], at_edges[1:]), np.fmax(at_edges[:-1], at_edges[1:])
    column = np.searchsorted(edges, line.times) - 1
    within = (column >= 0) & (column < columns)
    np.fmin.at(low, column[within], values[within])
    np.fmax.at(high, column[within], values[within])
    return low, high


def _draw_line(cells: list[list[Cell]], line: "Line", ink: str, across: Span, up: Span) -> None:
    if not len(line.times):
        return
    columns = len(cells[0])
    envelope = _envelope(line, across, columns * braille.DOTS_ACROSS)
    low, high = ((each - up.low) / up.size for each in envelope)
    low[(high < 0) | (low > 1)] = np.nan  # or what is out of view would look like clipping
    for row, text in zip(cells, braille.draw(low, high, columns, len(cells))[::-1], strict=True):
        for x, character in enumerate(text):
            if character != _NO_DOTS:
                row[x] = (character, ink)


def _draw_marks(cells: list[list[Cell]], panel: "Panel", across: Span, up: Span) -> None:
    rows, columns = len(cells), len(cells[0])
    # Points come last, so that nothing hides them.
    for marks in sorted(panel.marks, key=lambda each: each.kind in ("point", "aside")):
        for at, value in marks.points:
            xs = [across.place(at, columns, braille.DOTS_ACROSS)]
            ys = [up.place(value, rows, braille.DOTS_DOWN)]
            if marks.kind == "level":
                xs = [*range(columns)]
            elif marks.kind in ("moment", "deadline"):
                ys = [*range(rows)]
            for x, y in ((x, y) for x in xs for y in ys):
                if x is not None and y is not None:
                    cells[y][x] = MARKS[marks.kind]
