"""Read the level and slope of a baseline through its noise. Traces are finite, and in mV."""

import numpy as np

from ..recording import Array
from .sine import hann

_LEVEL_OVER = 0.06  # s over which a level is averaged, which takes out mains
_SLOPE_OVER = np.geomspace(0.08, 0.45, 13)  # s; the lengths over which a slope may be read
_NOISE_IN_SLOPE = 25  # a slope is read over a length at which noise is this fraction of it
_STEPS_IN_SLOPE = 4.5  # and in which it climbs so many of the recorder's steps
_SLOPE_OF_STEP = 2.3  # a lone step reads as so many times its height over the length
_COARSEST_STEP = 0.025  # mV; a larger jump is the baseline's own
_LEAST_MOVE = 1e-6  # mV
_SIGNIFICANT = 5.0  # standard errors
_RMS_IN_MEDIAN = 1.48  # the rms of Gaussian noise over its median size
_REST_MARGIN = 2.0  # the factor by which a short stretch may understate the noise


def level_of(trace: Array) -> float:
    """Return the mean of a trace, weighted so that mains does not count."""
    return float(trace @ _bell(len(trace)))


def furthest_level(trace: Array, rate: float) -> float:
    """Return how far the smoothed trace, at `rate` Hz, goes from zero either way."""
    return float(np.abs(np.convolve(trace, _bell(round(_LEVEL_OVER * rate)), "valid")).max())


def led_back(times: Array, trace: Array) -> float:
    """Return the level that a short stretch, at these times in seconds, leads back to at zero.

    A parabola follows it however fast it recovers, but a line does where only noise bends it. The
    weights keep out mains, and the ringing of an edge.
    """
    weights = np.sqrt(_bell(len(trace)))
    parabola, covariance = np.polyfit(times, trace, 2, w=weights, cov=True)
    if abs(parabola[0]) > _SIGNIFICANT * np.sqrt(covariance[0, 0]):
        return float(parabola[-1])
    return float(np.polyfit(times, trace, 1, w=weights)[-1])


def steepest_slope(trace: Array, at_rest: Array, rate: float, of_interest: float) -> float:
    """Return the slope of a trace at its steepest place, in mV/s and without its sign.

    It is read over the shortest length at which noise and the recorder's steps are small beside the
    slope `of_interest`. Over shorter lengths, only what they cannot explain counts. `at_rest` is an
    undisturbed stretch, which keeps a lasting wobble from being taken for noise.
    """
    step = _step(trace)
    steepest = 0.0
    for seconds in _SLOPE_OVER:
        slopes = _slopes(trace, rate, seconds)
        noise = _RMS_IN_MEDIAN * float(np.median(np.abs(slopes - np.median(slopes))))
        if len(at_rest) >= 2 * seconds * rate:
            noise = min(noise, _REST_MARGIN * float(_slopes(at_rest, rate, seconds).std()))
        largest = float(np.abs(slopes).max())
        clear_of_noise = _NOISE_IN_SLOPE * noise <= of_interest
        clear_of_steps = _STEPS_IN_SLOPE * step <= of_interest * seconds
        if clear_of_noise and clear_of_steps:
            break
        steepest = max(steepest, largest - _SIGNIFICANT * noise - _SLOPE_OF_STEP * step / seconds)
    return max(steepest, largest)


def _bell(count: int) -> Array:
    """Return Hann weights that add up to 1."""
    weights = hann(count)
    return np.asarray(weights / weights.sum())


def _slopes(trace: Array, rate: float, seconds: float) -> Array:
    """Return the slope of the weighted line through each stretch of so many seconds."""
    count = max(2, round(seconds * rate))
    times = (np.arange(count) - (count - 1) / 2) / rate
    kernel = times * hann(count)
    return np.correlate(trace, kernel / (kernel @ times), "valid")


def _step(trace: Array) -> float:
    """Return the least move of a trace, which is its recorder's step or its compressor's."""
    moves = np.abs(np.diff(trace))
    moves = moves[moves > _LEAST_MOVE]
    return min(float(moves.min()), _COARSEST_STEP) if moves.size else 0.0
