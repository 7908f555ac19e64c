"""Our beats against the cardiologists' labels of four MIT-BIH records."""

import numpy as np
import wfdb

from ecgtester.signals.formats import read
from ecgtester.signals.measuring.beats import find_beats

from .needs import real_data


def beat_counts():
    """The true beats, those that we missed by over 150 ms, and our extra ones."""
    true_count = missed = extra = 0
    for name in ("100", "107", "118", "208"):
        path = real_data("wfdb/mitdb") / name
        labels, found = wfdb.rdann(str(path), "atr"), find_beats(read(path)).places
        true = labels.sample[np.isin(labels.symbol, list("NLRBAaJSVrFejnE/fQ"))]
        near = np.abs(true[:, None] - found) <= 54
        true_count += len(true)
        missed, extra = missed + (~near.any(axis=1)).sum(), extra + (~near.any(axis=0)).sum()
    return true_count, missed, extra
