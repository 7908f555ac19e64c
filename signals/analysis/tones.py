"""Fit many sines of known frequencies in one short recording, on a baseline that may still move."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..recording import Array
from .sine import alias

_BASELINE_TERMS = 5  # the baseline is a polynomial of the fourth degree


@dataclass(frozen=True, eq=False)
class TonesFit:
    """A fit holds the size and phase of each tone, and what is left in each channel, in mV."""

    phasors: NDArray[np.complex128]  # by tone and channel; a sine's size is peak-to-valley
    rest: Array  # the rms that neither the tones nor the baseline explain


def fit_tones(
    samples: Array, rate: float, frequencies: Sequence[float], others: Sequence[float] = ()
) -> TonesFit:
    """Fit (channels, samples), in mV at `rate` Hz, with a sine at each of `frequencies`, in Hz.

    `others`, such as mains, are fitted too where they can be told from the tones.
    """
    count = samples.shape[1]
    every = list(frequencies)
    for other in others:
        taken = (0.0, rate / 2, *(alias(frequency, rate) for frequency in every))
        bins_apart = min(abs(alias(other, rate) - place) for place in taken) * count / rate
        if bins_apart >= 1:
            every.append(other)
    turns = 2 * np.pi * np.outer(np.arange(count) / rate, every)
    baseline = np.polynomial.legendre.legvander(np.linspace(-1, 1, count), _BASELINE_TERMS - 1)
    terms = np.hstack([np.sin(turns), np.cos(turns), baseline])
    weights = np.linalg.lstsq(terms.T @ terms, terms.T @ samples.T)[0]
    phasors = 2 * (weights[: len(every)] + 1j * weights[len(every) : 2 * len(every)])
    residual = samples - (terms @ weights).T
    return TonesFit(phasors[: len(frequencies)], residual.std(axis=1))
