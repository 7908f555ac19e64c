"""The name and the unit of each column of a table, and whether it holds times or counts."""

import re
import unicodedata
from dataclasses import dataclass

from ..source import lead_named, millivolts_in
from .cells import is_value
from .table import Table

# The size in seconds of each unit of time.
SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "秒", "초"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanos", "nanoseconds"), 1e-9),
    **dict.fromkeys(("msecs", "毫秒"), 1e-3),
}
_TIME = re.compile(
    r"(?:.* )?(?:t|ts|(?:date|elapsed|up|run|unix)?time(?:stamps?|s)?|elapsed|epoch|(?:uhr)?zeit"
    r"(?:stempel)?|temps|tiempo|tempo|tijd|tid|czas|время|时间戳?|時間|時刻|시간|x axis)(?: .*)?"
)
_COUNTER = re.compile(
    r"|n|nr|no|i?n?de?x|seq\w*(?: \w+)?|row|counter|序号|unnamed 0|"
    r"(?:sample|packet|frame)s?(?: ?(?:no|nr|num|number|id|i?n?de?x|count|counter|interval))?"
)
_BRACKETS = re.compile(r"\s*[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]")
_WORD = re.compile(r"(?:^|[_/ ,-]+(?:in )?|(?<=[A-Z\d])(?=[muμ]V))([^\W\d_]+)(?![^\W_])")
_CAMEL_UNIT = re.compile(r"(?<=[a-z])(?=(?:Ms|Us|Ns|Sec|Seconds|Millis|Micros|[MU][Vv])$)")
_SCALED = re.compile(r"(?i)[x×*]? ?(0[.,]\d+|\d+(?:[.,]\d\d?)?(?:e-?\d)?) ?(\w+)(?:/(?:lsb|bit))?")
_NO_UNIT = re.compile(r"(?i)(?:un)?filt\w*|raw|(?:ch|channel|lead) ?\w{1,3}")
# A row that starts so is a setting, or is about the patient, and names no columns.
_SETTING = re.compile(
    r"(?i)[#% ]*(?:(?:(?:first|last|sur|patient)[ _]?)?name|patient.*|subject.*|.*birth.*|dob|"
    r"sampl\w+[ _](?:rate|freq).*|(?:\w+ )?units?|[^(\[]*:(?: .*)?|.*=.*)"
    r"(?:[,;].*)?"  # above a single column, a key and its value are one cell
)
_LISTED = re.compile(r"(?m)^# ?Labels:= (.+)")  # as BioSPPy writes the names
_LONGEST_NAME = 200  # characters that are matched against a pattern
_MOST_HEADING_ROWS = 30


@dataclass(frozen=True)
class Column:
    """A column: its index in each row, its name, and its unit if that is stated."""

    index: int
    name: str
    unit: str

    @property
    def is_time(self) -> bool:
        """Whether its name is one for times."""
        return bool(_TIME.fullmatch(_words(self.name))) and not size_of(self.unit)


def size_of(unit: str) -> float:
    """Return the size in mV of a unit such as `uV` or `4.88 uV`, or zero if it is no voltage."""
    if scaled := _SCALED.fullmatch(unit):
        return float(scaled[1].replace(",", ".")) * millivolts_in(scaled[2])
    return millivolts_in(unit)


def _is_unit(text: str) -> bool:
    return bool(size_of(text)) or text.casefold() in SECONDS


def headed_column(index: int, heading: str, unit: str) -> Column:
    """Read a heading. It may hold the unit anywhere, as in `II (mV) filtered` or `II_uV`."""
    words = unicodedata.normalize("NFKC", heading[:_LONGEST_NAME]).split()
    name = " ".join(words).lstrip("#% ") or heading
    key, _, value = name.partition(",")
    if key.casefold() == "lead" and lead_named(value):
        return Column(index, value, unit)
    if (alone := _BRACKETS.fullmatch(name)) and size_of(alone[1]):
        return Column(index, f"CH{index + 1}", unit or alone[1])
    if _is_unit(name) and len(name) > 1:
        return Column(index, name if size_of(name) else "time", unit or name)
    brackets = list(_BRACKETS.finditer(name))
    spaced = _CAMEL_UNIT.sub(" ", name)
    found = [match for match in brackets if _is_unit(match[1])]
    found = found or [word for word in _WORD.finditer(spaced) if _is_unit_in_name(word)]
    if not found and not unit:  # one that is neither a voltage nor a time, such as `%`
        found = [m for m in brackets[-1:] if not (_NO_UNIT.fullmatch(m[1]) or lead_named(m[1]))]
    if not found:
        return Column(index, name, unit)
    last = found[-1]
    rest = last.string[: last.start()] + last.string[last.end() :]
    return Column(index, rest.strip(" _") or name, unit or last[1])


def _is_unit_in_name(word: re.Match[str]) -> bool:
    """Whether a word is a unit. A single letter must end the name, and `Lead V` is a lead."""
    before, after = word.string[: word.start()], word.string[word.end() :]
    if len(word[1]) == 1 and (after or not before or before.casefold().endswith("lead")):
        return False
    if word[1].casefold() in SECONDS:
        return not after or bool(_TIME.fullmatch(_words(word.string)))
    return bool(millivolts_in(word[1])) and not after.startswith("/")


def _words(name: str) -> str:
    """Return `ElapsedTime` or `elapsed_time` as `elapsed time`."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).casefold()


def names_a_counter(column: Column) -> bool:
    """Return whether a column's heading says that it numbers the samples."""
    named = bool(column.name and _COUNTER.fullmatch(_words(column.name)))
    return (named or column.unit.casefold() == "sequence") and not size_of(column.unit)


def name_columns(table: Table, remarks: str) -> list[Column]:
    """Return the columns of numbers, and any others that the heading names.

    The names are in the row that looks most like names, and of equal rows in the lowest.
    """
    listed = _LISTED.search(remarks)
    last = " ".join(table.above[-1]) if table.above else ""
    if listed and last.startswith("#") and len(labels := listed[1].split()) == len(table.columns):
        return [headed_column(*pair, "") for pair in zip(table.columns, labels, strict=True)]
    rows = table.above[: -_MOST_HEADING_ROWS - 1 : -1]
    fitting = [row for row in rows if _fits(row, table)]
    unit_row = next((row for row in fitting if _is_row_of_units(row, table.columns)), [])
    candidates = [
        row
        for place, row in enumerate(rows)
        if row in fitting and row is not unit_row and _may_be_names(row, table.columns)
        if _likeness(row, table.columns) > 0 or all(r in fitting for r in rows[:place])
    ]
    names = max(candidates, key=lambda row: _likeness(row, table.columns), default=unit_row)
    if not names:
        return _unnamed_columns(table, remarks)
    cells = [] if names is unit_row else map(_bare, unit_row)
    units = {index: unit for index, unit in enumerate(cells) if not _is_key(unit)}
    return [
        headed_column(index, name, units.get(index, ""))
        for index, name in enumerate(names)
        if name or index in table.columns
    ]


def _is_setting(cell: str) -> bool:
    return bool(_SETTING.fullmatch(cell[:_LONGEST_NAME]))


def _is_key(cell: str) -> bool:
    """Whether a cell in the row of units only says what the row is."""
    return _words(cell) in ("unit", "units", "einheit")


def _bare(unit: str) -> str:
    # Shimmer marks a unit with a star if the calibration is the default one.
    return unit.strip("-#%* ").strip("()[]") or unit.strip("- ")


def _fits(row: list[str], table: Table) -> bool:
    """Whether a row has a cell for each column. Any sentence has enough words between spaces."""
    if table.delimiter == " ":
        return len(row) == len(table.rows[0])
    return len(row) > table.columns[-1]


def _is_row_of_units(row: list[str], columns: list[int]) -> bool:
    first, *others = cells = [_bare(row[index]) for index in columns]
    if any(lead_named(cell) or _TIME.fullmatch(_words(cell[:_LONGEST_NAME])) for cell in cells):
        return False
    if (_is_key(first) or _is_setting(first)) and sum(map(bool, others)) < 2:
        return False  # such as `Unit,mV`, which is a remark on all the columns
    return any(map(_is_unit, others)) or (_is_unit(first) and not any(others))


def _may_be_names(row: list[str], columns: list[int]) -> bool:
    filled = sum(bool(row[index]) for index in columns)
    is_title = len(columns) > 2 and filled < 2
    # `Sample interval` over a column of counts is a name, and beside a figure a setting.
    has_figure = any(re.match(r"\d", cell) for cell in row[1:]) and "interval" in row[0].casefold()
    is_setting = len(columns) <= 2 and (has_figure or _is_setting(row[0]))
    # `Run 1: Time (s)` has the colon of a setting, but a setting's value is no name with a unit.
    headed = [headed_column(0, cell, "") for cell in row[:2]]
    if len(headed) == 2 and headed[0].is_time and all(_is_unit(c.unit) for c in headed):
        is_setting = is_setting and bool(re.match(r"[-+]?\d", row[1]))
    if len(headed) == 2 and headed[1].name.upper() in ("ECG", "EKG"):
        is_setting = is_setting and ":" in row[0]  # `Patient,ECG` names two columns
    return not is_title and not (is_setting and columns[0] == 0)


def _likeness(row: list[str], columns: list[int]) -> float:
    """Return how many cells are known kinds of name, less a little for values and repeats."""
    cells = [row[index] for index in columns]
    headed = [headed_column(0, cell, "") for cell in cells]
    known = sum(
        bool(lead_named(c.name) or _is_unit(c.unit) or re.search("(?i)e[ck]g", c.name))
        or c.is_time
        or names_a_counter(c)
        for c in headed
    )
    odd = sum(map(is_value, cells)) + len(cells) - len(set(cells))
    return known - odd / len(cells)


def _unnamed_columns(table: Table, remarks: str) -> list[Column]:
    """Name the columns from an oscilloscope's settings, or else number them."""
    source = re.search(r"^Source (\S+)", remarks, re.MULTILINE)
    if source and len(table.columns) == 2 and "Horizontal Units s" in remarks:
        return [Column(table.columns[0], "time", "s"), Column(table.columns[1], source[1], "")]
    return [Column(index, f"CH{number}", "") for number, index in enumerate(table.columns, 1)]
