"""Put a device's labels on the clock of the record that was played into it."""

from dataclasses import replace

import numpy as np

from ..recording import Array
from .labels import CLASS_OF, Labels

_MOST_LAG = 60.0  # seconds
_SAME_LAG = 0.015  # seconds within which two lags vote for each other
_NEAR = 0.12  # seconds from where it is due, within which a beat counts for the fit
_FEWEST_PAIRS = 6  # for a fit
_FIRST = 60  # beats, over which drift is still small


def on_reference_clock(
    device: Labels, reference: Labels, rate: float, own_pace: bool = False
) -> Labels:
    """Return the device's labels without their lag and clock error. Both sets are at `rate` Hz.

    One lag and one clock error are removed for the whole record, and nothing beat by beat.
    With `own_pace` only the lag is, so the intervals stay as the device has them.
    """
    given = _beat_seconds(device, rate)
    true = _beat_seconds(reference, rate)
    if min(len(given), len(true)) < 2:
        return device
    first_lag = _first_lag(given, true)
    if first_lag is None:
        return device
    if own_pace:
        # Early labels stay before the start. Moved onto it, they would make intervals of zero.
        return replace(device, times=device.times - round(first_lag * rate))
    drift, lag = _drift_and_lag(given, true, first_lag)
    times = (device.times - lag * rate) / (1 + drift)
    return replace(device, times=np.maximum(np.rint(times), 1).astype(np.int64))


def _beat_seconds(labels: Labels, rate: float) -> Array:
    return labels.times[CLASS_OF[labels.codes] >= 0] / rate


def _first_lag(given: Array, true: Array) -> float | None:
    """Return the lag in seconds at which most of the first beats have a partner."""
    lags = (given[:, None] - true[:_FIRST]).ravel()
    lags = np.sort(lags[np.abs(lags) < _MOST_LAG])
    if not lags.size:
        return None
    votes = np.searchsorted(lags, lags + _SAME_LAG) - np.searchsorted(lags, lags - _SAME_LAG)
    # A regular rhythm fits at many lags. The EUT's is then the smallest.
    likely = lags[votes >= 0.9 * votes.max()]
    return float(likely[np.abs(likely).argmin()])


def _drift_and_lag(given: Array, true: Array, first_lag: float) -> Array:
    """Fit the lag as a line against time, over twice as many beats in each round."""
    line = np.array([0.0, first_lag])
    count = _FIRST
    while True:
        part = true[:count]
        due = part + np.polyval(line, part)
        nearest = given[np.searchsorted((given[1:] + given[:-1]) / 2, due)]
        close = np.abs(nearest - due) < _NEAR
        if close.sum() >= _FEWEST_PAIRS:
            line = np.polyfit(part[close], (nearest - part)[close], 1)
        if count >= len(true):
            return line
        count *= 2
