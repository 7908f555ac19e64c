"""Follow a sine's height along a trace, to see when it starts, and when it is lost.

Samples are in mV, rates and frequencies in Hz, and times in seconds.
"""

import math

import numpy as np

from ..recording import Array

_CYCLES = 2  # in a window; fewer could not be told from a bending baseline
_FEWEST_SAMPLES = 10  # in a window
_ONSET_WINDOW = 0.5  # s; long enough to keep hum out of the search for a sine's start
_ONSET_FIT = 0.35  # s after that window, in which the sine's phase is read
_DECAYS = (0.5, 200.0)  # cycles; the time constants of a baseline that are tried
_UNSETTLED = 2.0  # times the usual misfit of a window
_SLIGHT_MISFIT = 0.01  # of the sine's usual height


def window_size(rate: float, frequency: float) -> int:
    """Return the samples in the shortest window from which a sine's height can be read."""
    return max(_FEWEST_SAMPLES, round(_CYCLES * rate / frequency))


def sine_heights(samples: Array, rate: float, frequency: float, size: int) -> tuple[Array, Array]:
    """Fit each window of `size` samples with a sine of any phase, on a bending baseline.

    Return the sine's peak-to-valley height, and the rms of what is left over, for each window's
    first sample. The trace must be at least one window long.
    """
    from scipy.signal import correlate

    places = np.linspace(-1, 1, size)
    angles = 2 * np.pi * frequency / rate * np.arange(size)
    terms = np.column_stack([np.cos(angles), np.sin(angles), np.ones(size), places, places**2])
    sums = np.array([correlate(samples, term, "valid") for term in terms.T])
    weights = np.linalg.pinv(terms.T @ terms) @ sums
    left_over = correlate(samples**2, np.ones(size), "valid") - (weights * sums).sum(axis=0)
    return 2 * np.hypot(weights[0], weights[1]), np.sqrt(np.maximum(left_over, 0) / size)


def least_height_after_step(samples: Array, rate: float, frequency: float) -> float:
    """Return a sine's least peak-to-valley height, on a baseline that may still decay from a step.

    Windows at the start that the baseline bends too much to be read are left out.
    """
    from scipy.optimize import minimize_scalar

    cycles = frequency / rate * np.arange(len(samples))

    def less_decay(log_cycles: float) -> Array:
        terms = np.column_stack([np.ones(len(cycles)), np.exp(-cycles / np.exp(log_cycles))])
        return np.asarray(samples - terms @ np.linalg.lstsq(terms, samples)[0])

    bounds = (math.log(_DECAYS[0]), math.log(_DECAYS[1]))
    best = minimize_scalar(lambda tried: float(less_decay(tried).std()), bounds=bounds)
    size = window_size(rate, frequency)
    heights, misfit = sine_heights(less_decay(best.x), rate, frequency, size)
    settled = misfit <= _UNSETTLED * np.median(misfit) + _SLIGHT_MISFIT * np.median(heights)
    # A trace that stands still, as on a rail, shows no sine, however the decay was fitted.
    spans = np.ptp(np.lib.stride_tricks.sliding_window_view(samples, size), axis=1)
    if not spans.all():
        return 0.0
    return float(heights[settled.argmax() :].min())


def sine_onset(samples: Array, rate: float, frequency: float, height: float) -> float | None:
    """Return the second at which a sine of about `height` mVpp starts, or None if it never does.

    It must run undisturbed for its first second.
    """
    size = max(window_size(rate, frequency), round(_ONSET_WINDOW * rate))
    if len(samples) < 2 * size:
        return None
    half_full = np.flatnonzero(sine_heights(samples, rate, frequency, size)[0] > height / 2)
    if not half_full.size:
        return None
    begin = int(half_full[0])
    piece = samples[begin : begin + size + round(_ONSET_FIT * rate)]
    if len(piece) < size + _FEWEST_SAMPLES:
        return None
    times = np.arange(len(piece)) / rate
    angles = 2 * np.pi * frequency * times
    terms = np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(piece)), times])
    weights = np.linalg.lstsq(terms[size:], piece[size:])[0]
    wave = piece - terms[:, 2:] @ weights[2:]
    sine = terms[:, :2] @ weights[:2]
    # Up to the onset a bare baseline explains the trace better, and after it the sine does.
    bare_is_better_by = np.cumsum((wave - sine) ** 2 - wave**2)
    return (begin + int(bare_is_better_by[:size].argmax())) / rate


def sine_lost(
    samples: Array, rate: float, frequency: float, least: float, swamped_by: float
) -> Array:
    """Return the seconds of the samples at which a sine is lost.

    It is lost where it is under `least` mVpp, or lies beneath `swamped_by` mV rms of other waves.
    """
    from scipy.ndimage import binary_erosion, binary_opening

    size = window_size(rate, frequency)
    if len(samples) < 2 * size:
        return np.arange(len(samples)) / rate
    heights, left_over = sine_heights(samples, rate, frequency, size)
    ends = (size // 2, size - 1 - size // 2)
    # A slip of the phase dents the height for less than a cycle, though the sine is there.
    cycle = np.ones(math.ceil(size / _CYCLES), bool)
    low = binary_opening(np.pad(heights < least, ends, "edge"), cycle)
    # One wild sample swamps every window that holds it, so the windows' reach is taken off.
    swamped = np.pad(left_over > swamped_by, ends, "edge")
    wild = binary_erosion(swamped, np.ones(size, bool), border_value=1)
    return np.flatnonzero(low | wild) / rate
