"""What the text around a table says of its unit and its rate."""

import re
import unicodedata
from collections.abc import Collection

from .cells import marks_of, number_in
from .headings import SECONDS, size_of
from .table import Table

_ROWS_AROUND = 500  # that are searched for remarks
_ROWS_BESIDE = 30  # likewise, beside the first samples
_LONGEST = 2000  # characters of a row that are searched
_UNIT = r"((?:\d[\d.,]{0,9} ?)?[^\W\d_]+)"
_KEYED_UNIT = re.compile(
    r"(?i)(?<!horizontal )(?:(?<![^\W_])(?:units?|einheit|unités?|unidad)|单位|単位|단위)"
    rf"(?: of)?[ :=\"(\[]{{1,9}}{_UNIT}(?![\w/])"
)
# A unit that belongs to no figure, as those of `5 mV`, `mm/mV` and `Range (mV): 5` do.
_LOOSE_UNIT = re.compile(
    r"(?:(?<![^\W_])(?<!/)(?<![\d/] )(?<!per )(?!MV)(?=[^\W\d_]{2})|(?<=\bin )|(?<=[(\[]))"
    r"([^\W\d_]+)(?![\w/])"
    r"(?![)\]]?[ :=]{0,9}[-+±]?\d[\d.,]{0,20}(?![\d.,]| ?(?:k?Hz|bit|samp|chan|lead)))"
)
_STEP_SIZE = re.compile(rf"(?i){_UNIT} ?(?:/|per) ?(?:lsb|bit|count|digit|unit)")
_TIME_UNIT = re.compile(r"(?i)(?:horizontal units|time[ _]?units?[ :=]|(?:time\w*|zeit) in) *(\w+)")
_NUMBER = r"(\d{1,12}(?:[.,]\d{1,20})?(?:e[+-]?\d\d?)?)"
_RATE = re.compile(
    r"(?i)(?:sampl\w{0,4}[ _]?(?:rate|freq\w{0,6})|sampled at|\bfs\b|abtast\w{1,9}|采样频?率|"
    rf"échantillonnage)[\s_(\[]{{0,9}}(k?hz)?[\s)\]:=,;]{{0,40}}{_NUMBER}\s*"
    r"(k?hz|hertz|s/s|sps|samples(?:/| per )s(?:ec|econd)?)?(?!\w|[.,]\d)"
)
_INTERVAL = re.compile(rf"(?i)sampl\w{{0,4}}[ _]?(?:interval|period)[ :=]{{1,9}}{_NUMBER} ?(\w+)")


def remarks_of(table: Table) -> str:
    """Return the text around the numbers, a row to a line."""
    rows = [*table.above[:_ROWS_AROUND], *table.below[:_ROWS_AROUND]]
    first_column = table.columns[0]
    if first_column >= 2:  # some oscilloscopes write their settings beside the first samples
        rows += [row[:first_column] for row in table.rows[:_ROWS_BESIDE]]
    return unicodedata.normalize("NFKC", "\n".join(" ".join(row)[:_LONGEST] for row in rows))


def units_in(remarks: str, headed: Collection[float]) -> list[str]:
    """Return the different units of voltage that are stated, as in `Unit: mV`.

    With no such line, a phrase such as `Amplitudes in µV` counts, unless its size in mV is
    among those that the headings give to single columns.
    """
    for pattern, ignored in ((_KEYED_UNIT, {0.0}), (_LOOSE_UNIT, {0.0, *headed})):
        sizes = {size_of(unit): unit for unit in pattern.findall(remarks)}
        if found := [unit for size, unit in sizes.items() if size not in ignored]:
            return found
    return []


def step_size_in(remarks: str) -> str:
    """Return the size of a converter's step, as in `4.88 uV/LSB`, if one is stated."""
    return next((unit for unit in _STEP_SIZE.findall(remarks) if size_of(unit)), "")


def time_unit_in(remarks: str) -> str:
    """Return the unit that is stated for the times, if one is."""
    return next((unit for unit in _TIME_UNIT.findall(remarks) if unit.casefold() in SECONDS), "")


def rate_in(remarks: str, decimal: str = "") -> float | None:
    """Return the sample rate in Hz that a text states with its unit, if it does.

    `decimal` is the file's decimal mark, if its samples prove one.
    """
    for unit_before, number, unit_after in _RATE.findall(remarks):
        unit = (unit_before or unit_after).casefold()
        # `1.000 Hz` is a thousand in much of the world.
        doubtful = re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", number) and number[3] != decimal
        if unit == "khz" or (unit and not doubtful):
            return float(number.replace(",", ".")) * (1e3 if unit == "khz" else 1)
    for number, unit in _INTERVAL.findall(remarks):
        if step := float(number.replace(",", ".")) * SECONDS.get(unit.casefold(), 0):
            return 1 / step
    return None


def stated_rate(table: Table, remarks: str) -> float | None:
    """Return the rate in Hz from an oscilloscope's `Increment`, or from a remark with a unit."""
    if len(table.above) >= 2 and "Increment" in table.above[-2]:
        step = dict(zip(*table.above[-2:], strict=False)).get("Increment", "")
        if seconds := number_in(step.replace(",", "."), "."):
            return 1 / seconds
    # WFDB's rdsamp writes `sample interval` over `0.004 sec`, as a name and a unit.
    stacked = " ".join(row[0] for row in table.above[-2:] if row)
    return rate_in(remarks, _proven_mark(table)) or rate_in(stacked)


def _proven_mark(table: Table) -> str:
    """Return the decimal mark of the first early sample that can be read in only one way."""
    marks = (marks_of(row[index]) for row in table.rows[:_ROWS_AROUND] for index in table.columns)
    return next((found[0] for found in marks if len(found) == 1), "")
