"""Measure what pacemaker pulses do to a sine or to a train of triangles.

Samples are in mV. Rates and frequencies are in Hz and times in seconds, by the recorder's clock.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..recording import Array

_SETTLED = 0.4  # the last share of each pulse interval is taken as settled
_ONSET_SHARE = 0.1  # of its swing, from which a sine counts as begun
_DISTURBED_SHARE = 0.2  # of the sine's peak, from which a deviation counts as a pulse
_FEWEST_SAMPLES = 5  # in a window from which a sine's size is read
_SPIKE_HALF_WIDTH = 0.006  # seconds
_MARK_REACH = 0.015  # seconds on each side of a pulse in which its spike is looked for
_LEVEL_FROM = 0.045  # seconds before a triangle and its pulse, where the baseline is read
_LEVEL_TO = 0.015
_END_MARGIN = 0.05  # seconds kept free at each end of the trace, which hold that baseline


@dataclass(frozen=True)
class PacedSine:
    """These are the worst figures over all pulses.

    The recovery is in seconds. Voltages are in mV, and amplitudes are peak-to-valley.
    """

    recovery: float
    drift: float
    amplitudes: tuple[float, float]  # the smallest and the largest once settled


def paced_sine(
    samples: Array,
    rate: float,
    frequency: float,
    period: float,
    clear: float,
    pulses: int,
    restored: float,
) -> PacedSine:
    """Measure how a sine recovers from each of `pulses` pulses that are `period` seconds apart.

    The first `clear` seconds are free of pulses. `restored` is the amplitude, in mV, from which the
    sine counts as back. If the trace ends too early, every figure is NaN.
    """
    times = np.arange(len(samples)) / rate
    terms = _sine_terms(frequency, times)
    clean = times < clear
    level, *phasor = np.linalg.lstsq(terms[clean], samples[clean])[0]
    rest = samples - terms[:, 1:] @ phasor - level
    first = _first_pulse(rest, clean, np.hypot(*phasor), rate)

    recoveries = []
    levels = []
    amplitudes = []
    for pulse in range(pulses):
        # The sample before the first disturbed one is the last that may precede the pulse.
        start = first - 0.5 / rate + pulse * period
        begin, settled, end = np.searchsorted(
            times, [start, start + (1 - _SETTLED) * period, start + period - 2 / rate]
        )
        if end >= len(samples):
            return PacedSine(np.nan, np.nan, (np.nan, np.nan))
        level_now, *phasor_now = np.linalg.lstsq(terms[settled:end], samples[settled:end])[0]
        sine = terms[begin:end, 1:] @ phasor_now
        peak = float(np.hypot(*phasor_now))
        back = _back_at(samples[begin:end], sine, peak, restored / 2, round(rate / frequency))
        recovery = 0.0
        if back:
            recovery = max(0.0, (begin + back - 0.5) / rate - start)
        recoveries.append(recovery)
        levels.append(level_now - level)
        amplitudes.append(2 * peak)
    return PacedSine(max(recoveries), max(levels, key=abs), (min(amplitudes), max(amplitudes)))


def around_pulses(
    samples: Array,
    rate: float,
    frequency: float,
    period: float,
    clear: float,
    pulses: int,
    before: float,
    after: float,
) -> tuple[Array, Array]:
    """Fit a cycle of the sine `before` seconds ahead of each pulse, and `after` seconds behind it.

    Each of the two results has a row for each pulse: the level and the peak-to-valley height, in
    mV. The sine starts within the recording, and runs for `clear` seconds before the first pulse.
    """
    times = np.arange(len(samples)) / rate
    terms = _sine_terms(frequency, times)
    swing = np.abs(samples - samples[0])
    began = times[np.argmax(swing > _ONSET_SHARE * np.percentile(swing, 90))]
    # The pulses keep time with the sine, whose start shows the EUT's delay.
    first = began + clear

    def fit(centre: float) -> tuple[float, float]:
        near = np.abs(times - centre) <= max(0.5 / frequency, 3 / rate)
        if near.sum() < 4:  # too few samples to fit three terms
            return np.nan, np.nan
        level, *phasor = np.linalg.lstsq(terms[near], samples[near])[0]
        return level, 2 * float(np.hypot(*phasor))

    starts = first + period * np.arange(pulses)
    fits_before = np.array([fit(start - before) for start in starts])
    fits_after = np.array([fit(start + after) for start in starts])
    return fits_before, fits_after


def sine_back_at(samples: Array, rate: float, frequency: float, least: float) -> float:
    """Return the second from which a sine stays at `least` mV peak-to-valley, or infinity."""
    times = np.arange(len(samples)) / rate
    terms = _sine_terms(frequency, times)
    last_cycles = slice(-max(_FEWEST_SAMPLES, round(3 * rate / frequency)), None)
    phasor = np.linalg.lstsq(terms[last_cycles], samples[last_cycles])[0][1:]
    peak = float(np.hypot(*phasor))
    if peak <= least / 2:
        return np.inf
    sine = terms[:, 1:] @ phasor
    return _back_at(samples, sine, peak, least / 2, round(rate / frequency)) / rate


def _sine_terms(frequency: float, times: Array) -> Array:
    """Return the three columns of a sine fit: a constant, the cosine and the sine."""
    angles = 2 * np.pi * frequency * times
    return np.column_stack([np.ones_like(times), np.cos(angles), np.sin(angles)])


def _first_pulse(rest: Array, clean: NDArray[np.bool_], peak: float, rate: float) -> float:
    """Return the second at which the trace first leaves the sine."""
    threshold = max(_DISTURBED_SHARE * peak, 2 * np.abs(rest[clean]).max())
    disturbed = np.flatnonzero(np.abs(rest) > threshold)
    if not disturbed.size:  # it never does, so any time will serve
        return float(np.count_nonzero(clean)) / rate
    return float(disturbed[0]) / rate


def _back_at(trace: Array, sine: Array, peak: float, needed: float, cycle: int) -> int:
    """Return the sample from which the sine's peak is `needed` or more, whatever the baseline.

    `sine` is the settled sine, `peak` its peak, and `cycle` its period in samples.
    """
    if peak <= needed or not peak:
        return len(trace)
    size = max(cycle, _FEWEST_SAMPLES)
    gains, errors = _sliding_fit(trace, sine, size)
    # A trace that is still slewing has not shown the sine, whatever the regression says.
    low = np.flatnonzero((gains * peak < needed) | (errors > peak / 2))
    if not low.size:
        return 0
    # A window a cycle long blurs an abrupt return. Where the samples already follow the sine
    # closely before the window's middle, they tell the moment better.
    blurred = int(low[-1]) + size // 2 + 1
    rest = trace - sine
    settled = min(blurred + size // 2, len(trace) - size)
    after = np.arange(settled, len(trace))[:size]
    baseline = np.polyval(np.polyfit(after, rest[after], 1), np.arange(settled))
    tolerance = max(0.1 * peak, peak - needed)
    astray = np.flatnonzero(np.abs(rest[:settled] - baseline) > tolerance)
    if not astray.size:
        return blurred
    return min(blurred, int(astray[-1]) + 1)


def _sliding_fit(trace: Array, sine: Array, size: int) -> tuple[Array, Array]:
    """Fit each window of `size` samples with the sine on a sloping line.

    Return the sine's gain and the rms error in each window.
    """
    windows = np.lib.stride_tricks.sliding_window_view
    line = np.column_stack([np.ones(size), np.linspace(-1, 1, size)])
    remove_line = np.eye(size) - line @ np.linalg.pinv(line)
    shapes = windows(sine, size) @ remove_line
    gains = (shapes * windows(trace, size)).sum(axis=1) / (shapes**2).sum(axis=1)
    errors = (windows(trace, size) @ remove_line - gains[:, None] * shapes).std(axis=1)
    return gains, errors


@dataclass(frozen=True, eq=False)
class PacedTriangles:
    """These are the height of each triangle in turn and the size of its pulse's mark, in mV."""

    heights: Array
    marks: Array  # the spike where the pulse should be


def paced_triangles(
    samples: Array, rate: float, width: float, period: float, pulse_before: float
) -> PacedTriangles:
    """Measure upright triangles with a pulse `pulse_before` seconds ahead of each one's start.

    The triangles are `width` seconds wide at the base, and come every `period` seconds.
    """
    from scipy.ndimage import median_filter

    # A median as long as this removes a spike, and leaves the triangle's flanks where they are.
    length = 2 * max(2, round(_SPIKE_HALF_WIDTH * rate)) + 1
    smooth = median_filter(samples, length, mode="nearest")
    times = np.arange(len(samples)) / rate
    margin = max(width, width / 2 + pulse_before) + _END_MARGIN
    heights = []
    marks = []
    for tip in _triangle_tips(smooth, rate, width, period, margin):
        pulse = tip - width / 2 - pulse_before
        onset = min(pulse, tip - width / 2)
        level = np.median(samples[(times > onset - _LEVEL_FROM) & (times < onset - _LEVEL_TO)])
        top = np.abs(times - tip) <= max(0.05 * width, 1 / rate)
        heights.append(samples[top].max() - level)
        near = np.abs(times - pulse) <= _MARK_REACH
        marks.append(np.abs(samples - smooth)[near].max())
    return PacedTriangles(np.array(heights), np.array(marks))


def _triangle_tips(trace: Array, rate: float, width: float, period: float, margin: float) -> Array:
    """Return the times of the triangles' tips, at least `margin` seconds from either end."""
    times = np.arange(len(trace)) / rate
    offsets = np.arange(-round(width * rate), round(width * rate) + 1) / rate
    template = np.maximum(0, 1 - 2 * np.abs(offsets) / width)
    match = np.correlate(trace, template - template.mean(), "same")
    grid = np.arange(margin, times[-1] - margin - period, period)
    if not grid.size:
        return grid
    shifts = np.arange(round(period * rate)) / rate
    scores = np.interp(grid + shifts[:, None], times, match).sum(axis=1)
    return np.asarray(grid + shifts[scores.argmax()])
