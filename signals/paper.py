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

SPEED, GAIN, SECONDS = 25.0, 10.0, 10.0
_LEFT = 10.0  # mm, for the calibration pulse
_CHEST = ("V1", "V2", "V3", "V4", "V5", "V6")
_STANDARD = ("I", "II", "III", "aVR", "aVL", "aVF", *_CHEST)
_ORDERS = {
    "3x4": (3, _STANDARD),
    "6x2": (6, _STANDARD),
    "cabrera": (6, ("aVL", "I", "-aVR", "II", "aVF", "III", *_CHEST)),
}
_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def draw(recording: Recording, layout: Layout = "3x4", title: str = "") -> "Figure":
    """The first ten seconds. Without the twelve leads, each channel has a row of its own."""
    recording = with_limb_leads(recording)
    rows = _rows(recording, layout)
    samples = recording.samples[:, : round(SECONDS * recording.rate)]
    leads = {name: _centred(row) for name, row in zip(recording.names, samples, strict=True)}
    leads |= {"-aVR": -leads["aVR"]} if "aVR" in leads else {}
    # As a cardiograph does, halve the gain until the rows keep clear of each other.
    tallest = max(float(np.nanmax(np.abs(np.append(row, 0)))) for row in leads.values())
    gain = GAIN / 2 ** max(0, math.ceil(math.log2(max(tallest, 1e-9) / 3.2)))
    pitch = 30 if len(rows) > 4 else 40
    figure, axes = paper(_LEFT + SECONDS * SPEED + 5, pitch * len(rows) + 10)
    times = np.arange(samples.shape[1]) / recording.rate
    for index, names in enumerate(rows):
        level = pitch * (len(rows) - index - 0.5) + 5
        axes.plot([1, 2.5, 2.5, 7.5, 7.5, 9], level + gain * np.array([0, 0, 1, 1, 0, 0]), **PEN)
        for column, name in enumerate(names):
            begin, end = (SECONDS * n / len(names) for n in (column, column + 1))
            shown = (times >= begin) & (times < end - 0.02 * (len(names) > 1))
            axes.plot(_LEFT + SPEED * times[shown], level + gain * leads[name][shown], **PEN)
            label(axes, _LEFT + SPEED * begin + 1, level + 9, name, weight="bold")
    label(axes, 2, 1.5, f"{SPEED:g} mm/s   {gain:g} mm/mV   {title}")
    return figure


PEN: dict[str, Any] = {"color": "black", "linewidth": 0.6}


def _rows(recording: Recording, layout: Layout) -> Sequence[Sequence[str]]:
    if layout == "rows" or not set(_STANDARD) <= set(recording.names):
        return [[name] for name in recording.names[:32]]
    count, order = _ORDERS[layout]
    others = [[name] for name in recording.names if name not in _STANDARD]
    return [*(order[row::count] for row in range(count)), ["II"], *others[:8]]


def _centred(row: Array) -> Array:
    known = row[np.isfinite(row)]
    return np.asarray(row - np.median(known)) if known.size else row


def paper(width: float, height: float) -> tuple["Figure", "Axes"]:
    """A sheet whose coordinates are true millimetres."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width / 25.4, height / 25.4), dpi=150)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    for step, colour, weight in ((1, "#f8dcdc", 0.25), (5, "#eda5a5", 0.5)):
        axes.vlines(np.arange(0, width + 0.1, step), 0, height, colour, linewidth=weight, zorder=0)
        axes.hlines(np.arange(0, height + 0.1, step), 0, width, colour, linewidth=weight, zorder=0)
    return figure, axes


def label(axes: "Axes", x: float, y: float, text: str, weight: str = "normal") -> None:
    axes.text(x, y, text, fontsize=8, weight=weight, parse_math=False)


def save(figure: "Figure", path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: end a picture's name in .png, .svg or .pdf.")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # of a name that the font cannot draw
            figure.savefig(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}).") from error
