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


def settle(powered, signals=None):
    """Play steady signals until the baseline has forgotten a step of some hundred mV."""
    powered.play(min(36, 12 * powered.profile.settling.time_constant), signals)


def settled_wave(powered, signals, frequency, common=None):
    """Play periodic signals, and return a stretch of their trace after its start has passed."""
    start = max(0.7, 1 / frequency)
    end = start + max(0.8, 2.1 / frequency)
    whole_cycles = np.ceil((end + powered.delay) * frequency) / frequency
    return powered.play(whole_cycles, signals, common).between(start, end)


def level(millivolts):
    """Return a steady level as a function of seconds."""
    return lambda t: np.full_like(t, millivolts)
