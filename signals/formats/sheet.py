"""Tables of words and numbers with named columns, as spreadsheets save them."""

import csv
import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..errors import InputError
from ..text import read_text

_MOST_BYTES = 50_000_000
_MOST_TITLE_ROWS = 30  # lines in which the heading is looked for
_LONGEST_NUMBER = 50  # characters
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][+-]?\d{1,3})?", re.ASCII)
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_NOTHING = ("", "nan", "na", "n/a", "null", "none", "-")


@dataclass(frozen=True)
class Sheet:
    """The names of a table's columns, and the rows of text below them."""

    path: Path
    names: tuple[str, ...]  # in lower case, with _ between words
    rows: tuple[tuple[int, tuple[str, ...]], ...]  # the line, and a cell for each name

    def column(self, names: Collection[str]) -> int | None:
        """Return the index of the first column that has one of these names, or None."""
        return next((index for index, name in enumerate(self.names) if name in names), None)

    @cached_property
    def _has_decimal_commas(self) -> bool:
        """Whether the other numbers settle what `1,240` means."""
        numbers = [cell for _, cells in self.rows for cell in cells if _NUMBER.fullmatch(cell)]
        plainly = any("," in cell and not _DOUBTFUL.fullmatch(cell) for cell in numbers)
        return plainly and not any("." in cell for cell in numbers)

    def number(self, line: int, cell: str) -> float | None:
        """Return a cell's number, or None if it says there is none. `line` is for messages."""
        text = cell.replace("−", "-")
        if text.casefold() in _NOTHING:
            return None
        if _DOUBTFUL.fullmatch(text) and not self._has_decimal_commas:
            raise InputError(
                f"{self.path}, line {line}: the comma in '{cell}' may mark decimals or thousands. "
                "Write decimals with a point, and thousands with no mark."
            )
        if len(text) > _LONGEST_NUMBER or not _NUMBER.fullmatch(text):
            raise InputError(f"{self.path}, line {line}: '{cell[:40]}' is not a number.")
        return float(text.replace(",", "."))


def column_name(cell: str) -> str:
    """Return a heading in lower case with _ between words, so that `QRS (ms)` is `qrs_ms`."""
    folded = unicodedata.normalize("NFKC", cell).casefold().replace("μ", "u")
    return re.sub(r"[\W_]+", "_", re.sub(r"['′]", "2", folded)).strip("_")


def read_sheet(path: Path, keys: Collection[str]) -> Sheet:
    """Read a table, whose heading is the first row that has one of the `keys` among its names."""
    lines = read_text(path, _MOST_BYTES).split("\n")
    for start, line in enumerate(lines[:_MOST_TITLE_ROWS]):
        for delimiter in "\t;,|":
            _, cells = next(_rows(path, [line], start + 1, delimiter))
            names = tuple(map(column_name, cells))
            if len(names) > 1 and set(names) & set(keys):
                return _sheet(path, names, lines, start, delimiter)
    raise InputError(
        f"{path}: no heading was found. Its first line should name the columns, "
        f"one of them '{next(iter(keys))}'."
    )


def _rows(
    path: Path, lines: list[str], first: int, delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with the line on which it begins: a quoted cell may hold line breaks."""
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter)
    number = first
    try:
        for cells in reader:
            yield number, [cell.strip() for cell in cells]
            number = first + reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, line {number}: {error}.") from None


def _sheet(
    path: Path, names: tuple[str, ...], lines: list[str], start: int, delimiter: str
) -> Sheet:
    if twice := [name for index, name in enumerate(names) if name and name in names[:index]]:
        raise InputError(f"{path}, line {start + 1}: the column '{twice[0]}' is there twice.")
    rows = []
    for number, cells in _rows(path, [*lines[start + 1 :], ""], start + 2, delimiter):
        if any(cells[len(names) :]):
            raise InputError(
                f"{path}, line {number}: it has {len(cells)} cells, and the heading {len(names)}."
            )
        if any(cells) and cells != ["```"]:
            padded = cells + [""] * (len(names) - len(cells))
            rows.append((number, tuple(padded[: len(names)])))
    if cells:  # the empty line at the end went into a cell
        raise InputError(f"{path}, line {number}: a quotation mark opens here and never closes.")
    return Sheet(path, names, tuple(rows))
