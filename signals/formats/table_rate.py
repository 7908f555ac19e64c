"""The sample rate of a table, from its time column or from the remarks above it."""

import re

import numpy as np

from ..errors import InputError
from ..recording import Array
from .headings import SECONDS, Column
from .source import Hints, NoRateError
from .table import Table, is_number

_STATED_RATE = re.compile(
    r"(?i)(?:sampl\w*[\s_]*(?:rate|freq\w*)|\bfs\b|abtast\w+|采样频?率)[\s_(\[]*(k?hz)?[\s)\]:=]*"
    r"(\d+(?:[.,]\d{1,2})?)\s*(k?hz|s/s|sps)?(?![\w.,])"
)
_MOST_LOST = 1e-3  # the share of samples that a time column may lack, with a warning
_MOST_REPEATED = 0.001  # the share of times that may equal the one before
_GAP = 1.9  # usual steps; a longer step has lost a sample
_FLOAT_DIGITS = 17  # so many write any float exactly


def table_rate(
    table: Table, times: list[Column], remarks: str, hints: Hints
) -> tuple[float, list[str]]:
    """Return the sample rate in Hz, and notes on it for the user.

    The time columns count first, then what the file states, and the user's hint last.
    """
    for column in times:
        unit = _time_unit(table, column, remarks).casefold()
        if unit in SECONDS and len(table.rows) > 1:
            return _rate_from_times(table, table.column(column.index) * SECONDS[unit])
    stated = _stated_rate(table, remarks)
    if stated is not None:
        return stated, []
    if hints.rate:
        return hints.rate, []
    why = f"its column {times[0].name} has no unit" if times else "it has no time column"
    raise NoRateError(f"{table.path}: it states no sample rate, and {why}. Give --rate.")


def _time_unit(table: Table, column: Column, remarks: str) -> str:
    if table.is_clock(column.index):
        return "s"
    if column.unit:
        return column.unit
    setting = re.search(r"Horizontal Units (\w+)", remarks)
    return setting[1] if setting else ""


def _stated_rate(table: Table, remarks: str) -> float | None:
    """Return the rate in Hz from an oscilloscope's `Increment`, or from a remark with a unit."""
    if len(table.above) >= 2 and "Increment" in table.above[-2]:
        names, values = table.above[-2:]
        step = dict(zip(names, values, strict=False)).get("Increment", "")
        if is_number(step) and (seconds := float(step.replace(",", "."))):
            return 1 / seconds
    return rate_in(remarks)


def rate_in(remarks: str) -> float | None:
    """Return the sample rate in Hz that a text states with its unit, if it does."""
    for match in _STATED_RATE.finditer(remarks):
        unit_before, number, unit_after = match.groups()
        if unit := unit_before or unit_after:
            hertz = 1e3 if unit.casefold() == "khz" else 1
            return float(number.replace(",", ".")) * hertz
    return None


def _rate_from_times(table: Table, times: Array) -> tuple[float, list[str]]:
    """Return the rate in Hz of evenly spaced times in seconds, with a note if a few are lost."""
    _check_rising(table, times)
    steps = np.diff(times)
    span = float(times[-1] - times[0])
    mean_step = span / len(steps)
    astray = float(np.abs(times - np.linspace(times[0], times[-1], len(times))).max())
    gaps = np.flatnonzero((steps > _GAP * np.median(steps)) & (steps > _GAP * mean_step))
    if gaps.size or astray > mean_step:
        at = int(gaps[0] if gaps.size else np.argmax(np.abs(steps - mean_step)))
        trouble = f"line {table.lines[at + 1]}: the time steps by {steps[at]:.4g} s"
        trouble += f", not {np.median(steps):.4g} s"
        if astray > max(1, _MOST_LOST * len(steps)) * mean_step or not gaps.size:
            raise InputError(f"{table.path}, {trouble}. The samples must be evenly spaced.")
        return 1 / mean_step, [f"At {trouble}; the mean rate is used."]
    # The times are rounded, so they leave this much doubt about the rate.
    doubt = (2 * astray / span + 1e-9) / mean_step
    return _roundest(1 / mean_step, doubt), []


def _check_rising(table: Table, times: Array) -> None:
    steps = np.diff(times)
    bad = np.flatnonzero(~(steps >= 0) | ~np.isfinite(steps))
    if bad.size:
        line = table.lines[bad[0] + 1]
        raise InputError(f"{table.path}, line {line}: the time is missing or goes back.")
    if times[-1] == times[0] or np.mean(steps == 0) > _MOST_REPEATED:
        line = table.lines[int(np.argmin(steps)) + 1]
        raise InputError(
            f"{table.path}, line {line}: the time repeats. Save it with more decimals, or leave it "
            "out and give --rate."
        )


def _roundest(value: float, doubt: float) -> float:
    """Return the number with the fewest digits that lies within `doubt` of the value."""
    for digits in range(1, _FLOAT_DIGITS):
        rounded = float(f"{value:.{digits}g}")
        if abs(rounded - value) <= doubt:
            return rounded
    return value
