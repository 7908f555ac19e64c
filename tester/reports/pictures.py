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

_WIDTH, _ROW = 180.0, 25.0  # mm


@dataclass(frozen=True)
class Picture:
    png: bytes
    width: float  # mm, like the height
    height: float
    caption: str


def _picture(figure: Figure, caption: str) -> Picture:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=150)
    width, height = figure.get_size_inches() * 25.4
    return Picture(png.getvalue(), float(width), float(height), caption)


def trace(recording: Recording, leads: Sequence[str], caption: str) -> Picture:
    """The gain and the speed are doubled or halved until the trace can be read."""
    speed = SPEED * 2 ** min(
        3, max(0, int(math.log2(_WIDTH / SPEED / max(recording.duration, 1e-3))))
    )
    count = round((_WIDTH - 5) / speed * recording.rate)
    rows = np.array([recording[lead][:count] for lead in leads])
    rows[~np.isfinite(rows)] = np.nan
    finite = np.nan_to_num(rows)
    rows -= (finite.max(axis=1, keepdims=True) + finite.min(axis=1, keepdims=True)) / 2
    gain = 10 * 2 ** min(
        5, math.floor(math.log2(0.085 * _ROW / max(np.ptp(finite, axis=1).max(), 1e-6)))
    )
    figure, axes = paper(_WIDTH, _ROW * len(rows))
    for index, (lead, row) in enumerate(zip(leads, rows, strict=True)):
        level = _ROW * (len(rows) - index - 0.5)
        axes.plot(
            5 + speed * np.arange(len(row)) / recording.rate,
            level + gain * row,
            color="black",
            linewidth=0.4,
        )
        label(axes, 0.5, level + 8, lead, weight="bold")
    return _picture(figure, f"{caption} ({speed:g} mm/s, {gain:g} mm/mV)")


def response(measurements: Sequence[Measurement]) -> Picture:
    """Each has a frequency. The worst at each is drawn, and its limits."""
    worst = {float(m.where["frequency"]): m for m in sorted(measurements, key=lambda m: -m.margin)}
    frequencies, points = zip(*sorted(worst.items()), strict=True)
    figure = Figure(figsize=(_WIDTH / 25.4, 2.2), layout="constrained")
    axes = figure.add_subplot(
        xscale="log", xlabel="Hz", ylabel=f"{points[0].name}, {points[0].unit}"
    )
    axes.plot(
        frequencies, [m.value for m in points], "o-", color="#0550ae", markersize=3, linewidth=1
    )
    for side, marker in (("low", 10), ("high", 11)):
        limits = [math.nan if getattr(m, side) is None else getattr(m, side) for m in points]
        axes.step(
            frequencies,
            limits,
            where="mid",
            color="#b42318",
            linewidth=1,
            marker=marker,
            markersize=4,
        )
    failed = [(f, m.value) for f, m in zip(frequencies, points, strict=True) if m.margin < 0]
    axes.scatter(
        [f for f, _ in failed], [v for _, v in failed], 70, "#b42318", marker="x", zorder=3
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(which="both", alpha=0.25)
    axes.tick_params(labelsize=8)
    return _picture(figure, "The worst value at each frequency, between its limits; x is outside")
