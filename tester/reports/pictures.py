"""A report's pictures, as PNG: traces on ECG paper, and responses with their masks."""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from ecgtester.signals.paper import SPEED, label, paper
from ecgtester.signals.recording import Recording

from ..model.measurement import Measurement

_WIDTH = 180.0  # mm of a picture
_ROW = 25.0  # mm for each lead
_INDENT = 5  # mm before a trace, for its name
_MM_PER_INCH = 25.4
_MOST_SPEED_DOUBLINGS = 3
_MOST_GAIN_DOUBLINGS = 5
_MOST_SWING = 0.085 * _ROW  # mV that fill 85 % of a row at 10 mm/mV
_RED = "#b42318"
_LIMIT_MARKERS = {"low": 10, "high": 11}  # matplotlib's carets that point up and down


@dataclass(frozen=True)
class Picture:
    """A PNG image with its size on the page and its caption."""

    png: bytes
    width: float  # mm, like the height
    height: float
    caption: str


def _picture(figure: Figure, caption: str) -> Picture:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=150)
    width, height = figure.get_size_inches() * _MM_PER_INCH
    return Picture(png.getvalue(), float(width), float(height), caption)


def trace(recording: Recording, leads: Sequence[str], caption: str) -> Picture:
    """Draw these leads on ECG paper, with gain and speed doubled or halved until they read well."""
    times_it_fits = _WIDTH / SPEED / max(recording.duration, 1e-3)
    speed_doublings = max(0, int(math.log2(times_it_fits)))
    speed = SPEED * 2 ** min(_MOST_SPEED_DOUBLINGS, speed_doublings)
    count = round((_WIDTH - _INDENT) / speed * recording.rate)
    rows = np.array([recording[lead][:count] for lead in leads])
    rows[~np.isfinite(rows)] = np.nan
    finite = np.nan_to_num(rows)
    rows -= (finite.max(axis=1, keepdims=True) + finite.min(axis=1, keepdims=True)) / 2
    swing = max(np.ptp(finite, axis=1).max(), 1e-6)
    gain_doublings = math.floor(math.log2(_MOST_SWING / swing))
    gain = 10 * 2 ** min(_MOST_GAIN_DOUBLINGS, gain_doublings)
    figure, axes = paper(_WIDTH, _ROW * len(rows))
    for index, (lead, row) in enumerate(zip(leads, rows, strict=True)):
        level = _ROW * (len(rows) - index - 0.5)
        axes.plot(
            _INDENT + speed * np.arange(len(row)) / recording.rate,
            level + gain * row,
            color="black",
            linewidth=0.4,
        )
        label(axes, 0.5, level + 8, lead, weight="bold")
    return _picture(figure, f"{caption} ({speed:g} mm/s, {gain:g} mm/mV)")


def response(measurements: Sequence[Measurement]) -> Picture:
    """Draw the worst measurement at each frequency, with its limits. Each must have a frequency."""
    worst_last = sorted(measurements, key=lambda m: -m.margin)
    worst = {float(m.where["frequency"]): m for m in worst_last}
    frequencies, points = zip(*sorted(worst.items()), strict=True)
    figure = Figure(figsize=(_WIDTH / _MM_PER_INCH, 2.2), layout="constrained")
    axes = figure.add_subplot(
        xscale="log", xlabel="Hz", ylabel=f"{points[0].name}, {points[0].unit}"
    )
    axes.plot(
        frequencies, [m.value for m in points], "o-", color="#0550ae", markersize=3, linewidth=1
    )
    for side, marker in _LIMIT_MARKERS.items():
        limits = [math.nan if getattr(m, side) is None else getattr(m, side) for m in points]
        axes.step(
            frequencies,
            limits,
            where="mid",
            color=_RED,
            linewidth=1,
            marker=marker,
            markersize=4,
        )
    failed = [frequency for frequency in frequencies if worst[frequency].margin < 0]
    values = [worst[frequency].value for frequency in failed]
    axes.scatter(failed, values, s=70, c=_RED, marker="x", zorder=3)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(which="both", alpha=0.25)
    axes.tick_params(labelsize=8)
    return _picture(figure, "The worst value at each frequency, between its limits; x is outside")
