"""Finding the table of numbers in a text file or a sheet, whatever stands around it."""

import gzip
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...recording import Array
from ...text import decode, read_text
from ..source import blaming
from .cells import is_missing, is_number, is_value, is_word, marks_of, number_in, seconds_in
from .splitting import columns_of_numbers, delimiter_of, split, spread

GZIP = b"\x1f\x8b"
MOST_BYTES = 250_000_000
_MOST_LINES = 25_000_000
_MOST_COLUMNS = 500
_LONGEST_LINE = 50_000  # characters
_AT_A_BEAT = re.compile(r"(?i)(?:hr|rr|ibi|heart[ _]?rate|marker)(?: ?[(\[]\w+[)\]])?")
_NO_TABLE = "no table of numbers was found, and it is in no other known format."


@dataclass(frozen=True, eq=False)
class Table:
    """The cells of a text file: rows of numbers, and the headings and remarks around them."""

    path: Path
    above: list[list[str]]  # the rows before the numbers
    rows: list[list[str]]
    lines: list[int]  # the line number of each of `rows`
    columns: list[int]  # those that hold numbers
    decimal: str | None = None  # the decimal mark, if the file's maker fixes or states it
    delimiter: str = ""
    below: Sequence[list[str]] = ()  # the rows after the numbers

    def cells(self, index: int) -> list[str]:
        """Return the text of a column."""
        return [row[index] if index < len(row) else "" for row in self.rows]

    def is_clock(self, column: int) -> bool:
        """Return whether the column at this index holds times such as 1:02.5, or dates."""
        return any(seconds_in(cell) is not None for cell in self.rows[0][column : column + 1])

    def column(self, index: int) -> Array:
        """Return the numbers of a column. An empty cell is NaN, and 1:02.5 is in seconds."""
        cells = self.cells(index)
        if re.fullmatch(rf"[-+eE0-9 {self._mark}]*", "".join(cells)):
            try:
                plain = cells if self._mark == "." else [cell.replace(",", ".") for cell in cells]
                return np.array(plain, np.float64)
            except ValueError:
                pass  # the slow way names the cell
        return np.array(
            [self._value(cell, line) for cell, line in zip(cells, self.lines, strict=True)]
        )

    def _value(self, cell: str, line: int) -> float:
        value = seconds_in(cell) if ":" in cell else number_in(cell, self._mark)
        if value is not None:
            return value
        if is_missing(cell):
            return np.nan
        why = "mixes decimal points with decimal commas" if is_number(cell) else "is not a number"
        raise InputError(f"{self.path}, line {line}: '{cell[:40]}' {why}.")

    @cached_property
    def _mark(self) -> str:
        """The decimal mark, by the first number that can be read in only one way."""
        if self.decimal:
            return self.decimal
        doubtful: dict[int, tuple[int, str]] = {}  # the first such as 1.234, in each column
        for row, line in zip(self.rows, self.lines, strict=True):
            for index in self.columns:
                if ("," in row[index] or "." in row[index]) and (marks := marks_of(row[index])):
                    if len(marks) == 1:
                        return marks[0]
                    doubtful.setdefault(index, (line, row[index]))
        for index, (line, cell) in doubtful.items():
            if "," in cell or self._may_have_thousands_points(index):
                raise InputError(
                    f"{self.path}, line {line}: the {'comma' if ',' in cell else 'point'} in "
                    f"'{cell}' may mark decimals or thousands. Save the file without thousands "
                    "separators, and with decimal points and a fixed number of decimals."
                )
        return "."

    def _may_have_thousands_points(self, index: int) -> bool:
        """Whether a column's `1.234` stands beside `987`, or in a file of a decimal-comma land."""
        wholes = [
            abs(n)
            for cell in self.cells(index)
            if "." not in cell
            if (n := number_in(cell, ".")) is not None
        ]
        if not wholes:
            return self.delimiter == ";"
        return (100 if self.delimiter == "," else 0) <= max(wholes) < 1000


def read_lines(path: Path) -> list[str]:
    """Return the lines of a text file, which may be packed with gzip."""
    with path.open("rb") as file:
        packed = file.read(len(GZIP)) == GZIP
    text = decode(_unpacked(path), str(path)) if packed else read_text(path, MOST_BYTES)
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"{path}: a table has at most {_MOST_LINES:,} lines.")
    return text.split("\n")


def _unpacked(path: Path) -> bytes:
    with blaming(path, "the gzip file is damaged"), gzip.open(path) as file:
        # Seeking unpacks piece by piece, so what is too large is never held.
        if file.seek(MOST_BYTES + 1) > MOST_BYTES:
            raise InputError(f"{path} is too large unpacked. The most is {MOST_BYTES / 1e6:g} MB.")
        file.rewind()
        return file.read()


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
    numbers = [n for n, line in enumerate(lines, first_line) if line.strip().strip(' \t,;|"\x1a')]
    texts = [lines[number - first_line] for number in numbers]
    for number, text in zip(numbers, texts, strict=True):
        if len(text) > _LONGEST_LINE:
            raise InputError(
                f"{path}, line {number}: a line has at most {_LONGEST_LINE:,} characters."
            )
    if delimiter is None:
        delimiter = delimiter_of(path, texts)
    _check_columns(path, split(spread(texts[len(texts) // 2 :]), delimiter))
    return _find(path, split(texts, delimiter), numbers, decimal, delimiter)


def table_of_cells(path: Path, cells: Iterable[Sequence[object]]) -> Table:
    """Find the table of numbers in the rows of a sheet: text, numbers, dates, times or None."""
    rows, numbers = [], []
    floats = commas = False
    for number, row in enumerate(cells, 1):
        texts = ["" if cell is None else str(cell) for cell in row]
        if any(texts):
            rows.append(texts)
            numbers.append(number)
            floats = floats or any(isinstance(cell, float) for cell in row)
            commas = commas or any("," in text and is_number(text) for text in texts)
    _check_columns(path, rows)
    # Only numbers that were typed as text leave the decimal mark in doubt.
    return _find(path, rows, numbers, "." if floats and not commas else None, "")


def _check_columns(path: Path, rows: list[list[str]]) -> None:
    if max(map(len, rows), default=0) > _MOST_COLUMNS:
        raise InputError(
            f"{path}: a table has at most {_MOST_COLUMNS} columns, one for each channel."
        )


def _find(
    path: Path, rows: list[list[str]], numbers: list[int], decimal: str | None, delimiter: str
) -> Table:
    """Return the rows from the first of numbers to the last. The second half shows the columns."""
    rows = _without_beat_columns(rows)
    columns = columns_of_numbers(spread(rows[len(rows) // 2 :]))
    if not columns:
        raise InputError(f"{path}: {_NO_TABLE}")
    start = next((index for index, row in enumerate(rows) if _is_data(row, columns)), len(rows))
    stop = len(rows)
    while stop > start and _is_closing_remark(rows[stop - 1]):
        stop -= 1
    if start == stop:
        if _is_damaged(rows[-1]) and not is_value(rows[-1][0]):
            raise InputError(f"{path}, line {numbers[-1]}: '{rows[-1][0][:40]}' is not a number.")
        raise InputError(f"{path}: {_NO_TABLE}")
    has_heading = start and len(rows[start - 1]) == len(rows[start])
    if not has_heading and stop > start + 1 and _numbers_the_columns(*rows[start : start + 2]):
        start += 1
    else:
        while (
            start and len(rows[start - 1]) == len(rows[start]) > 1 and _is_damaged(rows[start - 1])
        ):
            start -= 1
    above = [[cell.strip().strip("'") for cell in row] for row in rows[:start]]
    body, lines = rows[start:stop], numbers[start:stop]
    table = Table(path, above, body, lines, columns, decimal, delimiter, rows[stop:])
    _check_widths(table)
    return table


def _without_beat_columns(rows: list[list[str]]) -> list[list[str]]:
    """Cut off closing columns such as `hr,rr`, which chest straps' loggers add only at a beat."""
    names = rows[0] if rows else []
    width = len(names)
    while width and _AT_A_BEAT.fullmatch(names[width - 1].strip()):
        width -= 1
    # A marker alone proves nothing: its cell may be the rest of a number with a comma.
    if 0 < width < len(names) - 1 and sum(len(row) == width for row in rows) > len(rows) / 2:
        return [row[:width] if len(row) <= len(names) else row for row in rows]
    return rows


def _is_data(row: list[str], columns: list[int]) -> bool:
    if len(row) <= columns[-1] or any(is_word(row[index]) for index in columns):
        return False
    if is_value(row[columns[0]]):
        return True
    # The first lead may start late. Beside a word, as in `Rate,,500`, a value is a setting.
    filled = any(is_value(cell) or cell.strip().casefold() == "nan" for cell in row)
    return filled and not any(map(is_word, row))


def _numbers_the_columns(row: list[str], following: list[str]) -> bool:
    """Whether a row is `0,1,2` or `,0,1`, which pandas writes for columns with no names."""
    if row[0] == "" and following[0] == "0":
        row = row[1:]
    elif len(row) < 3 or not any("." in cell for cell in following):
        return False
    return row == [str(number) for number in range(len(row))]


def _is_closing_remark(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return bool(filled) and is_word(filled[0]) and (len(filled) == 1 or filled[0][0] in "#%")


def _is_damaged(row: list[str]) -> bool:
    """Whether a row above the numbers is one of them gone wrong, and not a heading."""
    fractions = sum(is_number(cell) and ("." in cell or "," in cell) for cell in row)
    return is_value(row[0]) or fractions > len(row) / 2


def _check_widths(table: Table) -> None:
    """Refuse a row that lacks a column, or that has values beyond the usual width."""
    width = Counter(len(row) for row in table.rows[:100]).most_common(1)[0][0]
    for row, line in zip(table.rows, table.lines, strict=True):
        too_short = len(row) <= table.columns[-1]
        too_long = len(row) > width and any(map(is_value, row[width:]))
        if too_short or too_long:
            raise InputError(
                f"{table.path}, line {line}: it has {len(row)} cells, and others have {width}."
            )
