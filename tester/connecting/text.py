"""Works out the columns of a stream of text lines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats.source import lead_named, millivolts_in
from ecgtester.signals.formats.tables.headings import SECONDS, headed_column
from ecgtester.signals.formats.tables.remarks import rate_in
from ecgtester.signals.recording import Array

from . import series
from .found import Channel, Found, usual_leads
from .rates import nominal
from .words import CLOCK, HEX, NUMBER, PERSONAL, Field, Shape

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", " ": "space"}
_NO_SIGNAL = re.compile(
    r"(?i)(hr|bpm|pulse|heart.?rate|rr|stat(us|e)?|flags?|lo(ff)?|leads?.?off|batt?(ery)?|temp\w*"
    r"|crc\d*|ch(ec)?k(sum)?|cs|sum|fs|rate|gain|id|spo2|resp\w*|pace\w*|rssi|acc\w*|t|ts|time\w*)"
)
_HEART_RATE = re.compile(r"(?i)\W*(?:hr|bpm|heart.?rate)[\s\"]*[:=,]?")
_VALUE = re.compile(f"(?i)nan|inf|ovf|{HEX.pattern}")  # words that may stand for a sample
_STATED_UNIT = re.compile(r"(?im)\bunits?\"?\s*[:=]\s*\"?([muµμ]?V)(?![\w/*])")
_USUAL_COUNTS = (1, 2, 3, 6, 7, 8, 12)  # of channels
_MOST_DECIMALS = 12


@dataclass(frozen=True, eq=False)
class _Column:
    place: int
    name: str
    unit: str
    values: Array | None  # None if it holds no numbers


def found_in_lines(
    lines: Sequence[str], shape: Shape, timed: float | None, rate: float | None
) -> Found:
    """Describe a stream from its lines. The capture has only the key `lines`."""
    sample_rows = set(shape.rows)
    others = [line for row, line in enumerate(lines) if row not in sample_rows]
    digits = _hex_digits(shape.fields)
    columns = _columns(shape, others, digits)
    layout: dict[str, object] = {"columns": ["skip"] * len(columns)} | _punctuation(shape)
    signals: list[tuple[_Column, Array]] = []
    stamped = None
    notes: list[str] = []
    for column, field in zip(columns, shape.fields, strict=True):
        values = column.values
        if PERSONAL.fullmatch(column.name):
            continue
        if values is None:
            stamped = stamped or _clock_rate(field)
        elif lead_named(column.name) or millivolts_in(column.unit):
            signals.append((column, values))
        elif "counter_modulus" not in layout and (modulus := series.counter_modulus(values)):
            layout["columns"] = ["counter" if it is column else "skip" for it in columns]
            layout["counter_modulus"] = modulus
        elif step := series.stamp_step(values):
            unit = SECONDS.get((column.unit or column.name).casefold())
            stamped = stamped or (1 / (step * unit) if unit else None)
        elif not _NO_SIGNAL.fullmatch(column.name) and not field.before.endswith("*"):
            signals.append((column, values))
    if len(signals) > 1 and series.ends_in_checksum(np.array([row for _, row in signals])):
        signals.pop()
    signals = _without_flags(signals, notes)
    if not signals:
        raise InputError("no column of its lines holds a signal.")
    samples = np.array([values for _, values in signals])
    if digits:
        has_sign = series.is_signed(samples, 4 * digits)
        layout["hex"] = {"bits": 4 * digits, "signed": has_sign}
        samples = series.signed(samples, 4 * digits) if has_sign else samples
    channels, guessed = _channels([column for column, _ in signals])
    used = [columns[channel.place] for channel in channels if channel.lead]
    if not digits:
        layout["decimals"] = _decimals([shape.fields[column.place] for column in used])
    layout |= _other_lines(lines, shape)
    if "counter_modulus" not in layout:
        notes.append("No column counts the samples, so the loss of a few goes unseen.")
    rate, on_rate = nominal(rate or rate_in("\n".join(others)), stamped, timed)
    stated = _STATED_UNIT.search("\n".join([shape.form, *others]))
    scales = {millivolts_in(column.unit or (stated[1] if stated else "")) for column in used}
    if len(scales - {0.0}) > 1:
        raise InputError("its leads are in different units, and a capture has one scale.")
    return Found(
        what="text lines",
        capture={"lines": layout},
        channels=channels,
        samples=samples,
        rate=rate,
        scale=min(scales) or None,
        zero=0.0 if min(scales) else series.zero_of(samples),
        guessed=guessed,
        timed=timed,
        notes=(*on_rate, *notes),
    )


def _columns(shape: Shape, others: Sequence[str], digits: int) -> list[_Column]:
    """Name each field by the heading line, or else by the word before it, and read its numbers."""
    headings = _headings(others, shape)
    afters = [*(field.before for field in shape.fields[1:]), shape.end]
    columns = []
    for place, (field, after) in enumerate(zip(shape.fields, afters, strict=True)):
        before = field.before
        if place and millivolts_in(_first_word(before)):
            before = before.replace(_first_word(before), "", 1)  # the last number's unit
        key = re.search(r"(\w+(?: ?\(\w+\))?)[\"']?\s*[:=]?\s*[\"']?$", before)
        heading = headings[place] if headings else key[1] if key else ""
        named = headed_column(place, heading, "")
        unit = _first_word(after) if millivolts_in(_first_word(after)) else named.unit
        columns.append(_Column(place, named.name, unit, _values(field, digits)))
    return columns


def _first_word(text: str) -> str:
    match = re.match(r" ?([^\W\d_]+)(?![\w=:])", text)
    return match[1] if match else ""


def _headings(others: Sequence[str], shape: Shape) -> list[str]:
    """Return the names on the line that heads the columns, if there is one."""
    if any(re.search(r"\w[\"']?\s*[:=]", field.before) for field in shape.fields):
        return []
    candidates = []
    for line in others:
        text = re.sub(r"^[#/%\s]*(?:(?i:columns|fields|format)\s*[:=])?", "", line)
        cells = re.split(r"[,;\t|]", text.rstrip(",;|"))
        if len(cells) == 1 and len(shape.fields) > 1:
            cells = re.split(r"\s+(?![\s(\[])", text.strip())
        cells = [cell.strip(" \"'") for cell in cells][-len(shape.fields) - 1 :]
        cells = cells[len(cells) > len(shape.fields) and bool(shape.fields[0].before) :]
        if len(cells) == len(shape.fields) and not any(map(NUMBER.fullmatch, cells)):
            candidates.append(cells)

    def leads(cells: list[str]) -> int:
        return sum(bool(lead_named(headed_column(0, cell, "").name)) for cell in cells)

    return max(reversed(candidates), key=leads, default=[])


def _hex_digits(fields: Sequence[Field]) -> int:
    """Return the most digits of a sample if the samples are in hex, or else 0."""
    could = [it for it in fields if all(map(HEX.fullmatch, it.cells)) and it.before[-1:] != "*"]
    sure = [it for it in could if not all(map(str.isdigit, it.cells))]
    if not sure:
        return 0
    digits = max(len(cell.lower().removeprefix("0x")) for it in sure for cell in it.cells)
    alike = [it for it in could if it in sure or {len(cell) for cell in it.cells} == {digits}]
    numbers = [it for it in fields if it not in alike and all(map(NUMBER.fullmatch, it.cells))]
    signals = [it for it in numbers if not _runs_on(np.array(it.cells, float))]
    return digits if len(alike) > len(signals) else 0


def _runs_on(values: Array) -> bool:
    return bool(series.counter_modulus(values) or series.stamp_step(values))


def _values(field: Field, digits: int) -> Array | None:
    if not all(map((HEX if digits else NUMBER).fullmatch, field.cells)):
        return None
    if not digits:
        return np.array(field.cells, float)
    if all(map(str.isdigit, field.cells)) and _runs_on(np.array(field.cells, float)):
        return None  # a decimal count among hex samples
    return np.array([int(cell, 16) for cell in field.cells], float)


def _clock_rate(field: Field) -> float | None:
    """Return the rate that a column of times of day gives, if it is one with fractions."""
    times = [match for cell in field.cells if (match := CLOCK.search(cell)) and "." in match[3]]
    if len(times) < len(field.cells):
        return None
    step = series.stamp_step(np.array([it.groups() for it in times], float) @ [3600, 60, 1])
    return 1 / step if step else None


def _without_flags(
    signals: list[tuple[_Column, Array]], notes: list[str]
) -> list[tuple[_Column, Array]]:
    """Leave out nameless columns that never change, if the count of channels says they are flags.

    Otherwise they stay, since a dead channel must be tested and fail.
    """
    kept = [(column, row) for column, row in signals if lead_named(column.name) or np.ptp(row)]
    if len(signals) in _USUAL_COUNTS or len(kept) not in _USUAL_COUNTS:
        return signals
    notes.append("Columns that never changed are passed over. Check that none is a dead lead.")
    return kept


def _channels(columns: Sequence[_Column]) -> tuple[tuple[Channel, ...], bool]:
    """Return the channels, and whether their leads are only a guess."""
    channels = [
        Channel(it.name or f"column {it.place + 1}", lead_named(it.name), it.place)
        for it in columns
    ]
    leads = [channel.lead for channel in channels if channel.lead]
    if leads and len(set(leads)) == len(leads):
        return tuple(channels), False
    pairs = zip(channels, usual_leads(len(channels)), strict=True)
    return tuple(replace(channel, lead=lead) for channel, lead in pairs), True


def _decimals(fields: Sequence[Field]) -> int:
    cells = {cell for field in fields for cell in field.cells}
    most = max(-int(Decimal(cell).as_tuple().exponent) for cell in cells)
    return min(max(most, 0), _MOST_DECIMALS)


def _punctuation(shape: Shape) -> dict[str, object]:
    """Return the separator where that says all, and else the form."""
    keys: dict[str, object] = {"form": shape.form}
    between = {field.before.strip(" ") or " " for field in shape.fields[1:]} or {";"}
    sign = between.pop()
    if not between and sign in _SEPARATORS and not shape.fields[0].before and shape.end in sign:
        keys = {"separator": _SEPARATORS[sign]}
    return keys | ({"decimal_comma": True} if shape.decimal_comma else {})


def _other_lines(lines: Sequence[str], shape: Shape) -> dict[str, object]:
    """Return how the lines begin that are remarks or reports, and cannot be damaged samples."""
    rows = set(shape.rows)
    sample = lines[shape.rows[-1]]
    ignore: dict[str, None] = {}
    keys: dict[str, object] = {}
    for line in (line for row, line in enumerate(lines) if row not in rows):
        report = _HEART_RATE.match(line)
        start = re.match(r"#|//|[^\w+-]*[^\W\d]\w*", line)
        if report and re.match(r"\s*[\d-]", line[report.end() :]) and report[0] not in sample:
            keys["reports"] = {"heart_rate": report[0]}
        elif start and start[0] not in sample and not _VALUE.fullmatch(start[0]):
            ignore[start[0]] = None
    return keys | ({"ignore": list(ignore)[:20]} if ignore else {})
