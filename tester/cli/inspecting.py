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
from .options import option
from .printouts import page_json, page_text, plot_page, print_measurements
from .tables import print_table
from .trouble import for_each_file, reporting_trouble, warn

if TYPE_CHECKING:
    from ecgtester.signals.formats import Source
    from ecgtester.signals.paper import Layout

commands = typer.Typer()

_PIECE = 2**19  # samples read at a time, so that memory stays flat


@commands.command()
@reporting_trouble()
def inspect(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    unit: options.Unit = None,
    rate: options.Rate = None,
    speed: options.Speed = None,
    gain: options.PageGain = None,
    page_layout: options.PageLayout = None,
    plot: Annotated[
        Path | None,
        option("FILE", "Draw ten seconds on ECG paper, or what was found on a printout."),
    ] = None,
    layout: Annotated[
        Literal["3x4", "6x2", "cabrera", "rows"], typer.Option(case_sensitive=False)
    ] = "3x4",
    start: Annotated[str | None, option("S", "Where the picture starts.")] = None,
    as_json: options.Json = False,
) -> None:
    """Describe recordings."""
    open_file = options.opener(unit, rate, speed, gain, page_layout)
    plot = options.picture_path(plot, files)

    def inspect_one(file: Path) -> None:
        source = open_file(user_path(file))
        report = _describe(file, source)
        if plot and source.printout and start is None:
            plot_page(source, source.printout, plot)
        elif plot:
            _plot(source, options.seconds(start or "0"), layout, plot)
        warn(f"{file}: {warning}" for warning in report["warnings"])
        if as_json:
            print(json.dumps(report, allow_nan=False), flush=True)
        else:
            _print_report(report, source)

    raise typer.Exit(for_each_file(files, inspect_one))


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
        **({"printout": page_json(source.printout)} if source.printout else {}),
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


def _print_report(report: dict[str, Any], source: Source) -> None:
    from ..model.wording import time_text

    seconds = report["samples"] / report["rate"]
    length = time_text(seconds) if seconds >= 60 else f"{seconds:.4g} s"
    about = f"{report['samples']} samples at {report['rate']:.6g} Hz, {length}"
    print(printable(f"{report['file']}: {report['format']}, {about}"))
    leads = report["leads"]
    if source.printout:
        print(printable(f"The page: {page_text(source.printout)}"))
        spans = source.printout.spans.items()
        heading = "Shown, s"
        extents = {name: f"{start:.2f} to {start + shown:.2f}" for name, (start, shown) in spans}
    else:
        heading = "Missing samples"
        extents = {name: str(lead["missing"] or "") for name, lead in leads.items()}
    rows = [
        [name, _cell(lead["min_mv"]), _cell(lead["max_mv"]), extents[name]]
        for name, lead in leads.items()
    ]
    print_table(["Channel", "Least, mV", "Most, mV", heading], rows)
    print_measurements(report["measurements"])
    if report["statements"]:
        print(printable(f"The machine states: {'; '.join(report['statements'])}"))
    print()


def _cell(millivolts: float | None) -> str:
    return "" if millivolts is None else f"{millivolts:.4g}"
