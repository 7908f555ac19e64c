"""Seeded noise that is one smooth function of time, and so the same at any sample rate."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..lead_signal import LeadWaves
from ..recording import Array

_CHUNK = 4096
_LARGEST = 4.0  # standard deviations; a bound lets a station refuse it before it plays
# The variance of a cubic B-spline through white knots, and its covariance one knot apart.
_VARIANCE, _COVARIANCE = 151 / 315, 397 / 1680
_KNOT_RATE = 409.1  # in step with no usual sample rate; the power lies from about 50 to 200 Hz
_HIGH_RMS = (2 * (_VARIANCE - _COVARIANCE)) ** 0.5


@lru_cache(maxsize=16)
def _chunk(seed: int, rows: int, number: int) -> Array:
    draws = np.random.default_rng([seed, rows, number]).standard_normal((rows, _CHUNK))
    return np.clip(draws, -_LARGEST, _LARGEST)


def _spline(places: Array, rows: int, seed: int) -> Array:
    if not len(places):
        return np.zeros((rows, 0))
    whole, u = np.divmod(places, 1)
    first, last = int(whole.min()) // _CHUNK, (int(whole.max()) + 3) // _CHUNK
    knots = np.hstack([_chunk(seed, rows, number) for number in range(first, last + 1)])
    at, v = whole.astype(int) - first * _CHUNK, 1 - u
    weights = (v**3, 4 - 6 * u**2 + 3 * u**3, 4 - 6 * v**2 + 3 * v**3, u**3)
    return np.asarray(sum(knots[:, at + k] * weight for k, weight in enumerate(weights)) / 6)


def wander(times: Array, rate: float, rows: int, seed: int) -> Array:
    """Rows that each wander about zero with an rms of 1, changing about `rate` times a second."""
    return np.asarray(_spline(times * rate, rows, seed) / _VARIANCE**0.5)


@dataclass(frozen=True)
class HighFrequencyNoise(LeadWaves):
    """Like muscle noise: this rms in mV in each of the leads, and independent between them."""

    rms: float
    seed: int = 0

    @property
    def peak(self) -> float:
        # Shifting the spline by one knot moves at most 2/3 of its weight.
        most = 4 / 3 * _LARGEST * self.rms / _HIGH_RMS
        return float(most * np.abs(self.matrix).sum(axis=1).max(initial=0))

    @property
    def bandwidth(self) -> float:
        return _KNOT_RATE

    def at(self, times: Array) -> Array:
        places, rows = times * _KNOT_RATE, len(self.leads)
        steps = _spline(places + 1, rows, self.seed) - _spline(places, rows, self.seed)
        return np.asarray(steps * self.rms / _HIGH_RMS)

    def __str__(self) -> str:
        return f"{1e3 * self.rms:g} µVrms of high-frequency noise"
