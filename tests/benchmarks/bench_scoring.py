"""Reading and scoring beat labels, beside wfdb's reader and its comparison."""

import itertools
import tempfile
from pathlib import Path

import numpy as np
from harness import Figure, against, best_of, peer

from ecgtester.signals.scoring.ec57 import LEARNING, score_folder
from support.needs import DATA

wfdb, processing = peer("wfdb"), peer("wfdb.processing")

FOLDER = DATA / "ec57"
BEATS = list("NLRBaJASjenVErF/Q?f")
WINDOW = 0.15  # s


def by_wfdb(folder):
    """Count the matched beats. It scores no classes, runs, episodes or rates, as we also do."""
    matched = 0
    for header in folder.glob("*.hea"):
        record = str(header.with_suffix(""))
        rate = wfdb.rdheader(record).fs
        true, given = (
            labels.sample[np.isin(labels.symbol, BEATS) & (labels.sample >= LEARNING * rate)]
            for labels in (wfdb.rdann(record, annotator) for annotator in ("atr", "dev"))
        )
        if len(true) and len(given):  # it divides by each count
            matched += processing.compare_annotations(true, given, round(WINDOW * rate)).tp
    return matched


def figures():
    ours = best_of(7, lambda: score_folder(FOLDER, "dev"))
    beside = against("wfdb", best_of(2, lambda: by_wfdb(FOLDER)), "s", ours)
    yield Figure("`score beats`: 30 records", ours, "s", at_most=0.13, beside=beside)
    with tempfile.TemporaryDirectory() as many:
        for copy, path in itertools.product(range(10), FOLDER.glob("*.*")):
            renamed = f"c{copy}{path.stem}"
            data = path.read_bytes()
            if path.suffix == ".hea":
                data = data.replace(path.stem.encode(), renamed.encode())
            Path(many, renamed + path.suffix).write_bytes(data)
        ours = best_of(2, lambda: score_folder(Path(many), "dev"))
    yield Figure("`score beats`: 300 records", ours, "s")
