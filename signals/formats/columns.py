"""CSV and other text with a column for each channel, oscilloscopes' exports among them."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..leads import Electrode
from ..recording import Array
from ..text import read_text
from .source import (
    Format,
    Hints,
    NoRateError,
    Source,
    held_whole,
    lead_named,
    millivolts_in,
    text_head,
)
from .table import MOST_BYTES, Table, is_number, split_table

_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "秒"), 1.0),
    **dict.fromkeys(("ms", "msec", "milliseconds", "毫秒"), 1e-3),
    **{"us": 1e-6, "μs": 1e-6, "ns": 1e-9},
}
_TIME = re.compile(
    r"(?i)(?:.*[\s_])?(?:t|time|timestamp|zeit|temps|tiempo|tempo|时间|x-axis)(?:[\s_].*)?"
)
_INDEX = re.compile(
    r"(?i)(?:#|n|nr\.?|no\.?|i?n?de?x|seq\w*|"
    r"sample\W*(?:#|no\.?|number|index)?|samples|序号|unnamed: 0)?"
)
_WITH_UNIT = re.compile(
    r"(.*?)\s*(?:[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]|(?:[_/ ]| in )([^\W\d_]+))"
)
_STATED_RATE = re.compile(
    r"(?i)(?:sampl\w*[\s_]*(?:rate|freq\w*)|\bfs\b|abtast\w+|采样频?率)[\s_(\[]*(k?hz)?[\s)\]:=]*"
    r"(\d+(?:[.,]\d{1,2})?)\s*(k?hz|s/s|sps)?(?![\w.,])"
)
_STATED_UNIT = re.compile(r"(?i)(?<!horizontal )(?:\bunits?|einheit|单位)[\s:=]+([^\W\d_]+)")
_MOST_LOST = 1e-3  # the share of samples that a time column may lack, with a warning
_LARGEST_ECG = 20.0  # mV


@dataclass(frozen=True)
class _Column:
    index: int
    name: str
    unit: str


def _open(path: Path, hints: Hints) -> Source:
    table = split_table(path, read_text(path, MOST_BYTES).split("\n"))
    # Some oscilloscopes write their settings beside the first samples.
    beside = [row[: table.columns[0]] for row in table.rows[:30]] if table.columns[0] >= 2 else []
    remarks = unicodedata.normalize(
        "NFKC", "\n".join(" ".join(row) for row in table.above[:500] + beside)
    )
    columns = _columns(table, remarks)
    times = [c for c in columns if _is_time(c) or table.is_clock(c.index)]
    counters = [c for c in columns if c not in times and _is_counter(c, table)]
    signals = [c for c in columns if c not in times + counters]
    stated = next((m[1] for m in _STATED_UNIT.finditer(remarks) if millivolts_in(m[1])), None)
    # In the layout that `render` writes, the unit is mV.
    ours = (
        bool(times)
        and (times[0].name.casefold(), times[0].unit.casefold()) == ("time", "s")
        and bool(re.search(r"(?i)time[_ ]s\b", remarks))
        and all(map(_is_standard, signals))
    )
    usual = stated or hints.unit or ("mV" if ours else "")
    any_stated = any(millivolts_in(c.unit) for c in signals)
    units = [c.unit or (usual if not any_stated or lead_named(c.name) else "") for c in signals]
    if signals and not any(units):
        raise InputError(
            f"{path}: it does not state the unit of its samples. Give --unit V, mV or uV."
        )
    channels = [
        (c.name, table.column(c.index) * millivolts_in(u))
        for c, u in zip(signals, units, strict=True)
        if millivolts_in(u)
    ]
    if ours and not (stated or hints.unit or any_stated):
        for name, row in channels:
            if np.mean(np.abs(row) > _LARGEST_ECG) > 0.05:
                raise InputError(f"{path}: {name} is too large for an ECG in mV. Give --unit.")
    _check_length(table, remarks)
    rate, notes = _rate(table, times, remarks, hints)
    if hints.unit and (stated or any_stated):
        notes.append("It states its own unit, which is used.")
    left_out = [(c.name, u) for c, u in zip(signals, units, strict=True) if not millivolts_in(u)]
    return held_whole(path, "text table", channels, rate, left_out=left_out, notes=notes)


def _columns(table: Table, remarks: str) -> list[_Column]:
    def is_unit(cell: str) -> bool:
        return bool(millivolts_in(cell.strip("()[]")) or cell.strip("()[]").casefold() in _SECONDS)

    width = table.columns[-1] + 1
    heads = [row for row in table.above[-2:] if len(row) >= width]
    units = None
    if len(heads) == 2:
        first, *others = (heads[1][index] for index in table.columns)
        if any(map(is_unit, others)) or (is_unit(first) and not "".join(others).strip("-")):
            units = [cell.strip("-") for cell in heads.pop()]
    if not heads or (
        width > 1 and sum(bool(heads[-1][i]) for i in table.columns) < 2 and len(table.columns) > 2
    ):
        source = re.search(r"^Source (\S+)", remarks, re.MULTILINE)
        if source and len(table.columns) == 2 and "Horizontal Units s" in remarks:
            return [
                _Column(table.columns[0], "time", "s"),
                _Column(table.columns[1], source[1], ""),
            ]
        return [_Column(index, f"CH{n}", "") for n, index in enumerate(table.columns, 1)]
    columns = []
    for index in table.columns:
        name = (
            " ".join(unicodedata.normalize("NFKC", heads[-1][index]).split()).lstrip("#% ")
            or heads[-1][index]
        )
        unit = units[index].strip("()[]") if units else ""
        if is_unit(name) and name.casefold() in _SECONDS and len(name) > 1:
            name, unit = "time", name
        elif (
            not unit
            and (match := _WITH_UNIT.fullmatch(name[:200]))
            and (match[2] or is_unit(match[3] or ""))
        ):
            name, unit = match[1], match[2] or match[3]
        columns.append(_Column(index, name, unit))
    return columns


def _is_time(column: _Column) -> bool:
    named = bool(_TIME.fullmatch(column.name[:200])) and not millivolts_in(column.unit)
    return named or column.unit.casefold() in _SECONDS


def _is_counter(column: _Column, table: Table) -> bool:
    if column.unit.casefold() == "sequence" or (column.name and _INDEX.fullmatch(column.name)):
        return not millivolts_in(column.unit)
    first = column.index == table.columns[0] and len(table.columns) > 1 and not column.unit
    return (
        first
        and len(table.rows) > 3
        and not lead_named(column.name)
        and _steps_evenly(table.column(column.index))
    )


def _steps_evenly(values: Array) -> bool:
    """A first column that only counts up is no signal, whatever it is called."""
    steps = np.diff(values)
    return bool(np.all(steps > 0) and steps.max() < 2.1 * steps.min())


def _is_standard(column: _Column) -> bool:
    return bool(lead_named(column.name)) or column.name.upper() in Electrode.__members__


def _check_length(table: Table, remarks: str) -> None:
    stated = re.search(
        r"^Record Length (\d{1,12}(?:\.\d+e\+\d\d)?)\s", remarks + "\n", re.MULTILINE
    )
    if stated and len(table.rows) < float(stated[1]):
        raise InputError(
            f"{table.path}: it is cut short, at {len(table.rows)} of {stated[1]} samples."
        )


def _rate(
    table: Table, times: list[_Column], remarks: str, hints: Hints
) -> tuple[float, list[str]]:
    across = re.search(r"Horizontal Units (\w+)", remarks)
    for column in times:
        unit = "s" if table.is_clock(column.index) else column.unit or (across[1] if across else "")
        if unit.casefold() in _SECONDS and len(table.rows) > 1:
            return _rate_from(table, table.column(column.index) * _SECONDS[unit.casefold()])
    if len(table.above) >= 2 and "Increment" in table.above[-2]:
        step = dict(zip(*table.above[-2:], strict=False)).get("Increment", "")
        if is_number(step) and (seconds := float(step.replace(",", "."))):
            return 1 / seconds, []
    for match in _STATED_RATE.finditer(remarks):
        if unit := (match[1] or match[3] or "").casefold():
            return float(match[2].replace(",", ".")) * (1e3 if unit == "khz" else 1), []
    if hints.rate:
        return hints.rate, []
    why = f"its column {times[0].name} has no unit" if times else "it has no time column"
    raise NoRateError(f"{table.path}: it states no sample rate, and {why}. Give --rate.")


def _rate_from(table: Table, times: Array) -> tuple[float, list[str]]:
    path, steps, count = table.path, np.diff(times), len(times) - 1
    if (bad := np.flatnonzero(~(steps >= 0) | ~np.isfinite(steps))).size:
        raise InputError(
            f"{path}, line {table.lines[bad[0] + 1]}: the time is missing or goes back."
        )
    span = float(times[-1] - times[0])
    if not span or np.mean(steps == 0) > 0.001:
        line = table.lines[int(np.argmin(steps)) + 1]
        raise InputError(
            f"{path}, line {line}: the time repeats. Save it with more decimals, or leave it "
            "out and give --rate."
        )
    mean, astray = (
        span / count,
        float(np.abs(times - np.linspace(times[0], times[-1], count + 1)).max()),
    )
    if (
        gaps := np.flatnonzero((steps > 1.9 * np.median(steps)) & (steps > 1.9 * mean))
    ).size or astray > mean:
        at = int(gaps[0] if gaps.size else np.argmax(np.abs(steps - mean)))
        trouble = f"line {table.lines[at + 1]}: the time steps by {steps[at]:.4g} s"
        trouble += f", not {np.median(steps):.4g} s"
        if astray > max(1, _MOST_LOST * count) * mean or not gaps.size:
            raise InputError(f"{path}, {trouble}. The samples must be evenly spaced.")
        return 1 / mean, [f"At {trouble}; the mean rate is used."]
    # The roundest rate that the rounded times allow.
    doubt = (2 * astray / span + 1e-9) / mean
    return next(
        r for d in range(1, 18) if abs((r := float(f"{1 / mean:.{d}g}")) - 1 / mean) <= doubt
    ), []


FORMAT = Format(lambda path, head: "\0" not in text_head(head), _open, doubt=9)
