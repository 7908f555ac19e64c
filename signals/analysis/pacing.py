"""What pacemaker pulses do to a sine or a triangle train. Times are by the recorder's clock."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..recording import Array

_SETTLED = 0.4  # the last share of each pulse interval is taken as settled


@dataclass(frozen=True)
class PacedSine:
    """The worst over all pulses. Voltages are in mV, peak-to-valley for amplitudes."""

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
    """Measure a sine whose first `clear` seconds are free of pulses.

    `restored` is the amplitude, in mV, from which the sine counts as back.
    """
    times = np.arange(len(samples)) / rate
    terms = np.column_stack([np.ones_like(times), *_tone(frequency, times)])
    clean = times < clear
    level, *phasor = np.linalg.lstsq(terms[clean], samples[clean])[0]
    rest = samples - terms[:, 1:] @ phasor - level
    first = _first_pulse(rest, clean, np.hypot(*phasor), rate)

    recoveries, levels, amplitudes = [], [], []
    for pulse in range(pulses):
        # The sample before the first disturbed one is the last that may precede the pulse.
        start = first - 0.5 / rate + pulse * period
        begin, settled, end = np.searchsorted(
            times, [start, start + (1 - _SETTLED) * period, start + period - 2 / rate]
        )
        if end >= len(samples):
            break
        level_now, *phasor_now = np.linalg.lstsq(terms[settled:end], samples[settled:end])[0]
        sine = terms[begin:end, 1:] @ phasor_now
        peak = float(np.hypot(*phasor_now))
        back = _back_at(samples[begin:end], sine, peak, restored / 2, round(rate / frequency))
        recoveries.append(max(0.0, (begin + back - 0.5) / rate - start) if back else 0.0)
        levels.append(level_now - level)
        amplitudes.append(2 * peak)
    if len(levels) < pulses:
        return PacedSine(np.nan, np.nan, (np.nan, np.nan))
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
    """The sine's level and height in the cycle so long before each pulse, and so long after it.

    The sine starts within the recording, and runs for `clear` seconds before the first pulse.
    """
    times = np.arange(len(samples)) / rate
    terms = np.column_stack([np.ones_like(times), *_tone(frequency, times)])
    swing = np.abs(samples - samples[0])
    began = times[np.argmax(swing > 0.1 * np.percentile(swing, 90))]
    # The pulses keep time with the sine, whose start shows the EUT's delay.
    first = began + clear

    def fit(centre: float) -> tuple[float, float]:
        near = np.abs(times - centre) <= max(0.5 / frequency, 3 / rate)
        if near.sum() < 4:
            return np.nan, np.nan
        level, *phasor = np.linalg.lstsq(terms[near], samples[near])[0]
        return level, 2 * float(np.hypot(*phasor))

    starts = first + period * np.arange(pulses)
    return np.array([fit(t - before) for t in starts]), np.array([fit(t + after) for t in starts])


def sine_back_at(samples: Array, rate: float, frequency: float, least: float) -> float:
    """When the sine returns for good to this height; infinity if it does not."""
    times = np.arange(len(samples)) / rate
    terms = np.column_stack([np.ones_like(times), *_tone(frequency, times)])
    end = slice(-max(5, round(3 * rate / frequency)), None)
    phasor = np.linalg.lstsq(terms[end], samples[end])[0][1:]
    if (peak := float(np.hypot(*phasor))) <= least / 2:
        return np.inf
    return _back_at(samples, terms[:, 1:] @ phasor, peak, least / 2, round(rate / frequency)) / rate


def _tone(frequency: float, times: Array) -> tuple[Array, Array]:
    return np.cos(2 * np.pi * frequency * times), np.sin(2 * np.pi * frequency * times)


def _first_pulse(rest: Array, clean: NDArray[np.bool_], peak: float, rate: float) -> float:
    """When the trace first leaves the sine. If it never does, any time will serve."""
    threshold = max(0.2 * peak, 2 * np.abs(rest[clean]).max())
    disturbed = np.flatnonzero(np.abs(rest) > threshold)
    return float(disturbed[0] if disturbed.size else np.count_nonzero(clean)) / rate


def _back_at(trace: Array, sine: Array, peak: float, needed: float, cycle: int) -> int:
    """The sample from which the sine stays at `needed` or more, whatever the baseline does."""
    if peak <= needed or not peak:
        return len(trace)
    size = max(cycle, 5)
    windows = np.lib.stride_tricks.sliding_window_view
    ramp = np.linspace(-1, 1, size)
    line = np.column_stack([np.ones(size), ramp])
    flatten = np.eye(size) - line @ np.linalg.pinv(line)
    shapes = windows(sine, size) @ flatten
    gains = (shapes * windows(trace, size)).sum(axis=1) / (shapes**2).sum(axis=1)
    # A trace that is still slewing has not shown the sine, whatever the regression says.
    errors = (windows(trace, size) @ flatten - gains[:, None] * shapes).std(axis=1)
    low = np.flatnonzero((gains * peak < needed) | (errors > peak / 2))
    if not low.size:
        return 0
    # A window a cycle long blurs an abrupt return. Where the samples already follow the sine
    # closely before the window's middle, they tell the moment better.
    blurred = int(low[-1]) + size // 2 + 1
    rest = trace - sine
    after = np.arange(min(blurred + size // 2, len(trace) - size), len(trace))[:size]
    baseline = np.polyval(np.polyfit(after, rest[after], 1), np.arange(after[0]))
    astray = np.flatnonzero(np.abs(rest[: after[0]] - baseline) > max(0.1 * peak, peak - needed))
    return min(blurred, int(astray[-1]) + 1) if astray.size else blurred


@dataclass(frozen=True, eq=False)
class PacedTriangles:
    """For each triangle in turn, in mV."""

    heights: Array
    marks: Array  # the spike where the pulse should be


def paced_triangles(
    samples: Array, rate: float, width: float, period: float, pulse_before: float
) -> PacedTriangles:
    """Measure upright triangles with a pulse `pulse_before` seconds ahead of each one's start."""
    from scipy.ndimage import median_filter

    # A median as long as this removes a spike, and leaves the triangle's flanks where they are.
    smooth = median_filter(samples, 2 * max(2, round(0.006 * rate)) + 1, mode="nearest")
    times = np.arange(len(samples)) / rate
    offsets = np.arange(-round(width * rate), round(width * rate) + 1) / rate
    template = np.maximum(0, 1 - 2 * np.abs(offsets) / width)
    match = np.correlate(smooth, template - template.mean(), "same")
    heights, marks = [], []
    margin = max(width, width / 2 + pulse_before) + 0.05
    tips = np.arange(margin, times[-1] - margin - period, period)
    if tips.size:
        shifts = np.arange(round(period * rate)) / rate
        tips = tips + shifts[np.interp(tips + shifts[:, None], times, match).sum(axis=1).argmax()]
    for tip in tips:
        pulse = tip - width / 2 - pulse_before
        onset = min(pulse, tip - width / 2)
        level = np.median(samples[(times > onset - 0.045) & (times < onset - 0.015)])
        top = np.abs(times - tip) <= max(0.05 * width, 1 / rate)
        heights.append(samples[top].max() - level)
        near = np.abs(times - pulse) <= 0.015
        marks.append(np.abs(samples - smooth)[near].max())
    return PacedTriangles(np.array(heights), np.array(marks))
