"""The Lobachevsky University ECG Database, with its cardiologists' intervals and diagnoses."""

import csv
import re

import numpy as np

from ecgtester.files.criteria import load_criteria
from ecgtester.signals.interpreting.interpret import interpret
from ecgtester.signals.measuring.program import measure
from ecgtester.signals.recording import Recording
from ecgtester.signals.scoring.diagnoses import score_diagnoses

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
    """Three in ten. Nothing was trained on them; docs/figures.md says what they did influence."""
    return [name for index, name in enumerate(sorted(records, key=int)) if index % 10 in (1, 4, 7)]


def recording(name):
    """Its stored integers are µV; the header's gains are not."""
    return Recording(NAMES, np.fromfile(FOLDER / f"{name}.dat", "<i2").reshape(-1, 12).T / 1e3, 500)


# Our codes for the cardiologists' words.
CODES = {
    "sinus-rhythm": "Rhythm: Sinus",
    "bradycardia": "Sinus bradycardia",
    "atrial-fibrillation": "Atrial fibrillation",
    "atrial-flutter": "Atrial flutter",
    "paced": "pacing",
    "first-degree-av-block": "#I degree AV block",
    "left-axis": "left axis deviation",
    "right-axis": "right axis deviation",
    "rbbb": "Complete right bundle",
    "lbbb": "Complete left bundle",
    "lvh": "Left ventricular hypertrophy",
}


def scored(names):
    """Our statements against their diagnoses."""
    truth, said, criteria = {}, {}, load_criteria("adult")
    for name in names:
        header, ecg = (FOLDER / f"{name}.hea").read_text(encoding="utf-8"), recording(name)
        truth[name] = {code for code, words in CODES.items() if words in header}
        age = float(re.search(r"<age>: >?(\d+)", header)[1])
        found = interpret(ecg, measure(ecg), criteria, age, "<sex>: F" in header)
        said[name] = {statement.code for statement in found.statements} & CODES.keys()
    return score_diagnoses(truth, said)["labels"]
