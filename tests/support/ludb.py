"""The Lobachevsky University ECG Database, with its cardiologists' intervals and diagnoses."""

import csv

import numpy as np

from ecgtester.signals.recording import Recording

from .needs import DATA

NAMES = tuple("I II III aVR aVL aVF V1 V2 V3 V4 V5 V6".split())
FOLDER = DATA / "ludb"


def reference():
    with (FOLDER / "reference.csv").open(encoding="utf-8") as file:
        return {
            row.pop("record"): {key.removesuffix("_ms"): float(v) for key, v in row.items() if v}
            for row in csv.DictReader(file)
        }


def held_out(records):
    """Three in ten. Nothing was trained or tuned on them."""
    return [name for index, name in enumerate(sorted(records, key=int)) if index % 10 in (1, 4, 7)]


def recording(name):
    """Its stored integers are µV; the header's gains are not."""
    return Recording(NAMES, np.fromfile(FOLDER / f"{name}.dat", "<i2").reshape(-1, 12).T / 1e3, 500)


def diagnoses(name):
    return (FOLDER / f"{name}.hea").read_text(encoding="utf-8").partition("<diagnoses>:")[2]
