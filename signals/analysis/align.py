"""Find a recorder's delay and clock from a known signal in its recording.

Leads are matched as a space, not one by one, so inverted, exchanged and dead ones do no harm.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..recording import Array

_BAND = (2.0, 16.0)  # Hz: above the phase shift of a high-pass, and below mains and muscle filters
_RATE = 80.0
_CLOCKS = (0.78, 1.22)
_SLACK = 0.05  # seconds by which the delay may lie outside its range
_SEARCHED = 30.0  # seconds; a longer signal is followed from there
_DRIFT = 0.03  # seconds over the searched stretch between neighbouring clocks of the search
_CANDIDATES = 8  # in a regular rhythm, a match that is a beat off scores nearly as well
_EDGE = 0.4  # seconds in which the filter rings
_LEAST_EXPLAINED = 0.5  # of the best lead's power
_FLAT = 1e-6  # mV


@dataclass(frozen=True)
class Timing:
    """A recorder shows everything `delay` seconds late, and takes `clock` samples for one."""

    delay: float
    clock: float

    def recorded(self, times: Array) -> Array:
        """Where these times of the signal are on the recorder's own time axis."""
        return (times + self.delay) * self.clock

    def played(self, time: float) -> float:
        """The reverse of `recorded`."""
        return time / self.clock - self.delay


def align(expected: Array, captured: Array, rate: float, max_delay: float) -> Timing | None:
    """Time `captured` against `expected`; None if it is not there.

    Both are finite, of shape (leads, samples), nominally at `rate`, and began together.
    """
    expected, captured = (x[np.ptp(x, axis=1) > _FLAT] for x in (expected, captured))
    if not len(expected) or not len(captured):
        return None
    wanted, seen = _limit(expected, rate), _limit(captured, rate)
    pair = _Pair.of(wanted, seen)
    span = min(_SEARCHED, pair.times[-1])
    fits = [pair.refine(guess, span) for guess in _search(wanted, seen, span, max_delay)]
    timing = max(fits, key=lambda fit: fit[0])[2]
    # Only now can both be limited to the same band in true time. A difference biases the delay.
    pair = _Pair.of(wanted, _limit(captured, rate, timing.clock))
    _, best, timing = pair.refine(timing, span)
    while span < pair.times[-1] and best >= _LEAST_EXPLAINED:
        span *= 4
        _, best, timing = pair.refine(timing, span)
    in_range = -_SLACK <= timing.delay <= max_delay + _SLACK
    return timing if in_range and best >= _LEAST_EXPLAINED else None


def _limit(samples: Array, rate: float, clock: float = 1.0) -> Array:
    """Keep the band, at twice the working rate so that it interpolates well."""
    import soxr
    from scipy.signal import butter, sosfiltfilt

    band = butter(3, _BAND, "bandpass", fs=rate * clock, output="sos")
    return np.asarray(soxr.resample(sosfiltfilt(band, samples).T, rate, 2 * _RATE).T)


def _components(samples: Array, least: float) -> Array:
    """Orthonormal principal components, down to this share of the largest."""
    _, sizes, components = np.linalg.svd(samples, full_matrices=False)
    return np.asarray(components[sizes >= least * sizes[0]])


def _search(expected: Array, captured: Array, span: float, max_delay: float) -> list[Timing]:
    """The best peaks of the cross-correlation over a grid of clocks and delays."""
    from scipy import fft
    from scipy.ndimage import maximum_filter

    count, lags = round(span * _RATE), math.ceil((max_delay + _SLACK) * _RATE) + 1
    size = fft.next_fast_len(count + lags, real=True)
    times = np.arange(count + lags) / _RATE
    template = _components(expected[:, : 2 * count : 2], 0.1)[:3]
    # Each lead counts alike, so that a wild one cannot drown the others.
    captured = captured[:, : math.ceil(times[-1] * _CLOCKS[1] * 2 * _RATE)]
    seen = _components(captured / (captured.std(axis=1, keepdims=True) + _FLAT), 0.1)[:3]
    own_times = np.arange(seen.shape[1]) / (2 * _RATE)
    wanted = fft.rfft(template.astype(np.float32), size).conj()[:, None]
    clocks = np.exp(np.arange(math.log(_CLOCKS[0]), math.log(_CLOCKS[1]), _DRIFT / span))
    scores = np.empty((len(clocks), lags))
    for row, clock in enumerate(clocks):
        warped = np.array([np.interp(times * clock, own_times, x, right=0) for x in seen], "f4")
        products = fft.irfft(wanted * fft.rfft(warped, size), size)[..., :lags]
        scores[row] = np.square(products).sum(axis=(0, 1)) * clock
    peaks = np.argwhere(scores == maximum_filter(scores, 5))
    best = peaks[np.argsort(-scores[tuple(peaks.T)])[:_CANDIDATES]]
    return [Timing(lag / _RATE, clocks[row]) for row, lag in best]


@dataclass(frozen=True, eq=False)
class _Pair:
    """The signal's components at `times`, and the capture as a function of its own time."""

    times: Array
    components: Array
    captured: Callable[..., Array]  # of times and the order of the derivative
    end: float

    @classmethod
    def of(cls, expected: Array, captured: Array) -> "_Pair":
        from scipy.interpolate import make_interp_spline

        times, own_times = (np.arange(x.shape[1]) / (2 * _RATE) for x in (expected, captured))
        spline = make_interp_spline(own_times, captured, axis=1)
        return cls(times[::2], _components(expected[:, ::2], 1e-3), spline, own_times[-1])

    def refine(self, timing: Timing, span: float) -> tuple[float, float, Timing]:
        """Gauss-Newton steps over the first `span` seconds.

        Returns the share of power that the signal explains, summed over the leads and in the best
        of them, and the timing.
        """
        stop = min(span, self.times[-1], timing.played(self.end)) - _EDGE
        inside = (self.times > _EDGE) & (self.times < stop)
        times = self.times[inside]
        if len(times) < _RATE:
            return 0.0, 0.0, timing
        basis = _components(self.components[:, inside], 1e-3)

        def unexplained(rows: Array) -> Array:
            return np.asarray(rows - rows @ basis.T @ basis)

        for _ in range(20):
            at = np.clip(timing.recorded(times), 0, self.end)
            values, slopes = self.captured(at), self.captured(at, 1)
            error = unexplained(values)
            weights = 1 / (error.std(axis=1, keepdims=True) + 1e-3 * values.std() + _FLAT)
            jacobian = [(unexplained(x) * weights).ravel() for x in (slopes, slopes * times)]
            shift, stretch = np.linalg.lstsq(np.transpose(jacobian), -(error * weights).ravel())[0]
            clock = float(np.clip(timing.clock + stretch, *_CLOCKS))
            timing = Timing(float(timing.delay * timing.clock + shift) / clock, clock)
            if abs(shift) + abs(stretch) * stop < 2e-5:
                break
        power = values.var(axis=1)
        shares = (power - error.var(axis=1)) / (power + _FLAT**2)
        return float(shares.sum()), float(shares.max()), timing
