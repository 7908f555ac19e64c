"""What is drawn on a page, in millimetres of the upright page: x to the right and y down."""

from dataclasses import dataclass, replace

import numpy as np

from ...recording import Array
from ..printout import Sheet
from .wording import Text

Box = tuple[float, float, float, float]  # left, top, right, bottom
Pen = tuple[float, ...]  # colour and width. Pens are only ever compared with each other.
SAME = 0.004  # mm by which two places may differ and count as one


@dataclass(frozen=True, eq=False)
class Line:
    """A polyline, which may have been drawn in pieces whose ends meet."""

    points: Array  # of shape (points, 2)
    pen: Pen
    clip: Box  # what lies outside it is hidden
    seams: tuple[int, ...] = ()  # the points at which a new piece starts
    cut: bool = False  # whether it goes on, hidden, to the right

    @property
    def x(self) -> Array:
        """The points' distances from the page's left edge."""
        return self.points[:, 0]

    @property
    def y(self) -> Array:
        """The points' distances from the page's top edge."""
        return self.points[:, 1]

    @property
    def left(self) -> float:
        """Where it starts."""
        return float(self.points[0, 0])

    @property
    def right(self) -> float:
        """Where it ends."""
        return float(self.points[-1, 0])

    def quantiles(self, *shares: float) -> Array:
        """Return the heights that it stays over for these shares of its length."""
        even = np.interp(np.linspace(self.left, self.right, 1999), self.x, self.y)
        return np.asarray(np.quantile(even, shares), np.float64)

    @property
    def level(self) -> float:
        """The y about which it swings, for beats, pulses and square waves alike."""
        return float(self.quantiles(0.25, 0.75).mean())

    def part(self, start: int, stop: int) -> "Line":
        """Return its points from `start` up to `stop`."""
        seams = tuple(seam - start for seam in self.seams if start < seam < stop - 1)
        return replace(self, points=self.points[start:stop], seams=seams)


@dataclass(frozen=True, eq=False)
class Page:
    """The objects of one page."""

    number: int  # counted from 0
    sheet: Sheet
    lines: tuple[Line, ...]  # all but the shortest, in the order of drawing
    rules: Array  # level and upright strokes and dots: rows of left, top, right, bottom, pen number
    texts: tuple[Text, ...]  # one that cannot be decoded is empty
    pictures: int
    stretch: float = 1.0  # by which text and traces alike are longer one way than the other

    def reduced(self, by: float) -> "Page":
        """Return the page with every length divided by `by`."""
        if by == 1:
            return self
        lines = tuple(
            replace(line, points=line.points / by, clip=box_of(np.reshape(line.clip, (2, 2)) / by))
            for line in self.lines
        )
        texts = tuple(
            Text(each.text, each.x / by, each.y / by, each.height / by, each.width / by)
            for each in self.texts
        )
        return replace(self, lines=lines, rules=self.rules / [by, by, by, by, 1], texts=texts)


def box_of(points: Array) -> Box:
    """Return the smallest box around some points."""
    (left, top), (right, bottom) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    return left, top, right, bottom
