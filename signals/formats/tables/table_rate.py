"""The sample rate of a table and its gaps, from its columns of times and counts."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...recording import Array
from ..source import Hints, NoRateError
from .cells import DAY
from .headings import SECONDS, Column
from .remarks import stated_rate, time_unit_in
from .table import Table

_TIME_UNITS = SECONDS | {"min": 60.0, "minutes": 60.0}
_MOST_LOST = 1e-3  # the share of samples that a time column may lack and keep its mean rate
_MOST_REPEATED = 0.001  # the share of times that may equal the one before, if each has its own
_GAP = 1.9  # usual steps; a longer step has lost a sample
_ROUNDED_GAP = 1.7  # likewise among rounded times, if it is also over twice the shortest step
_OVER_TWICE = 2.1
_SAME_RATE = 0.01  # the share by which a file's times may differ from the rate that it states
_GIVE_RATE = "Save it with more decimals, or give --rate."
_UNEVEN = "The samples must be evenly spaced."
_FLOAT_DIGITS = 17  # so many write any float exactly


@dataclass(frozen=True, eq=False)
class Pace:
    """How the rows follow each other."""

    rate: float = 0.0  # samples to one unit of the column, or zero if it does not show that
    trouble: str = ""  # where the column is not even, as `line 5: the time repeats`
    outcome: str = ""  # what follows from that, for the user
    places: NDArray[np.int64] | None = None  # each row's sample, if gaps lie between them


def table_rate(
    table: Table, clocks: list[Column], remarks: str, hints: Hints
) -> tuple[Pace, list[str]]:
    """Return the rate in Hz and the rows' places, and notes for the user.

    `clocks` are the columns of times and of counts. Times with a unit count first, then the rate
    that the file states, and the user's hint last. Every one of the columns may show a gap.
    """
    stated = stated_rate(table, remarks)
    given = stated or hints.rate
    # An instrument's own times are better than a time of day, which is often that of arrival.
    clocks = sorted(clocks, key=lambda column: table.is_clock(column.index))
    sizes = {column: _seconds(table, column, remarks) for column in clocks}
    paces = {column: _pace(table, column, sizes[column]) for column in clocks}
    timed = [column for column in clocks if sizes[column] and len(table.rows) > 1]
    best = next((column for column in timed if paces[column].rate), None)
    if best is None:
        for column in timed:
            pace = paces[column]
            if not given or not (table.is_clock(column.index) or pace.outcome == _GIVE_RATE):
                raise InputError(f"{table.path}, {pace.trouble}. {pace.outcome}")
        if not given:
            why = f"its column {clocks[0].name} has no unit" if clocks else "it has no time column"
            raise NoRateError(f"{table.path}: it states no sample rate, and {why}. Give --rate.")
        best = next((column for column in clocks if paces[column].places is not None), None)
    pace = paces[best] if best else Pace()
    if best not in timed:
        pace = replace(pace, rate=given or 0.0)
    # Beside a good column, a time of arrival is no news unless it spans another time.
    troubled = [
        column
        for column in clocks
        if paces[column].trouble and column != best
        if not (best in timed and _spans_the_same(table, column, sizes[column], pace))
    ]
    notes = [f"At {pace.trouble}. {pace.outcome}"] if pace.trouble else []
    for column in troubled if pace.places is None else []:
        trouble = paces[column].trouble
        notes.append(f"At {trouble}. The rows are read as evenly spaced, with any gap closed.")
    notes += [
        f"The column {column.name} gives {other:g} Hz, but every lead is read at {pace.rate:g} Hz."
        for column in timed
        if (other := paces[column].rate) and abs(other / pace.rate - 1) > _SAME_RATE
    ]
    if stated and abs(stated / pace.rate - 1) > _SAME_RATE:
        notes.append(f"It states {stated:g} Hz, but the {pace.rate:g} Hz of its times is used.")
    notes += [
        f"The steps of the column {column.name} do not fit {pace.rate:g} Hz in any unit of time."
        for column in clocks
        if column.is_time and not sizes[column] and not _fits(paces[column].rate, pace.rate)
    ]
    if not clocks and (holes := _empty_lines(table)):
        notes.append(f"Line {holes[0]} is empty. If a sample is missing there, the gap is closed.")
    return pace, notes


def _seconds(table: Table, column: Column, remarks: str) -> float:
    """Return the size of a column's unit in seconds, or zero if it has none."""
    if table.is_clock(column.index):
        return 1.0
    unit = column.unit or (time_unit_in(remarks) if column.is_time else "")
    return _TIME_UNITS.get(unit.casefold(), 0.0)


def _spans_the_same(table: Table, column: Column, size: float, pace: Pace) -> bool:
    if not size:
        return False
    times = _unwrapped(table, column) * size
    length = len(times) / pace.rate
    longest = float(np.diff(times).max())
    return bool(abs(times[-1] - times[0] - length) <= longest + _SAME_RATE * length)


def _fits(per_unit: float, rate: float) -> bool:
    """Whether times with no unit count samples, or can be in s, ms, µs or the like."""
    if per_unit in (0, 1):
        return True
    decades = float(np.log10(rate / per_unit))
    return abs(10 ** (decades - round(decades)) - 1) <= _SAME_RATE


def _empty_lines(table: Table) -> list[int]:
    steps = np.diff(table.lines)
    return [table.lines[at] + 1 for at in np.flatnonzero(steps > steps.min(initial=2))[:1]]


def _unwrapped(table: Table, column: Column) -> Array:
    """Return a column's values, going on past midnight or the end of a counter's range."""
    values = table.column(column.index)
    if table.is_clock(column.index):
        period = 3600.0 if table.rows[0][column.index].count(":") == 1 else DAY
    elif column.is_time or column.unit.casefold() in SECONDS or not np.isfinite(values).all():
        return values
    else:
        period = float(np.ptp(values)) + 1
    wraps = np.cumsum(np.diff(values, prepend=values[0]) < -period / 2)
    return np.asarray(values + period * wraps)


def _pace(table: Table, column: Column, size: float) -> Pace:
    """Follow a column whose unit is `size` seconds, or unknown if that is zero."""
    if len(table.rows) < 2:
        return Pace()
    times = _unwrapped(table, column) * (size or 1)
    what, unit = ("the time", " s") if size else (f"the column {column.name or 1}", "")
    steps = np.diff(times)

    def at(step: int | np.intp, trouble: str) -> str:
        return f"line {table.lines[step + 1]}: {what} {trouble}"

    if (bad := np.flatnonzero(~(steps >= 0) | ~np.isfinite(steps))).size:
        return Pace(0, at(bad[0], "is missing or goes back"), _UNEVEN)
    if times[-1] == times[0] or np.mean(steps == 0) > _MOST_REPEATED:
        # A stamp for each packet, or too few decimals: the rows where it changes show the rate.
        changes = np.flatnonzero(steps) + 1
        rate = _rate(times[changes], changes) if len(changes) > 2 else 0.0
        return Pace(rate) if rate else Pace(0, at(np.argmin(steps), "repeats"), _GIVE_RATE)
    rows = np.arange(len(times))
    mean, median = float(steps.mean()), float(np.median(steps))
    usual = float(steps[steps <= _GAP * median].mean())
    gaps = (steps > _GAP * max(median, usual)) | (
        (steps > _ROUNDED_GAP * usual) & (steps > _OVER_TWICE * steps.min())
    )
    rate = _rate(times, rows)
    # Times rounded to about one step make a long step now and then, and stay on their line.
    if rate and not (gaps & (steps > min(_GAP * mean, _OVER_TWICE * steps.min()))).any():
        return Pace(rate)
    worst = np.argmax(gaps) if gaps.any() else np.argmax(np.abs(steps - mean))
    trouble = at(worst, f"steps by {steps[worst]:.4g}{unit}, not {median:.4g}{unit}")
    if size and gaps.any() and _astray(times, rows) <= max(1, _MOST_LOST * len(steps)) * mean:
        return Pace(1 / mean, trouble, "The mean rate is used.")
    counts = np.where(gaps, np.rint(steps / steps[~gaps].mean()), 1)
    if gaps.any() and counts.sum() < 2 * len(times):
        places = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
        if rate := _rate(times, places):
            lost = places[-1] + 1 - len(times)
            return Pace(rate, trouble, f"The missing samples, {lost} in all, are a gap.", places)
    return Pace(0, trouble, _UNEVEN)


def _astray(times: Array, places: NDArray[np.int64]) -> float:
    """Return how far the times lie from the straight line between the first and the last."""
    return float(np.abs(times - np.interp(places, places[[0, -1]], times[[0, -1]])).max())


def _rate(times: Array, places: NDArray[np.int64]) -> float:
    """Return the rate of the samples at these places, or zero if a time is a sample astray."""
    span = float(times[-1] - times[0])
    rate = float(places[-1] - places[0]) / span
    astray = _astray(times, places)
    if not astray * rate <= 1:
        return 0.0
    # The times are rounded, so they leave this much doubt about the rate.
    return _roundest(rate, (2 * astray / span + 1e-9) * rate)


def _roundest(value: float, doubt: float) -> float:
    """Return the number with the fewest digits that lies within `doubt` of the value."""
    for digits in range(1, _FLOAT_DIGITS):
        rounded = float(f"{value:.{digits}g}")
        if abs(rounded - value) <= doubt:
            return rounded
    return value
