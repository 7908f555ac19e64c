"""Fit many sines of known frequencies in one short recording, on a baseline that may still move."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..recording import Array
from .sine import clear_of

BASELINE_DEGREE = 4  # of the polynomial that is taken for the baseline, unless one is given
_CLEAR_BINS = 1.0  # tones nearer than this cannot be told apart


@dataclass(frozen=True, eq=False)
class TonesFit:
    """A fit holds the size and phase of each tone, and what is left in each channel, in mV."""

    phasors: NDArray[np.complex128]  # by tone and channel; a sine's size is peak-to-valley
    tones: Array  # the sum of the fitted tones, by channel and sample
    residual: Array  # what neither the tones nor the baseline explain, by channel and sample

    @property
    def rest(self) -> Array:
        """Return the rms of each channel's residual, in mV."""
        return np.asarray(self.residual.std(axis=1))


def fit_tones(
    samples: Array,
    rate: float,
    frequencies: Sequence[float],
    others: Sequence[float] = (),
    degree: int = BASELINE_DEGREE,
) -> TonesFit:
    """Fit (channels, samples), in mV at `rate` Hz, with a sine at each of `frequencies`, in Hz.

    `others`, such as mains, are fitted too where they can be told from the tones. The baseline
    is a polynomial of this `degree`.
    """
    count = samples.shape[1]
    every = [*frequencies, *clear_of(others, frequencies, rate, count, _CLEAR_BINS)]
    turns = 2 * np.pi * np.outer(np.arange(count) / rate, every)
    baseline = np.polynomial.legendre.legvander(np.linspace(-1, 1, count), degree)
    terms = np.hstack([np.sin(turns), np.cos(turns), baseline])
    weights = np.linalg.lstsq(terms.T @ terms, terms.T @ samples.T)[0]
    phasors = 2 * (weights[: len(every)] + 1j * weights[len(every) : 2 * len(every)])
    residual = samples - (terms @ weights).T
    asked = phasors[: len(frequencies)]
    tones = (np.exp(1j * turns[:, : len(frequencies)]) @ asked).imag.T / 2
    return TonesFit(asked, tones, residual)
