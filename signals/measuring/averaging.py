"""The signal-averaged ECG of three orthogonal leads, and its late potentials."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..errors import InputError
from ..recording import Array, Recording
from .beats import find_beats

RATE = 2000.0
_BEFORE, _AFTER, _MATCH, _SLIDE = (round(s * RATE) for s in (0.2, 0.36, 0.025, 0.012))
_NOISE = slice(_BEFORE + round(0.17 * RATE), _BEFORE + round(0.25 * RATE))  # in the ST segment
_LIKE, _LOW = 0.99, 40.0  # correlation with the template; µV


@dataclass(frozen=True, eq=False)
class LatePotentials:
    qrsd: float  # ms, like the next
    las40: float
    rms40: float  # µV, like the rest
    noise: float  # rms of one lead
    beats: int
    magnitude: Array  # of the filtered vector, at `RATE`


def late_potentials(
    recording: Recording, noise: float = 0.3, most_beats: int = 1000
) -> LatePotentials:
    """Averages until the noise is down to so many µV rms, or the beats run out."""
    from scipy.signal import resample_poly

    found = find_beats(recording)
    if len(recording.names) != 3 or len(found.typical) < 10:
        raise InputError("averaging needs three leads, and ten like beats or more.")
    # The raw samples: what looks like a spike or mains to the beat finder may be the signal.
    fine = 1e3 * resample_poly(
        np.nan_to_num(recording.samples), round(RATE), round(recording.rate), axis=1, padtype="line"
    )
    places = np.rint(found.typical * RATE / recording.rate).astype(int)
    places = places[(places > _BEFORE + _SLIDE) & (places < fine.shape[1] - _AFTER - _SLIDE)]
    total, count, level = np.zeros((3, _BEFORE + _AFTER)), 0, np.inf
    for place in places[: 2 * most_beats]:
        if count:
            if (
                shift := _match(fine, place, total[:, _BEFORE - _MATCH : _BEFORE + _MATCH])
            ) is None:
                continue
            place += shift
        beat = fine[:, place - _BEFORE : place + _AFTER]
        # A beat with over twice the usual noise would not lower that of the average.
        if count < 10 or _noise(beat) < 2 * level * count**0.5:
            total, count = total + beat, count + 1
            level = _noise(total / count)
        if count >= most_beats or (count >= 10 and level <= noise):
            break
    if count < min(10, most_beats):
        raise InputError("too few beats match the first one.")
    return _figures(np.linalg.norm(_filtered(total / count), axis=0), level, count)


def _match(fine: Array, place: int, template: Array) -> int | None:
    near = fine[:, place - _MATCH - _SLIDE : place + _MATCH + _SLIDE]
    windows = np.lib.stride_tricks.sliding_window_view(near, 2 * _MATCH, axis=1)
    windows, template = (x - x.mean(axis=-1, keepdims=True) for x in (windows, template))
    sizes = np.sqrt((windows**2).sum(axis=(0, 2))) * np.linalg.norm(template) + 1e-9
    alike = np.einsum("lst,lt->s", windows, template) / sizes
    return int(alike.argmax()) - _SLIDE if alike.max() >= _LIKE else None


def _filtered(beat: Array) -> Array:
    """Forwards up to the middle of the QRS and backwards down to it, so nothing rings outside."""
    from scipy.signal import sosfilt

    early, late = beat[:, :_BEFORE], beat[:, _BEFORE:][:, ::-1]
    forward, backward = (
        sosfilt(_high_pass(), part - part[:, :20].mean(axis=1, keepdims=True))
        for part in (early, late)
    )
    return np.hstack([forward, backward[:, ::-1]])


@cache
def _high_pass() -> Array:
    from scipy.signal import butter

    return np.asarray(butter(4, 40, "highpass", fs=RATE, output="sos"))


def _noise(beat: Array) -> float:
    return float(np.sqrt(np.mean(_filtered(beat)[:, _NOISE] ** 2)))


def _figures(magnitude: Array, noise: float, beats: int) -> LatePotentials:
    ms = round(RATE / 1e3)
    over = (
        np.convolve(magnitude, np.ones(5 * ms) / (5 * ms), "same")
        > magnitude[_NOISE].mean() + 3 * magnitude[_NOISE].std()
    )

    def edge(outwards: slice) -> int:
        """Where 5 ms sink into the noise; then back to a fifth of what was just before."""
        row, end = magnitude[outwards], int(np.argmin(over[outwards]))
        least = min(_LOW, row[max(0, end - 20 * ms) : end + 1].max() / 5)
        return int(np.flatnonzero(row[: end + 1] >= least)[-1])

    onset, end = _BEFORE - edge(slice(_BEFORE, None, -1)), _BEFORE + edge(slice(_BEFORE, None))
    high = np.flatnonzero(magnitude[: end + 1] >= _LOW)
    rms40 = float(np.sqrt(np.mean(magnitude[end - 40 * ms : end] ** 2)))
    las40 = (end - max(onset, int(high[-1]) if high.size else onset)) / ms
    return LatePotentials((end - onset) / ms, las40, rms40, noise, beats, magnitude)
