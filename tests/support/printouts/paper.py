"""What all makers share: the places of the leads, their points, and the 1 mV pulse."""

from typing import NamedTuple

import numpy as np

TWELVE = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
STRIPS = {0: (), 1: ("II",), 3: ("V1", "II", "V5")}


class Cell(NamedTuple):
    """One trace: its lead and row, and where it begins and how long it is, in seconds."""

    lead: str
    row: int
    start: float
    length: float


def cells(layout, seconds=10.0, names=TWELVE):
    """The traces of a layout such as `3x4+1`: rows by columns, and rhythm strips."""
    block, _, strips = layout.partition("+")
    rows, columns = map(int, block.split("x"))
    length = seconds / columns
    found = [
        Cell(name, n % rows, n // rows * length, length)
        for n, name in enumerate(names[: rows * columns])
    ]
    return found + [
        Cell(name, rows + n, 0.0, seconds) for n, name in enumerate(STRIPS[int(strips or 0)])
    ]


def points(samples, rate, start, count, per_second):
    """Times from `start` and values in mV of `count` points, or of as many as there are."""
    times = np.arange(count) / per_second
    times = times[(start + times) * rate <= len(samples) - 1 + 1e-6]
    return times, np.interp((start + times) * rate, np.arange(len(samples)), samples)


def stepped(values, step):
    return np.round(np.asarray(values) / step) * step


def pulse(left, base, height, width=5.0, foot=1.0):
    """The corners of a calibration pulse."""
    x = left + np.array([0, foot, foot, foot + width, foot + width, 2 * foot + width])
    return x, base - height * np.array([0, 0, 1, 1, 0, 0])


def gain_of(lead, gain):
    """A lead's mm/mV, where `gain` is one number or a pair for limb and chest leads."""
    return gain[lead.startswith("V")] if isinstance(gain, tuple) else gain


def gain_text(gain):
    return "/".join(f"{part:g}" for part in np.atleast_1d(gain))
