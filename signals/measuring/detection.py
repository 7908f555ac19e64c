"""Finding the QRS complexes in any number of leads."""

from functools import cache

import numpy as np

from ..recording import Array
from .cleaning import Places

_BAND = (5.0, 25.0)  # Hz
_WINDOW, _REFRACTORY, _T_WAVE = 0.1, 0.2, 0.4  # s
_FLOOR = 0.012  # mV rms in the band
_THRESHOLD, _SEARCH_BACK, _T_SHARE = 0.33, 0.14, 0.55


@cache
def _band_pass(rate: float) -> Array:
    from scipy.signal import butter

    return np.asarray(
        butter(2, (_BAND[0], min(_BAND[1], 0.45 * rate)), "bandpass", fs=rate, output="sos")
    )


def detect(samples: Array, rate: float) -> Places:
    """The centre of each QRS's energy."""
    from scipy.ndimage import median_filter, uniform_filter1d
    from scipy.signal import find_peaks, sosfiltfilt

    power = (
        sosfiltfilt(_band_pass(rate), samples, padlen=min(samples.shape[1] - 1, round(rate / 2)))
        ** 2
    )
    # Each lead counts by how far its beats stand out of its own noise.
    some = power[:, :: max(1, power.shape[1] // 20_000)]
    low, high = np.sqrt(np.percentile(some, [50, 97], axis=1))
    weights = np.minimum(high / (low + 0.002), 12) ** 2 / (high + 0.02)
    weights = weights / max(weights.sum(), 1e-12)
    energy = uniform_filter1d(weights @ power, round(_WINDOW * rate))
    energy = np.sqrt(np.maximum(uniform_filter1d(energy, max(1, round(0.03 * rate))), 0))
    places = find_peaks(energy, height=_FLOOR, distance=round(_REFRACTORY * rate))[0]
    if not places.size:
        return places
    piece = round(2 * rate)
    tops = np.maximum.reduceat(energy, np.arange(0, max(1, len(energy) - piece // 2), piece))
    usual = np.maximum(median_filter(tops, 7, mode="reflect"), 0.15 * np.percentile(tops, 75))
    shares = energy[places] / usual[np.minimum(places // piece, len(usual) - 1)]
    return places[_chosen(places / rate, energy[places], shares)]


def _chosen(times: Array, sizes: Array, shares: Array) -> list[int]:
    def is_t_wave(index: int, last: int) -> bool:
        return bool(times[index] - times[last] < _T_WAVE and sizes[index] < _T_SHARE * sizes[last])

    beats: list[int] = []
    for index in map(int, np.flatnonzero(shares > _THRESHOLD)):
        if not beats or not is_t_wave(index, beats[-1]):
            beats.append(index)
    intervals, missed = np.diff(times[beats]), []
    for number in range(len(intervals)):
        usual = np.median(intervals[max(0, number - 5) : number + 6])
        if intervals[number] > 1.55 * usual:
            last, following = beats[number], beats[number + 1]
            # A dropped beat leaves a P wave here, which is small in the band.
            between = [
                index
                for index in range(last + 1, following)
                if shares[index] > _SEARCH_BACK
                and min(times[index] - times[last], times[following] - times[index]) > 0.3
                and not is_t_wave(index, last)
            ]
            missed += [max(between, key=lambda index: sizes[index])] if between else []
    return sorted(beats + missed)
