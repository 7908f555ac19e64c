"""The dominant beat of each lead on ECG paper, with its boundaries."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..paper import PEN, label, paper
from .dominant import BEFORE
from .program import EcgMeasurements

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SPEED, _HEIGHT = 50.0, 45.0  # mm/s; mm for each lead
_COLOURS = ("#1a7f37", "#1a7f37", "#0550ae", "#0550ae", "#8250df")


def draw_beat(found: EcgMeasurements, title: str) -> "Figure":
    beat, edges = found.dominant, found.boundaries
    if beat is None or edges is None:
        raise InputError(f"{title}: no beat was found, so there is none to draw.")
    marks = (edges.p_onset, edges.p_end, edges.qrs_onset, edges.qrs_end, edges.t_end)
    times = np.arange(beat.samples.shape[1]) / beat.rate - BEFORE
    begin, end = (edges.p_onset or edges.qrs_onset - 0.2) - 0.08, (edges.t_end or 0.4) + 0.1
    shown, width = (times >= begin) & (times <= end), 5 * math.ceil((end - begin) * _SPEED / 5 + 1)
    samples = beat.samples - beat.samples[:, [round((BEFORE + edges.qrs_onset) * beat.rate)]]
    gain = 10 / 2 ** max(0, math.ceil(math.log2(max(np.abs(samples).max(), 1e-9) / 2.6)))
    rows = min(3, len(beat.names))
    figure, axes = paper(
        max(130, width * math.ceil(len(beat.names) / rows) + 5), _HEIGHT * rows + 10
    )
    for index, (name, row) in enumerate(zip(beat.names, samples, strict=True)):
        left, level = 5 + width * (index // rows), _HEIGHT * (rows - index % rows) - 15
        axes.plot(left + _SPEED * (times[shown] - begin), level + gain * row[shown], **PEN)
        label(axes, left, level + 16, name, weight="bold")
        for mark, colour in zip(marks, _COLOURS, strict=True):
            if mark is not None:
                axes.vlines(
                    left + _SPEED * (mark - begin), level - 12, level + 12, colour, linewidth=0.5
                )
    figures = (f"{k.upper()} {v:.0f}" for k, v in found.intervals.items() if v and k != "pp")
    label(axes, 2, 1.5, f"{_SPEED:g} mm/s   {gain:g} mm/mV   {'  '.join(figures)} ms   {title}")
    return figure
