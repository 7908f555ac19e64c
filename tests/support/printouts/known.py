"""Recordings whose every sample is known: beats, and what a tester plays."""

import numpy as np

from .paper import TWELVE

RATE = 1000
# P, Q, R, S, T: time and width
WAVES = ((0.16, 0.022), (0.29, 0.009), (0.32, 0.011), (0.35, 0.010), (0.58, 0.045))
HEIGHTS = {
    "I": (0.08, -0.05, 0.7, -0.1, 0.2),
    "II": (0.15, -0.08, 1.1, -0.25, 0.32),
    "V1": (0.05, 0, 0.25, -0.9, -0.1),
    "V2": (0.06, 0, 0.5, -1.2, 0.45),
    "V3": (0.06, 0, 0.8, -0.7, 0.4),
    "V4": (0.07, -0.04, 1.3, -0.45, 0.36),
    "V5": (0.07, -0.08, 1.15, -0.2, 0.3),
    "V6": (0.06, -0.09, 0.85, -0.08, 0.22),
}


def twelve(eight):
    """All twelve leads from I, II and the chest leads."""
    one, two = eight["I"], eight["II"]
    limbs = {"III": two - one, "aVR": -(one + two) / 2, "aVL": one - two / 2, "aVF": two - one / 2}
    return {name: (eight | limbs)[name] for name in TWELVE}


def clock(seconds):
    return np.arange(round(seconds * RATE)) / RATE


def beats(seconds=10, size=1.0, drift=0.0):
    """About 72 beats a minute, so uneven that no shift in time fits. `drift` is in mV/s."""
    times = clock(seconds)
    onsets = np.cumsum(np.random.default_rng(1).uniform(0.76, 0.9, round(seconds * 1.4) + 1)) - 0.7
    shapes = [
        sum(np.exp(-0.5 * ((times - onset - at) / width) ** 2) for onset in onsets)
        for at, width in WAVES
    ]
    return twelve(
        {name: size * np.dot(heights, shapes) + drift * times for name, heights in HEIGHTS.items()}
    )


def on_electrode(electrode, wave):
    """The leads when one electrode carries `wave`, and the others nothing."""
    ra, la, ll = (wave * (electrode == name) for name in ("RA", "LA", "LL"))
    chest = {name: wave * (electrode == name) - (ra + la + ll) / 3 for name in TWELVE[6:]}
    return twelve({"I": la - ra, "II": ll - ra} | chest)


def sine(seconds=10, frequency=10.0, peak=0.5):
    return peak * np.sin(2 * np.pi * frequency * clock(seconds))


def square(seconds=10, height=1.0):
    """Pulses of 200 ms, one a second: at 1 mV each is the image of a calibration pulse."""
    return height * ((np.arange(round(seconds * RATE)) - 301) % RATE < RATE / 5)
