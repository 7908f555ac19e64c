"""Lays out all of a step's measurements as the tables that a lab would fill in by hand.

The keys of the measurements' places are the axes, so an item needs no layout of its own.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby

from ecgtester.signals.leads import Electrode, Lead

from ..model.measurement import VALIDITY_CHECKS, Measurement, Verdict
from ..model.wording import limit_text, value_text
from .parts import Cell, Grid
from .sentences import place_words

FAILED = "✗"  # so that a failure shows on a grey copy too
_ABSENT = "·"
_PAGE = 124  # characters across
_PADDING = 2  # characters between columns
_LONGEST_LABEL = 36  # characters, beyond which a label wraps
_LONGEST_HEADING = 16
_MOST_COLUMN_AXES = 3
_MOST_AXES = 8  # among which those of the columns are sought
_TURNED = 2.0  # times the lines of a table whose electrodes run across
_CHEST = re.compile(r"V1\+V2\+V3\+V4\+V5\+V6\b")
_SWEPT = "in a sweep"  # as `frequency-response` words it
_LEADS = [str(lead) for lead in Lead]
_ELECTRODES = ["balanced", *map(str, Electrode)]
# An item may keep only the worst lead or electrode, and name it. That is no axis if, without it,
# the places still number this share of the values.
_WORST_OF = {"lead": 0.6, "electrode": 1.0}

_Place = tuple[str, ...]  # a label for each of some axes


@dataclass(frozen=True)
class _Entry:
    """A measurement, with its label on each axis and the text of its cell."""

    labels: dict[str, str]
    text: str
    limit: str
    failed: bool
    found: str  # what stands in brackets

    def at(self, axes: Sequence[str]) -> _Place:
        return tuple(self.labels[axis] for axis in axes)


def grids(measurements: Iterable[Measurement]) -> Iterator[Grid]:
    """Give the tables of every quantity that was measured more than once.

    The checks that a test was valid get one only if several failed: a headline holds one.
    """
    groups: dict[tuple[str, str], list[Measurement]] = {}
    for m in measurements:
        groups.setdefault((m.name, m.unit), []).append(m)
    for (name, _), group in groups.items():
        failed = sum(m.verdict is Verdict.FAIL for m in group)
        if len(group) > 1 and (failed > 1 or name not in VALIDITY_CHECKS):
            planned, *sought = _by_occasion(group)
            if planned:
                yield from _grids_of(planned)
            for part in filter(None, sought):
                yield from _grids_of(part, is_sought=True)


def _by_occasion(group: Sequence[Measurement]) -> list[list[Measurement]]:
    """Return the values that were planned, those of a search, and those of a sweep.

    The last two have frequencies of their own for each electrode, which would leave a form empty.
    """
    swept = [m for m in group if m.where.get("when") == _SWEPT]
    held = [m for m in group if m.where.get("when") != _SWEPT]
    tried: dict[object, set[object]] = {}  # the electrodes at each frequency
    for m in held:
        tried.setdefault(m.where.get("frequency"), set()).add(m.where.get("electrode"))
    most = max(map(len, tried.values()), default=0)
    rare = {at for at, on in tried.items() if swept and at is not None and len(on) < most}
    planned = [m for m in held if m.where.get("frequency") not in rare]
    return [planned, [m for m in held if m.where.get("frequency") in rare], swept]


def _grids_of(group: Sequence[Measurement], is_sought: bool = False) -> Iterator[Grid]:
    keys = list(dict.fromkeys(key for m in group for key in m.where))
    axes = [key for key in keys if len({m.where.get(key) for m in group}) > 1]
    shared = {key: group[0].where[key] for key in keys if key not in axes}
    found = ("frequency", "lead") if is_sought else (_aside(group, axes),)
    aside = [key for key in found if key in axes]
    axes = [axis for axis in axes if axis not in aside]
    entries = [_entry(m, axes, aside) for m in group]
    if not axes:
        axes = ["reading"]
        for number, entry in enumerate(entries, 1):
            entry.labels["reading"] = str(number)
    caption = _caption(group, place_words(shared), aside)
    if is_sought:
        caption += " The search of the band chose these frequencies for each electrode."
    bands = _best_layout(entries, axes)
    if any(c.text == _ABSENT for top, rows, _ in bands for row in (*top, *rows) for c in row):
        caption += f" A dot ({_ABSENT}) marks what was not measured or does not apply."
    if len({(*entry.at(axes), entry.found) for entry in entries}) < len(entries):
        caption += " Values that share a cell are in the order in which they were measured."
    for index, (headings, rows, widths) in enumerate(bands):
        yield Grid("" if index else caption, headings, rows, widths)


def _aside(group: Sequence[Measurement], axes: Sequence[str]) -> str:
    """Return the key that only says where each value was found, or "" if there is none."""
    fills: dict[str, tuple[int, int]] = {}  # the most places, and then the fewest cells
    for key, share in _WORST_OF.items():
        others = [axis for axis in axes if axis != key]
        places = {tuple(m.where.get(axis) for axis in others) for m in group}
        if key in axes and len(places) >= share * len(group):
            cells = math.prod(len(set(labels)) for labels in zip(*places, strict=True))
            fills[key] = (len(places), -cells)
    return max(fills, key=lambda key: fills[key], default="")


def _label(m: Measurement, axis: str) -> str:
    if axis not in m.where:
        return "none" if axis == "offset" else _ABSENT
    words = _CHEST.sub("V1 to V6", place_words({axis: m.where[axis]}))
    return words.removeprefix(place_words({axis: ""}))


def _entry(m: Measurement, axes: Sequence[str], aside: Sequence[str]) -> _Entry:
    failed = m.verdict is Verdict.FAIL
    text = value_text(m).removesuffix(f" {m.unit}")
    if found := ", ".join(_label(m, key) for key in aside if key in m.where):
        text += f" ({found})"
    if failed:
        text += f" {FAILED}"
    labels = {axis: _label(m, axis) for axis in axes}
    return _Entry(labels, text, limit_text(m).strip(), failed, found)


def _caption(group: Sequence[Measurement], shared: str, aside: Sequence[str]) -> str:
    first = group[0]
    unit = "" if first.unit in ("", "1", "yes/no") else f" in {first.unit}"
    unit = unit.replace(" in /", " per ")
    texts = [", ".join(filter(None, [f"Values of {first.name}{unit}", shared])) + "."]
    if len(limits := {limit_text(m).strip() for m in group}) == 1:
        texts.append(f"Limit: {limit}." if (limit := limits.pop()) else "For information.")
    if aside:
        texts.append(f"The {' and '.join(aside)} {'are' if aside[1:] else 'is'} in brackets.")
    if failed := [m for m in group if m.verdict is Verdict.FAIL]:
        flawed = ", by its value or by a flaw" if any(m.flaw for m in failed) else ""
        texts.append(f"{FAILED} fails{flawed}: {len(failed)} of {len(group)}.")
    return " ".join(texts)


_Rows = list[list[Cell]]
_Band = tuple[_Rows, _Rows, list[float]]  # headings, rows, and widths in percent


def _best_layout(entries: Sequence[_Entry], axes: Sequence[str]) -> list[_Band]:
    """Return the layout that takes the fewest lines. Electrodes run down, as on a lab's form."""
    layouts = []
    for count in (*range(1, _MOST_COLUMN_AXES + 1), 0):
        for across in combinations(axes[:_MOST_AXES], count):
            down = [axis for axis in axes if axis not in across]
            bands = list(_bands(entries, down, across))
            weight = _TURNED if len(axes) > 1 and "electrode" in across else 1
            layouts.append((weight * _cost(bands), bands))
    return min(layouts, key=lambda layout: layout[0])[1]


def _cost(bands: Sequence[_Band]) -> float:
    """Return the lines that a layout takes, and more for what makes it hard to read."""
    cost = 0.0
    for headings, rows, widths in bands:
        cost += 3 + sum(_lines(row, widths) for row in (*headings, *rows))
        cost += sum(cell.text == _ABSENT for row in rows for cell in row) / 10
    return cost


def _lines(row: Sequence[Cell], widths: Sequence[float]) -> int:
    most, column = 1, 0
    for cell in row:
        room = max(1, round(sum(widths[column : column + cell.span]) * _PAGE / 100) - _PADDING)
        most = max(most, sum(math.ceil(len(line) / room) for line in cell.text.split("\n")))
        column += cell.span
    return most


def _bands(
    entries: Sequence[_Entry], down: Sequence[str], across: Sequence[str]
) -> Iterator[_Band]:
    """Give one table, or several below each other if the columns do not fit across a page."""
    columns = _grouped(entries, across)
    limits = _where_limits_go(entries, down, across)
    labels = [
        min(_LONGEST_LABEL, _longest([axis, *(entry.labels[axis] for entry in entries)]))
        for axis in down
    ] or [_longest(["Value", *across])]
    labels[-1] = max(labels[-1], _longest(across))
    if limits == "row":
        labels.append(_longest(["Limit", *(entry.limit for entry in entries)]))
    texts = [entry.text for entry in entries]
    if limits in ("column", "cell"):
        texts += [entry.limit for entry in entries]
    headings = [label for place in columns for label in place] or ["Value"]
    words = [word for label in headings for word in label.split()]
    size = max(_longest(texts), _longest(words), min(_LONGEST_HEADING, _longest(headings)))
    sizes = [label + _PADDING for label in labels]
    fit = max(1, (_PAGE - sum(sizes)) // (size + _PADDING))
    places = list(columns)
    each = math.ceil(len(places) / math.ceil(len(places) / fit))
    for start in range(0, len(places), each):
        band = {place: columns[place] for place in places[start : start + each]}
        needed = [*sizes, *[size + _PADDING] * len(band)]
        widths = [100 * width / max(_PAGE, sum(needed)) for width in needed]
        yield _headings(band, down, across, limits), _rows(band, down, across, limits), widths


def _longest(texts: Iterable[str]) -> int:
    return max(map(len, texts), default=0)


def _grouped(entries: Iterable[_Entry], axes: Sequence[str]) -> dict[_Place, list[_Entry]]:
    """Return the entries by place, in their usual order or else in the order measured."""
    groups: dict[_Place, list[_Entry]] = {}
    order: dict[_Place, int] = {}
    for entry in entries:
        place = entry.at(axes)
        groups.setdefault(place, []).append(entry)
        for depth in range(len(place)):
            order.setdefault(place[: depth + 1], len(order))

    def ranks(place: _Place) -> list[tuple[float, int]]:
        return [(_rank(axis, place[n]), order[place[: n + 1]]) for n, axis in enumerate(axes)]

    return {place: groups[place] for place in sorted(groups, key=ranks)}


def _rank(axis: str, label: str) -> float:
    """Return where a label belongs in its axis's usual order, if there is one."""
    if axis == "lead":
        return _LEADS.index(label) if label in _LEADS else math.inf
    if axis == "electrode":
        first = re.split("[+ ]", label)[0]
        return _ELECTRODES.index(first) if first in _ELECTRODES else math.inf
    if axis == "offset":
        return label != "none"
    number = re.match(r"\d+(\.\d+)?(?= )", label) if axis in ("frequency", "gain") else None
    return float(number[0]) if number else math.inf


def _where_limits_go(entries: Sequence[_Entry], down: Sequence[str], across: Sequence[str]) -> str:
    for name, axes in (("caption", ()), ("column", across), ("row", down)):
        places = {entry.at(axes) for entry in entries}
        if len({(entry.at(axes), entry.limit) for entry in entries}) == len(places):
            return name
    return "cell"


def _title(axis: str) -> str:
    return axis.replace("_", " ").capitalize()


def _headings(
    band: dict[_Place, list[_Entry]], down: Sequence[str], across: Sequence[str], limits: str
) -> _Rows:
    titles = [*map(_title, down), *(["Limit"] if limits == "row" else [])]
    corner = max(1, len(down)) + (limits == "row")
    rows = []
    for depth, axis in enumerate(across):
        runs = groupby(place[: depth + 1] for place in band)
        cells = [Cell(place[-1], len(list(run))) for place, run in runs]
        rows.append([Cell(_title(axis), corner, is_label=True), *cells])
    if limits == "column":
        cells = [Cell(entries[0].limit or "none") for entries in band.values()]
        rows.append([Cell("Limit", corner, is_label=True), *cells])
    if down:
        last = Cell("" if across else "Value", len(band))
        rows.append([*(Cell(title, is_label=True) for title in titles), last])
    return rows


def _rows(
    band: dict[_Place, list[_Entry]], down: Sequence[str], across: Sequence[str], limits: str
) -> _Rows:
    rows = []
    for place, entries in _grouped((e for column in band.values() for e in column), down).items():
        labels = list(place or ["Value"])
        if limits == "row":
            labels.append(entries[0].limit or "none")
        found = _grouped(entries, across)
        cells = [_cell(found.get(column, ()), limits == "cell") for column in band]
        rows.append([*(Cell(label, is_label=True) for label in labels), *cells])
    return rows


def _cell(entries: Sequence[_Entry], with_limit: bool) -> Cell:
    lines = (line for e in entries for line in (e.text, e.limit if with_limit else "") if line)
    return Cell("\n".join(lines) or _ABSENT, failed=any(entry.failed for entry in entries))
