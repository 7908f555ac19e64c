"""Look for signs that a channel was not recording. Each function takes one trace in mV."""

import numpy as np

from ..recording import Array

_NO_RAIL_BELOW = 2.0  # mV; no ECG machine has a narrower range
_RAIL_SHARE = 0.3  # more of the samples than this lie on a rail
_FEW_LEVELS = 5  # a trace with no more levels than this piles up without any rail
_WRAP_SHARE = 0.8  # of a trace's span, which a sample that overflows crosses in one step
_LEAST_PER_CYCLE = 8  # samples; with fewer, a sound wave takes steps as large
_LEAST_MOVE = 1e-4  # mV; less is the dust of a filter's arithmetic


def longest_still(samples: Array) -> int:
    """Return the greatest number of samples in a row that have the same value."""
    edges = np.ones(len(samples) + 1, dtype=bool)
    edges[1:-1] = samples[1:] - samples[:-1] != 0
    return int(np.diff(np.flatnonzero(edges)).max(initial=0))


def _moves(samples: Array) -> Array:
    """Return the steps from sample to sample, without those in which the trace stands still."""
    steps = np.diff(samples)
    return steps[np.abs(steps) > _LEAST_MOVE]


def flickers(samples: Array) -> bool:
    """Tell whether noise moves a trace, if only between two levels."""
    moves = _moves(samples)
    reversals = np.count_nonzero(moves[1:] * moves[:-1] < 0)
    return bool(reversals > len(samples) / 10)


def is_restless(samples: Array) -> bool:
    """Tell whether noise would keep a trace moving at any level.

    A quieter trace flickers only at the border of two levels, and rests between two borders.
    """
    if not flickers(samples):
        return False
    sizes = np.abs(_moves(samples))
    moves_of_several_levels = np.sum(sizes > 1.5 * sizes.min())
    return bool(moves_of_several_levels > len(samples) / 50)


def resolution(samples: Array) -> float:
    """Return the least step, in mV, between the levels of a trace; a flat one gives 0.

    This is the recorder's resolution if the trace passes through many levels.
    """
    levels = np.unique(samples[np.isfinite(samples)])
    return float(np.diff(levels).min()) if len(levels) > 1 else 0.0


def is_railed(samples: Array) -> bool:
    """Tell whether a trace that spans many levels piles up on its highest or lowest."""
    piled = any(
        abs(extreme) >= _NO_RAIL_BELOW and np.mean(samples == extreme) > _RAIL_SHARE
        for extreme in (samples.min(), samples.max())
    )
    return piled and len(np.unique(samples)) > _FEW_LEVELS


def wraps(samples: Array, per_cycle: float) -> bool:
    """Tell whether a wave overflows, and jumps across its whole span and back within a cycle.

    `per_cycle` is the number of samples in a cycle.
    """
    span = np.ptp(samples)
    if per_cycle < _LEAST_PER_CYCLE or span < _NO_RAIL_BELOW:
        return False
    steps = np.diff(samples)
    jumps = np.flatnonzero(np.abs(steps) > _WRAP_SHARE * span)
    # A lost packet makes one jump alone.
    there_and_back = (np.diff(jumps) < per_cycle) & (steps[jumps[1:]] * steps[jumps[:-1]] < 0)
    return bool(there_and_back.any())
