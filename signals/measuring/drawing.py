"""Draw the dominant beat of each lead on ECG paper, with its boundaries."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..paper import PEN, label, paper
from .dominant import BEFORE
from .program import EcgMeasurements

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SPEED = 50.0  # mm/s
_HEIGHT = 45.0  # mm for each lead
_LEAST_WIDTH = 130  # mm of paper, which the caption needs
_TALLEST = 2.6  # mV that fit at 10 mm/mV
# The boundaries of P are green, those of the QRS blue, and the end of T is purple.
_COLOURS = ("#1a7f37", "#1a7f37", "#0550ae", "#0550ae", "#8250df")


def draw_beat(found: EcgMeasurements, title: str) -> "Figure":
    """Return a figure of the measured beat, with the intervals and `title` in its caption.

    Measurements without a beat raise an InputError.
    """
    beat = found.dominant
    edges = found.boundaries
    if beat is None or edges is None:
        raise InputError(f"{title}: no beat was found, so there is none to draw.")
    marks = (edges.p_onset, edges.p_end, edges.qrs_onset, edges.qrs_end, edges.t_end)
    times = np.arange(beat.samples.shape[1]) / beat.rate - BEFORE
    begin = (edges.p_onset or edges.qrs_onset - 0.2) - 0.08
    end = (edges.t_end or 0.4) + 0.1
    shown = (times >= begin) & (times <= end)
    qrs_onset = round((BEFORE + edges.qrs_onset) * beat.rate)
    samples = beat.samples - beat.samples[:, [qrs_onset]]
    gain = _gain(np.abs(samples).max())

    width = 5 * math.ceil((end - begin) * _SPEED / 5 + 1)  # in whole squares of 5 mm
    rows = min(3, len(beat.names))
    columns = math.ceil(len(beat.names) / rows)
    figure, axes = paper(max(_LEAST_WIDTH, width * columns + 5), _HEIGHT * rows + 10)
    for index, (name, trace) in enumerate(zip(beat.names, samples, strict=True)):
        column, row = divmod(index, rows)
        left = 5 + width * column
        level = _HEIGHT * (rows - row) - 15
        axes.plot(left + _SPEED * (times[shown] - begin), level + gain * trace[shown], **PEN)
        label(axes, left, level + 16, name, weight="bold")
        for mark, colour in zip(marks, _COLOURS, strict=True):
            if mark is not None:
                across = left + _SPEED * (mark - begin)
                axes.vlines(across, level - 12, level + 12, colour, linewidth=0.5)
    intervals = "  ".join(
        f"{name.upper()} {ms:.0f}" for name, ms in found.intervals.items() if ms and name != "pp"
    )
    label(axes, 2, 1.5, f"{_SPEED:g} mm/s   {gain:g} mm/mV   {intervals} ms   {title}")
    return figure


def _gain(peak: float) -> float:
    """Return 10 mm/mV, halved until a wave of `peak` mV fits."""
    halvings = max(0, math.ceil(math.log2(max(peak, 1e-9) / _TALLEST)))
    return float(10 / 2**halvings)
