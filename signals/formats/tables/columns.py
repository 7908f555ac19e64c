"""CSV and other text with a column for each channel, oscilloscopes' exports among them."""

import re
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...leads import Electrode
from ...recording import Array
from ..source import Format, Hints, Source, held_whole, lead_named, parse_scale, text_head
from .cells import is_missing, is_word
from .headings import SECONDS, Column, name_columns, names_a_counter, size_of
from .remarks import remarks_of, step_size_in, units_in
from .table import GZIP, Table, read_lines, split_table
from .table_rate import Pace, table_rate

_CODES = re.compile(r"(?i)counts?|codes?|adc(?: \w+)?|adu|lsb|digits?|a\.?u\.?")  # --unit scales
_LARGEST_ECG = 20.0  # mV
_MOST_TOO_LARGE = 0.05  # the share of an ECG's samples that may lie beyond that
_MOSTLY = 0.9  # the share of a counting column's steps that are alike
_UNEVEN = 2.1  # times the usual step, within which a step is like it
_LONG_RISE = 50  # rows; no ECG rises for so long from its first sample to its last


def _open(path: Path, hints: Hints) -> Source:
    return read_table(split_table(path, read_lines(path)), hints)


def read_table(table: Table, hints: Hints, name: str = "text table") -> Source:
    """Return the channels of a table, by its own headings. `name` is the format's, for people."""
    remarks = remarks_of(table)
    _check_length(table, remarks)
    clocks, signals, notes = _sort_columns(table, name_columns(table, remarks))
    # In the layout that `render` writes, the unit is mV.
    rendered = _is_rendered(clocks, signals, remarks)
    stated = _stated_units(table, signals, remarks)
    assumed = parse_scale(hints.unit) if hints.unit else float(rendered)
    channels, left_out = [], []
    for column, unit in zip(signals, stated, strict=True):
        unscaled = not unit or _CODES.fullmatch(unit)
        # Beside columns in volts, only a lead is taken for a voltage.
        takes_hint = lead_named(column.name) or not any(map(size_of, stated))
        if unscaled and takes_hint and (hints.unit or not unit) and assumed:
            channels.append((column.name, table.column(column.index) * assumed))
            if not hints.unit:
                _check_in_millivolts(table.path, *channels[-1])
        elif size_of(unit):
            channels.append((column.name, table.column(column.index) * size_of(unit)))
        else:
            left_out.append((column.name, unit))
    if not channels and any(not unit or _CODES.fullmatch(unit) for unit in stated):
        raise InputError(
            f"{table.path}: it does not state the unit of its samples. Give --unit V, mV or uV."
        )
    if hints.unit:
        notes += _against_hint(stated, step_size_in(remarks), hints.unit)
    pace, on_rate = table_rate(table, clocks, remarks, hints)
    channels = [(label, _with_gaps(row, pace)) for label, row in channels]
    return held_whole(table.path, name, channels, pace.rate, None, left_out, notes + on_rate)


def _sort_columns(
    table: Table, columns: list[Column]
) -> tuple[list[Column], list[Column], list[str]]:
    """Return the columns of times or counts, those of signals, and notes on the rest."""
    clocks, signals, notes = [], [], []
    for column in columns:
        # X is a lead, and also the axis of time on an oscilloscope.
        is_axis = column.unit.casefold() in SECONDS or names_a_counter(column)
        is_lead = bool(size_of(column.unit) or lead_named(column.name)) and not is_axis
        if column.index not in table.columns:
            # The lines that showed the layout had no number here, but others may.
            filled = [cell for cell in table.cells(column.index) if not is_missing(cell)]
            if filled and not any(map(is_word, filled)) and not column.is_time:
                signals.append(column)
            elif is_lead:
                holds = "text" if filled else "no values"
                notes.append(f"The column {column.name} holds {holds}, so it is left out.")
        elif column.is_time or table.is_clock(column.index):
            clocks.append(column)
        elif is_lead or len(table.columns) == 1:
            signals.append(column)
        elif names_a_counter(column) and _mostly_rises(table.column(column.index)):
            clocks.append(column)
        elif (not column.unit or column.unit.casefold() in SECONDS) and _counts_up(table, column):
            clocks.append(column)
            if not column.unit and column.index != table.columns[0]:
                notes.append(f"The column {column.name} only counts up, so it is taken for time.")
        else:
            signals.append(column)
    return clocks, signals, notes


def _mostly_rises(values: Array) -> bool:
    return bool(np.sum(np.diff(values) < 0) <= len(values) / 4)


def _counts_up(table: Table, column: Column) -> bool:
    """Whether a column goes as only a time or a counter does, with gaps, repeats or wraps."""
    steps = np.diff(table.column(column.index))
    rises = steps[steps > 0]
    if column.unit:  # of time, and then an interval such as RR is the other choice
        return bool(len(rises) > _MOSTLY * np.count_nonzero(steps)) or not len(steps)
    if len(rises) < 3:
        return False
    if not np.all(steps >= 0):
        return column.index == table.columns[0] and bool(np.mean(steps == 1) > _MOSTLY)
    usual = np.median(rises)
    alike = np.mean((rises < _UNEVEN * usual) & (rises > usual / _UNEVEN))
    return bool(alike > _MOSTLY or len(rises) == len(steps) > _LONG_RISE)


def _stated_units(table: Table, signals: list[Column], remarks: str) -> list[str]:
    """Return the unit that the file gives each signal, in its heading or else in a remark."""
    headed = {size_of(column.unit) for column in signals}
    bare = [c for c in signals if not c.unit and (not any(headed) or lead_named(c.name))]
    usual = units_in(remarks, headed) if bare else []
    if len(usual) > 1:
        raise InputError(
            f"{table.path}: its remarks state both {usual[0]} and {usual[1]}. Write the unit in "
            "the name of each column, as in II (mV)."
        )
    return [usual[0] if usual and column in bare else column.unit for column in signals]


def _against_hint(stated: list[str], step_size: str, hint: str) -> list[str]:
    """Return a note if the file says otherwise than --unit."""
    own = [unit for unit in stated if size_of(unit)]
    for unit in own or filter(None, [step_size]):
        if not np.isclose(size_of(unit), parse_scale(hint), atol=0):
            if own:
                return [f"It states its own unit, {unit}, which is used and not {hint}."]
            return [f"It states steps of {unit}, but its numbers are read as {hint}."]
    return []


def _with_gaps(row: Array, pace: Pace) -> Array:
    if pace.places is None:
        return row
    whole = np.full(pace.places[-1] + 1, np.nan)
    whole[pace.places] = row
    return whole


def _is_rendered(clocks: list[Column], signals: list[Column], remarks: str) -> bool:
    """Whether the columns are those that `render` writes: `time_s`, then leads or electrodes."""
    if ("time", "s") not in [(c.name.casefold(), c.unit.casefold()) for c in clocks]:
        return False
    return bool(re.search(r"(?i)time[_ ]s\b", remarks)) and all(map(_is_standard, signals))


def _is_standard(column: Column) -> bool:
    return bool(lead_named(column.name)) or column.name.upper() in Electrode.__members__


def _check_in_millivolts(path: Path, name: str, row: Array) -> None:
    if np.mean(np.abs(row) > _LARGEST_ECG) > _MOST_TOO_LARGE:
        raise InputError(f"{path}: {name} is too large for an ECG in mV. Give --unit.")


def _check_length(table: Table, remarks: str) -> None:
    stated = re.search(
        r"^Record Length (\d{1,12}(?:\.\d+e\+\d\d)?)\s", remarks + "\n", re.MULTILINE
    )
    if stated and len(table.rows) < float(stated[1]):
        raise InputError(
            f"{table.path}: it is cut short, at {len(table.rows)} of {stated[1]} samples."
        )


FORMAT = Format(
    lambda path, head: head.startswith(GZIP) or "\0" not in text_head(head), _open, doubt=9
)
