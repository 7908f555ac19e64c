"""Tell how likely a QRS is at each moment of a noisy ECG, by a small convolutional network.

Its later layers see some seconds either way, and so know the rhythm.
`tests/training/train_beats.py` makes the weights, and names the recordings that they come from.
"""

from pathlib import Path

import numpy as np

from ..recording import Array
from .network import Network

RATE = 125.0  # Hz at which the network sees the leads
STRIDE = 4  # of those samples to one of its answers
NETWORK = Network(
    Path(__file__).with_name("likelihood.npz"),
    lead_dilations=(1, 2, 4),
    joint_dilations=(1, 3, 9, 27, 18, 6, 2, 1),
)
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


def likelihood(samples: Array, rate: float) -> Array:
    """Return the chance of a QRS's centre in each step of `STRIDE / RATE` seconds.

    `samples` are (leads, samples) in mV at `rate` Hz.
    """
    from scipy.special import expit

    x = NETWORK.layer("first", features(resampled(samples, rate)), stride=2)
    x = NETWORK.layer("second", x, stride=2)
    return np.asarray(expit(NETWORK.scores(x)[0]), np.float64)
