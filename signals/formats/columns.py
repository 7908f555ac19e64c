"""CSV and other text with a column for each channel, oscilloscopes' exports among them."""

import re
import unicodedata
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..leads import Electrode
from ..recording import Array
from ..text import read_text
from .headings import Column, is_counter, is_time, name_columns
from .source import (
    Format,
    Hints,
    Source,
    held_whole,
    lead_named,
    millivolts_in,
    parse_scale,
    text_head,
)
from .table import MOST_BYTES, Table, split_table
from .table_rate import table_rate

_STATED_UNIT = re.compile(r"(?i)(?<!horizontal )(?:\bunits?|einheit|单位)[\s:=]+([^\W\d_]+)")
_LARGEST_ECG = 20.0  # mV
_MOST_TOO_LARGE = 0.05  # the share of an ECG's samples that may lie beyond that
_ROWS_ABOVE = 500  # that are searched for remarks
_ROWS_BESIDE = 30  # likewise, beside the first samples


def _open(path: Path, hints: Hints) -> Source:
    return read_table(split_table(path, read_text(path, MOST_BYTES).split("\n")), hints)


def read_table(table: Table, hints: Hints, name: str = "text table") -> Source:
    """Return the channels of a table, by its own headings. `name` is the format's, for people."""
    path = table.path
    remarks = _remarks(table)
    columns = name_columns(table, remarks)
    times = [column for column in columns if is_time(column, table)]
    signals = [
        column for column in columns if column not in times and not is_counter(column, table)
    ]
    stated_unit = _stated_unit(remarks)
    states_a_unit = bool(stated_unit) or any(millivolts_in(column.unit) for column in signals)
    # In the layout that `render` writes, the unit is mV.
    rendered = _is_rendered(times, signals, remarks)
    usual_unit = stated_unit or hints.unit or ("mV" if rendered else "")
    units = _units(signals, usual_unit)
    if signals and not any(units):
        raise InputError(
            f"{path}: it does not state the unit of its samples. Give --unit V, mV or uV."
        )
    channels = []
    left_out = []
    for column, unit in zip(signals, units, strict=True):
        if scale := parse_scale(unit) if unit and unit == hints.unit else millivolts_in(unit):
            channels.append((column.name, table.column(column.index) * scale))
        else:
            left_out.append((column.name, unit))
    if rendered and not states_a_unit and not hints.unit:
        _check_in_millivolts(path, channels)
    _check_length(table, remarks)
    rate, notes = table_rate(table, times, remarks, hints)
    if hints.unit and states_a_unit:
        notes.append("It states its own unit, which is used.")
    return held_whole(path, name, channels, rate, left_out=left_out, notes=notes)


def _remarks(table: Table) -> str:
    """Return the text around the numbers, a row to a line."""
    rows = table.above[:_ROWS_ABOVE]
    first_column = table.columns[0]
    if first_column >= 2:  # some oscilloscopes write their settings beside the first samples
        rows += [row[:first_column] for row in table.rows[:_ROWS_BESIDE]]
    return unicodedata.normalize("NFKC", "\n".join(" ".join(row) for row in rows))


def _stated_unit(remarks: str) -> str | None:
    return next((unit for unit in _STATED_UNIT.findall(remarks) if millivolts_in(unit)), None)


def _units(signals: list[Column], usual_unit: str) -> list[str]:
    """Return each column's unit. Beside columns in volts, only a lead takes the usual one."""
    some_in_volts = any(millivolts_in(column.unit) for column in signals)
    units = []
    for column in signals:
        if column.unit:
            units.append(column.unit)
        elif not some_in_volts or lead_named(column.name):
            units.append(usual_unit)
        else:
            units.append("")
    return units


def _is_rendered(times: list[Column], signals: list[Column], remarks: str) -> bool:
    """Whether the columns are those that `render` writes: `time_s`, then leads or electrodes."""
    if not times or (times[0].name.casefold(), times[0].unit.casefold()) != ("time", "s"):
        return False
    return bool(re.search(r"(?i)time[_ ]s\b", remarks)) and all(map(_is_standard, signals))


def _check_in_millivolts(path: Path, channels: list[tuple[str, Array]]) -> None:
    for name, row in channels:
        if np.mean(np.abs(row) > _LARGEST_ECG) > _MOST_TOO_LARGE:
            raise InputError(f"{path}: {name} is too large for an ECG in mV. Give --unit.")


def _is_standard(column: Column) -> bool:
    return bool(lead_named(column.name)) or column.name.upper() in Electrode.__members__


def _check_length(table: Table, remarks: str) -> None:
    stated = re.search(
        r"^Record Length (\d{1,12}(?:\.\d+e\+\d\d)?)\s", remarks + "\n", re.MULTILINE
    )
    if stated and len(table.rows) < float(stated[1]):
        raise InputError(
            f"{table.path}: it is cut short, at {len(table.rows)} of {stated[1]} samples."
        )


FORMAT = Format(lambda path, head: "\0" not in text_head(head), _open, doubt=9)
