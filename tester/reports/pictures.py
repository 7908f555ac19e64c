"""A report's pictures, as PNG: traces over what was expected, and responses with their masks."""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.measurement import Measurement
from .expected import Line

if TYPE_CHECKING:  # the terminal UI draws panels too, and should not wait for matplotlib
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDTH = 180.0  # mm of a picture
_HEIGHT = 48.0
_MM_PER_INCH = 25.4
_SMALL = 7  # points
_WILD = 1e9  # at which samples are cut off
_EXPECTED = "#8ec1f5"
_RED = "#b42318"
_LIMIT_MARKERS = {"low": 10, "high": 11}  # matplotlib's carets that point up and down
_MOST_NAMES = 25  # along an axis
_MANY = 100  # points, beyond which they are drawn small
_MARK_STYLES: dict[str, dict[str, Any]] = {
    "point": {"color": "black", "marker": "o", "linestyle": ""},
    "aside": {"color": "#9a6700", "marker": "x", "linestyle": ""},
    "bound": {"color": _RED, "marker": "_", "linestyle": "", "markersize": 12},
    "level": {"color": "#0550ae", "linewidth": 1},
    "moment": {"color": "black", "linewidth": 0.8},
    "deadline": {"color": _RED, "linewidth": 0.8, "linestyle": "--"},
}
_UPRIGHT = ("moment", "deadline")


@dataclass(frozen=True)
class Picture:
    """A PNG image with its size on the page and its caption."""

    png: bytes
    width: float  # mm, like the height
    height: float
    caption: str


@dataclass(frozen=True)
class Marks:
    """Points as (x, y). A "level" is a line across at each y, and an upright kind one at each x."""

    label: str
    kind: str  # a key of _MARK_STYLES
    points: Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Panel:
    """One pair of axes: what was recorded, over what was expected, between any limits."""

    title: str
    recorded: Line | None
    expected: Line | None = None
    limits: tuple[float, ...] = ()
    unit: str = "mV"
    scale: tuple[float, float] | None = None  # from bottom to top, where the lines do not set it
    reported: bool = False  # the line joins the EUT's reports, and is no trace
    comparable: bool = False
    marks: Sequence[Marks] = ()
    names: Sequence[str] = ()  # of the places 0, 1, 2 and so on, which stand in for time
    for_comparison: bool = False  # it shows another trial than the one that was measured


def _figure(**options: Any) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(**options)


def _picture(figure: "Figure", caption: str) -> Picture:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=150)
    width, height = figure.get_size_inches() * _MM_PER_INCH
    return Picture(png.getvalue(), float(width), float(height), caption)


def panels(drawn: Sequence[Panel], caption: str) -> Picture:
    """Draw panels side by side."""
    figure = _figure(figsize=(_WIDTH / _MM_PER_INCH, _HEIGHT / _MM_PER_INCH))
    bottom = 0.28 if any(panel.names for panel in drawn) else 0.2
    figure.subplots_adjust(left=0.095, right=0.985, bottom=bottom, top=0.83, wspace=0.22)
    keys: dict[str, Artist] = {}
    for index, (panel, (low, high)) in enumerate(zip(drawn, scales(drawn), strict=True), 1):
        axes = figure.add_subplot(1, len(drawn), index)
        _draw(axes, panel)
        axes.set_ylim(low, high)
        handles, names = axes.get_legend_handles_labels()
        keys.update(zip(names, handles, strict=True))
    figure.legend(
        keys.values(),
        keys,
        loc="upper right",
        ncols=4,
        fontsize=_SMALL,
        frameon=False,
        borderpad=0,
    )
    return _picture(figure, caption)


def scales(drawn: Sequence[Panel]) -> list[tuple[float, float]]:
    """Return the bottom and top of each panel. Those that are `comparable` get the same height."""
    pairs = [(panel, panel.scale or _range(panel)) for panel in drawn]
    common = max((high - low for panel, (low, high) in pairs if panel.comparable), default=0.0)
    widened = []
    for panel, (low, high) in pairs:
        spare = (common - high + low) / 2 if panel.comparable else 0.0
        widened.append((low - spare, high + spare))
    return widened


def _range(panel: Panel) -> tuple[float, float]:
    lines = [line.values for line in (panel.recorded, panel.expected) if line]
    marked = [y for marks in panel.marks if marks.kind not in _UPRIGHT for _, y in marks.points]
    values = np.concatenate([*lines, np.array([*panel.limits, *marked])])
    values = np.clip(values[np.isfinite(values)], -_WILD, _WILD)
    low, high = (values.min(), values.max()) if values.size else (0.0, 0.0)
    spare = max(0.08 * (high - low), 1.0 if panel.reported or panel.unit == "ms" else 0.002)
    return float(low - spare), float(high + spare)


def _draw(axes: "Axes", panel: Panel) -> None:
    if line := panel.expected:
        name = "Expected" if panel.recorded else "Applied"
        axes.plot(line.times, line.values, color=_EXPECTED, linewidth=2, label=name)
    if line := panel.recorded:
        style: dict[str, Any] = {"linewidth": 0.6, "label": "Recorded"}
        if panel.reported:
            style = {"drawstyle": "steps-post", "marker": ".", "markersize": 2, "label": "Reported"}
        axes.plot(line.times, np.clip(line.values, -_WILD, _WILD), color="black", **style)
    for marks in panel.marks:
        _mark(axes, marks)
    for limit in panel.limits:
        axes.axhline(limit, color=_RED, linewidth=0.8, linestyle="--", label="Limit")
    axes.set_title(panel.title, loc="left", fontsize=_SMALL + 1, pad=3, parse_math=False)
    axes.set_xlabel("Time, s", fontsize=_SMALL, labelpad=1)
    axes.set_ylabel(panel.unit, fontsize=_SMALL, labelpad=2, parse_math=False)
    axes.margins(x=0.03 if panel.reported else 0)
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=6)
    axes.tick_params(labelsize=_SMALL)
    axes.grid(alpha=0.25)
    if panel.names:
        every = math.ceil(len(panel.names) / _MOST_NAMES)
        places = range(0, len(panel.names), every)
        names = panel.names[::every]
        axes.set_xticks(places, names, rotation=35, ha="right", parse_math=False)
        axes.set(xlabel="", xlim=(-0.5, len(panel.names) - 0.5))


def _mark(axes: "Axes", marks: Marks) -> None:
    points = [(x, y) for x, y in marks.points if abs(y) < _WILD]
    size = 1.5 if len(points) > _MANY and marks.kind != "bound" else 3.5
    style: dict[str, Any] = {"label": marks.label, "markersize": size, **_MARK_STYLES[marks.kind]}
    if marks.kind in _UPRIGHT:
        for x, _ in points:
            axes.axvline(x, **style)
    elif marks.kind == "level":
        for _, y in points:
            axes.axhline(y, **style)
    elif points:
        axes.plot([x for x, _ in points], [y for _, y in points], **style)


def response(measurements: Sequence[Measurement]) -> Picture:
    """Draw the worst measurement at each frequency, with its limits. Each must have a frequency."""
    worst_last = sorted(measurements, key=lambda m: -m.margin)
    worst = {float(m.where["frequency"]): m for m in worst_last}
    frequencies, points = zip(*sorted(worst.items()), strict=True)
    figure = _figure(figsize=(_WIDTH / _MM_PER_INCH, 2.2), layout="constrained")
    axes = figure.add_subplot(
        xscale="log",
        xlabel="Frequency, Hz",
        ylabel=f"{points[0].name.capitalize()}, {points[0].unit}",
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
