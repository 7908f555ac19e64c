"""Measured values against reference values, as IEC 60601-2-25 compares them.

A table has a row of figures for each record: `qrs` in ms, `II.r` in µV, `II.r_duration` in ms.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..formats.sheet import read_sheet
from ..formats.source import lead_named
from ..synth.calibration import CalibrationEcg

Table = Mapping[str, Mapping[str, float]]

INTERVALS = ("p", "pr", "qrs", "qt")
DURATIONS = ("q_duration", "r_duration", "s_duration")
AMPLITUDES = ("p1", "p2", "q", "r", "s", "j", "st20", "st40", "st60", "st80", "t")
RECORD_COLUMNS = ("record", "name", "id", "file", "signal", "ecg")
_UNITS = {"ms": ("time", 1.0), "s": ("time", 1e3), "uv": ("size", 1.0), "mv": ("size", 1e3)}
_UNITS |= {"msec": _UNITS["ms"], "sec": _UNITS["s"]}
_ALIASES = {
    "pq": "pr",
    "p_duration": "p",
    "qrsd": "qrs",
    "qrs_duration": "qrs",
    "pr_interval": "pr",
    "qt_interval": "qt",
}


@dataclass(frozen=True)
class Difference:
    record: str
    figure: str
    reference: float
    value: float  # measured less reference; infinite if the measurement is missing

    @property
    def quantity(self) -> str:
        return self.figure.rpartition(".")[2]


@dataclass(frozen=True)
class Spread:
    count: int
    mean: float
    sd: float  # with n - 1
    removed: tuple[Difference, ...]


def calibration_table(names: list[str]) -> dict[str, dict[str, float]]:
    """The look-alikes' own values. A wave that is absent has a height of 0."""
    table = {}
    for name in names:
        reference = CalibrationEcg(name).reference
        table[name] = dict(reference.intervals)
        for lead, values in reference.leads.items():
            table[name] |= {
                f"{lead}.{k}": v for k, v in (dict.fromkeys(AMPLITUDES, 0.0) | values).items()
            }
    return table


def read_table(path: Path) -> dict[str, dict[str, float]]:
    """Columns are named like `qrs_ms`, `II_r_uV` or `V1 s duration (ms)`. Others are left out."""
    sheet = read_sheet(path, RECORD_COLUMNS)
    first = sheet.column(RECORD_COLUMNS) or 0
    columns = {i: found for i, name in enumerate(sheet.names) if (found := _figure(path, name))}
    if not columns:
        raise InputError(f"{path}: no column is a measurement, such as qrs_ms or II_r_uV.")
    table: dict[str, dict[str, float]] = {}
    lines: dict[str, int] = {}
    for line, cells in sheet.rows:
        if not cells[first] or lines.setdefault(record_key(cells[first]), line) != line:
            raise InputError(
                f"{path}, line {line}: the record '{cells[first]}' is blank, or there twice."
            )
        values = (
            (name, scale, sheet.number(line, cells[i])) for i, (name, scale) in columns.items()
        )
        table[cells[first]] = {
            name: value * scale for name, scale, value in values if value is not None
        }
    return table


def other_columns(path: Path) -> list[str]:
    """Those that `read_table` leaves out."""
    names = read_sheet(path, RECORD_COLUMNS).names
    return [name for name in names if name and not (name in RECORD_COLUMNS or _figure(path, name))]


def _figure(path: Path, column: str) -> tuple[str, float] | None:
    name, _, unit = column.rpartition("_")
    name, unit = (name, unit) if unit in _UNITS and _known(name) else (column, "")
    if not (figure := _known(name)):
        return None
    kind = "size" if figure.partition(".")[2] in AMPLITUDES else "time"
    if _UNITS.get(unit, ("",))[0] != kind:
        wanted = "uV or mV" if kind == "size" else "ms"
        raise InputError(
            f"{path}: the column '{column}' needs its unit, {wanted}, at the end of its name."
        )
    return figure, _UNITS[unit][1]


def _known(name: str) -> str | None:
    if (name := _ALIASES.get(name, name)) in INTERVALS:
        return name
    lead, _, wave = name.partition("_")
    wave = "p1" if wave == "p" else wave
    return (
        f"{lead_named(lead)}.{wave}"
        if lead_named(lead) and wave in AMPLITUDES + DURATIONS
        else None
    )


def record_key(name: str) -> str:
    """Spreadsheets drop leading zeros, and people change case."""
    return name.casefold().lstrip("0") if name.isdigit() else name.casefold()


def differences(
    reference: Table, measured: Table, quantities: tuple[str, ...]
) -> Iterator[Difference]:
    """Of the figures that the device gives for any record. It is not tested on the others."""
    rows = {record_key(name): row for name, row in measured.items()}
    given = {figure for row in rows.values() for figure in row}
    for record, values in reference.items():
        row = rows.get(record_key(record), {})
        for figure, value in values.items():
            if figure in given and (quantity := figure.rpartition(".")[2]) in quantities:
                absent = 0.0 if row and quantity in AMPLITUDES else math.inf
                yield Difference(record, figure, value, row.get(figure, absent) - value)


def spread(found: list[Difference], outliers: int) -> Spread:
    """After those furthest from the mean are removed. A missing value is furthest of all."""
    finite = [d.value for d in found if math.isfinite(d.value)]
    centre = float(np.mean(finite)) if finite else 0.0
    ranked = sorted(found, key=lambda d: -abs(d.value - centre))
    kept = [d.value for d in ranked[outliers:]]
    usable = len(kept) > 1 and all(map(math.isfinite, kept))
    mean, sd = (
        (float(np.mean(kept)), float(np.std(kept, ddof=1))) if usable else (math.nan, math.nan)
    )
    return Spread(len(kept), mean, sd, tuple(ranked[:outliers]))
