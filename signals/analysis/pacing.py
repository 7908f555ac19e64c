"""Measure what pacemaker pulses do to a sine or to a train of triangles.

Samples are in mV. Rates and frequencies are in Hz and times in seconds, by the recorder's clock.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..recording import Array
from .spikes import above_background, running_median, without_tones

_SETTLED = 0.4  # the last share of each pulse interval is taken as settled
_BASELINE_FROM = 0.1  # seconds after a pulse, from which the trace's level is its baseline
_BASELINE_CYCLES = 2  # of the sine, over which that level is averaged
DISTURBED_SHARE = 0.2  # of the sine's peak, from which a deviation counts as a pulse
_FEWEST_SAMPLES = 5  # in a window from which a sine's size is read
_SPIKE_HALF_WIDTH = 0.006  # seconds
_WIDE_HALF_WIDTH = 0.04  # seconds, of the median under a wide mark on a triangle's flank
_TALLEST = 1.2  # times a triangle's height; what is taller is a mark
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


def without_hum(samples: Array, rate: float, frequency: float, start: float, end: float) -> Array:
    """Return a trace of a sine less its hum. From `start` to `end` seconds it has no pulses."""
    rest, clean, _ = _beside_sine(samples, rate, frequency, start, end)
    # Only what is there before the first pulse is hum. A notch that the pulses ring is not.
    hum = rest - without_tones(rest, rate)
    if clean.any() and np.std((rest - hum)[clean]) < np.std(rest[clean]) / 2:
        return samples - hum
    return samples


def _beside_sine(
    samples: Array, rate: float, frequency: float, start: float, end: float
) -> tuple[Array, NDArray[np.bool_], float]:
    """Return the trace less the sine that it has from `start` to `end`, that span, and its peak."""
    times = np.arange(len(samples)) / rate
    terms = sine_terms(frequency, times)
    clean = (times >= start) & (times < end)
    weights = np.linalg.lstsq(terms[clean], samples[clean])[0]
    return samples - terms @ weights, clean, float(np.hypot(*weights[1:]))


def paced_sine(
    samples: Array,
    rate: float,
    frequency: float,
    period: float,
    clear: float,
    pulses: int,
    restored: float,
    retime: Callable[[Array], Array] | None = None,
) -> PacedSine:
    """Measure how a sine recovers from each of `pulses` pulses that are `period` seconds apart.

    The first `clear` seconds are free of pulses. `restored` is the amplitude, in mV, from which the
    sine counts as back. `retime` turns the seconds at which the pulses are due into those of the
    pulses to read. If the trace ends too early, every figure is NaN.
    """
    samples = without_hum(samples, rate, frequency, 0.0, clear)
    rest, clean, clean_peak = _beside_sine(samples, rate, frequency, 0.0, clear)
    terms = sine_terms(frequency, np.arange(len(samples)) / rate)
    level = np.linalg.lstsq(terms[clean], samples[clean])[0][0]
    due = _first_pulse(rest, clean, clean_peak, rate) + period * np.arange(pulses)
    starts = retime(due) if retime else due
    return after_pulses(samples - level, rate, frequency, period, starts, restored)


def after_pulses(
    samples: Array, rate: float, frequency: float, period: float, starts: Array, restored: float
) -> PacedSine:
    """Measure a sine as `paced_sine` does, after the pulses that show at `starts` seconds.

    The samples are free of hum, and are zero at the level that the sine has without pulses.
    """
    times = np.arange(len(samples)) / rate
    terms = sine_terms(frequency, times)
    recoveries = []
    levels = []
    amplitudes = []
    for pulse in starts:
        # The sample before the first disturbed one is the last that may precede the pulse.
        start = pulse - 0.5 / rate
        begin, settled, end = np.searchsorted(
            times, [start, start + (1 - _SETTLED) * period, start + period - 2 / rate]
        )
        if end >= len(samples):
            return PacedSine(np.nan, np.nan, (np.nan, np.nan))
        phasor_now = np.linalg.lstsq(terms[settled:end], samples[settled:end])[0][1:]
        sine = terms[begin:end, 1:] @ phasor_now
        peak = float(np.hypot(*phasor_now))
        back = _back_at(samples[begin:end], sine, peak, restored / 2, round(rate / frequency))
        recovery = 0.0
        if back:
            recovery = max(0.0, (begin + back - 0.5) / rate - start)
        recoveries.append(recovery)
        calm = min(max(back, round(_BASELINE_FROM * rate)), settled - begin)
        baseline = (samples[begin:end] - sine)[calm:]
        levels.append(_furthest_mean(baseline, round(_BASELINE_CYCLES * rate / frequency)))
        amplitudes.append(2 * peak)
    return PacedSine(max(recoveries), max(levels, key=abs), (min(amplitudes), max(amplitudes)))


def _furthest_mean(samples: Array, size: int) -> float:
    """Return the mean of `size` samples in a row that lies furthest from zero."""
    size = min(size, len(samples))
    means = np.convolve(samples, np.ones(size) / size, "valid")
    return float(means[np.abs(means).argmax()])


def around_pulses(
    samples: Array,
    rate: float,
    frequency: float,
    starts: Array,
    before: float,
    after: float,
) -> tuple[Array, Array]:
    """Fit a cycle of the sine `before` seconds ahead of each pulse, and `after` seconds behind it.

    Each of the two results has a row for each pulse: the level and the peak-to-valley height, in
    mV. The pulses show at `starts`, in seconds into the samples.
    """
    times = np.arange(len(samples)) / rate
    terms = sine_terms(frequency, times)

    def fit(centre: float) -> tuple[float, float]:
        near = np.abs(times - centre) <= max(0.5 / frequency, 3 / rate)
        if near.sum() < 4:  # too few samples to fit three terms
            return np.nan, np.nan
        level, *phasor = np.linalg.lstsq(terms[near], samples[near])[0]
        return level, 2 * float(np.hypot(*phasor))

    fits_before = np.array([fit(start - before) for start in starts])
    fits_after = np.array([fit(start + after) for start in starts])
    return fits_before, fits_after


def sine_terms(frequency: float, times: Array) -> Array:
    """Return the three columns of a sine fit: a constant, the cosine and the sine."""
    angles = 2 * np.pi * frequency * times
    return np.column_stack([np.ones_like(times), np.cos(angles), np.sin(angles)])


def _first_pulse(rest: Array, clean: NDArray[np.bool_], peak: float, rate: float) -> float:
    """Return the second at which the trace first leaves the sine."""
    threshold = max(DISTURBED_SHARE * peak, 2 * np.abs(rest[clean]).max())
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


@dataclass(frozen=True)
class Triangles:
    """Upright triangles, `height` mV tall and `width` seconds at the base, come every `period`.

    A pulse comes `pulse_before` seconds ahead of each one's start.
    """

    height: float
    width: float
    period: float
    pulse_before: float

    @property
    def pulse_is_clear(self) -> bool:
        """Whether the pulse falls on the baseline ahead of the triangle, and not on its flank."""
        return self.pulse_before > _MARK_REACH


def paced_triangles(
    plain: Array, paced: Array, rate: float, triangles: Triangles, tips: Array | None = None
) -> tuple[Array, float]:
    """Return the height of each paced triangle, and of the least of the pulses' marks, in mV.

    `plain` has the triangles without pulses. If a trace is too short, the mark is NaN.
    With `tips`, only the paced triangles whose tips are at those seconds are read.
    """
    _, unpaced = _read_triangles(plain, rate, triangles)
    heights, marks = _read_triangles(paced, rate, triangles, tips)
    if not (marks.size and unpaced.size):
        return np.empty(0), np.nan
    # A mark counts only as far as it stands out of what is there without a pulse.
    narrow, wide = marks.min(axis=0)
    narrow_unpaced, wide_unpaced = unpaced.max(axis=0)
    if triangles.pulse_is_clear:
        return heights, above_background(wide, wide_unpaced)
    return heights, max(narrow - narrow_unpaced, wide - wide_unpaced)


def _read_triangles(
    samples: Array, rate: float, triangles: Triangles, tips: Array | None = None
) -> tuple[Array, Array]:
    """Return each triangle's height, and its mark when read as a narrow and as a wide one."""
    samples = without_tones(samples, rate)
    # A median as long as this removes a spike, and leaves the triangle's flanks where they are.
    smooth = running_median(samples, rate, _SPIKE_HALF_WIDTH)
    smoother = running_median(samples, rate, _WIDE_HALF_WIDTH)
    times = np.arange(len(samples)) / rate
    width = triangles.width
    heights = []
    marks = []
    for tip in _triangle_tips(smooth, rate, triangles) if tips is None else tips:
        pulse = tip - width / 2 - triangles.pulse_before
        onset = min(pulse, tip - width / 2)
        level = np.median(samples[(times > onset - _LEVEL_FROM) & (times < onset - _LEVEL_TO)])
        top = np.abs(times - tip) <= max(0.05 * width, 1 / rate)
        heights.append(samples[top].max() - level)
        near = np.abs(times - pulse) <= _MARK_REACH
        under_wide = level if triangles.pulse_is_clear else smoother
        marks.append([np.abs(samples - under)[near].max() for under in (smooth, under_wide)])
    return np.array(heights), np.array(marks)


def triangle_tips(samples: Array, rate: float, triangles: Triangles) -> Array:
    """Return the seconds of the tips that can be read in a trace, which may have hum and marks."""
    smooth = running_median(without_tones(samples, rate), rate, _SPIKE_HALF_WIDTH)
    return _triangle_tips(smooth, rate, triangles)


def _triangle_tips(trace: Array, rate: float, triangles: Triangles) -> Array:
    """Return the times of the triangles' tips, but for those too near either end to be read."""
    width = triangles.width
    period = triangles.period
    margin = max(width, width / 2 + triangles.pulse_before) + _END_MARGIN
    times = np.arange(len(trace)) / rate
    offsets = np.arange(-round(width * rate), round(width * rate) + 1) / rate
    template = np.maximum(0, 1 - 2 * np.abs(offsets) / width)
    # A wide mark must not pull the match: its place is left out, and its height is cut.
    counts = offsets >= (-width / 2 if triangles.pulse_is_clear else -np.inf)
    template = np.where(counts, template - template[counts].mean(), 0)
    cut = np.minimum(trace, np.median(trace) + _TALLEST * triangles.height)
    match = np.correlate(cut, template, "same")
    grid = np.arange(margin, times[-1] - margin - period, period)
    if not grid.size:
        return grid
    shifts = np.arange(round(period * rate)) / rate
    scores = np.interp(grid + shifts[:, None], times, match).sum(axis=1)
    return np.asarray(grid + shifts[scores.argmax()])
