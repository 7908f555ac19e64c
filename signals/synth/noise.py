"""Make seeded noise that is one smooth function of time, and so the same at any sample rate."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..lead_signal import LeadWaves
from ..recording import Array

_CHUNK = 4096  # random knots that are drawn at a time
_LARGEST = 4.0  # standard deviations; a bound lets a station refuse it before it plays
# The variance of a cubic B-spline through white knots, and its covariance one knot apart.
_VARIANCE = 151 / 315
_COVARIANCE = 397 / 1680
_KNOT_RATE = 409.1  # in step with no usual sample rate; the power lies from about 50 to 200 Hz
_HIGH_RMS = (2 * (_VARIANCE - _COVARIANCE)) ** 0.5  # of the spline's change over one knot


@lru_cache(maxsize=16)
def _chunk(seed: int, rows: int, number: int) -> Array:
    draws = np.random.default_rng([seed, rows, number]).standard_normal((rows, _CHUNK))
    return np.clip(draws, -_LARGEST, _LARGEST)


def _spline(places: Array, rows: int, seed: int) -> Array:
    """Return rows of a cubic B-spline through random knots, at places counted in knots."""
    if not len(places):
        return np.zeros((rows, 0))
    whole, u = np.divmod(places, 1)  # u is the way from the last knot, and v the way to the next
    v = 1 - u
    first_chunk = int(whole.min()) // _CHUNK
    last_chunk = (int(whole.max()) + 3) // _CHUNK
    knots = np.hstack([_chunk(seed, rows, number) for number in range(first_chunk, last_chunk + 1)])
    index = whole.astype(int) - first_chunk * _CHUNK
    weights = (v**3, 4 - 6 * u**2 + 3 * u**3, 4 - 6 * v**2 + 3 * v**3, u**3)
    return np.asarray(sum(knots[:, index + k] * weight for k, weight in enumerate(weights)) / 6)


def wander(times: Array, rate: float, rows: int, seed: int) -> Array:
    """Return rows that each wander about zero with an rms of 1, at times in seconds.

    They change about `rate` times a second.
    """
    return np.asarray(_spline(times * rate, rows, seed) / _VARIANCE**0.5)


@dataclass(frozen=True)
class HighFrequencyNoise(LeadWaves):
    """This is like muscle noise. It has `rms` mV in each lead, and is independent between them."""

    rms: float
    seed: int = 0

    @property
    def peak(self) -> float:
        """No electrode goes further from zero than this, in mV."""
        # Shifting the spline by one knot moves at most 2/3 of its weight.
        most = 4 / 3 * _LARGEST * self.rms / _HIGH_RMS
        return float(most * np.abs(self.matrix).sum(axis=1).max(initial=0))

    @property
    def bandwidth(self) -> float:
        """A generator must reproduce up to this frequency, in Hz."""
        return _KNOT_RATE

    def at(self, times: Array) -> Array:
        """Return the noise of each lead in mV, at times in seconds."""
        places = times * _KNOT_RATE
        rows = len(self.leads)
        steps = _spline(places + 1, rows, self.seed) - _spline(places, rows, self.seed)
        return np.asarray(steps * self.rms / _HIGH_RMS)

    def __str__(self) -> str:
        return f"{1e3 * self.rms:g} µVrms of high-frequency noise"
