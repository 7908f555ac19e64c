"""Cuts lines of text into fields, and finds the shape that the lines of samples share."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

from ecgtester.signals.errors import InputError

NUMBER = re.compile(r"[+-]?(?:\d{1,20}(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,2})?")
HEX = re.compile(r"(?:0[xX])?[0-9a-fA-F]{1,8}")
CLOCK = re.compile(r"(\d\d):(\d\d):(\d\d(?:\.\d+)?)")
_WORD = re.compile(r"((?:\d\d:\d\d:\d\d|[\w.+]|-(?!>))+)")
_AFFIXED = re.compile(r"([^\W\d]*)([+-]?\d[\d.]*)([^\W\d]*)")
# The keys of a patient's fields, whose values must not become part of a profile.
PERSONAL = re.compile(
    r"(?i:(?:patient|subject|pat(?![a-z]))\w*|(?:first|last|sur)?_?name|pid|mrn|dob|birth\w*)"
)
_PERSONAL_VALUE = re.compile(
    rf"""(\b{PERSONAL.pattern}["']?\s*[:=]\s*["']?)"""
    r"""(?:(?<=")[^"]+|(?<=')[^']+|[^\s"'{\[,;|][^\t,;|}]*?(?= +\w+ *[:=]|[\t,;|}]|$))"""
)
_FEWEST = 20  # lines of one shape
_RIVAL = 0.4  # lines of a second shape for each of the first, if samples take several lines
_NEARLY_ALL = 0.98
_MOSTLY = 0.8
_MANY = 100


@dataclass(frozen=True)
class Field:
    """One place in the lines of samples: the text before it, and what each line has there."""

    before: str
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Shape:
    """The lines of samples, cut into fields."""

    fields: tuple[Field, ...]
    end: str  # the text after the last field
    rows: tuple[int, ...]  # which of the lines they are
    decimal_comma: bool

    @property
    def form(self) -> str:
        """A line with {} in place of each field."""
        return "".join(f"{field.before}{{}}" for field in self.fields) + self.end


def shape_of(lines: Sequence[str]) -> Shape:
    """Return the commonest shape of line with numbers. Raises InputError if there is none."""
    lines = [_PERSONAL_VALUE.sub(r"\g<1>0", line) for line in lines]  # which makes it a field
    decimal_comma = _has_decimal_commas(lines[len(lines) // 2 :])
    if decimal_comma:
        lines = [re.sub(r"(?<=\d),(?=\d)", ".", line) for line in lines]
    cut = {row: _WORD.split(line) for row, line in enumerate(lines) if re.search(r"[\dA-F]", line)}
    keys = {row: _key(parts) for row, parts in cut.items()}
    common = Counter(keys.values()).most_common(2)
    if not common or common[0][1] < max(_FEWEST, len(lines) / 50):
        raise InputError(f"of {len(lines)} lines, too few have numbers in the same layout.")
    if len(common) > 1 and common[1][1] > _RIVAL * common[0][1]:
        raise InputError(
            "lines of several kinds take turns, and do not each begin with a name, as in I:512. "
            "A Python function can read any other layout (driver: function)."
        )
    rows = [row for row, key in keys.items() if key == common[0][0]]
    # A heading or a damaged line has the shape of the samples, and words where they have numbers.
    numeric = [_is_numeric(cells) for cells in zip(*(cut[row] for row in rows), strict=True)]
    rows = [row for row in rows if _is_sample(list(compress(cut[row], numeric)))]
    fields, text = [], ""
    for place, cells in enumerate(zip(*(cut[row] for row in rows), strict=True)):
        commonest, count = Counter(cells).most_common(1)[0]
        if place % 2 == 0 or (count >= _NEARLY_ALL * len(cells) and _is_label(commonest)):
            text += re.sub(" +", " ", commonest)
            continue
        prefix, numbers, suffix = _without_affixes(cells)
        fields.append(Field(text + prefix, numbers))
        text = suffix
    return Shape(tuple(fields), text, tuple(rows), decimal_comma)


def _key(parts: list[str]) -> tuple[str, ...]:
    """Return what lines of one kind share: their punctuation, and any word that they begin with."""
    first = parts[1] if len(parts) > 1 else ""
    name = re.split(r"[\d.+-]", first)[0]
    if HEX.fullmatch(name):
        name = ""
    if len(parts) == 5 and _is_label(first) and parts[2].strip() in (":", "="):
        name = first  # V1=... and V2=... are lines of two kinds
    return (name, *("".join(part.split()) for part in parts[::2]))


def _is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or HEX.fullmatch(cell))


def _is_numeric(cells: Sequence[str]) -> bool:
    return len(set(cells)) > 1 and sum(map(_is_number, cells)) >= _MOSTLY * len(cells)


def _is_sample(cells: Sequence[str]) -> bool:
    lettered = cells and all(len(cell) == 1 and cell.isalpha() for cell in cells)  # as in A,B,C
    return all(map(_is_number, cells)) and not lettered


def _is_label(word: str) -> bool:
    long_hex = len(word) > 3 and HEX.fullmatch(word)
    return not (long_hex or re.match(r"[+-]?\.?\d", word) or re.search(r"[\d.]{3}|-\d", word))


def _without_affixes(cells: tuple[str, ...]) -> tuple[str, tuple[str, ...], str]:
    """Part the letters that cling to each number, as in `S512` or `0.5mV`, from the numbers."""
    matches = [match for cell in cells if (match := _AFFIXED.fullmatch(cell))]
    if len(matches) < len(cells) or len({(it[1], it[3]) for it in matches}) > 1:
        return "", cells, ""
    if len(matches[0][1]) != 1 and all(map(HEX.fullmatch, cells)):
        return "", cells, ""
    return matches[0][1], tuple(match[2] for match in matches), matches[0][3]


def _has_decimal_commas(lines: Sequence[str]) -> bool:
    """Return whether commas stand within numbers, and not between them."""
    lines = [CLOCK.sub("", line) for line in lines if re.search(r"\d,", line)]
    text = "\n".join(lines)
    if not lines or re.search(r"\d\.\d|\d,\d+,[\d+-]|\d,[+-]|,\d+[a-dfxA-DF]", text):
        return False
    pairs = re.findall(r"(\d+),(\d+)", text)
    padded = [any(re.match(r"0\d", pair[side]) for pair in pairs) for side in (0, 1)]
    if not padded[1] and len({fraction for _, fraction in pairs}) > _MANY:
        return False  # of so many fractions, some would begin with 0
    several = len(pairs) >= 1.5 * len(lines)
    return bool(pairs) and (several or ";" in text or padded == [False, True])
