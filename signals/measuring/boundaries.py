"""The global boundaries of P, QRS and T in a median beat, by a small convolutional network.

Each lead goes through the same first layers; their mean and their maximum go through the rest. So
the number, order and polarity of the leads do not matter. `tests/training` makes the weights, from
synthetic beats and from the Lobachevsky University ECG Database (Kalyakulina et al., IEEE Access
8:186181, 2020; ODC-By 1.0), whose waves were labelled by cardiologists of Nizhny Novgorod.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ..recording import Array
from .dominant import AFTER, BEFORE

RATE = 250.0
TIMES = np.arange(round(-BEFORE * RATE), round(AFTER * RATE) + 1) / RATE
LEAD_DILATIONS, JOINT_DILATIONS = (1, 2, 4), (1, 2, 4, 8, 16, 32, 2, 1)
WEIGHTS = Path(__file__).with_name("boundaries.npz")
_NEAR = 5  # steps either side of the likeliest, over which the mean is taken


@dataclass(frozen=True)
class Boundaries:
    """Seconds from the beats' common point. An absent wave is None."""

    p_onset: float | None
    p_end: float | None
    qrs_onset: float
    qrs_end: float
    t_end: float | None


def features(beat: Array, rate: float, interval: float) -> tuple[Array, Array]:
    """Those of each lead, and those of the time: compressed, so that P waves count beside a QRS."""
    from scipy.ndimage import gaussian_filter1d

    places = round(BEFORE * rate) + TIMES * rate
    whole = np.clip(places.astype(int), 0, beat.shape[1] - 2)

    def slope(width: float) -> Array:
        fine = np.gradient(gaussian_filter1d(beat, width * rate, mode="nearest"), axis=1) * rate
        return np.asarray(fine[:, whole] + (places - whole) * np.diff(fine)[:, whole])

    sharp, middle, smooth = slope(0.0015), slope(0.004), slope(0.012)
    of_leads = np.stack(
        [np.arcsinh(sharp / 3), np.arcsinh(middle), np.arcsinh(smooth * 2.5)], axis=1
    )
    phase = np.clip(TIMES / interval, -1.2, 1.2)
    return of_leads / 2, np.array([2 * TIMES, phase, np.full(len(TIMES), min(interval, 1.5))])


@cache
def _weights() -> dict[str, Array]:
    with np.load(WEIGHTS, allow_pickle=False) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}


def _layer(name: str, x: Array, dilation: int = 1) -> Array:
    weights, bias = _weights()[f"{name}.weight"], _weights()[f"{name}.bias"]
    taps, length = weights.shape[2], x.shape[-1]
    padded = np.pad(x, [(0, 0)] * (x.ndim - 1) + [(taps // 2 * dilation,) * 2])
    parts = (weights[:, :, k] @ padded[..., k * dilation :][..., :length] for k in range(taps))
    return np.asarray(sum(parts) + bias[:, None])


def find_boundaries(beat: Array, rate: float, interval: float) -> Boundaries:
    of_leads, of_time = (part.astype(np.float32) for part in features(beat, rate, interval))
    x = np.maximum(_layer("first", np.concatenate([of_leads, -of_leads])), 0)
    for index, dilation in enumerate(LEAD_DILATIONS):
        x = x + np.maximum(_layer(f"lead.{index}", x, dilation), 0)
    x = np.maximum(_layer("join", np.concatenate([x.mean(axis=0), x.max(axis=0), of_time])), 0)
    for index, dilation in enumerate(JOINT_DILATIONS):
        x = x + np.maximum(_layer(f"joint.{index}", x, dilation), 0)
    scores = _layer("last", x).astype(np.float64)
    has_p, has_t = scores[5:].max(axis=1) > 0

    onset = _likeliest(scores[2], -0.2, 0.01)
    end = _likeliest(scores[3], onset + 0.02, 0.25)
    onset, end = _to_the_corners(beat, rate, onset, end)
    p_end = min(onset, _likeliest(scores[1], 0.04 - BEFORE, onset))
    p_onset = _likeliest(scores[0], p_end - 0.2, p_end - 0.035)
    t_end = _likeliest(scores[4], end + 0.08, min(AFTER, max(interval + onset + 0.02, end + 0.1)))
    return Boundaries(
        p_onset if has_p else None, p_end if has_p else None, onset, end, t_end if has_t else None
    )


def _likeliest(scores: Array, begin: float, end: float) -> float:
    allowed = np.where(
        (begin - 0.004 <= TIMES) & (max(end, -BEFORE) + 0.004 >= TIMES), scores, -1e9
    )
    chances = np.exp(allowed - allowed.max())
    best = int(np.convolve(chances, np.ones(5), "same").argmax())
    near = slice(max(0, best - _NEAR), best + _NEAR + 1)
    return float(chances[near] @ TIMES[near] / chances[near].sum())


def _to_the_corners(beat: Array, rate: float, onset: float, end: float) -> tuple[float, float]:
    """A QRS cannot start or end on one of its steep flanks."""
    speed = np.linalg.norm(np.diff(beat), axis=0)
    first, last = (round(BEFORE * rate) + round(time * rate) for time in (onset, end))
    top, reach = speed[first:last].max(initial=0), round(0.008 * rate)
    first -= next((k for k in range(reach) if speed[first - k - 1] < 0.2 * top), reach)
    last += next((k for k in range(reach) if speed[last + k] < 0.2 * top), reach)
    sharp = speed[last - 1] >= 0.2 * top
    # A low-pass leaves a short tail after a sharp corner.
    last += int(sharp and speed[last] > max(0.02 * top, 2 * speed[last + 1]))
    centre = round(BEFORE * rate)
    return (
        min(onset, (first - centre) / rate) if speed[first] >= 0.2 * top else onset,
        max(end, (last - centre) / rate) if sharp else end,
    )
