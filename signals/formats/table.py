"""Text as a table, however a spreadsheet or an instrument has saved it."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..recording import Array

MOST_BYTES = 250_000_000
_MOST_COLUMNS = 500
_LONGEST_LINE = 50_000  # characters
_LONGEST_NUMBER = 49  # characters
_SAMPLED_LINES = 60  # about so many show the layout
_NO_TABLE = "no table of numbers was found, and it is in no other known format."
_DELIMITERS = ("\t", ";", "|", ",", " ")
_MISSING = {"", "nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-"}
_SIGNS = str.maketrans({"−": "-", "–": "-", "'": "", "’": "", " ": ""})
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):(\d\d(?:[.,]\d+)?)", re.ASCII)


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{thousands}\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:{decimal}\d*)?|{decimal}\d+){_EXPONENT}", re.ASCII)


_POINT = _number_pattern(decimal=r"\.", thousands=",")
_COMMA = _number_pattern(decimal=",", thousands=r"\.")


def _clean(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).strip().translate(_SIGNS)


def is_number(cell: str) -> bool:
    """Return whether a cell is a number, with either a decimal point or a decimal comma."""
    cell = _clean(cell)
    return len(cell) <= _LONGEST_NUMBER and bool(_POINT.fullmatch(cell) or _COMMA.fullmatch(cell))


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(_CLOCK.fullmatch(_clean(cell)))


def _is_word(cell: str) -> bool:
    """Whether a cell is neither a value nor a way to say that one is missing."""
    return not _is_value(cell) and _clean(cell).casefold() not in _MISSING


@dataclass(frozen=True, eq=False)
class Table:
    """The cells of a text file: rows of numbers, and the headings and remarks above them."""

    path: Path
    above: list[list[str]]  # the rows before the numbers
    rows: list[list[str]]
    lines: list[int]  # the line number of each of `rows`
    columns: list[int]  # those that hold numbers
    decimal: str | None = None  # the decimal mark, if the file's maker fixes or states it

    def is_clock(self, column: int) -> bool:
        """Return whether the column at this index holds times such as 1:02.5."""
        return bool(_CLOCK.fullmatch(_clean(self.rows[0][column])))

    def column(self, index: int) -> Array:
        """Return the numbers of a column. An empty cell is NaN, and 1:02.5 is in seconds."""
        cells = [row[index] for row in self.rows]
        if not self._decimal_comma and re.fullmatch(r"[-+.eE0-9 ]*", "".join(cells)):
            try:
                return np.array(cells, np.float64)
            except ValueError:
                pass  # the slow way names the cell
        return np.array(
            [self._value(cell, line) for cell, line in zip(cells, self.lines, strict=True)]
        )

    def _value(self, cell: str, line: int) -> float:
        text = _clean(cell)
        if len(text) <= _LONGEST_NUMBER:
            if self._decimal_comma and _COMMA.fullmatch(text):
                return float(text.replace(".", "").replace(",", "."))
            if not self._decimal_comma and _POINT.fullmatch(text):
                return float(text.replace(",", ""))
        if text.casefold() in _MISSING:
            return np.nan
        if clock := _CLOCK.fullmatch(text):
            hours, minutes, seconds = clock.groups()
            return 3600 * int(hours or 0) + 60 * int(minutes) + float(seconds.replace(",", "."))
        why = "mixes decimal points with decimal commas" if is_number(text) else "is not a number"
        raise InputError(f"{self.path}, line {line}: '{cell[:40]}' {why}.")

    @cached_property
    def _decimal_comma(self) -> bool:
        """Whether commas mark decimals, by the first number that can be read in only one way."""
        if self.decimal:
            return self.decimal == ","
        doubtful = None
        for row, line in zip(self.rows, self.lines, strict=True):
            for cell in (row[index] for index in self.columns):
                if ("," in cell or "." in cell) and is_number(cell):
                    point = bool(_POINT.fullmatch(_clean(cell)))
                    comma = bool(_COMMA.fullmatch(_clean(cell)))
                    if point != comma:
                        return comma
                    if doubtful is None and "," in cell:
                        doubtful = (line, cell)
        if doubtful:
            line, cell = doubtful
            raise InputError(
                f"{self.path}, line {line}: the comma in '{cell}' may mark decimals "
                "or thousands. Save the file without thousands separators, or with decimal points."
            )
        return False


def split_table(
    path: Path,
    lines: list[str],
    first_line: int = 1,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Find the table of numbers in lines of a file, the first of which is `first_line`.

    A program's header may settle the `delimiter` (empty for one column) and the `decimal` mark.
    """
    numbered = [(n, line) for n, line in enumerate(lines, first_line) if line.strip(' \t,;|"\x1a')]
    if too_long := [n for n, line in numbered if len(line) > _LONGEST_LINE]:
        raise InputError(
            f"{path}, line {too_long[0]}: a line has at most {_LONGEST_LINE:,} characters."
        )
    numbers = [number for number, _ in numbered]
    texts = [line for _, line in numbered]
    if delimiter is None:
        delimiter, _ = _layout(path, texts)
    return _find(path, _split(texts, delimiter), numbers, decimal)


def table_of_cells(path: Path, cells: Iterable[Sequence[object]]) -> Table:
    """Find the table of numbers in the rows of a sheet: text, numbers, dates, times or None."""
    texts = [["" if cell is None else str(cell) for cell in row] for row in cells]
    numbers = [number for number, row in enumerate(texts, 1) if any(row)]
    return _find(path, [row for row in texts if any(row)], numbers, None)


def _find(path: Path, rows: list[list[str]], numbers: list[int], decimal: str | None) -> Table:
    half = rows[len(rows) // 2 :]
    columns = _columns_of_numbers(half[:: max(1, len(half) // _SAMPLED_LINES)])
    if not columns:
        raise InputError(f"{path}: {_NO_TABLE}")
    start = next((index for index, row in enumerate(rows) if _is_data(row, columns)), len(rows))
    stop = len(rows)
    while stop > start and _is_closing_remark(rows[stop - 1]):
        stop -= 1
    if start == stop:
        if rows and _is_damaged(rows[-1]) and not _is_value(rows[-1][0]):
            raise InputError(f"{path}, line {numbers[-1]}: '{rows[-1][0][:40]}' is not a number.")
        raise InputError(f"{path}: {_NO_TABLE}")
    while start and len(rows[start - 1]) == len(rows[start]) > 1 and _is_damaged(rows[start - 1]):
        start -= 1
    above = [[cell.strip().strip("'") for cell in row] for row in rows[:start]]
    table = Table(path, above, rows[start:stop], numbers[start:stop], columns, decimal)
    _check_widths(table)
    return table


def _is_data(row: list[str], columns: list[int]) -> bool:
    if len(row) <= columns[-1]:
        return False
    return _is_value(row[columns[0]]) and not any(_is_word(row[index]) for index in columns)


def _is_closing_remark(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return len(filled) == 1 and not _is_value(filled[0])


def _check_widths(table: Table) -> None:
    """Refuse a row that lacks a column, or that has values beyond the usual width."""
    width = Counter(len(row) for row in table.rows[:100]).most_common(1)[0][0]
    for row, line in zip(table.rows, table.lines, strict=True):
        too_short = len(row) <= table.columns[-1]
        too_long = len(row) > width and any(map(_is_value, row[width:]))
        if too_short or too_long:
            raise InputError(
                f"{table.path}, line {line}: it has {len(row)} cells, and others have {width}."
            )


def _is_damaged(row: list[str]) -> bool:
    """Whether a row above the numbers is one of them gone wrong, and not a heading."""
    fractions = sum(is_number(cell) and ("." in cell or "," in cell) for cell in row)
    return _is_value(row[0]) or fractions > len(row) / 2


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        return [line.split() for line in lines]
    if not delimiter:
        return [[line.strip().strip('"')] for line in lines]
    # Line by line, so that a stray quote cannot swallow the rest.
    return [
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if '"' in line
        else line.split(delimiter)
        for line in lines
    ]


def _layout(path: Path, lines: list[str]) -> tuple[str, list[int]]:
    """Return the delimiter and the columns of numbers, as the second half of the file shows them.

    A single column has the empty text for its delimiter.
    """
    half = lines[len(lines) // 2 :]
    sample = half[:: max(1, len(half) // _SAMPLED_LINES)]
    if _is_one_column_with_commas(path, lines, sample):
        return "", [0]
    for delimiter in (*_DELIMITERS, ""):
        rows = _split(sample, delimiter)
        if delimiter and sum(len(row) > 1 for row in rows) <= len(rows) / 2:
            continue
        if max(map(len, rows), default=0) > _MOST_COLUMNS:
            raise InputError(
                f"{path}: a table has at most {_MOST_COLUMNS} columns, one for each channel."
            )
        if columns := _columns_of_numbers(rows):
            return delimiter, columns
    raise InputError(f"{path}: {_NO_TABLE}")


def _is_one_column_with_commas(path: Path, lines: list[str], sample: list[str]) -> bool:
    """Whether lines such as `1,5` hold one number each. Only a heading can settle that."""
    with_comma = sum(is_number(line.strip('"')) and "," in line for line in sample)
    other_delimiter = any(mark in line for line in sample for mark in "\t; ")
    if with_comma <= len(sample) / 2 or other_delimiter:
        return False
    headings = [line for line in lines[:200] if not is_number(line.strip('"'))]
    if headings:
        return "," not in headings[-1]
    if all(line.count(",") == 1 and "." not in line for line in sample):
        raise InputError(
            f"{path}: '{sample[0]}' may be one number or two. Add a line of column names."
        )
    return False


def _columns_of_numbers(rows: list[list[str]]) -> list[int]:
    """Return the columns that hold values or NaN, and no more words than values."""
    cells = [(column, cell) for row in rows for column, cell in enumerate(row)]
    values = Counter(column for column, cell in cells if _is_value(cell))
    words = Counter(column for column, cell in cells if _is_word(cell))
    gaps = {column for column, cell in cells if cell.strip().casefold() == "nan"}
    return sorted(column for column in values.keys() | gaps if values[column] >= words[column])
