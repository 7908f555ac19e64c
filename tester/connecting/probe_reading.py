"""The probe's signals, and what an EUT's trace of each one says.

No reading depends on the trace's scale or on where its zero lies.
"""

import math

import numpy as np

from ecgtester.signals.leads import Electrode
from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.synth.waves import Pulse, Square

_HEIGHT = 1.0  # mV
_BEAT = 0.5  # s between the pulses that mark an electrode
_CLOCKS = np.linspace(0.78, 1.28, 101)  # what the EUT's clock may make of a frequency
_CLEAR = 8.0  # times its own doubt, at which a response counts
_BLOCK = 0.1  # s, which hold whole cycles of both mains frequencies
_QUIET = 0.5  # s before the lone pulse
_SLOWEST = 30.0  # s; a longer time constant cannot be told from none
_MOST_DOUBT = 0.15  # of a time constant
_LEAST_BLOCKS = 6


def marker(electrode: Electrode) -> Pulse:
    """Return narrow pulses, which unlike a sine show their sign without a common clock."""
    return Pulse(_HEIGHT, _BEAT / 5, _BEAT, on=(electrode,))


def lone_pulse(electrode: Electrode) -> Pulse:
    """Return the signal whose first edge gives the delay."""
    return Pulse(_HEIGHT, 0.5, 20.0, _QUIET, on=(electrode,))


def slow_square(electrode: Electrode) -> Square:
    """Return the signal whose droop gives the time constant."""
    return Square(2 * _HEIGHT, 0.4, on=(electrode,))


def marker_height(samples: Array, rate: float) -> float:
    """Return a signed figure in proportion to the marker in a channel, or 0 if none shows."""
    samples = _longest_stretch(samples)
    if len(samples) < 2 * _BEAT * rate or not np.ptp(samples):
        return 0.0
    times = np.arange(len(samples)) / rate
    window = np.hanning(len(samples))
    level = samples - np.polynomial.Polynomial.fit(times, samples, 2)(times)

    def amplitude(frequency: float) -> complex:
        return complex((window * level) @ np.exp(-2j * np.pi * frequency * times) / window.sum())

    frequency = max(_CLOCKS / _BEAT, key=lambda each: abs(amplitude(each)))
    first, second = amplitude(frequency), amplitude(2 * frequency)
    # Means over whole cycles of mains, so that hum does not count as noise.
    noise = float(_running_mean(level, rate).std()) * math.sqrt(_BLOCK * rate / len(samples))
    if abs(first) < noise or abs(second) < abs(first) / 3:
        return 0.0
    # The two harmonics peak together at each pulse, and both point the way that it does.
    return math.copysign(abs(first), (second * first.conjugate() ** 2).real)


def delay_of(recording: Recording) -> float | None:
    """Return the seconds by which the lone pulse came late, in a take that began with its signal.

    It is None if no channel shows one clear pulse.
    """
    delays = []
    for samples in recording.samples:
        steps = _steps(samples, recording.rate)
        if not steps.size or not steps.max() > 2 * _CLEAR * np.median(steps):
            continue
        block = _block(recording.rate)
        high = np.flatnonzero(steps > steps.max() / 2)
        if (high[-1] - high[0]) / recording.rate > 1.0:  # more than the one pulse
            continue
        edge = high[0] + int(steps[high[0] : high[0] + 2 * block].argmax()) + block
        delays.append(edge / recording.rate - _QUIET)
    return max(0.0, float(np.median(delays))) if delays else None


def time_constant_of(samples: Array, rate: float) -> float | None:
    """Return the time constant in seconds of a channel that shows the slow square.

    Between the edges, a first-order high-pass loses the same share of its level in each block,
    whatever came before. It is None for a trace that does not droop, or does so in another way.
    """
    samples = _longest_stretch(samples)
    block = _block(rate)
    steps = _steps(samples, rate)
    if not steps.size:
        return None
    means = _running_mean(samples, rate)
    is_edge = steps > 0.6 * steps.max()
    starts = np.array(
        [
            start
            for start in range(2 * block, len(steps) - 2 * block, block)
            if not is_edge[start - 2 * block : start + 2 * block].any()
        ]
    )
    if len(starts) < _LEAST_BLOCKS or not np.ptp(means[starts]):
        return None
    (kept, _), covariance = np.polyfit(means[starts], means[starts + block], 1, cov=True)
    if not 0 < kept < 1 or math.sqrt(covariance[0, 0]) > _MOST_DOUBT * (1 - kept):
        return None
    seconds = -block / rate / math.log(kept)
    return seconds if seconds <= _SLOWEST else None


def _block(rate: float) -> int:
    return round(_BLOCK * rate)


def _running_mean(samples: Array, rate: float) -> Array:
    block = _block(rate)
    return np.convolve(samples, np.full(block, 1 / block), "valid")


def _steps(samples: Array, rate: float) -> Array:
    """Return by how much the block from each sample on differs from the block after it."""
    block = _block(rate)
    if len(samples) < 3 * block:
        return np.zeros(0)
    means = _running_mean(samples, rate)
    return np.abs(means[block:] - means[:-block])


def _longest_stretch(samples: Array) -> Array:
    """Return the longest part without a gap, since a page may show a lead for part of its time."""
    gaps = np.flatnonzero(~np.isfinite(np.r_[np.nan, samples, np.nan]))
    longest = int(np.diff(gaps).argmax())
    return samples[gaps[longest] : gaps[longest + 1] - 1]
