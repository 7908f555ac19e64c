"""Read the marks that pacemaker pulses leave, apart from hum, noise and an ECG.

Samples are in mV, rates in Hz and times in seconds.
"""

import math

import numpy as np

from ..recording import Array

_WIDEST_MARK = 0.1  # s; what lasts longer is a shift of the baseline
_WIDEST_SHARE = 0.4  # of the pulses' period, for a mark in a fast train
_SLACK = 0.006  # s by which a mark may come early or late after the one before
_EDGE = 0.01  # s at each end of a trace, where a mark may be cut short
_BETWEEN_MARKS = 0.25  # of a period; such a stretch shows what is there without a pulse
_CLEARLY_TALLER = 2.0  # times the background, from which a mark is read at its full height
_FEWEST_BEATS = 4  # from which the others outvote a beat that has a mark on it

_MOST_TONES = 6
_LOWEST_TONE = 8.0  # Hz
_OUTLIER = 4.5  # median deviations, beyond which a sample belongs to a wave or a mark
_LEAST_GAIN = 0.1  # the share of the median deviation that a tone must explain
_PADDING = 8  # times the trace's length, for a spectrum that is fine enough to interpolate


def running_median(samples: Array, rate: float, reach: float = _WIDEST_MARK) -> Array:
    """Return the median within `reach` seconds of each sample, which drops narrower spikes."""
    from scipy.ndimage import median_filter

    return np.asarray(median_filter(samples, 2 * max(2, round(reach * rate)) + 1, mode="mirror"))


def without_tones(samples: Array, rate: float) -> Array:
    """Return the samples less the steady tones, such as hum, that run between their waves."""
    rest = samples - running_median(samples, rate)
    for _ in range(_MOST_TONES):
        spread = np.median(np.abs(rest))
        if not spread:
            break
        cleaner = samples - _strongest_tone(rest, rate, _OUTLIER * spread)
        rest = cleaner - running_median(cleaner, rate)
        if np.median(np.abs(rest)) > (1 - _LEAST_GAIN) * spread:
            break
        samples = cleaner
    return samples


def _strongest_tone(rest: Array, rate: float, most: float) -> Array:
    """Return the sine that best fits those samples which lie within `most` mV of zero."""
    calm = np.abs(rest) <= most
    size = 2 ** math.ceil(math.log2(_PADDING * len(rest)))
    spectrum = np.abs(np.fft.rfft(np.where(calm, rest, 0), size))
    lowest = min(math.ceil(_LOWEST_TONE * size / rate), len(spectrum) - 2)
    top = lowest + int(spectrum[lowest:-1].argmax())
    below, at, above = spectrum[top - 1 : top + 2]
    bend = 2 * at - below - above
    between_bins = (above - below) / (2 * bend) if bend > 0 else 0.0
    angles = 2 * np.pi * (top + between_bins) / size * np.arange(len(rest))
    terms = np.column_stack([np.cos(angles), np.sin(angles)])
    return np.asarray(terms @ np.linalg.lstsq(terms[calm], rest[calm])[0])


def without_beats(samples: Array, rate: float, beat: float) -> Array:
    """Return the samples less an ECG that repeats every `beat` seconds.

    The ECG at each sample is the median of the other beats, so marks out of step with it stay.
    """
    per_beat = beat * rate
    beats = int(len(samples) / per_beat)
    if beats < _FEWEST_BEATS:
        return samples
    places = np.arange(len(samples))
    level = samples - running_median(samples, rate, beat / 2)
    others = [
        np.interp(places + away * per_beat, places, level, left=np.nan, right=np.nan)
        for away in range(-beats, beats + 1)
        if away
    ]
    return np.asarray(samples - np.nanmedian(others, axis=0))


def above_background(height: float, background: float) -> float:
    """Return a mark's height in mV, or only its excess where the `background` could explain it."""
    if height > _CLEARLY_TALLER * background:
        return height
    return max(0.0, height - background)


def least_spike(samples: Array, rate: float, period: float, lost: float = 0.0) -> float:
    """Return the height in mV of the least spike in the train that comes every `period` seconds.

    `lost` is the seconds missing from the trace, by which a spike may seem to come early.
    """
    from scipy.ndimage import maximum_filter1d

    reach = min(_WIDEST_MARK, _WIDEST_SHARE * period)
    heights = np.abs(samples - running_median(samples, rate, reach))
    tallest = maximum_filter1d(heights, max(1, round(_BETWEEN_MARKS * period * rate)))
    background = float(np.percentile(tallest, 25))
    step = round(period * rate)
    steps = [step]
    if _SLACK < lost < period - 2 * _WIDEST_MARK:
        steps.append(round((period - lost) * rate))
    return above_background(_least_of_best_train(heights, rate, steps), background)


def _least_of_best_train(heights: Array, rate: float, steps: list[int]) -> float:
    """Follow every train that crosses the trace in these steps, and take the best one's least."""
    from scipy.ndimage import maximum_filter1d

    slack = max(2, round(_SLACK * rate))
    first_period = max(steps) + max(slack, round(_EDGE * rate))
    least = heights.copy()  # of the best train that ends at each sample
    stride = max(1, min(steps) - slack)
    for begin in range(first_period, len(heights), stride):
        places = np.arange(begin, min(begin + stride, len(heights)))
        near = maximum_filter1d(least[:begin], 2 * slack + 1)
        before = np.max([near[places - step] for step in steps], axis=0)
        least[places] = np.minimum(heights[places], before)
    return float(least[-first_period:].max())
