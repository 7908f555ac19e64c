"""Compare measured values with reference values, as IEC 60601-2-25 does.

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
_TO_MS = {"ms": 1.0, "msec": 1.0, "s": 1e3, "sec": 1e3}
_TO_MICROVOLTS = {"uv": 1.0, "mv": 1e3}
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
    """This is the error of one figure, such as `qrs` or `II.r`, in one record, in ms or µV."""

    record: str
    figure: str
    reference: float
    value: float  # measured less reference; infinite if the measurement is missing

    @property
    def quantity(self) -> str:
        """This is the figure's name without its lead, such as `r` for `II.r`."""
        return self.figure.rpartition(".")[2]


@dataclass(frozen=True)
class Spread:
    """These are the mean and standard deviation of `count` differences, and the outliers removed.

    Both are NaN if fewer than two differences remain, or if a missing value is among them.
    """

    count: int
    mean: float
    sd: float  # with n - 1
    removed: tuple[Difference, ...]


def calibration_table(names: list[str]) -> dict[str, dict[str, float]]:
    """Return the true figures of the named calibration ECGs. An absent wave has a height of 0."""
    table = {}
    for name in names:
        reference = CalibrationEcg(name).reference
        table[name] = dict(reference.intervals)
        for lead, values in reference.leads.items():
            figures = dict.fromkeys(AMPLITUDES, 0.0) | values
            for quantity, value in figures.items():
                table[name][f"{lead}.{quantity}"] = value
    return table


def read_table(path: Path) -> dict[str, dict[str, float]]:
    """Read the figures of each record from a table, in ms and µV.

    Columns are named like `qrs_ms`, `II_r_uV` or `V1 s duration (ms)`. Others are left out.
    """
    sheet = read_sheet(path, RECORD_COLUMNS)
    record_column = sheet.column(RECORD_COLUMNS) or 0
    columns = {}
    for index, name in enumerate(sheet.names):
        found = _figure_and_scale(path, name)
        if found:
            columns[index] = found
    if not columns:
        raise InputError(f"{path}: no column is a measurement, such as qrs_ms or II_r_uV.")
    table: dict[str, dict[str, float]] = {}
    first_lines: dict[str, int] = {}
    for line, cells in sheet.rows:
        record = cells[record_column]
        first_line = first_lines.setdefault(record_key(record), line)
        if not record or first_line != line:
            raise InputError(
                f"{path}, line {line}: the record '{record}' is blank, or there twice."
            )
        table[record] = {}
        for index, (figure, scale) in columns.items():
            value = sheet.number(line, cells[index])
            if value is None:
                continue
            if not math.isclose(table[record].setdefault(figure, value * scale), value * scale):
                raise InputError(
                    f"{path}, line {line}: '{sheet.names[index]}' and an earlier column give "
                    f"different values for {figure}. Keep one of them."
                )
    return table


def other_columns(path: Path) -> list[str]:
    """Return the names of the columns that `read_table` leaves out."""
    names = read_sheet(path, RECORD_COLUMNS).names
    others = [name for name in names if name and name not in RECORD_COLUMNS]
    return [name for name in others if not _figure_and_scale(path, name)]


def _figure_and_scale(path: Path, column: str) -> tuple[str, float] | None:
    """Return the figure that a column holds and its factor to ms or µV; None if it holds none."""
    name, _, unit = column.rpartition("_")
    figure = _figure_named(name)
    if figure is None or (unit not in _TO_MS and unit not in _TO_MICROVOLTS):
        figure = _figure_named(column)
        unit = ""
    if figure is None:
        return None
    is_amplitude = figure.partition(".")[2] in AMPLITUDES
    scales = _TO_MICROVOLTS if is_amplitude else _TO_MS
    if unit not in scales:
        wanted = "uV or mV" if is_amplitude else "ms"
        raise InputError(
            f"{path}: the column '{column}' needs its unit, {wanted}, at the end of its name."
        )
    return figure, scales[unit]


def _figure_named(name: str) -> str | None:
    """Return the figure, such as `II.r`, that a column's name without its unit stands for."""
    name = _ALIASES.get(name, name)
    if name in INTERVALS:
        return name
    lead_name, _, wave = name.partition("_")
    lead = lead_named(lead_name)
    if wave == "p":
        wave = "p1"
    if lead and wave in AMPLITUDES + DURATIONS:
        return f"{lead}.{wave}"
    return None


def record_key(name: str) -> str:
    """Return the key by which a record's name is matched between tables.

    It ignores case, which people change, and a number's leading zeros, which spreadsheets drop.
    """
    return name.casefold().lstrip("0") if name.isdigit() else name.casefold()


def differences(
    reference: Table, measured: Table, quantities: tuple[str, ...]
) -> Iterator[Difference]:
    """Yield measured less reference, for each record and each figure of these quantities.

    Only the figures that the device gives for some record count. It is not tested on the others.
    """
    rows = {record_key(name): row for name, row in measured.items()}
    given = {figure for row in rows.values() for figure in row}
    for record, values in reference.items():
        row = rows.get(record_key(record), {})
        for figure, value in values.items():
            quantity = figure.rpartition(".")[2]
            if figure in given and quantity in quantities:
                # In a record that was measured, a wave without an amplitude is one of no height.
                absent = 0.0 if row and quantity in AMPLITUDES else math.inf
                yield Difference(record, figure, value, row.get(figure, absent) - value)


def spread(found: list[Difference], outliers: int) -> Spread:
    """Return the mean and deviation after the `outliers` furthest from the mean are removed.

    A missing value is furthest of all.
    """
    finite = [each.value for each in found if math.isfinite(each.value)]
    centre = float(np.mean(finite)) if finite else 0.0
    ranked = sorted(found, key=lambda each: -abs(each.value - centre))
    removed = tuple(ranked[:outliers])
    kept = [each.value for each in ranked[outliers:]]
    if len(kept) < 2 or not all(map(math.isfinite, kept)):
        return Spread(len(kept), math.nan, math.nan, removed)
    return Spread(len(kept), float(np.mean(kept)), float(np.std(kept, ddof=1)), removed)
