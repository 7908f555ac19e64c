"""Reads noise from a short trace: without the baseline's settling, and projected to a long one."""

import numpy as np

from ecgtester.signals.analysis.tones import fit_tones
from ecgtester.signals.recording import Array

_TREND_DEGREE = 3
_SAMPLES_BEYOND = 0.25  # that are expected beyond each end of the span: nine spans in ten keep it
_MOST_SPURS = 4
_SPUR_STANDS_OUT = 5.0  # times the median of the spectrum around it
_SPUR_SURROUNDINGS = 10.0  # Hz either side
_LOWEST_SPUR = 2.0  # Hz
_PADDING = 32  # of the spectrum, which places a spur well enough to take it out
_MOST_GROWTH = 1.5  # of a span with time; noise with bounds, such as that of rounding, grows less
_TIME_CONSTANTS = np.geomspace(0.3, 8, 80)  # s, of a baseline that settles


def trend_of(samples: Array) -> Array:
    """Return the slow course of each row of (leads, samples), in mV."""
    places = np.linspace(-1, 1, samples.shape[1])
    terms = np.polynomial.legendre.legvander(places, _TREND_DEGREE)
    return np.asarray(terms @ np.linalg.lstsq(terms, samples.T)[0]).T


def without_decay(row: Array, rate: float) -> Array:
    """Return a trace at `rate` Hz less the one exponential decay that explains most of it."""
    decays = np.exp(-np.arange(len(row)) / rate / _TIME_CONSTANTS[:, None])
    decays -= decays.mean(axis=1, keepdims=True)
    decays /= np.linalg.norm(decays, axis=1, keepdims=True)
    sizes = decays @ row
    best = np.abs(sizes).argmax()
    return np.asarray(row - sizes[best] * decays[best])


def projected_span(row: Array, rate: float, seconds: float) -> float:
    """Return the peak-to-valley in mV that a level trace at `rate` Hz would reach in `seconds`.

    Its random part reaches further with time, and its steady spurs do not.
    """
    spurs: list[float] = []
    fit = fit_tones(row[None], rate, spurs)
    while len(spurs) < _MOST_SPURS and (spur := _strongest_spur(fit.residual[0], rate)):
        spurs.append(spur)
        fit = fit_tones(row[None], rate, spurs)
    rms = float(fit.rest[0])
    share = _SAMPLES_BEYOND / max(2, rate * seconds)
    span = _reach(fit.tones[0], rms, share) + _reach(-fit.tones[0], rms, share)
    return min(span, _MOST_GROWTH * float(np.ptp(row)))


def _strongest_spur(row: Array, rate: float) -> float | None:
    """Return the frequency in Hz of the highest peak of the spectrum, if it stands alone."""
    count = _PADDING * len(row)
    frequencies = np.fft.rfftfreq(count, 1 / rate)
    spectrum = np.abs(np.fft.rfft(row, count))
    peak = np.where(frequencies >= _LOWEST_SPUR, spectrum, 0).argmax()
    around = spectrum[np.abs(frequencies - frequencies[peak]) < _SPUR_SURROUNDINGS]
    if spectrum[peak] <= _SPUR_STANDS_OUT * np.median(around):
        return None
    return float(frequencies[peak])


def _reach(steady: Array, rms: float, share: float) -> float:
    """Return the level that this share of the samples exceeds, with Gaussian noise on `steady`."""
    from scipy.optimize import brentq
    from scipy.special import ndtr

    if not rms:
        return float(steady.max())
    far = 10 * rms + float(np.abs(steady).max())
    return float(brentq(lambda level: ndtr((steady - level) / rms).mean() - share, -far, far))
