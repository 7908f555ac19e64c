"""How a trace repeats, and how it lags another: for a live readout, and never for a verdict."""

import numpy as np

from ..recording import Array


def _correlation(first: Array, second: Array) -> Array:
    """At each lag of the first behind the second."""
    size = 1 << (2 * len(first)).bit_length()
    a, b = (
        np.fft.rfft(row - row.mean(), size)
        for row in np.nan_to_num([first, second], posinf=0, neginf=0)
    )
    return np.asarray(np.fft.irfft(a * b.conj())[: len(first)])


def frequency(row: Array, rate: float) -> float | None:
    """In Hz, if it repeats at least twice."""
    alike = _correlation(row, row)[: 2 * len(row) // 3]
    if len(alike) < 4 or not (alike < 0).any():
        return None
    alike[: int(np.argmax(alike < 0))], whole = 0, alike[0]
    peaks = 1 + np.flatnonzero((alike[1:-1] > alike[:-2]) & (alike[1:-1] >= alike[2:]))
    if not peaks.size or alike[peaks].max() < 0.25 * whole:
        return None
    at = int(peaks[alike[peaks] > 0.6 * alike[peaks].max()][0])
    if at < 50:  # too few samples for a period, so from the spectrum
        power = np.abs(np.fft.rfft(np.nan_to_num(row - row.mean()), 16 * len(row)))
        near = slice(int(16 * len(row) / (at + 1)), int(16 * len(row) / max(at - 1, 1)))
        return (near.start + int(power[near].argmax())) * rate / (16 * len(row))
    return rate / at


def lag(late: Array, early: Array, most: int) -> int:
    """In samples; the least of those that fit about equally well."""
    alike = np.append(_correlation(late, early)[: most + 1], -np.inf)
    fits = np.flatnonzero((alike[:-1] >= 0.9 * alike.max()) & (alike[:-1] >= alike[1:]))
    return int(fits[0]) if fits.size else 0
