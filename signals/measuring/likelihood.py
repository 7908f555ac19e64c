"""Tell how likely a QRS is at each moment of a noisy ECG, by a small convolutional network.

Each lead goes through the same first layers; their mean and their maximum go through the rest,
which see some seconds either way and so know the rhythm. `tests/training/train_beats.py` makes the
weights, and names the recordings that they come from.
"""

from functools import cache
from pathlib import Path

import numpy as np

from ..recording import Array

RATE = 125.0  # Hz at which the network sees the leads
STRIDE = 4  # of those samples to one of its answers
LEAD_DILATIONS = (1, 2, 4)  # of the layers that each lead goes through
JOINT_DILATIONS = (1, 3, 9, 27, 18, 6, 2, 1)  # of the layers after the leads are joined
WEIGHTS = Path(__file__).with_name("likelihood.npz")
_SCALE = 3.0  # seconds over which a lead's size is taken
_FLOOR = 0.002  # mV a sample; a lead that moves less is not enlarged any further


def resampled(samples: Array, rate: float) -> Array:
    """Return (leads, samples) at `RATE`, without what would alias."""
    from scipy.signal import butter, sosfiltfilt

    if rate > RATE:
        samples = sosfiltfilt(butter(4, 0.4 * RATE, fs=rate, output="sos"), samples)
    known = np.arange(samples.shape[1])
    places = np.arange(0, known[-1], rate / RATE)
    return np.array([np.interp(places, known, row) for row in samples])


def features(leads: Array) -> Array:
    """Return the slope and the bend of each lead at `RATE`, each over its own moving rms."""
    from scipy.ndimage import uniform_filter1d

    slope = np.diff(leads, prepend=leads[..., :1])
    both = np.stack([slope, np.diff(slope, append=slope[..., -1:])], axis=-2)
    power = uniform_filter1d(both**2, round(_SCALE * RATE))
    return np.asarray(both / np.sqrt(np.abs(power) + _FLOOR**2), np.float32)


@cache
def _weights() -> dict[str, Array]:
    with np.load(WEIGHTS, allow_pickle=False) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}


def _layer(name: str, x: Array, dilation: int = 1, stride: int = 1) -> Array:
    """Apply one convolution along the last axis, with zeros beyond its ends."""
    weights = _weights()[f"{name}.weight"]
    taps = weights.shape[2]
    length = x.shape[-1]
    margin = taps // 2 * dilation
    padded = np.pad(x, [(0, 0)] * (x.ndim - 1) + [(margin, margin)])
    shifted = [padded[..., k * dilation :][..., :length:stride] for k in range(taps)]
    flat = weights.transpose(0, 2, 1).reshape(len(weights), -1)
    return np.asarray(flat @ np.concatenate(shifted, axis=-2) + _weights()[f"{name}.bias"][:, None])


def likelihood(samples: Array, rate: float) -> Array:
    """Return the chance of a QRS's centre in each step of `STRIDE / RATE` seconds.

    `samples` are (leads, samples) in mV at `rate` Hz.
    """
    from scipy.special import expit

    x = np.maximum(_layer("first", features(resampled(samples, rate)), stride=2), 0)
    x = np.maximum(_layer("second", x, stride=2), 0)
    for index, dilation in enumerate(LEAD_DILATIONS):
        x = x + np.maximum(_layer(f"lead.{index}", x, dilation), 0)
    x = np.maximum(_layer("join", np.concatenate([x.mean(axis=0), x.max(axis=0)])), 0)
    for index, dilation in enumerate(JOINT_DILATIONS):
        x = x + np.maximum(_layer(f"joint.{index}", x, dilation), 0)
    return np.asarray(expit(_layer("last", x)[0]), np.float64)
