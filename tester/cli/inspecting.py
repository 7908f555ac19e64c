"""`inspect`."""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ecgtester.signals import paper, units
from ecgtester.signals.advice import warnings_on
from ecgtester.signals.errors import InputError, plain
from ecgtester.signals.formats import Source, open_source
from ecgtester.signals.recording import Recording
from ecgtester.signals.text import user_path

from ..model.wording import time_text
from .options import BAD_INPUT, DONE
from .source_flags import positive, warn, with_unit
from .tables import print_table

_PIECE = 2**19
_UNITS = {"heart_rate": "/min", "p_axis": "°", "qrs_axis": "°", "t_axis": "°"}


def inspect_files(
    files: list[Path],
    unit: str | None,
    rate_text: str | None,
    plot: Path | None,
    layout: paper.Layout,
    start_text: str | None,
    as_json: bool,
) -> int:
    """A bad file does not keep the others from being described. Returns the exit status."""
    rate, status = positive("--rate", rate_text, units.FREQUENCY), DONE
    if plot and len(files) > 1:
        raise InputError("--plot draws one file at a time.")
    for file in files:
        try:
            source = open_source(user_path(file), unit=unit, rate=rate)
            report = {"file": str(file), **_describe(source)}
            if plot:
                start = units.parse(with_unit(start_text or "0", "s"), units.TIME)
                _plot(source, start, layout, user_path(plot))
        except InputError as error:
            print(f"ecgtester: {plain(str(error))}", file=sys.stderr)
            status = BAD_INPUT
            continue
        warn([f"{file}: {warning}" for warning in report["warnings"]])
        if as_json:
            print(json.dumps(report, allow_nan=False), flush=True)
        else:
            _print(report)
    return status


def _describe(source: Source) -> dict[str, Any]:
    lows, highs = np.full((2, len(source.names)), np.nan)
    missing = np.zeros(len(source.names), int)
    for start in range(0, source.length, _PIECE):
        piece = source.read(start, min(start + _PIECE, source.length))
        piece[~np.isfinite(piece)] = np.nan
        lows = np.fmin(lows, np.fmin.reduce(piece, axis=1))
        highs = np.fmax(highs, np.fmax.reduce(piece, axis=1))
        missing += np.isnan(piece).sum(axis=1)

    def number(value: float) -> float | None:
        return None if np.isnan(value) else units.tidy(value) + 0.0

    leads = {
        name: {"min_mv": number(low), "max_mv": number(high), "missing": int(gaps)}
        for name, low, high, gaps in zip(source.names, lows, highs, missing, strict=True)
    }
    return {
        "format": source.format,
        "rate": units.tidy(source.rate),
        "samples": source.length,
        "leads": leads,
        "measurements": dict(source.analysis.measurements),
        "statements": list(source.analysis.statements),
        "warnings": warnings_on(source),
    }


def _plot(source: Source, start: float, layout: paper.Layout, path: Path) -> None:
    if not 0 <= start < source.duration:
        raise InputError(f"{source.path}: cannot start at {start:g} s of {source.duration:g} s.")
    first = int(start * source.rate)
    samples = source.read(first, min(source.length, first + round(paper.SECONDS * source.rate)))
    title = f"{source.path.name} from {start:g} s"
    paper.save(paper.draw(Recording(source.names, samples, source.rate), layout, title), path)


def _print(report: dict[str, Any]) -> None:
    seconds = report["samples"] / report["rate"]
    length = time_text(seconds) if seconds >= 60 else f"{seconds:.4g} s"
    about = f"{report['samples']} samples at {report['rate']:.6g} Hz, {length}"
    print(plain(f"{report['file']}: {report['format']}, {about}"))
    rows = [
        [
            name,
            *("" if v is None else f"{v:.4g}" for v in (lead["min_mv"], lead["max_mv"])),
            str(lead["missing"] or ""),
        ]
        for name, lead in report["leads"].items()
    ]
    print_table(["Channel", "Least, mV", "Most, mV", "Missing samples"], rows)
    figures = [f"{k} {v:g} {_UNITS.get(k, 'ms')}" for k, v in report["measurements"].items()]
    for lead_in, texts in (("measured", figures), ("states", report["statements"])):
        if texts:
            print(plain(f"The machine {lead_in}: {'; '.join(texts)}"))
    print()
