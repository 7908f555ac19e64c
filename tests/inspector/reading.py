"""The readings that a ruler gives."""

import numpy as np

from .drive import electrodes, weights


def wave_heights(trace, lead, frequency):
    """Return the peak-to-valley of a lead in each stretch of whole cycles of a wave.

    A stretch is long enough for some sample to fall near each crest.
    """
    seconds = np.ceil(0.25 * frequency) / frequency
    size = int(np.ceil(seconds / (trace.times[1] - trace.times[0]))) + 1
    row = trace[lead]
    return np.ptp(row[: len(row) // size * size].reshape(-1, size), axis=1)


def wave_height(trace, lead, frequency):
    """Return the usual peak-to-valley of a wave in a lead."""
    return float(np.median(wave_heights(trace, lead, frequency)))


def whole_in(electrode, leads):
    """Return the leads that get all of an electrode's signal."""
    return [lead for lead in leads if abs(weights(lead).get(electrode, 0)) == 1]


def drives(leads):
    """Return few electrodes that between them drive every lead whole, each with its leads."""
    found = {}
    left = list(leads)
    while left:
        best = max(electrodes(left), key=lambda electrode: len(whole_in(electrode, left)))
        found[best] = whole_in(best, left)
        left = [lead for lead in left if lead not in found[best]]
    return found
