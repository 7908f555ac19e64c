"""Putting a device's labels on the clock of the record that was played into it."""

from dataclasses import replace

import numpy as np

from .labels import CLASS_OF, Labels

_MOST_LAG, _NEAR = 60.0, 0.06  # s
_FIRST = 60  # beats, over which drift is still small


def on_reference_clock(device: Labels, reference: Labels, rate: float) -> Labels:
    """Removes one lag and one clock error for the whole record, and nothing beat by beat."""
    given, true = (each.times[CLASS_OF[each.codes] >= 0] / rate for each in (device, reference))
    if min(len(given), len(true)) < 2:
        return device
    lags = (given[:, None] - true[:_FIRST]).ravel()
    lags = np.sort(lags[np.abs(lags) < _MOST_LAG])
    if not lags.size:
        return device
    votes = np.searchsorted(lags, lags + _NEAR / 4) - np.searchsorted(lags, lags - _NEAR / 4)
    # A regular rhythm fits at many lags. The EUT's is then the smallest.
    likely = lags[votes >= 0.9 * votes.max()]
    line, count = np.array([0.0, likely[np.abs(likely).argmin()]]), _FIRST
    while True:
        part = true[:count]
        due = part + np.polyval(line, part)
        nearest = given[np.searchsorted((given[1:] + given[:-1]) / 2, due)]
        if (close := np.abs(nearest - due) < 2 * _NEAR).sum() > 5:
            line = np.polyfit(part[close], (nearest - part)[close], 1)
        if count >= len(true):
            break
        count *= 2
    times = (device.times - line[1] * rate) / (1 + line[0])
    return replace(device, times=np.maximum(np.rint(times), 1).astype(np.int64))
