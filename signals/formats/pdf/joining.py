"""How the traces of all pages make one record: the lead, the start and the zero of each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ...leads import LIMB_LEADS
from .labels import Layout
from .layout import GIVE_LAYOUT, Cell
from .page import Line, Page
from .sampling import dot_of
from .wording import Wording, lines_of

UNNAMED = "ECG"  # the channel of a page with one lead and no name for it
_MOST_UNNAMED_ROWS = 5  # on a page; six may be the limb leads
_SEVERAL = "it holds several reports. Export each as a file of its own."
_PAGE_NUMBER = re.compile(
    r"(?:\b(?:page|seite|p[aá]gina|pag\.|стр\w*\.?|sida|side|strona)|第) ?:? ?(\d{1,3})\b", re.I
)


@dataclass(frozen=True, eq=False)
class Leaf:
    """A page that holds traces, in the millimetres of its grid."""

    page: Page
    wording: Wording
    enlarged: float
    rows: list[list[Cell]]


@dataclass(frozen=True, eq=False)
class Stretch:
    """A trace in its place in the record."""

    cell: Cell
    start: float  # mm of paper since the record began
    zero: float  # the y of 0 mV
    used: bool = True


def join(
    leaves: Sequence[Leaf], layout: Layout | None, spacing: float, speed: float
) -> list[Stretch]:
    """Place every trace. Points are `spacing` mm apart. A strip that nothing names has no lead."""
    numbers = [number for leaf in leaves if (number := _page_number(leaf.page))]
    if len(set(numbers)) < len(numbers):
        raise InputError(_SEVERAL)
    rows = [row for leaf in leaves for row in leaf.rows]
    cells = [cell for row in rows for cell in row]
    names = [cell.lead for cell in cells]
    is_short = all(len(leaf.rows) <= _MOST_UNNAMED_ROWS for leaf in leaves)
    is_one = len(set(names)) == 1 or (set(names) == {names[0], ""} and is_short)
    if len(cells) == len(rows) and is_one:
        lead = names[0] or _lone_lead(leaves, layout)
        _check_pages_go_on(leaves, len(numbers))
        return _in_rows([replace(cell, lead=lead) for cell in cells], spacing, speed)
    if not any(names):
        raise InputError(f"its traces have no labels that can be read. {GIVE_LAYOUT}")
    leads = list(dict.fromkeys(names))
    repeats = names == leads * (len(names) // len(leads)) and all(leads)
    if len(cells) == len(rows) > len(leads) and repeats:
        _check_pages_go_on(leaves, len(numbers))
        lines = ([cell for cell in cells if cell.lead == lead] for lead in leads)
        return [stretch for own in lines for stretch in _in_rows(own, spacing, speed)]
    stretches: list[Stretch] = []
    for leaf in leaves:
        own = _side_by_side(leaf, layout, speed)
        seen = {each.cell.lead for each in stretches} - {""}
        # A rhythm strip may be repeated under the other leads of each page.
        if len(seen & {each.cell.lead for each in own}) > len(leaf.rows) / 2:
            raise InputError(_SEVERAL)
        stretches += own
    longest: dict[str, Stretch] = {}
    for each in sorted(stretches, key=lambda each: round(_width(each.cell.line)), reverse=True):
        longest.setdefault(each.cell.lead, each)
    return [
        replace(each, used=bool(each.cell.lead) and longest[each.cell.lead] is each)
        for each in stretches
    ]


def _width(line: Line) -> float:
    return line.right - line.left


def _page_number(page: Page) -> int | None:
    found = _PAGE_NUMBER.search("\n".join(lines_of(page.texts)))
    return int(found[1]) if found else None


def _lone_lead(leaves: Sequence[Leaf], layout: Layout | None) -> str:
    """Return the name of unlabelled rows, unless they may be different leads."""
    if layout:
        return layout.leads[0] if layout.leads else leaves[0].wording.lead or UNNAMED
    for leaf in leaves:
        lines = [row[0].line for row in leaf.rows]
        unread = [text for text in leaf.page.texts if not text.text]
        has_labels = len(lines) > 1 and all(
            any(abs(text.x - line.left) < 20 and abs(text.y - line.level) < 20 for text in unread)
            for line in lines
        )
        if has_labels or (len(lines) > _MOST_UNNAMED_ROWS and not leaf.wording.lead):
            raise InputError(
                f"its {len(lines)} rows have no labels that can be read. {GIVE_LAYOUT} "
                "For one lead that goes on from row to row, give its name."
            )
    return leaves[0].wording.lead or UNNAMED


def _check_pages_go_on(leaves: Sequence[Leaf], numbered: int) -> None:
    """Refuse pages of the same leads, unless something shows that each goes on from the last."""
    first = leaves[0].rows[0][0]
    for before, leaf in pairwise(leaves):
        opening = leaf.rows[0][0]
        # Only the last row of a recording stops short.
        if before.rows[-1][0].line.right < before.rows[0][0].line.right - 3:
            raise InputError(_SEVERAL)
        # Only its first row makes room for a pulse.
        is_indented = first.line.left > opening.line.left + 3
        if numbered == len(leaves) or is_indented:
            continue
        if opening.foot is not None or (first.foot is None and not _meets(before, leaf)):
            raise InputError(_SEVERAL)


def _meets(before: Leaf, leaf: Leaf) -> bool:
    """Say whether each lead starts on a page where it stopped on the one before."""
    ends = {row[0].lead: row[0].line for row in before.rows}
    starts = {row[0].lead: row[0].line for row in reversed(leaf.rows)}
    # Twelve leads on a page are a whole report.
    if ends.keys() != starts.keys() or len(starts) > len(LIMB_LEADS):
        return False
    for lead in ends:
        drop, doubt = _drop(ends[lead], starts[lead])
        apart = starts[lead].level - ends[lead].level
        # Within one row the trace must meet itself. Between rows only levels can tell.
        miss = abs(drop - apart) - 1 if abs(apart) > 8 else abs(drop) - 0.05
        if miss > doubt:
            return False
    return True


def _in_rows(cells: Sequence[Cell], spacing: float, speed: float) -> list[Stretch]:
    """Place the rows of one lead end to end."""
    stretches = [Stretch(cells[0], 0.0, _own_zero(cells[0]))]
    for cell, drop in zip(cells[1:], _drops(cells), strict=True):
        last = stretches[-1]
        width = _width(last.cell.line)
        # A row of a round length ends on the point with which the next one starts.
        tenths = width / speed * 10
        shares = not last.cell.line.cut and abs(tenths - round(tenths)) * speed / 10 < spacing / 3
        start = last.start + width + (0 if shares else spacing)
        stretches.append(Stretch(cell, start, last.zero + drop))
    return stretches


def _drops(cells: Sequence[Cell]) -> list[float]:
    """Return how far each row's zero lies below the last one's.

    That comes from the page where it can, for the rows' own levels would hide a drift.
    """
    marks = (
        [cell.foot for cell in cells],
        [cell.label.y if cell.label else None for cell in cells],
        [cell.line.clip[1] for cell in cells],
    )
    apart = np.diff([cell.line.level for cell in cells])
    for heights in marks:
        drops = np.diff([np.nan if height is None else height for height in heights])
        if np.all(np.abs(drops - apart) < 12):
            return [float(drop) for drop in drops]
    # The rows are evenly spaced, and the trace goes on where it stopped.
    joins = [(*_drop(a.line, b.line), b.row - a.row) for a, b in pairwise(cells)]
    within = [(doubt, drop) for drop, doubt, rows in joins if rows == 1]
    if not within:
        return [drop for drop, _, _ in joins]
    doubt = min(within)[0]
    pitch = float(np.median([drop for own, drop in within if own <= 2 * doubt + 0.02]))
    if abs(pitch - round(pitch)) <= doubt + 0.02:
        pitch = round(pitch)
    return [
        pitch * rows if abs(drop - pitch * rows) < 3 * own + 3 or rows == 1 else drop
        for drop, own, rows in joins
    ]


def _drop(before: Line, line: Line) -> tuple[float, float]:
    """Return how far a trace drops from one row's end to the next one's start, and the doubt."""
    last, first = before.y[-1] - before.y[-2], line.y[1] - line.y[0]
    # An edge beside the join says nothing of the slope within it.
    is_smooth = abs(last - first) < abs(last + first) / 2
    drop = (
        line.y[0] - before.y[-1] - ((last + first) / 2 if is_smooth else min(last, first, key=abs))
    )
    return float(drop), float(max(abs(last), abs(first)))


def _own_zero(cell: Cell) -> float:
    return float(cell.line.quantiles(0.5)[0]) if cell.foot is None else cell.foot


def _side_by_side(leaf: Leaf, layout: Layout | None, speed: float) -> list[Stretch]:
    """Place the columns and rhythm strips of one page."""
    left = min(row[0].line.left for row in leaf.rows)
    named = [cell for row in leaf.rows for cell in row if cell.lead]
    bare = [row for row in leaf.rows if not row[0].lead]
    if not named or any(len(row) > 1 for row in bare):
        raise InputError(
            f"page {leaf.page.number + 1}: some traces have no labels that can be read. "
            + GIVE_LAYOUT
        )
    if len({cell.lead for cell in named}) < len(named) - sum(len(row) == 1 for row in leaf.rows):
        raise InputError(_SEVERAL)

    def start(cell: Cell) -> float:
        if leaf.wording.simultaneous or cell is leaf.rows[cell.row][0]:
            return 0.0
        # After columns of a round length, such as 2.5 s, a gap is a margin and not time.
        row = leaf.rows[cell.row]
        lengths = np.array([_width(each.line) for each in row[: row.index(cell)]]) / speed
        whole = np.round(lengths / 1.25) * 1.25
        if (
            np.abs(lengths - whole).max() < 0.011
            and cell.line.left - left > whole.sum() * speed + 1
        ):
            return float(whole.sum() * speed)
        # Rounding to the printer's dots may move a column's start by more than a sample.
        drawn, quarter = cell.line.left - left, speed / 4
        even = round(drawn / quarter) * quarter
        return even if abs(even - drawn) <= min(dot_of(np.diff(cell.line.x)), 0.15) else drawn

    stretches = [Stretch(cell, start(cell), _own_zero(cell)) for cell in named]
    told = layout.strips if layout and len(layout.strips) == len(bare) else ("",) * len(bare)
    for (cell,), usual in zip(bare, told, strict=True):
        alike = {each.cell.lead for each in stretches if _repeats(cell.line, each, speed)}
        if usual and (usual in alike or (layout and layout.named)):
            cell = replace(cell, lead=usual)
        elif len(alike) == 1:
            cell = replace(cell, lead=alike.pop())
        stretches.append(Stretch(cell, 0.0, _own_zero(cell)))
    return stretches


def _repeats(strip: Line, column: Stretch, speed: float) -> bool:
    """Say whether a strip shows what a column does. Makers shift columns by up to 80 ms."""
    line = column.cell.line
    if not column.cell.lead or _width(strip) < 1.2 * _width(line):
        return False
    x = np.linspace(line.left, line.right, 1000)[40:-40]
    own = np.interp(x, line.x, line.y)
    there = x - line.left + strip.left + column.start
    shifts = np.linspace(-0.08, 0.08, 161)[:, None] * speed
    miss = (np.interp(there + shifts, strip.x, strip.y) - own).std(axis=1).min()
    return bool(miss <= 0.08 * own.std() + 0.01)
