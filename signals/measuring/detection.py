"""Find the QRS complexes in any number of leads, by their energy. `noise` checks the result."""

from functools import cache
from itertools import pairwise

import numpy as np

from ..recording import Array, Indices

_BAND = (5.0, 25.0)  # Hz
_WINDOW = 0.1  # seconds over which the energy of a QRS is gathered
REFRACTORY = 0.2  # seconds between two beats at least
_T_WAVE = 0.4  # seconds after a beat in which a small peak is its T wave
_T_SHARE = 0.55  # of that beat's size, below which the peak is small
_FLOOR = 0.012  # mV rms in the band
_THRESHOLD = 0.33  # share of the usual size above which a peak is a beat
_SEARCH_BACK = 0.14  # the same within a long gap
_LONG_GAP = 1.55  # times the usual interval
_CLEAR = 0.3  # seconds that a beat in such a gap keeps from both ends


@cache
def _band_pass(rate: float) -> Array:
    from scipy.signal import butter

    return np.asarray(
        butter(2, (_BAND[0], min(_BAND[1], 0.45 * rate)), "bandpass", fs=rate, output="sos")
    )


def detect(samples: Array, rate: float) -> Indices:
    """Return the sample at the centre of each QRS, in (leads, samples) in mV at `rate` Hz."""
    from scipy.ndimage import median_filter
    from scipy.signal import find_peaks

    energy = _energy(samples, rate)
    places: Indices = find_peaks(energy, height=_FLOOR, distance=round(REFRACTORY * rate))[0]
    if not places.size:
        return places
    # The usual size of a beat follows the highest peak of each two seconds.
    piece = round(2 * rate)
    tops = np.maximum.reduceat(energy, np.arange(0, max(1, len(energy) - piece // 2), piece))
    usual = np.maximum(median_filter(tops, 7, mode="reflect"), 0.15 * np.percentile(tops, 75))
    shares = energy[places] / usual[np.minimum(places // piece, len(usual) - 1)]
    return places[_chosen(places / rate, energy[places], shares)]


def in_band(samples: Array, rate: float) -> Array:
    """Return what the leads have in the band of the QRS."""
    from scipy.signal import sosfiltfilt

    padding = min(samples.shape[1] - 1, round(rate / 2))
    return np.asarray(sosfiltfilt(_band_pass(rate), samples, padlen=padding))


def _energy(samples: Array, rate: float) -> Array:
    """Return the moving rms of all leads in the band of the QRS, in mV."""
    from scipy.ndimage import uniform_filter1d

    power = in_band(samples, rate) ** 2
    # Each lead counts by how far its beats stand out of its own noise.
    thinned = power[:, :: max(1, power.shape[1] // 20_000)]
    noise, beats = np.sqrt(np.percentile(thinned, [50, 97], axis=1))
    weights = np.minimum(beats / (noise + 0.002), 12) ** 2 / (beats + 0.02)
    weights = weights / max(weights.sum(), 1e-12)
    gathered = uniform_filter1d(weights @ power, round(_WINDOW * rate))
    smooth = uniform_filter1d(gathered, max(1, round(0.03 * rate)))
    return np.asarray(np.sqrt(np.maximum(smooth, 0)))


def _chosen(times: Array, sizes: Array, shares: Array) -> list[int]:
    """Return the indices of the peaks that are beats. `shares` are their sizes over the usual."""

    def is_t_wave(index: int, last: int) -> bool:
        return bool(times[index] - times[last] < _T_WAVE and sizes[index] < _T_SHARE * sizes[last])

    def may_be_missed(index: int, last: int, following: int) -> bool:
        # A dropped beat leaves a P wave here, which is small in the band.
        clearance = min(times[index] - times[last], times[following] - times[index])
        return shares[index] > _SEARCH_BACK and clearance > _CLEAR and not is_t_wave(index, last)

    beats: list[int] = []
    for index in map(int, np.flatnonzero(shares > _THRESHOLD)):
        if not beats or not is_t_wave(index, beats[-1]):
            beats.append(index)

    intervals = np.diff(times[beats])
    missed = []
    for number, (last, following) in enumerate(pairwise(beats)):
        usual = np.median(intervals[max(0, number - 5) : number + 6])
        if intervals[number] > _LONG_GAP * usual:
            between = range(last + 1, following)
            candidates = [index for index in between if may_be_missed(index, last, following)]
            if candidates:
                missed.append(max(candidates, key=lambda index: sizes[index]))
    return sorted(beats + missed)
