"""Estimate how a trace repeats and how it lags another, for a live readout and never a verdict."""

import numpy as np

from ..recording import Array

_LEAST_REPEAT = 0.25  # share of a trace's power that must come again for it to count as periodic
_PERIOD_PEAK = 0.6  # the first peak above this share of the highest marks the period
_SHORT_PERIOD = 50  # samples; a shorter period is too coarse to give the frequency
_PADDING = 16  # the spectrum is made this many times finer
_EQUAL_FIT = 0.9  # share of the best correlation from which a lag fits about as well


def _correlation(first: Array, second: Array) -> Array:
    """Return the correlation at each lag, in samples, of the first trace behind the second."""
    size = 1 << (2 * len(first)).bit_length()
    first, second = np.nan_to_num([first, second], posinf=0, neginf=0)
    first_spectrum = np.fft.rfft(first - first.mean(), size)
    second_spectrum = np.fft.rfft(second - second.mean(), size)
    return np.asarray(np.fft.irfft(first_spectrum * second_spectrum.conj())[: len(first)])


def frequency(row: Array, rate: float) -> float | None:
    """Return the frequency in Hz of a trace sampled at `rate` Hz; None if it does not repeat."""
    alike = _correlation(row, row)[: 2 * len(row) // 3]
    if len(alike) < 4 or not (alike < 0).any():
        return None
    first_negative = int(np.argmax(alike < 0))
    whole_power = alike[0]
    alike[:first_negative] = 0  # the peak at no lag says nothing of a period
    peaks = 1 + np.flatnonzero((alike[1:-1] > alike[:-2]) & (alike[1:-1] >= alike[2:]))
    if not peaks.size or alike[peaks].max() < _LEAST_REPEAT * whole_power:
        return None
    high_peaks = peaks[alike[peaks] > _PERIOD_PEAK * alike[peaks].max()]
    period = int(high_peaks[0])
    if period < _SHORT_PERIOD:
        return _frequency_from_spectrum(row, rate, period)
    return rate / period


def _frequency_from_spectrum(row: Array, rate: float, period: int) -> float:
    """Return the strongest frequency, in Hz, whose period is within one sample of `period`."""
    size = _PADDING * len(row)
    spectrum = np.abs(np.fft.rfft(np.nan_to_num(row - row.mean()), size))
    low = int(size / (period + 1))
    high = int(size / max(period - 1, 1))
    return (low + int(spectrum[low:high].argmax())) * rate / size


def lag(late: Array, early: Array, most: int) -> int:
    """Return the number of samples, up to `most`, by which `late` lags `early`.

    Of several lags that fit about equally well, the least is taken.
    """
    alike = np.append(_correlation(late, early)[: most + 1], -np.inf)
    is_high = alike[:-1] >= _EQUAL_FIT * alike.max()
    stops_rising = alike[:-1] >= alike[1:]
    fits = np.flatnonzero(is_high & stops_rising)
    return int(fits[0]) if fits.size else 0
