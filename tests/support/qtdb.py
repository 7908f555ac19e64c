"""Excerpts of the QT Database, with the intervals that its annotators' labels give."""

import numpy as np

from ecgtester.signals.recording import Recording
from ecgtester.signals.scoring.measurements import read_table

from .needs import DATA

FOLDER = DATA / "qtdb"


def reference():
    return read_table(FOLDER / "reference.csv")


def held_out(records):
    """Three in ten. Nothing was trained or tuned on them."""
    return [name for index, name in enumerate(sorted(records)) if index % 10 in (1, 4, 7)]


def recording(name):
    """Two leads at 250 Hz, with 200 units to the mV."""
    samples = np.fromfile(FOLDER / f"{name}.dat", "<i2").reshape(-1, 2).T / 200
    return Recording(("ECG1", "ECG2"), samples, 250)
