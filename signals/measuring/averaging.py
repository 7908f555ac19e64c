"""Average the beats of three orthogonal leads, and measure the late potentials in the result."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..errors import InputError
from ..recording import Array, Recording
from .beats import find_beats

RATE = 2000.0  # Hz at which beats are aligned and averaged
_MS = round(RATE / 1e3)  # samples in a millisecond
_BEFORE = 200 * _MS  # of a beat before the middle of its QRS
_AFTER = 360 * _MS  # and after it
_MATCH = 25 * _MS  # on each side of that middle, which are matched with the template
_SLIDE = 12 * _MS  # by which a beat may be moved either way to match
_NOISE = slice(_BEFORE + round(0.17 * RATE), _BEFORE + round(0.25 * RATE))  # in the ST segment
_LIKE = 0.99  # the least correlation with the template
_LOW = 40.0  # µV; LAS40 is the time for which the end of the QRS stays below this
_FEWEST_BEATS = 10


@dataclass(frozen=True, eq=False)
class LatePotentials:
    """These are the figures of a signal-averaged ECG, with the number of beats that went into it.

    `qrsd` is the duration of the filtered QRS, `las40` that of its end below 40 µV, and `rms40` the
    rms of its last 40 ms.
    """

    qrsd: float  # ms, like the next
    las40: float
    rms40: float  # µV, like the rest
    noise: float  # rms of one lead
    beats: int
    magnitude: Array  # of the filtered vector, at `RATE`


def late_potentials(
    recording: Recording, noise: float = 0.3, most_beats: int = 1000
) -> LatePotentials:
    """Average the beats of a recording of three leads, and measure its late potentials.

    Averaging stops when the noise is down to `noise` µV rms, or at `most_beats`, or at the end.
    """
    from scipy.signal import resample_poly

    found = find_beats(recording)
    if len(recording.names) != 3 or len(found.typical) < _FEWEST_BEATS:
        raise InputError("averaging needs three leads, and ten like beats or more.")
    # The raw samples: what looks like a spike or mains to the beat finder may be the signal.
    fine = 1e3 * resample_poly(
        np.nan_to_num(recording.samples), round(RATE), round(recording.rate), axis=1, padtype="line"
    )
    places = np.rint(found.typical * RATE / recording.rate).astype(int)
    places = places[(places > _BEFORE + _SLIDE) & (places < fine.shape[1] - _AFTER - _SLIDE)]
    total = np.zeros((3, _BEFORE + _AFTER))
    count = 0
    noise_left = np.inf
    for place in places[: 2 * most_beats]:
        if count:
            shift = _best_shift(fine, place, total[:, _BEFORE - _MATCH : _BEFORE + _MATCH])
            if shift is None:
                continue
            place += shift
        beat = fine[:, place - _BEFORE : place + _AFTER]
        # A beat with over twice the usual noise would not lower that of the average.
        if count < _FEWEST_BEATS or _noise(beat) < 2 * noise_left * count**0.5:
            total = total + beat
            count += 1
            noise_left = _noise(total / count)
        if count >= most_beats or (count >= _FEWEST_BEATS and noise_left <= noise):
            break
    if count < min(_FEWEST_BEATS, most_beats):
        raise InputError("too few beats match the first one.")
    magnitude = np.linalg.norm(_filtered(total / count), axis=0)
    return _figures(magnitude, noise_left, count)


def _best_shift(fine: Array, place: int, template: Array) -> int | None:
    """Return the samples by which to move a beat onto the template; None if it is unlike it."""
    near = fine[:, place - _MATCH - _SLIDE : place + _MATCH + _SLIDE]
    windows = np.lib.stride_tricks.sliding_window_view(near, 2 * _MATCH, axis=1)
    windows = windows - windows.mean(axis=-1, keepdims=True)
    template = template - template.mean(axis=-1, keepdims=True)
    sizes = np.sqrt((windows**2).sum(axis=(0, 2))) * np.linalg.norm(template) + 1e-9
    alike = np.einsum("lst,lt->s", windows, template) / sizes  # by lead, shift and time
    if alike.max() >= _LIKE:
        return int(alike.argmax()) - _SLIDE
    return None


def _filtered(beat: Array) -> Array:
    """High-pass a beat from both ends towards the middle of the QRS, so nothing rings outside."""
    from scipy.signal import sosfilt

    def from_rest(part: Array) -> Array:
        level = part[:, : 10 * _MS].mean(axis=1, keepdims=True)
        return np.asarray(sosfilt(_high_pass(), part - level))

    forward = from_rest(beat[:, :_BEFORE])
    backward = from_rest(beat[:, _BEFORE:][:, ::-1])
    return np.hstack([forward, backward[:, ::-1]])


@cache
def _high_pass() -> Array:
    from scipy.signal import butter

    return np.asarray(butter(4, 40, "highpass", fs=RATE, output="sos"))


def _noise(beat: Array) -> float:
    return float(np.sqrt(np.mean(_filtered(beat)[:, _NOISE] ** 2)))


def _figures(magnitude: Array, noise: float, beats: int) -> LatePotentials:
    smooth = np.convolve(magnitude, np.ones(5 * _MS) / (5 * _MS), "same")
    above_noise = smooth > magnitude[_NOISE].mean() + 3 * magnitude[_NOISE].std()

    def reach(outwards: slice) -> int:
        """Count the samples from the middle of the QRS to its edge in one direction.

        Go out to where 5 ms sink into the noise, then back to a fifth of what was just before.
        """
        row = magnitude[outwards]
        sunk = int(np.argmin(above_noise[outwards]))
        least = min(_LOW, row[max(0, sunk - 20 * _MS) : sunk + 1].max() / 5)
        return int(np.flatnonzero(row[: sunk + 1] >= least)[-1])

    onset = _BEFORE - reach(slice(_BEFORE, None, -1))
    end = _BEFORE + reach(slice(_BEFORE, None))
    high = np.flatnonzero(magnitude[: end + 1] >= _LOW)
    low_from = max(onset, int(high[-1])) if high.size else onset
    return LatePotentials(
        qrsd=(end - onset) / _MS,
        las40=(end - low_from) / _MS,
        rms40=float(np.sqrt(np.mean(magnitude[end - 40 * _MS : end] ** 2))),
        noise=noise,
        beats=beats,
        magnitude=magnitude,
    )
