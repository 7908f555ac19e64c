"""Find a recorder's delay and clock from a known signal in its recording.

Leads are matched as a space, not one by one, so inverted, exchanged and dead ones do no harm.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..recording import Array

_BAND = (2.0, 16.0)  # Hz: above the phase shift of a high-pass, and below mains and muscle filters
_RATE = 80.0  # Hz at which the signals are matched
_FINE_RATE = 2 * _RATE  # Hz at which they are kept, so that they interpolate well
_SLOWEST_CLOCK = 0.78  # recorder's seconds in a true one
_FASTEST_CLOCK = 1.22
_SLACK = 0.05  # seconds by which the delay may lie outside its range
_SEARCHED = 30.0  # seconds; a longer signal is followed from there
_DRIFT = 0.03  # seconds over the searched stretch between neighbouring clocks of the search
_CANDIDATES = 8  # in a regular rhythm, a match that is a beat off scores nearly as well
_EDGE = 0.4  # seconds in which the filter rings
_LEAST_EXPLAINED = 0.5  # of the best lead's power
_FLAT = 1e-6  # mV
_STRONG_COMPONENT = 0.1  # share of the largest component from which one is used in the search
_SEARCHED_COMPONENTS = 3  # the search uses no more than these
_WEAK_COMPONENT = 1e-3  # share of the largest component from which one is used in refining
_MOST_STEPS = 20  # of Gauss-Newton
_CONVERGED = 2e-5  # seconds; a step that moves no sample further than this is the last


@dataclass(frozen=True)
class Timing:
    """A recorder shows all `delay` seconds late, and counts `clock` seconds in a true one."""

    delay: float
    clock: float

    def recorded(self, times: Array) -> Array:
        """Convert times of the signal to times on the recorder's own axis, both in seconds."""
        return (times + self.delay) * self.clock

    def played(self, time: float) -> float:
        """Convert a time on the recorder's own axis to the time of the signal, both in seconds."""
        return time / self.clock - self.delay


@dataclass(frozen=True)
class _Fit:
    """A timing, with the share of the captured power that the signal explains at it."""

    timing: Timing
    summed_share: float  # over all leads
    best_share: float  # in the lead that matches best


def align(expected: Array, captured: Array, rate: float, max_delay: float) -> Timing | None:
    """Return the delay and clock with which `captured` shows `expected`, or None if it does not.

    Both are finite, in mV, of shape (leads, samples), nominally at `rate` Hz, and began together.
    Delays of up to `max_delay` seconds are searched.
    """
    expected = _without_flat_leads(expected)
    captured = _without_flat_leads(captured)
    if not len(expected) or not len(captured):
        return None
    wanted = _band_limited(expected, rate)
    seen = _band_limited(captured, rate)
    pair = _Pair.of(wanted, seen)
    span = min(_SEARCHED, pair.times[-1])
    fits = [pair.refine(guess, span) for guess in _search(wanted, seen, span, max_delay)]
    rough = max(fits, key=lambda fit: fit.summed_share).timing
    # Only now can both be limited to the same band in true time. A difference biases the delay.
    pair = _Pair.of(wanted, _band_limited(captured, rate, rough.clock))
    fit = pair.refine(rough, span)
    while span < pair.times[-1] and fit.best_share >= _LEAST_EXPLAINED:
        span *= 4
        fit = pair.refine(fit.timing, span)
    in_range = -_SLACK <= fit.timing.delay <= max_delay + _SLACK
    if in_range and fit.best_share >= _LEAST_EXPLAINED:
        return fit.timing
    return None


def _without_flat_leads(samples: Array) -> Array:
    return np.asarray(samples[np.ptp(samples, axis=1) > _FLAT])


def _band_limited(samples: Array, rate: float, clock: float = 1.0) -> Array:
    """Keep the band in which the signals are matched, and resample to the fine rate."""
    import soxr
    from scipy.signal import butter, sosfiltfilt

    band = butter(3, _BAND, "bandpass", fs=rate * clock, output="sos")
    return np.asarray(soxr.resample(sosfiltfilt(band, samples).T, rate, _FINE_RATE).T)


def _components(samples: Array, least: float) -> Array:
    """Return the orthonormal principal components that reach the share `least` of the largest."""
    _, sizes, components = np.linalg.svd(samples, full_matrices=False)
    return np.asarray(components[sizes >= least * sizes[0]])


def _search(expected: Array, captured: Array, span: float, max_delay: float) -> list[Timing]:
    """Return the best peaks of the cross-correlation over a grid of clocks and delays."""
    from scipy import fft
    from scipy.ndimage import maximum_filter

    count = round(span * _RATE)
    lags = math.ceil((max_delay + _SLACK) * _RATE) + 1
    size = fft.next_fast_len(count + lags, real=True)
    times = np.arange(count + lags) / _RATE
    template = _components(expected[:, : 2 * count : 2], _STRONG_COMPONENT)[:_SEARCHED_COMPONENTS]
    wanted = fft.rfft(template.astype(np.float32), size).conj()[:, None]

    captured = captured[:, : math.ceil(times[-1] * _FASTEST_CLOCK * _FINE_RATE)]
    # Each lead counts alike, so that a wild one cannot drown the others.
    levelled = captured / (captured.std(axis=1, keepdims=True) + _FLAT)
    seen = _components(levelled, _STRONG_COMPONENT)[:_SEARCHED_COMPONENTS]
    own_times = np.arange(seen.shape[1]) / _FINE_RATE

    clocks = np.exp(np.arange(math.log(_SLOWEST_CLOCK), math.log(_FASTEST_CLOCK), _DRIFT / span))
    scores = np.empty((len(clocks), lags))
    for row, clock in enumerate(clocks):
        warped = [np.interp(times * clock, own_times, component, right=0) for component in seen]
        spectra = fft.rfft(np.array(warped, np.float32), size)
        products = fft.irfft(wanted * spectra, size)[..., :lags]
        scores[row] = np.square(products).sum(axis=(0, 1)) * clock
    peaks = np.argwhere(scores == maximum_filter(scores, 5))
    highest_first = np.argsort(-scores[tuple(peaks.T)])
    return [Timing(lag / _RATE, clocks[row]) for row, lag in peaks[highest_first[:_CANDIDATES]]]


@dataclass(frozen=True, eq=False)
class _Pair:
    """A pair holds the signal's components at `times`, and the capture as a function of time."""

    times: Array
    components: Array
    captured: Callable[..., Array]  # of the recorder's times and the order of the derivative
    end: float  # the recorder's time of the last sample

    @classmethod
    def of(cls, expected: Array, captured: Array) -> "_Pair":
        """Pair two arrays of shape (leads, samples) that are at the fine rate."""
        from scipy.interpolate import make_interp_spline

        times = np.arange(expected.shape[1]) / _FINE_RATE
        own_times = np.arange(captured.shape[1]) / _FINE_RATE
        spline = make_interp_spline(own_times, captured, axis=1)
        components = _components(expected[:, ::2], _WEAK_COMPONENT)
        return cls(times[::2], components, spline, own_times[-1])

    def refine(self, timing: Timing, span: float) -> _Fit:
        """Improve a timing by Gauss-Newton steps over the first `span` seconds."""
        stop = min(span, self.times[-1], timing.played(self.end)) - _EDGE
        inside = (self.times > _EDGE) & (self.times < stop)
        times = self.times[inside]
        if len(times) < _RATE:  # less than a second
            return _Fit(timing, summed_share=0.0, best_share=0.0)
        basis = _components(self.components[:, inside], _WEAK_COMPONENT)

        def unexplained(rows: Array) -> Array:
            return np.asarray(rows - rows @ basis.T @ basis)

        for _ in range(_MOST_STEPS):
            own_times = np.clip(timing.recorded(times), 0, self.end)
            values = self.captured(own_times)
            slopes = self.captured(own_times, 1)
            error = unexplained(values)
            weights = 1 / (error.std(axis=1, keepdims=True) + 1e-3 * values.std() + _FLAT)
            by_shift = (unexplained(slopes) * weights).ravel()
            by_stretch = (unexplained(slopes * times) * weights).ravel()
            jacobian = np.transpose([by_shift, by_stretch])
            shift, stretch = np.linalg.lstsq(jacobian, -(error * weights).ravel())[0]
            clock = float(np.clip(timing.clock + stretch, _SLOWEST_CLOCK, _FASTEST_CLOCK))
            timing = Timing(float(timing.delay * timing.clock + shift) / clock, clock)
            if abs(shift) + abs(stretch) * stop < _CONVERGED:
                break
        power = values.var(axis=1)
        shares = (power - error.var(axis=1)) / (power + _FLAT**2)
        return _Fit(timing, summed_share=float(shares.sum()), best_share=float(shares.max()))
