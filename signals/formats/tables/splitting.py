"""From the lines of a text file to cells: which delimiter it has, and where the cells end."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from ...errors import InputError
from ..source import lead_named, millivolts_in
from .cells import DATE, is_number, is_value, is_word, number_in

_Item = TypeVar("_Item")
_SAMPLED = 60  # about so many lines show the layout
_MOST_TITLE_LINES = 200  # that are searched for the heading of a single column
_DELIMITERS = ("\t", ";", "|", ",", " ")
# Between spaces, these are one cell each: a quotation, a date and its time, `Lead II (mV)`.
_SPACED_CELL = re.compile(
    rf"""(?i)"([^"]*)"|((?:{DATE.pattern} (?=\d\d?:)|lead )?\S+(?: [(\[][^()\[\]]{{1,20}}[)\]])?)"""
)


def spread(items: Sequence[_Item]) -> Sequence[_Item]:
    """Return a few of the items, from all along them."""
    return items[:: len(items) // _SAMPLED | 1]


def split(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    """Return the cells of each line. A single column has the empty text for its delimiter."""
    if delimiter == " ":
        return [_between_spaces(line) for line in lines]
    if not delimiter:
        return [[line.strip().strip('"')] for line in lines]
    # Line by line, so that a stray quote cannot swallow the rest.
    return [
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if '"' in line
        else line.split(delimiter)
        for line in lines
    ]


def _between_spaces(line: str) -> list[str]:
    if not re.search(r'[:"(\[#%lL]', line):
        return line.split()
    cells = _SPACED_CELL.findall(line.lstrip("#%"))
    # A row of units has brackets with no name before them.
    return line.split() if line.lstrip()[0] in "([" else [quoted or bare for quoted, bare in cells]


def delimiter_of(path: Path, lines: list[str]) -> str:
    """Return the first delimiter that gives columns of numbers in the second half of the lines."""
    sample = spread(lines[len(lines) // 2 :])
    if _commas_are_in_numbers(path, lines, sample):
        return ""
    for delimiter in _DELIMITERS:
        if delimiter == "," and _spaces_part_numbers(sample):
            continue
        rows = split(sample, delimiter)
        if sum(len(row) > 1 for row in rows) > len(rows) / 2 and columns_of_numbers(rows):
            return delimiter
    return ""


def _spaces_part_numbers(sample: Sequence[str]) -> bool:
    """Whether lines are such as `0,004 1,5`, whose commas belong to the numbers."""
    rows = [row for row in split(sample, " ") if len(row) > 1]
    clean = sum(not any(is_word(cell) or cell != cell.strip(",") for cell in row) for row in rows)
    return clean > len(sample) / 2


def columns_of_numbers(rows: Sequence[list[str]]) -> list[int]:
    """Return the columns that hold values or NaN, and no more words than values."""
    cells = [(column, cell) for row in rows for column, cell in enumerate(row)]
    values = Counter(column for column, cell in cells if is_value(cell))
    words = Counter(column for column, cell in cells if is_word(cell))
    gaps = {column for column, cell in cells if cell.strip().casefold() == "nan"}
    return sorted(column for column in values.keys() | gaps if values[column] >= words[column])


def _commas_are_in_numbers(path: Path, lines: list[str], sample: Sequence[str]) -> bool:
    """Whether lines such as `1,5` hold one number each, and not two."""
    bare = [line.strip().strip('"') for line in sample]
    with_comma = sum("," in line and is_number(line) for line in bare)
    if with_comma <= len(bare) / 2 or any(mark in line for line in bare for mark in "\t; "):
        return False
    top = [line.strip().strip('"') for line in lines[:_MOST_TITLE_LINES]]
    pairs = [line.split(",") for line in (*top, *bare) if re.fullmatch(r"[-+.\d]+,[-+.\d]+", line)]
    if not all(is_number(",".join(pair)) for pair in pairs):
        return False
    # Nobody writes a whole number as -0 or 05.
    if any(whole == "-0" or re.fullmatch(r"0\d+", rest) for whole, rest in pairs):
        return True
    heading = next((line for line in reversed(top) if is_word(line)), "")
    firsts = [number_in(line.partition(",")[0], ".") for line in top if is_number(line)]
    never_falls = all(a is not None and b is not None and a <= b for a, b in pairwise(firsts))
    counts_up = never_falls and len(set(firsts)) > 1
    if "," in heading:
        name, _, last = heading.rpartition(",")
        if not counts_up and millivolts_in(last.strip(" ()[]")) and not millivolts_in(name):
            return True  # as in `Lead II, µV`
        names_a_channel = lead_named(last) or re.search(r"(?i)\d|e[ck]g", last)
        if counts_up or names_a_channel or ", " not in heading:
            return False
    elif heading and not counts_up:
        return True
    elif not heading and all("." in whole for whole, _ in pairs):
        return False
    raise InputError(
        f"{path}: '{bare[0][:40]}' may be one number or two. Add a line of column names, "
        "with a comma only between two columns."
    )
