"""Find where an ECG is noisy, and find the beats there again with the network.

A heart repeats its shapes and noise does not. So where several of the plain detector's beats look
like none of their neighbours, it is not trusted. Each second of a recording is judged by itself,
from the beats around it.
"""

from dataclasses import dataclass

import numpy as np

from ..recording import Array, Indices, Mask
from .detection import REFRACTORY, in_band
from .likelihood import RATE, STRIDE, likelihood

_REACH = 0.12  # seconds on each side of a beat that are compared
_COMPARED_RATE = 80.0  # Hz, which is enough for the band of the QRS
_SLIDES = sorted(np.arange(-6, 7) * 0.005, key=abs)  # seconds by which a beat is moved to match
_NEIGHBOURS = 8  # on each side, among which a beat must find its like
_AROUND = 3  # seconds on each side of a second that judge it
_ODD, _SUSPECT = 0.95, 0.15  # the network takes over if this share of beats is less alike
_MISSHAPEN, _NOISY = 0.93, 0.5  # likewise, the shapes of beats cannot be read
_CONTEXT = 4  # seconds that the network needs on each side
_CANDIDATE, _BEAT, _SURE = 0.12, 0.25, 0.55  # by the network's likelihood
_UNREADABLE = 0.35  # share of unsure candidates above which beats may be missing or false
_SAME_BEAT = 0.07  # seconds by which the two detectors may place one beat apart
_SHORTEST_CALM = 8  # seconds; a shorter lull between two stretches of noise belongs to them


@dataclass(frozen=True, eq=False)
class Noise:
    """These tell of each second of a recording how far noise spoils it."""

    noisy: Mask  # the shapes of beats cannot be read
    unreadable: Mask  # noisy, and so much that beats may be missing or false

    def delayed(self, seconds: float) -> "Noise":
        """Return the same for a recording that starts so much earlier, to the nearest second."""
        ends = (round(seconds), 1)
        return Noise(np.pad(self.noisy, ends), np.pad(self.unreadable, ends))


def through_noise(samples: Array, rate: float, places: Indices) -> tuple[Indices, Noise]:
    """Return the beats' samples, with those in noise found again, and where the noise is.

    `samples` are (leads, samples) in mV at `rate` Hz, and `places` are the plain detector's beats.
    """
    calm = np.zeros(int(np.ceil(samples.shape[1] / rate)), bool)
    if len(places) < 3:
        return places, Noise(calm, calm)
    band = in_band(samples, rate)
    odd = _likeness(band, rate, places) < _ODD
    suspect = _closed(_share(places / rate, odd, len(calm), 0) > _SUSPECT, _SHORTEST_CALM)
    if not suspect.any():
        return places, Noise(calm, calm)

    times, heights = _candidates(samples, rate, suspect)
    likely = np.minimum(np.rint(times[heights > _BEAT] * rate), samples.shape[1] - 1)
    found = np.union1d(places[~suspect[seconds_of(places, rate)]], likely.astype(np.intp))
    # At the edge of a suspect stretch, both detectors may have given the same beat.
    found = found[np.diff(found, prepend=-rate) > 0.75 * REFRACTORY * rate]

    unsure = _share(times, heights < _SURE, len(calm), 1) > _UNREADABLE
    unreadable = _closed(suspect & unsure)
    misshapen = _likeness(band, rate, found) < _MISSHAPEN
    noisy = suspect & (_share(found / rate, misshapen, len(calm), 0) > _NOISY)
    noisy = _closed(noisy | unreadable)

    # Without noise, the centre of the energy is the steadier point of a beat.
    nearest = places[np.searchsorted((places[1:] + places[:-1]) / 2, found)]
    same = (np.abs(nearest - found) < _SAME_BEAT * rate) & ~noisy[seconds_of(found, rate)]
    return np.where(same, nearest, found), Noise(noisy, unreadable)


def seconds_of(places: Indices, rate: float) -> Indices:
    """Return the number of the second in which each sample lies."""
    return (places / rate).astype(np.intp)


def stretches(seconds: Mask) -> list[tuple[int, int]]:
    """Return the start and the end of each run of marked seconds."""
    edges = np.flatnonzero(np.diff(seconds, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _likeness(band: Array, rate: float, places: Indices) -> Array:
    """Return each beat's best match with a neighbour: 1 less their difference's share of power."""
    window = np.arange(-_REACH, _REACH, 1 / _COMPARED_RATE)

    def shapes(slide: float) -> Array:
        at = places[:, None] + np.rint((window + slide) * rate).astype(np.intp)
        return np.hstack(list(band.take(at, axis=1, mode="clip")))

    still = shapes(0)
    powers = (still**2).sum(axis=1) + 1e-12
    best = np.zeros(len(places))
    for slide in _SLIDES:
        moved = shapes(slide)
        moved_powers = (moved**2).sum(axis=1)
        for apart in range(1, min(_NEIGHBOURS + 1, len(places))):
            common = np.einsum("ij,ij->i", still[apart:], moved[:-apart])
            match = 2 * common / (powers[apart:] + moved_powers[:-apart])
            best[apart:] = np.maximum(best[apart:], match)
            best[:-apart] = np.maximum(best[:-apart], match)
        if (best >= _ODD).all():
            break
    return best


def _share(times: Array, marked: Mask, seconds: int, if_none: float) -> Array:
    """Return, for each second, the share of the events around it that are marked."""
    from scipy.ndimage import convolve1d

    def around(events: Array) -> Array:
        counts = np.bincount(events.astype(np.intp), minlength=seconds)
        return np.asarray(convolve1d(counts, np.ones(2 * _AROUND + 1), mode="constant"))

    count = around(times)
    return np.where(count > 0, around(times[marked]) / np.maximum(count, 1), if_none)


def _closed(seconds: Mask, at_ends: int = _AROUND) -> Mask:
    """Mark the short lulls too. One at either end of the recording needs `at_ends` seconds."""
    closed = seconds.copy()
    for start, end in stretches(~seconds):
        inside = start > 0 and end < len(seconds)
        if end - start < (_SHORTEST_CALM if inside else at_ends) and seconds.any():
            closed[start:end] = True
    return closed


def _candidates(samples: Array, rate: float, suspect: Mask) -> tuple[Array, Array]:
    """Return the time and the likelihood of all that may be a beat in the suspect seconds."""
    from scipy.signal import find_peaks

    step = STRIDE / RATE
    times, heights = [], []
    for start, end in stretches(suspect):
        first = round(max(0, start - _CONTEXT) * rate)
        chances = np.pad(likelihood(samples[:, first : round((end + _CONTEXT) * rate)], rate), 1)
        peaks = find_peaks(chances, height=_CANDIDATE, distance=REFRACTORY / step)[0]
        before, top, after = chances[peaks - 1], chances[peaks], chances[peaks + 1]
        # The top of a parabola places a beat between two steps.
        between = (after - before) / (4 * top - 2 * before - 2 * after + 1e-9)
        at = first / rate + (peaks - 1 + between) * step
        inside = (at >= start) & (at < end)
        times.append(at[inside])
        heights.append(top[inside])
    return np.concatenate(times), np.concatenate(heights)
