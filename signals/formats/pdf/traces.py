"""Which lines of a page are traces, and which are calibration pulses."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...recording import Array
from .page import SAME, Line, Page

_NARROWEST = 20.0  # mm of a trace
_FEWEST = 20  # points of a line that is a trace beyond doubt
_WIDEST_PULSE = 25.0  # mm, with its feet
_MOST_TRACES = 200  # on a page


@dataclass(frozen=True)
class Drawn:
    """The lines of a page, sorted."""

    traces: tuple[Line, ...]
    plain: tuple[Line, ...]  # lines of few points: rules, or the traces of silent leads
    feet: tuple[float, ...]  # the y of the foot of each pulse


def may_hold_traces(page: Page) -> bool:
    """Say whether any line of the page has points enough for a trace."""
    return any(len(line.points) >= _FEWEST for line in _mended(page.lines))


def sort_lines(page: Page, earlier: Sequence[Line]) -> Drawn:
    """Find the traces and pulses. `earlier` are the traces of the pages before.

    A trace that runs backwards or is clipped raises InputError.
    """
    feet, forward = [], []
    for line in page.lines:
        if (np.maximum.accumulate(line.x) - line.x).max() > 0.1:
            _refuse_backwards(line)
        elif _is_pulse(line.points) and not _is_piece(line, page.lines):
            feet.append(float(line.y[0]))
        elif line.right - line.left > SAME:
            bare, own = _without_pulses(line)
            feet += own
            forward.append(replace(bare, points=np.c_[np.maximum.accumulate(bare.x), bare.y]))
    shown = [part for line in _mended(forward) if (part := _shown(line))]
    wide = [line for line in shown if line.right - line.left >= _NARROWEST]
    traces = _traces(wide)
    lowest = max((line.level for line in traces), default=0)
    traces += [
        line
        for line in shown
        if _is_last_row(line, (*traces, *earlier)) and line.level > lowest + 10
    ]
    traces = _once(traces)
    for line in traces:
        _refuse_clipped(line, page.rules)
    pens = {line.pen for line in traces}
    plain = [line for line in wide if line.pen in pens and len(line.points) < _FEWEST]
    return Drawn(tuple(traces), tuple(plain[:_MOST_TRACES]), tuple(feet))


def _traces(lines: Sequence[Line]) -> list[Line]:
    dense = [line for line in lines if len(line.points) >= _FEWEST and not _is_grid(line)]
    pens = {line.pen for line in dense if np.ptp(line.y) > SAME}
    # A grid's lines may be drawn in short pieces, but there are many of them.
    level = Counter(line.pen for line in dense if line.pen not in pens)
    traces = [
        line
        for line in dense
        if line.pen in pens
        or (level[line.pen] <= 18 and (not pens or np.median(np.diff(line.x)) < 0.5))
    ]
    if len(traces) > _MOST_TRACES:
        raise InputError(f"it has {len(traces)} traces. The most is {_MOST_TRACES}.")
    return traces


def _is_last_row(line: Line, traces: Sequence[Line]) -> bool:
    """Say whether a line that is too short for a trace is drawn as the rows before it are."""
    if line.right - line.left >= _NARROWEST or len(line.points) < _FEWEST:
        return False
    step = np.median(np.diff(line.x))
    return any(
        trace.pen == line.pen
        and -1 < trace.left - line.left < _WIDEST_PULSE
        and abs(np.median(np.diff(trace.x)) - step) <= 0.1 * step
        for trace in traces
    )


def _is_grid(line: Line) -> bool:
    """Say whether a line is part of a grid: its upright half in one stroke, or its corner."""
    across, down = np.abs(np.diff(line.points, axis=0)).T
    upright = across < SAME
    is_corner = np.count_nonzero(np.diff(upright)) == 1 and down[~upright].max() < SAME
    return bool(np.mean(upright & (down > 25)) > 0.45 or (is_corner and down.sum() > 25))


def _once(traces: Sequence[Line]) -> list[Line]:
    """Drop the second of two lines that are the same, such as a trace over its white halo."""
    return list({line.points.round(2).tobytes(): line for line in traces}.values())


def _is_pulse(points: Array) -> bool:
    """Say whether points rise from a foot to a level top, and fall back to the foot."""
    if len(points) < 4 or not 1 <= points[-1, 0] - points[0, 0] <= _WIDEST_PULSE:
        return False
    x, up = points[:, 0], points[0, 1] - points[:, 1]
    height = up.max()
    if height < 2 or abs(up[-1]) > 0.02 * height or up.min() < -0.02 * height:
        return False
    top, raised = np.flatnonzero(up > 0.98 * height), np.flatnonzero(up > 0.02 * height)
    whole = x[raised[-1] + 1] - x[raised[0] - 1]
    return bool(np.all(np.diff(top) == 1) and x[top[-1]] - x[top[0]] > 0.6 * whole)


def _is_piece(line: Line, lines: Sequence[Line]) -> bool:
    """Say whether what looks like a pulse is one of the equal pieces of a trace."""
    return len(line.points) >= _FEWEST and any(
        len(other.points) == len(line.points) and (_follows(line, other) or _follows(other, line))
        for other in lines
    )


def _without_pulses(line: Line) -> tuple[Line, list[float]]:
    """Take off a pulse or a tick that is joined to either end. Return the pulses' feet too."""
    feet = []
    for backwards in (False, True):
        count = len(line.points)
        if count < _FEWEST:
            break
        points = line.points[::-1] * [-1, 1] if backwards else line.points
        seams = [count - 1 - seam for seam in line.seams[::-1]] if backwards else line.seams
        if skip := _pulse_ahead(points, seams):
            feet.append(float(points[0, 1]))
        else:
            across, down = np.abs(np.diff(points, axis=0)).T
            skip = int(across[0] < SAME and down[0] > 1 and across[2:-2].min() > SAME)
        line = line.part(0, count - skip) if backwards else line.part(skip, count)
    return line, feet


def _pulse_ahead(points: Array, seams: Sequence[int]) -> int:
    """Return how many of the first points are a pulse, which a square wave's never are."""
    if seams and _is_pulse(points[: seams[0] + 1]):
        following = (seams[1] if len(seams) > 1 else len(points) - 1) - seams[0]
        if following > seams[0] + 1 and (len(seams) < 3 or seams[0] < 8):
            return seams[0]
    across, down = np.abs(np.diff(points, axis=0)).T
    edges = np.flatnonzero((across < SAME) & (down > 2))
    if len(edges) < 2 or edges[0] > 2 or edges[1] != edges[0] + 2:
        return 0
    end = int(edges[1]) + 1
    # A trace's own edges are upright only where its x is rounded, and then its steps are too.
    if not _is_pulse(points[: end + 1]) or (len(edges) > 4 and np.median(across) > 0.4):
        return 0
    while end < edges[1] + 3 and across[end] > max(0.45, 3 * np.median(across)):
        end += 1
    return end


def _follows(before: Line, line: Line) -> bool:
    """Say whether a line starts one step after another ends, as the next piece of a trace does."""
    if line.pen != before.pen or line.clip != before.clip or len(before.points) < 4:
        return False
    gap, jump = line.points[0] - before.points[-1]
    if not -SAME <= gap <= 1:
        return False
    across, down = np.abs(np.diff(np.r_[before.points[-200:]], axis=0)).T
    swing = max(down.max(), np.abs(np.diff(line.y)).max())
    return bool(gap <= 2.5 * across.mean() and abs(jump) <= min(2 * swing + 1, 12))


def _mended(lines: Sequence[Line]) -> list[Line]:
    """Join the pieces that are drawn one after the other, with a step left out between them."""
    groups: list[list[Line]] = []
    for line in lines:
        if groups and _follows(groups[-1][-1], line) and line.right - line.left > SAME:
            groups[-1].append(line)
        else:
            groups.append([line])
    return [group[0] if len(group) == 1 else _joined(group) for group in groups]


def _joined(pieces: Sequence[Line]) -> Line:
    seams = np.cumsum([len(piece.points) for piece in pieces[:-1]]).tolist()
    points = np.concatenate([piece.points for piece in pieces])
    return replace(pieces[0], points=points, seams=tuple(seams))


def _shown(line: Line) -> Line | None:
    """Return the part of a line between the sides of its clip, if any of it can be seen."""
    left, top, right, bottom = line.clip
    cut = line.right > right + SAME
    start, stop = np.searchsorted(line.x, [left - SAME, right + (-SAME if cut else SAME)])
    if stop - start < 2 or line.y.min() > bottom or line.y.max() < top:
        return None
    return replace(line.part(int(start), int(stop)), cut=cut)


def _refuse_backwards(line: Line) -> None:
    """Refuse a line that would be a trace if it did not turn back. Drawings turn back often."""
    if len(line.points) < 100 or np.ptp(line.x) < 2 * _NARROWEST:
        return
    across = np.diff(line.x)
    moves = across[np.abs(across) > SAME]
    turns = np.count_nonzero(np.diff(np.sign(moves)))
    is_closed = np.abs(line.points[0] - line.points[-1]).max() < 1
    if np.median(np.abs(moves)) < 1 and turns < len(moves) / 50 and not is_closed:
        x, y = line.points[np.argmax(across < -SAME)]
        raise InputError(
            f"a trace runs backwards, {x:.0f} mm from the left and {y:.0f} mm from the top."
        )


def _refuse_clipped(line: Line, rules: Array) -> None:
    """Refuse a trace that is hidden above or below, or is flattened at the edge of the grid."""
    hidden = (line.y < line.clip[1] - 0.05) | (line.y > line.clip[3] + 0.05)
    edges = [line.clip[1], line.clip[3]]
    upright = rules[rules[:, 3] - rules[:, 1] > _NARROWEST]
    if len(upright) > 20:
        edges += [np.quantile(upright[:, 1], 0.2), np.quantile(upright[:, 3], 0.8)]
    for extreme in (line.y.min(), line.y.max()) if np.ptp(line.y) > 1 else ():
        if np.abs(np.subtract(edges, extreme)).min() < 0.03:
            there = np.abs(line.y - extreme) < SAME
            hidden[1:] |= there[1:] & there[:-1]
    if hidden.any():
        x, y = line.points[np.argmax(hidden)]
        raise InputError(
            f"a trace is clipped at the edge of its area, {x:.0f} mm from the left and "
            f"{y:.0f} mm from the top. Print it at a lower gain."
        )
