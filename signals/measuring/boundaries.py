"""Find the global boundaries of P, QRS and T in a median beat, by a small convolutional network.

The number, order and polarity of the leads do not matter. `tests/training` makes the weights, from
synthetic beats and from the Lobachevsky University ECG Database (Kalyakulina et al., IEEE Access
8:186181, 2020; ODC-By 1.0), whose waves were labelled by cardiologists of Nizhny Novgorod, and from
the QT Database (Laguna, Mark, Goldberger and Moody; ODC-By 1.0), labelled by its expert annotators.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..recording import Array
from .dominant import AFTER, BEFORE
from .network import Network

RATE = 250.0  # Hz at which the network sees a beat
TIMES = np.arange(round(-BEFORE * RATE), round(AFTER * RATE) + 1) / RATE
NETWORK = Network(
    Path(__file__).with_name("boundaries.npz"),
    lead_dilations=(1, 2, 4),
    joint_dilations=(1, 2, 4, 8, 16, 32, 2, 1),
)
_QUANTILES = np.linspace(0.1, 0.9, 21)  # of a boundary's likely times, whose mean is taken
_STEP = 1 / RATE  # seconds by which a boundary may lie outside its range
_RIVAL = 0.06  # seconds from their median beyond which likely times belong to another wave
_SAME_EDGE = 0.015  # seconds within which two boundaries are one
_STEEP = 0.2  # share of the QRS's top speed from which a flank is steep
_CORNER_REACH = 0.008  # seconds by which a boundary may be moved off a flank


@dataclass(frozen=True)
class Boundaries:
    """These are the edges of the waves, in seconds from the beats' common point in the QRS.

    An absent wave is None.
    """

    p_onset: float | None
    p_end: float | None
    qrs_onset: float
    qrs_end: float
    t_end: float | None


def features(beat: Array, rate: float, interval: float) -> tuple[Array, Array]:
    """Return the network's inputs: three slopes of each lead, and three rows that tell the time.

    `beat` is a median beat in mV at `rate` Hz, and `interval` the seconds between beats. The slopes
    are compressed, so that P waves count beside a QRS.
    """
    from scipy.ndimage import gaussian_filter1d

    places = round(BEFORE * rate) + TIMES * rate
    whole = np.clip(places.astype(int), 0, beat.shape[1] - 2)

    def slope(width: float) -> Array:
        fine = np.gradient(gaussian_filter1d(beat, width * rate, mode="nearest"), axis=1) * rate
        return np.asarray(fine[:, whole] + (places - whole) * np.diff(fine)[:, whole])

    sharp = np.arcsinh(slope(0.0015) / 3)
    middle = np.arcsinh(slope(0.004))
    smooth = np.arcsinh(slope(0.012) * 2.5)
    of_leads = np.stack([sharp, middle, smooth], axis=1) / 2
    phase = np.clip(TIMES / interval, -1.2, 1.2)
    of_time = np.array([2 * TIMES, phase, np.full(len(TIMES), min(interval, 1.5))])
    return of_leads, of_time


def _scores(of_leads: Array, of_time: Array) -> Array:
    """Return seven rows of scores at `TIMES`: five boundaries, then the presence of P and T."""
    either_way_up = NETWORK.layer("first", np.concatenate([of_leads, -of_leads]))
    return NETWORK.scores(either_way_up, of_time).astype(np.float64)


def find_boundaries(beat: Array, rate: float, interval: float) -> Boundaries:
    """Return the edges of the waves in a median beat, which is in mV at `rate` Hz.

    `interval` is the usual time between beats, in seconds.
    """
    of_leads, of_time = features(beat, rate, interval)
    scores = _scores(of_leads.astype(np.float32), of_time.astype(np.float32))
    p_onsets, p_ends, qrs_onsets, qrs_ends, t_ends, p_present, t_present = scores

    onset = _likeliest(qrs_onsets, -0.2, 0.01)
    end = _likeliest(qrs_ends, onset + 0.02, 0.25)
    onset, end = _to_the_corners(beat, rate, onset, end)
    p_onset = p_end = t_end = None
    if p_present.max() > 0:
        p_end = min(onset, _likeliest(p_ends, 0.04 - BEFORE, onset))
        p_onset = _likeliest(p_onsets, p_end - 0.2, p_end - 0.035)
    if t_present.max() > 0:
        next_qrs = interval + onset
        latest = min(AFTER, max(next_qrs + 0.02, end + 0.1))
        t_end = _likeliest(t_ends, end + 0.08, latest)
        if p_end is not None and p_end < t_end - interval + _SAME_EDGE:
            p_onset = p_end = None  # it is the T wave of the beat before
    return Boundaries(p_onset, p_end, onset, end, t_end)


def _likeliest(scores: Array, begin: float, end: float) -> float:
    """Return the time from `begin` to `end` at which the scores place a boundary.

    It is their trimmed mean, which errs less than their peak where two places are likely.
    """
    in_range = (begin - _STEP <= TIMES) & (max(end, -BEFORE) + _STEP >= TIMES)
    allowed = np.where(in_range, scores, -1e9)
    chances = np.exp(allowed - allowed.max())
    shares = np.cumsum(chances) / chances.sum()
    times = np.interp(_QUANTILES, shares, TIMES + _STEP / 2)
    return float(times[np.abs(times - np.median(times)) < _RIVAL].mean())


def _to_the_corners(beat: Array, rate: float, onset: float, end: float) -> tuple[float, float]:
    """Move the onset and the end outwards, since a QRS cannot start or end on a steep flank."""
    speed = np.linalg.norm(np.diff(beat), axis=0)
    centre = round(BEFORE * rate)
    first = centre + round(onset * rate)
    last = centre + round(end * rate)
    top = speed[first:last].max(initial=0)
    steep = _STEEP * top
    reach = round(_CORNER_REACH * rate)

    for _ in range(reach):
        if speed[first - 1] < steep:
            break
        first -= 1
    if speed[first] >= steep:
        onset = min(onset, (first - centre) / rate)

    for _ in range(reach):
        if speed[last] < steep:
            break
        last += 1
    if speed[last - 1] >= steep:
        # A low-pass leaves a short tail after a sharp corner.
        if speed[last] > max(0.02 * top, 2 * speed[last + 1]):
            last += 1
        end = max(end, (last - centre) / rate)
    return onset, end
