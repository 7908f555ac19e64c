"""The heart vector between the beats: the waves of fibrillation and flutter."""

import numpy as np

from ..recording import Array
from .conduction import FLUTTER_INTERVAL
from .heart import Vector
from .noise import wander


def between_beats(rhythm: str, times: Array, seed: int) -> Array:
    """Return a rhythm's background at times in seconds, in mV and of shape (3, times).

    In most rhythms it is zero.
    """
    if rhythm == "atrial-fibrillation":
        return _quivering(times, seed, frequency=6.3, sizes=(0.015, 0.04, 0.04))
    if rhythm == "ventricular-fibrillation":
        return _quivering(times, seed, frequency=5.2, sizes=(0.3, 0.45, 0.35))
    if rhythm == "atrial-flutter":
        return _sawtooth(times)
    return np.zeros((3, len(times)))


def _quivering(times: Array, seed: int, frequency: float, sizes: Vector) -> Array:
    """Return waves near `frequency` Hz whose pace, size and direction all drift."""
    drift = wander(times, 0.4 * frequency, 6, seed)
    phase_drift = drift[:3]
    size_drift = drift[3:]
    phases = 2 * np.pi * frequency * times + 1.1 * phase_drift + [[0], [1.3], [2.9]]
    waves = (np.sin(phases) + 0.22 * np.sin(2 * phases + 1)) * (1 + 0.6 * np.tanh(size_drift))
    return np.asarray(np.array(sizes)[:, None] * waves)


def _sawtooth(times: Array) -> Array:
    """Return flutter waves, which are teeth along Y and a small sine along Z."""
    phase = 2 * np.pi * times / FLUTTER_INTERVAL
    teeth = np.sin(phase) + 0.36 * np.sin(2 * phase) + 0.12 * np.sin(3 * phase)
    return np.outer((0, 0.15, 0), teeth) + np.outer((0, 0, -0.04), np.cos(phase + 1))
