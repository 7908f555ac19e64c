"""A recording drawn on ECG paper, at 25 mm/s and 10 mm/mV."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .errors import InputError
from .leadmap import with_limb_leads
from .recording import Array, Recording

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Layout = Literal["3x4", "6x2", "cabrera", "rows"]

SPEED = 25.0  # mm/s
GAIN = 10.0  # mm/mV
SECONDS = 10.0  # that a sheet shows
PEN: dict[str, Any] = {"color": "black", "linewidth": 0.6}
_MM_PER_INCH = 25.4
_LEFT = 10.0  # mm, for the calibration pulse
_MARGIN = 5  # mm, on the other three sides
_TALLEST = 3.2  # mV at which rows still keep clear of each other at the full gain
_COLUMN_GAP = 0.02  # s left blank between the leads of a row
_MOST_ROWS = 32  # of single channels
_MOST_EXTRA_ROWS = 8  # below the twelve leads
_CHEST = ("V1", "V2", "V3", "V4", "V5", "V6")
_STANDARD = ("I", "II", "III", "aVR", "aVL", "aVF", *_CHEST)
_ORDERS = {  # the number of rows, and the leads from the first column to the last
    "3x4": (3, _STANDARD),
    "6x2": (6, _STANDARD),
    "cabrera": (6, ("aVL", "I", "-aVR", "II", "aVF", "III", *_CHEST)),
}
_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def draw(recording: Recording, layout: Layout = "3x4", title: str = "") -> "Figure":
    """Return a sheet that shows the recording's first ten seconds.

    Without the twelve leads, each channel has a row of its own.
    """
    recording = with_limb_leads(recording)
    rows = _rows(recording, layout)
    samples = recording.samples[:, : round(SECONDS * recording.rate)]
    leads = {name: _centred(row) for name, row in zip(recording.names, samples, strict=True)}
    if "aVR" in leads:
        leads["-aVR"] = -leads["aVR"]
    gain = _fitting_gain(leads)
    pitch = 30 if len(rows) > 4 else 40  # mm from row to row
    figure, axes = paper(_LEFT + SECONDS * SPEED + _MARGIN, pitch * len(rows) + 2 * _MARGIN)
    times = np.arange(samples.shape[1]) / recording.rate
    for index, names in enumerate(rows):
        level = pitch * (len(rows) - index - 0.5) + _MARGIN
        _draw_calibration_pulse(axes, level, gain)
        gap = _COLUMN_GAP if len(names) > 1 else 0.0
        for column, name in enumerate(names):
            begin = SECONDS * column / len(names)
            end = SECONDS * (column + 1) / len(names)
            shown = (times >= begin) & (times < end - gap)
            axes.plot(_LEFT + SPEED * times[shown], level + gain * leads[name][shown], **PEN)
            label(axes, _LEFT + SPEED * begin + 1, level + 9, name, weight="bold")
    label(axes, 2, 1.5, f"{SPEED:g} mm/s   {gain:g} mm/mV   {title}")
    return figure


def _fitting_gain(leads: dict[str, Array]) -> float:
    """Return mm/mV, halved as a cardiograph does until the rows keep clear of each other."""
    tallest = max(float(np.nanmax(np.abs(np.append(row, 0)))) for row in leads.values())
    halvings = max(0, math.ceil(math.log2(max(tallest, 1e-9) / _TALLEST)))
    return float(GAIN / 2**halvings)


def _draw_calibration_pulse(axes: "Axes", level: float, gain: float) -> None:
    axes.plot([1, 2.5, 2.5, 7.5, 7.5, 9], level + gain * np.array([0, 0, 1, 1, 0, 0]), **PEN)


def _rows(recording: Recording, layout: Layout) -> Sequence[Sequence[str]]:
    """Return the names of the leads in each row of the sheet, from the top."""
    if layout == "rows" or not set(_STANDARD) <= set(recording.names):
        return [[name] for name in recording.names[:_MOST_ROWS]]
    count, order = _ORDERS[layout]
    others = [[name] for name in recording.names if name not in _STANDARD]
    return [*(order[row::count] for row in range(count)), ["II"], *others[:_MOST_EXTRA_ROWS]]


def _centred(row: Array) -> Array:
    known = row[np.isfinite(row)]
    return np.asarray(row - np.median(known)) if known.size else row


def paper(width: float, height: float) -> tuple["Figure", "Axes"]:
    """Return an empty sheet of ECG paper of this size in mm. Its coordinates are true mm."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width / _MM_PER_INCH, height / _MM_PER_INCH), dpi=150)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    for step, colour, weight in ((1, "#f8dcdc", 0.25), (5, "#eda5a5", 0.5)):
        axes.vlines(np.arange(0, width + 0.1, step), 0, height, colour, linewidth=weight, zorder=0)
        axes.hlines(np.arange(0, height + 0.1, step), 0, width, colour, linewidth=weight, zorder=0)
    return figure, axes


def label(axes: "Axes", x: float, y: float, text: str, weight: str = "normal") -> None:
    """Write plain text on a sheet, `x` mm from its left edge and `y` mm from its bottom."""
    axes.text(x, y, text, fontsize=8, weight=weight, parse_math=False)


def save(figure: "Figure", path: Path) -> None:
    """Write a figure to a picture file, in the format that the name's suffix gives."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: end a picture's name in .png, .svg or .pdf.")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # of a name that the font cannot draw
            figure.savefig(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}).") from error
