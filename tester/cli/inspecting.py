"""`inspect`: describes the channels of recordings, and draws them on ECG paper."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ecgtester.signals import units
from ecgtester.signals.errors import InputError, printable
from ecgtester.signals.text import user_path

from . import options
from .options import option, positive
from .tables import print_table
from .trouble import BAD_INPUT, DONE, complain, reporting_trouble, warn

if TYPE_CHECKING:
    from ecgtester.signals.formats import Source
    from ecgtester.signals.paper import Layout

commands = typer.Typer()

_PIECE = 2**19  # samples read at a time, so that memory stays flat
# The units of the machine's own measurements. All others are in ms.
_UNITS = {"heart_rate": "/min", "p_axis": "°", "qrs_axis": "°", "t_axis": "°"}


@commands.command()
@reporting_trouble()
def inspect(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    unit: options.Unit = None,
    rate: options.Rate = None,
    plot: Annotated[Path | None, option("FILE", "Draw ten seconds on ECG paper.")] = None,
    layout: Annotated[
        Literal["3x4", "6x2", "cabrera", "rows"], typer.Option(case_sensitive=False)
    ] = "3x4",
    start: Annotated[str | None, option("S", "Where the picture starts.")] = None,
    as_json: options.Json = False,
) -> None:
    """Describe recordings."""
    from ecgtester.signals.formats import open_source

    hertz = positive("--rate", rate, units.FREQUENCY)
    if plot and len(files) > 1:
        raise InputError("--plot draws one file at a time.")
    status = DONE
    for file in files:
        try:
            source = open_source(user_path(file), unit=unit, rate=hertz)
            report = _describe(file, source)
            if plot:
                _plot(source, options.seconds(start or "0"), layout, user_path(plot))
        except InputError as error:  # a bad file does not keep the others from being described
            complain(error)
            status = BAD_INPUT
            continue
        warn(f"{file}: {warning}" for warning in report["warnings"])
        if as_json:
            print(json.dumps(report, allow_nan=False), flush=True)
        else:
            _print_report(report)
    raise typer.Exit(status)


def _describe(file: Path, source: Source) -> dict[str, Any]:
    from ecgtester.signals.advice import warnings_on

    leads = _channel_ranges(source)
    return {
        "file": str(file),
        "format": source.format,
        "rate": units.tidy(source.rate),
        "samples": source.length,
        "leads": leads,
        "measurements": dict(source.analysis.measurements),
        "statements": list(source.analysis.statements),
        "warnings": warnings_on(source),
    }


def _channel_ranges(source: Source) -> dict[str, dict[str, float | None]]:
    """Return each channel's least and greatest value in mV, and how many samples it lacks."""
    import numpy as np

    lows = np.full(len(source.names), np.nan)
    highs = np.full(len(source.names), np.nan)
    missing = np.zeros(len(source.names), int)
    for start in range(0, source.length, _PIECE):
        piece = source.read(start, min(start + _PIECE, source.length))
        piece[~np.isfinite(piece)] = np.nan
        lows = np.fmin(lows, np.fmin.reduce(piece, axis=1))
        highs = np.fmax(highs, np.fmax.reduce(piece, axis=1))
        missing += np.isnan(piece).sum(axis=1)
    return {
        name: {"min_mv": _json_number(low), "max_mv": _json_number(high), "missing": int(gaps)}
        for name, low, high, gaps in zip(source.names, lows, highs, missing, strict=True)
    }


def _json_number(value: float) -> float | None:
    if math.isnan(value):
        return None
    return units.tidy(value) + 0.0  # the sum turns -0.0 into 0.0


def _plot(source: Source, start: float, layout: Layout, path: Path) -> None:
    from ecgtester.signals import paper
    from ecgtester.signals.recording import Recording

    if not 0 <= start < source.duration:
        raise InputError(f"{source.path}: cannot start at {start:g} s of {source.duration:g} s.")
    first = int(start * source.rate)
    last = min(source.length, first + round(paper.SECONDS * source.rate))
    recording = Recording(source.names, source.read(first, last), source.rate)
    title = f"{source.path.name} from {start:g} s"
    paper.save(paper.draw(recording, layout, title), path)


def _print_report(report: dict[str, Any]) -> None:
    from ..model.wording import time_text

    seconds = report["samples"] / report["rate"]
    length = time_text(seconds) if seconds >= 60 else f"{seconds:.4g} s"
    about = f"{report['samples']} samples at {report['rate']:.6g} Hz, {length}"
    print(printable(f"{report['file']}: {report['format']}, {about}"))
    rows = [
        [name, _cell(lead["min_mv"]), _cell(lead["max_mv"]), str(lead["missing"] or "")]
        for name, lead in report["leads"].items()
    ]
    print_table(["Channel", "Least, mV", "Most, mV", "Missing samples"], rows)
    figures = [
        f"{name} {value:g} {_UNITS.get(name, 'ms')}"
        for name, value in report["measurements"].items()
    ]
    if figures:
        print(printable(f"The machine measured: {'; '.join(figures)}"))
    if report["statements"]:
        print(printable(f"The machine states: {'; '.join(report['statements'])}"))
    print()


def _cell(millivolts: float | None) -> str:
    return "" if millivolts is None else f"{millivolts:.4g}"
