"""The rows and columns of a page's traces, and the lead of each."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from .labels import Layout, label_rows
from .page import Line, Page
from .traces import Drawn
from .wording import Text

GIVE_LAYOUT = "Give the page layout (--page-layout), such as 3x4+1, 6x2 or 12x1."
_OVERLAP = 3.0  # mm by which a column may reach into the next
_LONE_PITCH = 50.0  # mm, for a page of one row


@dataclass(frozen=True, eq=False)
class Cell:
    """One trace in its place on a page."""

    line: Line
    page: int
    row: int
    lead: str = ""  # empty if nothing names it
    label: Text | None = None
    foot: float | None = None  # the y of the foot of its row's pulse


def arrange(page: Page, drawn: Drawn, layout: Layout | None, taken: int) -> list[list[Cell]]:
    """Return the traces in rows from the top. Earlier pages took `taken` of a layout's leads."""
    labels = label_rows(page.texts)
    rows = _rows([*drawn.traces, *_silent(drawn, labels)])
    paired = _paired(rows, labels)
    cells = [[Cell(line, page.number, number) for line in row] for number, row in enumerate(rows)]
    # Text in a font without a character map may spell a lead by chance.
    few = layout and sum(map(len, paired)) < min(layout.rows * layout.columns, len(rows)) / 2
    if any(paired) and not few:
        cells = [_labelled(row, own) for row, own in zip(cells, paired, strict=True)]
    elif layout and layout.rows * layout.columns > 1:
        cells = _laid_out(cells, layout, taken)
    feet = _feet(rows, drawn.feet)
    return [
        [replace(cell, foot=foot) for cell in row] for row, foot in zip(cells, feet, strict=True)
    ]


def _silent(drawn: Drawn, labels: Sequence[Sequence[Text]]) -> list[Line]:
    """Return the lines of few points that stand to a label as the traces stand to theirs."""
    places = np.array([(label.x, label.y) for row in labels for label in row])
    if not drawn.plain or len(places) <= len(drawn.traces):
        return []

    def offsets(line: Line) -> np.ndarray:
        return np.asarray(places - (line.left, line.level))

    nearest = [min(offsets(line), key=lambda offset: np.hypot(*offset)) for line in drawn.traces]
    usual = np.median(nearest, axis=0)
    return [line for line in drawn.plain if (np.abs(offsets(line) - usual) < (9, 3)).all(1).any()]


def _rows(traces: Sequence[Line]) -> list[list[Line]]:
    """Put each column's traces, in their order from the top, after the rows that have ended."""
    columns: list[list[Line]] = []
    for line in sorted(traces, key=lambda line: line.left):
        if columns and line.left < min(each.right for each in columns[-1]) - _OVERLAP:
            columns[-1].append(line)
        else:
            columns.append([line])
    rows: list[list[Line]] = []
    for column in columns:
        column.sort(key=lambda line: line.level)
        start = max(line.left for line in column)
        ended = [row for row in rows if row[-1].right < start + _OVERLAP]
        if len(ended) == len(column):
            for row, line in zip(ended, column, strict=True):
                row.append(line)
            continue
        for line in column:
            apart = [abs(row[0].level - line.level) for row in ended]
            if apart and min(apart) < _pitch([row[0].level for row in rows]) / 2:
                ended.pop(int(np.argmin(apart))).append(line)
            else:
                rows.append([line])
        rows.sort(key=lambda row: row[0].level)
    return rows


def _levels(rows: Sequence[Sequence[Line]]) -> list[float]:
    return [float(np.median([line.level for line in row])) for row in rows]


def _pitch(levels: Sequence[float]) -> float:
    return float(np.median(np.diff(sorted(levels)))) if len(levels) > 1 else _LONE_PITCH


def _paired(rows: Sequence[Sequence[Line]], labels: Sequence[list[Text]]) -> list[list[Text]]:
    """Return each row's labels. All labels stand alike to their rows, above them or below."""
    levels = np.array(_levels(rows))
    pitch = _pitch(levels.tolist())
    left, right = min(row[0].left for row in rows), max(row[-1].right for row in rows)
    within = ([each for each in row if left - 30 < each.x < right + 20] for row in labels)
    # A lone name far from a row's ends is a word of the heading, or marks a beat.
    labels = [
        row for row in within if row and (row[0].x < (left + right) / 2 or row[0].x > right - 20)
    ]
    heights = np.array([row[0].y for row in labels])
    offsets = heights - levels[:, None]
    best: tuple[tuple[float, ...], dict[int, int]] = ((0,), {})
    for offset in offsets[np.abs(offsets) < min(max(0.9 * pitch, 15), 40)]:
        misses = np.abs(offsets - offset)
        pairs = {
            row: int(own.argmin())
            for row, own in enumerate(misses)
            if own.min() < 0.45 * pitch and misses[:, own.argmin()].argmin() == row
        }
        alike = sum(len(labels[n]) == len(rows[row]) for row, n in pairs.items())
        aligned = sum(abs(labels[n][0].x - left) < 20 for n in pairs.values())
        spread = sum(misses[row, n] for row, n in pairs.items())
        score = (len(pairs), aligned, alike, -spread - abs(offset))
        best = max(best, (score, pairs), key=lambda each: each[0])
    pairs = best[1]
    used = [labels[n][0] for n in pairs.values()]
    for n, row in enumerate(labels):
        is_label = any(
            abs(row[0].x - each.x) < 3 and abs(row[0].y - each.y) < 1.5 * pitch for each in used
        )
        if is_label and n not in pairs.values() and row[0].text not in {u.text for u in used}:
            raise InputError(
                f"no trace lies where the label {row[0].text} stands. If traces cross each "
                "other's rows, print them at a lower gain."
            )
    return [labels[pairs[row]] if row in pairs else [] for row in range(len(rows))]


def _labelled(row: list[Cell], labels: Sequence[Text]) -> list[Cell]:
    if not labels:
        return row
    if len(labels) > len(row):
        row = _split(row, len(labels))
        width = (row[-1].line.right - row[0].line.left) / len(labels)
        if np.abs(np.diff([label.x for label in labels]) / width - 1).max() > 0.25:
            row = []
    if len(labels) != len(row):
        names = ", ".join(label.text for label in labels)
        raise InputError(f"the row of {names} does not have one trace for each label.")
    return [
        replace(cell, lead=label.text, label=label) for cell, label in zip(row, labels, strict=True)
    ]


def _split(row: Sequence[Cell], count: int) -> list[Cell]:
    """Cut a row into columns of equal width, where one line runs across several."""
    left, right = row[0].line.left, row[-1].line.right
    width = (right - left) / count
    cells = []
    for cell in row:
        line = cell.line
        edges = [left + width * n for n in range(1, count)]
        inner = [x for x in edges if line.left + width / 4 < x < line.right - width / 4]
        line = _with_points_at(line, [x + side for x in inner for side in (-0.2, 0.2)])
        cuts = [(0, 0), *(_cut(line, x) for x in inner), (len(line.points), 0)]
        cells += [
            replace(cell, line=line.part(start, stop))
            for (_, start), (stop, _) in itertools.pairwise(cuts)
            if stop - start > 1
        ]
    return cells


def _with_points_at(line: Line, places: Sequence[float]) -> Line:
    """Add points within long segments, of which one may run on from lead to lead."""
    after = np.searchsorted(line.x, places)
    is_long = line.x[after] - line.x[after - 1] > 1
    x, after = np.array(places)[is_long], after[is_long]
    points = np.insert(line.points, after, np.c_[x, np.interp(x, line.x, line.y)], axis=0)
    seams = tuple(seam + int(np.searchsorted(after, seam, "right")) for seam in line.seams)
    return replace(line, points=points, seams=seams)


def _cut(line: Line, x: float) -> tuple[int, int]:
    """Return where the lead before `x` stops and the next starts, leaving out the jump between."""
    seams = [seam for seam in line.seams if abs(line.x[seam] - x) < 1]
    if len(seams) == 1:
        return seams[0], seams[0]
    first, last = np.searchsorted(line.x, [x - 0.15, x + 0.15])
    first, last = max(first - 1, 0), min(last + 1, len(line.points))
    across, down = np.abs(np.diff(line.points[first:last], axis=0)).T
    slopes = down / np.maximum(across, 0.01)
    if len(slopes) > 1 and slopes.max() > 3 * np.sort(slopes)[-2]:
        at = int(first + slopes.argmax() + 1)
        return at, at
    # No jump stands out, so the points that might belong to either lead are given to neither.
    return int(first + 1), int(last - 1)


def _laid_out(rows: list[list[Cell]], layout: Layout, taken: int) -> list[list[Cell]]:
    """Name the traces of a page without labels. Its strips are named later, by their shape."""
    block = [_split(row, layout.columns) for row in rows[: layout.rows]]
    shape = [len(row) for row in (*block, *rows[layout.rows :])]
    if shape != [layout.columns] * layout.rows + [1] * len(layout.strips):
        raise InputError(
            f"its {sum(map(len, rows))} traces in {len(rows)} rows do not fit the page layout "
            "that was given."
        )
    if taken >= len(layout.leads) > layout.rows * layout.columns:
        raise InputError(
            "it has more traces than twelve leads would. If the same leads go on from page to "
            "page, give their names as the page layout, such as I,II,III,aVR,aVL,aVF."
        )
    names = np.roll(layout.leads, -taken).tolist()
    named = [
        [replace(cell, lead=names[n * layout.rows + cell.row]) for n, cell in enumerate(row)]
        for row in block
    ]
    return named + rows[layout.rows :]


def _feet(rows: Sequence[Sequence[Line]], feet: Sequence[float]) -> list[float | None]:
    """Return the foot of each row's pulse. A pulse that serves a whole page is nobody's zero."""
    levels = _levels(rows)
    reach = _pitch(levels) / 2
    nearest = [min(feet, key=lambda foot: abs(foot - y), default=np.inf) for y in levels]
    misses = np.abs(np.subtract(nearest, levels))
    if misses.max() >= reach:
        reach = 2.0
    return [foot if miss < reach else None for foot, miss in zip(nearest, misses, strict=True)]
