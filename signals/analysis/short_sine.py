"""Read the height of a few cycles of a sine that may be clipped or bent."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..recording import Array
from .sine import clear_of, hann

_HARMONICS = range(2, 8)  # that give a bent sine its shape
_BASELINE_DEGREE = 3
_CLEAR_BINS = 1.4  # tones nearer than this cannot be told apart
_SAMPLES_A_TONE = 5  # at least, so that some are left to show the noise
_SIGNIFICANT = 4.0  # standard errors
_SHAPE_POINTS = 120  # in the cycle whose height is read


def short_sine_height(piece: Array, rate: float, frequency: float, hum: Sequence[float]) -> float:
    """Return the peak-to-valley in mV of a sine with its harmonics, in finite samples at `rate` Hz.

    A moving baseline, tones at the frequencies `hum`, and noise do not count. The ends of the piece
    count least, since a step just outside it may ring.
    """
    times = np.linspace(0, 1 / frequency, _SHAPE_POINTS)
    cycle = np.zeros(_SHAPE_POINTS)
    for tone, phasor in _shape(piece, rate, frequency, hum).items():
        cycle += (phasor * np.exp(2j * np.pi * tone * times)).real
    return float(np.ptp(cycle))


def short_sine_distortion(
    piece: Array, rate: float, frequency: float, hum: Sequence[float]
) -> float:
    """Return the sum of the harmonics that `short_sine_height` counts, as a share of the sine."""
    sine, *harmonics = map(abs, _shape(piece, rate, frequency, hum).values())
    return float(sum(harmonics) / sine) if sine else 0.0


def _shape(
    piece: Array, rate: float, frequency: float, hum: Sequence[float]
) -> dict[float, complex]:
    """Return by frequency the phasor of the sine, then of each harmonic that is above the noise."""
    harmonics = [order * frequency for order in _HARMONICS]
    # The first harmonics say most about the shape, so they go before hum where the two meet.
    candidates = [*harmonics[:2], *hum, *harmonics[2:]]
    clear = clear_of(candidates, [frequency], rate, len(piece), _CLEAR_BINS)
    tones = [frequency, *clear][: max(1, len(piece) // _SAMPLES_A_TONE)]
    phasors, errors = _fit(piece, rate, tones)
    real = np.abs(phasors) > _SIGNIFICANT * errors
    tones = [frequency, *(tone for tone, kept in zip(tones[1:], real[1:], strict=True) if kept)]
    phasors, _ = _fit(piece, rate, tones)
    own = (frequency, *harmonics)
    return {tone: phasor for tone, phasor in zip(tones, phasors, strict=True) if tone in own}


@lru_cache(32)  # a trace is read in many pieces of about one length
def _model(count: int, rate: float, tones: tuple[float, ...]) -> tuple[Array, Array, Array]:
    """Return the terms, each sample's weight, and the matrix from samples to the terms' sizes."""
    angles = 2 * np.pi * np.outer(np.arange(count) / rate, tones)
    baseline = np.polynomial.legendre.legvander(np.linspace(-1, 1, count), _BASELINE_DEGREE)
    terms = np.hstack([np.cos(angles), np.sin(angles), baseline])
    weights = np.sqrt(hann(count))
    return terms, weights, np.linalg.pinv(terms * weights[:, None]) * weights


def _fit(piece: Array, rate: float, tones: Sequence[float]) -> tuple[Array, Array]:
    """Return the phasor of each tone, and its standard error."""
    count = len(piece)
    terms, weights, solver = _model(count, rate, tuple(tones))
    sizes = solver @ piece
    left_over = weights * (piece - terms @ sizes)
    freedom = max(1 - terms.shape[1] / count, 1 / count)
    noise = np.sqrt(left_over @ left_over / (weights @ weights) / freedom)
    cosines = slice(len(tones))
    sines = slice(len(tones), 2 * len(tones))
    return sizes[cosines] - 1j * sizes[sines], noise * np.linalg.norm(solver[cosines], axis=1)
