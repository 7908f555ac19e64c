"""The grid of a page, against which its millimetre is checked."""

import math
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...recording import Array
from .page import Page, box_of

_TRUE = 0.005  # the share by which two lengths may differ and count as one
_FEWEST = 7  # lines that make a grid
_COARSEST = 9  # mm between the lines of a grid
_LARGEST_PAPER = 450  # mm; a larger page is drawn in some other unit than points
_USUAL_PAPER = 290  # mm


@dataclass(frozen=True)
class _Ruling:
    """Evenly spaced lines of one pen."""

    pitch: float
    count: int
    doubt: float  # the share by which rounded places may have changed the pitch


def enlargement(page: Page, zoom: float) -> float:
    """Return the millimetres of the page in one of its grid. `zoom` is what its text states."""
    across, down = (_ruling(page, axis) for axis in (0, 1))
    paper = max(page.sheet.width, page.sheet.height)
    likely = zoom * (paper / _USUAL_PAPER if paper > _LARGEST_PAPER else 1)
    # Lines far apart may part the rows or the columns. They count only as squares, or as seconds.
    if not (across and down and abs(across.pitch / down.pitch - 1) <= _TRUE):
        is_seconds = across and abs(across.pitch / 25 / likely - 1) < 0.15
        across = across if across and (across.pitch < _COARSEST * likely or is_seconds) else None
        down = down if down and down.pitch < _COARSEST * likely else None
    found = [ruling for ruling in (across, down) if ruling]
    if not found:
        return zoom
    sizes = [_millimetre(ruling.pitch, likely) for ruling in found]
    slack = _TRUE + sum(ruling.doubt for ruling in found)
    if across and down and abs(sizes[0] / sizes[1] - 1) > slack:
        raise InputError(
            f"it is not to scale: the squares of its grid are {across.pitch:.2f} mm wide and "
            f"{down.pitch:.2f} mm high. Export it at its true size."
        )
    size = float(np.average(sizes, weights=[each.pitch * each.count for each in found]))
    if abs(size / zoom - 1) <= slack:
        return zoom
    if len(found) == 1 or zoom != 1:
        raise InputError(
            f"it is not to scale: the lines of its grid are {found[0].pitch:.2f} mm apart. "
            "Export it at its true size."
        )
    return size


def _millimetre(pitch: float, likely: float) -> float:
    """Return the length of the grid's millimetre, if its finest lines are `pitch` apart."""
    if abs(pitch / 25 / likely - 1) < 0.15:  # only the seconds are ruled
        return pitch / 25
    return min(pitch, pitch / 5, key=lambda size: abs(math.log(size / likely)))


def _ruling(page: Page, axis: int) -> _Ruling | None:
    """Return the finest ruling that lies under the traces, along x (0) or y (1)."""
    rules, other = page.rules, 1 - axis
    _, top, _, bottom = box_of(max(page.lines, key=lambda line: len(line.points)).points)
    sizes = rules[:, 2:4] - rules[:, :2]
    rules = rules[sizes[:, axis] < 0.6]
    found = []
    for pen in np.unique(rules[:, 4])[:100]:
        own = rules[rules[:, 4] == pen]
        middles = (own[:, axis] + own[:, axis + 2]) / 2
        lengths = own[:, other + 2] - own[:, other]
        # Tables in the heading are ruled too.
        if own[:, 3].max() < top or own[:, 1].min() > bottom:
            continue
        places = _places(middles[lengths > 20], 1)
        if len(places) < _FEWEST:
            places = _places(middles[lengths < 0.6], 20)  # a grid of dots
        if ruling := _even(places):
            found.append(ruling)
    return max(found, key=lambda ruling: ruling.count, default=None)


def _places(middles: Array, fewest: int) -> Array:
    """Return the places, in order, at which at least `fewest` strokes lie."""
    ordered = np.sort(middles)
    starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > 0.12)
    counts = np.diff(starts, append=len(ordered))
    places: Array = ordered[starts[counts >= fewest]]
    return places


def _even(places: Array) -> _Ruling | None:
    """Return the longest run of evenly spaced places. Single ones may be missing from it."""
    if len(places) < _FEWEST:
        return None
    gaps = np.diff(places)
    usual = np.quantile(gaps, 0.4, method="lower")
    usual = gaps[np.abs(gaps / usual - 1) < 0.2].mean()
    steps = np.round(gaps / usual)
    fits = (np.abs(gaps / usual - steps) < 0.2) & (steps >= 1) & (steps <= 2)
    run = max(np.split(np.arange(len(places)), np.flatnonzero(~fits) + 1), key=len)
    if len(run) < _FEWEST:
        return None
    numbers = np.r_[0, np.cumsum(steps[run[:-1]])]
    pitch, first = np.polyfit(numbers, places[run], 1)
    miss = np.abs(places[run] - first - pitch * numbers).max()
    if miss > 0.25 * pitch:
        return None
    return _Ruling(float(pitch), len(run), float(miss / pitch / numbers[-1]))
