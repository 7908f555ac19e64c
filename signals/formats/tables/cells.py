"""What one cell of a table holds: a number, a time, a word or nothing."""

import re
import unicodedata
from datetime import date

_LONGEST = 49  # characters of a number or a time
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "--"}
_SIGNS = str.maketrans({"−": "-", "–": "-", "'": "", "’": "", " ": ""})
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_OTHER_DATE = r"\d{1,4}[./-]\d\d?[./-]\d{1,4}"  # its order is unknown, and a rate does not need it
DATE = re.compile(_OTHER_DATE, re.ASCII)
_CLOCK = re.compile(
    rf"\[?(?:(?P<day>\d{{4}}-\d\d-\d\d)[T _]|{_OTHER_DATE},? +)?"
    r"(?:(?P<h>\d{1,3}):)?(?P<m>\d{1,4}):(?P<s>\d\d(?:[.,]\d+)?)(?: ?(?P<half>[AP])M)?"
    rf" ?(?:Z|UTC|(?P<sign>[+-])(?P<zone_h>\d\d):?(?P<zone_m>\d\d)?| {_OTHER_DATE})?\]?",
    re.ASCII,
)
_EPOCH = date(2020, 1, 1)  # a near one leaves a float its digits for the fractions of a second
DAY = 86_400  # s


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:\{thousands}\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:\{decimal}\d*)?|\{decimal}\d+){_EXPONENT}", re.ASCII)


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def _clean(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).strip().translate(_SIGNS)


def number_in(cell: str, decimal: str) -> float | None:
    """Return a cell's number, if it is one with this decimal mark. The other marks thousands."""
    text = _clean(cell)
    if len(text) > _LONGEST or not _NUMBERS[decimal].fullmatch(text):
        return None
    return float(text.replace("," if decimal == "." else ".", "").replace(",", "."))


def marks_of(cell: str) -> list[str]:
    """Return the decimal marks with which a cell is a number: both for `1.234` and for `12`."""
    return [mark for mark in _NUMBERS if number_in(cell, mark) is not None]


def seconds_in(cell: str) -> float | None:
    """Return a time such as `1:02.5` or `2024-03-04T09:15:00.004Z` in seconds, if it is one."""
    found = _CLOCK.fullmatch(cell.strip().strip("'")) if len(cell) <= _LONGEST else None
    if not found:
        return None
    hours, minutes, seconds = found["h"] or "0", found["m"], found["s"].replace(",", ".")
    hour = int(hours) % 12 + 12 * (found["half"] == "P") if found["half"] else int(hours)
    whole = 3600 * hour + 60 * int(minutes)
    if found["sign"]:
        ahead = 3600 * int(found["zone_h"]) + 60 * int(found["zone_m"] or 0)
        whole += -ahead if found["sign"] == "+" else ahead
    if found["day"]:
        try:
            whole += DAY * (date.fromisoformat(found["day"]) - _EPOCH).days
        except ValueError:
            return None
    return whole + float(seconds)


def is_number(cell: str) -> bool:
    """Return whether a cell is a number, with either a decimal point or a decimal comma."""
    return bool(marks_of(cell))


def is_value(cell: str) -> bool:
    """Return whether a cell is a number or a time."""
    return is_number(cell) or seconds_in(cell) is not None


def is_missing(cell: str) -> bool:
    """Return whether a cell is empty, or says that it has no value."""
    return _clean(cell).casefold() in _MISSING


def is_word(cell: str) -> bool:
    """Return whether a cell is neither a value nor a way to say that one is missing."""
    return not is_missing(cell) and not is_value(cell)
