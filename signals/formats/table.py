"""Text as a table, however a spreadsheet or an instrument has saved it."""

import csv
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..recording import Array

MOST_BYTES = 250_000_000
_MOST_COLUMNS, _LONGEST_LINE = 500, 50_000
_DELIMITERS = ("\t", ";", "|", ",", " ")
_MISSING = {"", "nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-"}
_SIGNS = str.maketrans({"−": "-", "–": "-", "'": "", "’": "", " ": ""})
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_POINT, _COMMA = (
    re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+)(?:{mark}\d*)?|{mark}\d+){_EXPONENT}",
        re.ASCII,
    )
    for mark, group in ((r"\.", ","), (",", r"\."))
)
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):(\d\d(?:[.,]\d+)?)", re.ASCII)


def _clean(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).strip().translate(_SIGNS)


def is_number(cell: str) -> bool:
    cell = _clean(cell)
    return len(cell) < 50 and bool(_POINT.fullmatch(cell) or _COMMA.fullmatch(cell))


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(_CLOCK.fullmatch(_clean(cell)))


@dataclass(frozen=True, eq=False)
class Table:
    path: Path
    above: list[list[str]]  # the rows before the numbers
    rows: list[list[str]]
    lines: list[int]  # the line number of each of `rows`
    columns: list[int]  # those that hold numbers

    def is_clock(self, column: int) -> bool:
        return bool(_CLOCK.fullmatch(_clean(self.rows[0][column])))

    def column(self, index: int) -> Array:
        """An empty cell is NaN. A time such as 1:02.5 is in seconds."""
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
        text, comma = _clean(cell), self._decimal_comma
        if len(text) < 50 and (_COMMA if comma else _POINT).fullmatch(text):
            return float(
                text.replace(".", "").replace(",", ".") if comma else text.replace(",", "")
            )
        if text.casefold() in _MISSING:
            return np.nan
        if clock := _CLOCK.fullmatch(text):
            return (
                3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
            )
        why = "mixes decimal points with decimal commas" if is_number(text) else "is not a number"
        raise InputError(f"{self.path}, line {line}: '{cell[:40]}' {why}.")

    @cached_property
    def _decimal_comma(self) -> bool:
        """From the first number that can be read in only one way."""
        doubtful = None
        for row, line in zip(self.rows, self.lines, strict=True):
            for cell in (row[index] for index in self.columns):
                if ("," in cell or "." in cell) and is_number(cell):
                    point, comma = (bool(form.fullmatch(_clean(cell))) for form in (_POINT, _COMMA))
                    if point != comma:
                        return comma
                    doubtful = doubtful or ("," in cell and (cell, line))
        if doubtful:
            raise InputError(
                f"{self.path}, line {doubtful[1]}: the comma in '{doubtful[0]}' may mark decimals "
                "or thousands. Save the file without thousands separators, or with decimal points."
            )
        return False


def split_table(path: Path, lines: list[str], first_line: int = 1) -> Table:
    numbered = [(n, line) for n, line in enumerate(lines, first_line) if line.strip(' \t,;|"\x1a')]
    if too_long := [n for n, line in numbered if len(line) > _LONGEST_LINE]:
        raise InputError(
            f"{path}, line {too_long[0]}: a line has at most {_LONGEST_LINE:,} characters."
        )
    texts = [line for _, line in numbered]
    delimiter, columns = _layout(path, texts)
    rows = _split(path, texts, delimiter)

    def is_data(row: list[str]) -> bool:
        cells = [row[index] if index < len(row) else "?" for index in columns]
        return _is_value(cells[0]) and all(
            _is_value(c) or _clean(c).casefold() in _MISSING for c in cells
        )

    start = next((index for index, row in enumerate(rows) if is_data(row)), len(rows))
    stop = len(rows)
    while (
        stop > start
        and not any(map(_is_value, rows[stop - 1]))
        and len(list(filter(None, rows[stop - 1]))) == 1
    ):
        stop -= 1  # a closing remark
    if start == stop:
        if rows and _is_damaged(rows[-1]) and not _is_value(rows[-1][0]):
            raise InputError(
                f"{path}, line {numbered[-1][0]}: '{rows[-1][0][:40]}' is not a number."
            )
        raise InputError(
            f"{path}: no table of numbers was found, and it is in no other known format."
        )
    while start and len(rows[start - 1]) == len(rows[start]) > 1 and _is_damaged(rows[start - 1]):
        start -= 1
    body, numbers = rows[start:stop], [n for n, _ in numbered[start:stop]]
    width = Counter(len(row) for row in body[:100]).most_common(1)[0][0]
    for row, line in zip(body, numbers, strict=True):
        if len(row) <= columns[-1] or (len(row) > width and any(map(_is_value, row[width:]))):
            raise InputError(
                f"{path}, line {line}: it has {len(row)} cells, and others have {width}."
            )
    return Table(
        path,
        [[cell.strip().strip("'") for cell in row] for row in rows[:start]],
        body,
        numbers,
        columns,
    )


def _is_damaged(row: list[str]) -> bool:
    """Whether a row above the numbers is one of them gone wrong, and not a heading."""
    fractions = sum(is_number(cell) and ("." in cell or "," in cell) for cell in row)
    return _is_value(row[0]) or fractions > len(row) / 2


def _split(path: Path, lines: list[str], delimiter: str) -> list[list[str]]:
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
    """The delimiter and the columns of numbers, as the second half of the file shows them."""
    half = lines[len(lines) // 2 :]
    sample = half[:: max(1, len(half) // 60)]
    if sum(is_number(line.strip('"')) and "," in line for line in sample) > len(
        sample
    ) / 2 and not any(mark in line for line in sample for mark in "\t; "):
        heading = next(
            (line for line in reversed(lines[:200]) if not is_number(line.strip('"'))), None
        )
        if heading is None and all(line.count(",") == 1 and "." not in line for line in sample):
            raise InputError(
                f"{path}: '{sample[0]}' may be one number or two. Add a line of column names."
            )
        if heading is not None and "," not in heading:
            return "", [0]
    for delimiter in (*_DELIMITERS, ""):
        rows = _split(path, sample, delimiter)
        if delimiter and sum(len(row) > 1 for row in rows) <= len(rows) / 2:
            continue
        if max(map(len, rows), default=0) > _MOST_COLUMNS:
            raise InputError(
                f"{path}: a table has at most {_MOST_COLUMNS} columns, one for each channel."
            )
        values = Counter(i for row in rows for i, cell in enumerate(row) if _is_value(cell))
        words = Counter(
            i
            for row in rows
            for i, cell in enumerate(row)
            if not _is_value(cell) and _clean(cell).casefold() not in _MISSING
        )
        gaps = {i for row in rows for i, cell in enumerate(row) if cell.strip().casefold() == "nan"}
        if columns := sorted(i for i in values.keys() | gaps if values[i] >= words[i]):
            return delimiter, columns
    raise InputError(f"{path}: no table of numbers was found, and it is in no other known format.")
