"""What each column of a table holds, by its heading: a time, a count or a signal."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from ..recording import Array
from .source import lead_named, millivolts_in
from .table import Table

# The size in seconds of each unit of time.
SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "秒"), 1.0),
    **dict.fromkeys(("ms", "msec", "milliseconds", "毫秒"), 1e-3),
    "us": 1e-6,
    "μs": 1e-6,
    "ns": 1e-9,
}
_TIME = re.compile(
    r"(?i)(?:.*[\s_])?(?:t|time|timestamp|zeit|temps|tiempo|tempo|时间|x-axis)(?:[\s_].*)?"
)
_INDEX = re.compile(
    r"(?i)(?:#|n|nr\.?|no\.?|i?n?de?x|seq\w*|"
    r"sample\W*(?:#|no\.?|number|index)?|samples|序号|unnamed: 0)?"
)
_WITH_UNIT = re.compile(
    r"(.*?)\s*(?:[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]|(?:[_/ ]| in )([^\W\d_]+))"
)
_LONGEST_NAME = 200  # characters that are matched against a pattern
_UNEVEN = 2.1  # times its smallest step, which no step of a counting column reaches


@dataclass(frozen=True)
class Column:
    """A column of numbers: its index in each row, its name, and its unit if that is stated."""

    index: int
    name: str
    unit: str


def name_columns(table: Table, remarks: str) -> list[Column]:
    """Return the table's columns of numbers. `remarks` is the text around the numbers."""
    width = table.columns[-1] + 1
    headings = [row for row in table.above[-2:] if len(row) >= width]
    units = [""] * width
    if len(headings) == 2 and _is_row_of_units(headings[1], table.columns):
        units = [cell.strip("-").strip("()[]") for cell in headings.pop()]
    if not headings or _is_title(headings[-1], table.columns):
        return _unnamed_columns(table, remarks)
    return [headed_column(index, headings[-1][index], units[index]) for index in table.columns]


def _is_unit(cell: str) -> bool:
    unit = cell.strip("()[]")
    return bool(millivolts_in(unit)) or unit.casefold() in SECONDS


def _is_row_of_units(row: list[str], columns: list[int]) -> bool:
    first, *others = (row[index] for index in columns)
    others_blank = not "".join(others).strip("-")
    return any(map(_is_unit, others)) or (_is_unit(first) and others_blank)


def _is_title(row: list[str], columns: list[int]) -> bool:
    """Whether a row has too few words to name the columns."""
    filled = [index for index in columns if row[index]]
    return len(columns) > 2 and len(filled) < 2


def _unnamed_columns(table: Table, remarks: str) -> list[Column]:
    """Name the columns from an oscilloscope's settings, or else number them."""
    source = re.search(r"^Source (\S+)", remarks, re.MULTILINE)
    if source and len(table.columns) == 2 and "Horizontal Units s" in remarks:
        return [Column(table.columns[0], "time", "s"), Column(table.columns[1], source[1], "")]
    return [Column(index, f"CH{number}", "") for number, index in enumerate(table.columns, 1)]


def headed_column(index: int, heading: str, unit: str) -> Column:
    """Read a heading. It may hold the unit, as in `II (mV)`, unless a row of units gave one."""
    words = unicodedata.normalize("NFKC", heading).split()
    name = " ".join(words).lstrip("#% ") or heading
    if name.casefold() in SECONDS and len(name) > 1:
        return Column(index, "time", name)
    if not unit and (match := _WITH_UNIT.fullmatch(name[:_LONGEST_NAME])):
        bare_name, in_brackets, last_word = match.groups()
        if in_brackets or _is_unit(last_word or ""):
            return Column(index, bare_name, in_brackets or last_word)
    return Column(index, name, unit)


def is_time(column: Column, table: Table) -> bool:
    """Return whether a column holds times, by its name, its unit or the form of its cells."""
    named = bool(_TIME.fullmatch(column.name[:_LONGEST_NAME])) and not millivolts_in(column.unit)
    return named or column.unit.casefold() in SECONDS or table.is_clock(column.index)


def is_counter(column: Column, table: Table) -> bool:
    """Return whether a column only numbers the samples."""
    if column.unit.casefold() == "sequence" or (column.name and _INDEX.fullmatch(column.name)):
        return not millivolts_in(column.unit)
    # A first column that only counts up is no signal, unless it has a unit or a lead's name.
    first_of_several = column.index == table.columns[0] and len(table.columns) > 1
    if not first_of_several or column.unit or lead_named(column.name):
        return False
    return len(table.rows) > 3 and _steps_evenly(table.column(column.index))


def _steps_evenly(values: Array) -> bool:
    steps = np.diff(values)
    return bool(np.all(steps > 0) and steps.max() < _UNEVEN * steps.min())
