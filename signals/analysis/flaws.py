"""Signs that a channel was not recording."""

import numpy as np

from ..recording import Array

_NO_RAIL_BELOW = 2.0  # mV; no ECG machine has a narrower range


def longest_still(samples: Array) -> int:
    """The most samples in a row that have the same value."""
    changes = np.flatnonzero(np.diff(samples))
    return int(np.diff(changes, prepend=-1, append=len(samples) - 1).max())


def _moves(samples: Array) -> Array:
    steps = np.diff(samples)
    return steps[np.abs(steps) > 1e-4]  # 0.1 µV; less is the dust of a filter's arithmetic


def flickers(samples: Array) -> bool:
    """Whether noise moves this channel, if only between two levels."""
    moves = _moves(samples)
    return bool(np.count_nonzero(moves[1:] * moves[:-1] < 0) > len(samples) / 10)


def is_restless(samples: Array) -> bool:
    """Whether noise keeps it moving at any level; a quieter one rests between two borders."""
    sizes = np.abs(_moves(samples))
    return flickers(samples) and bool(np.sum(sizes > 1.5 * sizes.min()) > len(samples) / 50)


def resolution(samples: Array) -> float:
    """The least step between the levels of a trace that passes through many."""
    levels = np.unique(samples[np.isfinite(samples)])
    return float(np.diff(levels).min()) if len(levels) > 1 else 0.0


def is_railed(samples: Array) -> bool:
    """Whether a trace that spans many levels piles up on its highest or lowest."""
    piled = any(
        abs(end) >= _NO_RAIL_BELOW and np.mean(samples == end) > 0.3
        for end in (samples.min(), samples.max())
    )
    return piled and len(np.unique(samples)) > 5
