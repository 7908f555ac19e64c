"""The grid of a page, against which its millimetre is checked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...recording import Array
from .page import Page, box_of

_TRUE = 0.005  # the share by which two lengths may differ and count as one
_FEWEST = 7  # lines that make a grid
_COARSEST = 9  # mm between the lines of a grid
_LARGEST_PAPER = 450  # mm; a larger page is drawn in some other unit than points
_USUAL_PAPER = 290  # mm
_EXPORT = "Export it at its true size."


@dataclass(frozen=True)
class _Ruling:
    """Evenly spaced lines of one pen."""

    pitch: float
    count: int
    doubt: float  # the share by which rounded places may have changed the pitch
    dotted: bool = False


_Pair = tuple[_Ruling | None, _Ruling | None]


def enlargement(page: Page, zoom: float) -> float:
    """Return the millimetres of the page in one of its grid. `zoom` is what its text states."""
    try:
        return _enlargement(page, zoom)
    except InputError:
        # Where each trace has a grid of its own, their lines need not be in step.
        panel = _panel(page)
        if panel and all(_chosen([_rulings(panel, axis) for axis in (0, 1)], zoom)):
            return _enlargement(panel, zoom)
        raise


def _panel(page: Page) -> Page | None:
    """Return the page with only the patch of grid that lies under its longest trace."""
    line = max(page.lines, key=lambda line: len(line.points))
    x, y = (line.left + line.right) / 2, line.level
    left, top, right, bottom = page.rules[:, :4].T
    upright = (top < y) & (y < bottom) & (line.left <= left) & (right <= line.right)
    if np.count_nonzero(upright) < _FEWEST:
        return None
    within = (np.median(top[upright]) <= top) & (bottom <= np.median(bottom[upright]))
    level = within & (left < x) & (x < right)
    return replace(page, rules=page.rules[upright | level])


def _enlargement(page: Page, zoom: float) -> float:
    narrow, paper = sorted((page.sheet.width, page.sheet.height))
    likely = zoom * (paper / _USUAL_PAPER if paper > _LARGEST_PAPER else 1)
    rulings = [_rulings(page, axis) for axis in (0, 1)]
    across, down = _chosen(rulings, likely)
    if not across and not down:
        across, down = _of_text(page)
    found = [ruling for ruling in (across, down) if ruling]
    if len(found) < 2 and page.stretch > 1 + _TRUE:
        raise InputError(
            f"it is not to scale: its text and traces are stretched by {page.stretch - 1:.1%} "
            f"one way. {_EXPORT}"
        )
    if not found:
        if narrow > _LARGEST_PAPER:
            raise InputError(
                f"it is not to scale: it measures {page.sheet.width:.0f} by "
                f"{page.sheet.height:.0f} mm, and has no grid to show its millimetre. {_EXPORT}"
            )
        return zoom
    fine = _fifth(rulings)
    if fine:
        likely = fine
    elif zoom == 1 and abs(_millimetre(found[0].pitch, 1) - 1) <= _TRUE:
        likely = 1 if narrow <= _LARGEST_PAPER else likely  # a long strip at its true size
    sizes = [_millimetre(ruling.pitch, likely) for ruling in found]
    slack = _TRUE + sum(ruling.doubt for ruling in found)
    if across and down and abs(sizes[0] / sizes[1] - 1) > slack:
        raise InputError(
            f"it is not to scale: the squares of its grid are {across.pitch:.2f} mm wide and "
            f"{down.pitch:.2f} mm high. {_EXPORT}"
        )
    size = float(np.average(sizes, weights=[each.pitch * each.count for each in found]))
    if abs(size / zoom - 1) <= slack:
        return zoom
    # Far from the likely size, the squares may as well be of 2 mm or 10 mm.
    if len(found) == 1 or zoom != 1 or not 0.6 < size / likely < 1.5:
        raise InputError(
            f"it is not to scale: the lines of its grid are {found[0].pitch:.2f} mm apart. "
            + _EXPORT
        )
    return size


def _millimetre(pitch: float, likely: float) -> float:
    """Return the length of the grid's millimetre, if its finest lines are `pitch` apart."""
    if abs(pitch / 25 / likely - 1) < 0.15:  # only the seconds are ruled
        return pitch / 25
    return min(pitch, pitch / 5, key=lambda size: abs(math.log(size / likely)))


def _chosen(rulings: Sequence[list[_Ruling]], likely: float) -> _Pair:
    """Return the ruling that is the grid, along x and along y."""

    def merit(ruling: _Ruling) -> tuple[bool, int]:
        # The dots of a dotted line may be any distance apart, so lines go first.
        return not ruling.dotted and ruling.pitch < _COARSEST * likely, ruling.count

    across, down = (max(own, key=merit, default=None) for own in rulings)
    if across and down and abs(across.pitch / down.pitch - 1) <= _TRUE:
        return across, down
    # Lines far apart may part the rows or the columns. They count only as squares, or as seconds.
    is_seconds = across and abs(across.pitch / 25 / likely - 1) < 0.45
    return (
        across if across and (across.pitch < _COARSEST * likely or is_seconds) else None,
        down if down and down.pitch < _COARSEST * likely else None,
    )


def _fifth(rulings: Sequence[list[_Ruling]]) -> float | None:
    """Return the pitch of lines that part larger squares in five both ways, which is 1 mm."""
    across, down = (
        [a.pitch for a in own for b in own if abs(b.pitch / a.pitch - 5) < 0.05] for own in rulings
    )
    return min(across) if across and down else None


def _of_text(page: Page) -> _Pair:
    """Return the rulings of a grid that is set as rows of one glyph."""
    texts = [replace(text, text=text.text.strip()) for text in page.texts]
    rows = [text for text in texts if len(text.text) >= 20 and len(set(text.text)) == 1]
    down = _even(_places(np.array([row.y for row in rows]), 1))
    if not down or rows[0].width < 100:
        return None, None
    glyphs = len(rows[0].text)
    pitch = rows[0].width / glyphs
    # The last glyph need not fill its cell, so the width is known to one cell only.
    if -_TRUE <= 1 - pitch / down.pitch <= 1 / glyphs + _TRUE:
        return down, down
    is_square = abs(pitch / down.pitch - 1) < 0.2
    return _Ruling(pitch, glyphs, 0) if is_square else None, down


def _rulings(page: Page, axis: int) -> list[_Ruling]:
    """Return the ruling of each pen that has one under the traces, along x (0) or y (1)."""
    rules, other = page.rules, 1 - axis
    _, top, _, bottom = box_of(max(page.lines, key=lambda line: len(line.points)).points)
    sizes = rules[:, 2:4] - rules[:, :2]
    rules = rules[sizes[:, axis] < 0.6]
    found = []
    for pen in np.unique(rules[:, 4])[:100]:
        own = rules[rules[:, 4] == pen]
        middles = (own[:, axis] + own[:, axis + 2]) / 2
        is_long = own[:, other + 2] - own[:, other] > 20
        # Tables in the heading are ruled too.
        if own[:, 3].max() < top or own[:, 1].min() > bottom:
            continue
        if ruling := _even(_places(middles[is_long], 1)):
            found.append(ruling)
        short = middles[~is_long]  # dots, dashes, crosses or the sides of squares
        if ruling := _even(_places(short, 20, 0.6)) or _even(_places(short, 20)):
            found.append(replace(ruling, dotted=True))
    return found


def _places(middles: Array, fewest: int, share: float = 0) -> Array:
    """Return the places, in order, with `fewest` strokes, and `share` of the most at any place."""
    ordered = np.sort(middles)
    starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > 0.12)
    counts = np.diff(starts, append=len(ordered))
    places: Array = ordered[starts[counts >= max(fewest, share * counts.max(initial=0))]]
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
