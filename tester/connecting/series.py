"""Tells counters and time stamps from signals, by how their numbers run."""

import numpy as np

from ecgtester.signals.recording import Array

_MOSTLY = 0.9  # leaves room for wraps and losses
_UNSEEN_MODULUS = 2**16  # also follows a counter that wraps at a multiple of it, or never
_MIDDLES = 2.0 ** np.arange(7, 32)  # of converters with no sign


def counter_modulus(values: Array) -> int | None:
    """Return where this counter wraps, or None if the numbers do not count up by one."""
    steps = np.diff(values)
    wraps = np.flatnonzero(steps < 0)
    if np.any(values % 1) or values.min() < 0:
        return None
    modulus = int(np.ptp(values)) + 1 if wraps.size else _UNSEEN_MODULUS
    # The second test keeps a signal that flickers between two values from passing for a counter.
    counts = np.mean(steps % modulus == 1) >= _MOSTLY and np.mean(steps == 1) > 0.6
    return modulus if counts and modulus <= 2**32 else None


def stamp_step(values: Array) -> float | None:
    """Return the mean step of numbers that rise as time does, or None for any others."""
    steps = np.diff(values)
    rising = steps[steps >= 0]
    if len(rising) < 0.99 * len(steps) or not rising.any():
        return None
    # A baseline that settles may only rise too, but not at one pace.
    paces = [part.mean() for part in np.array_split(rising, 3)]
    return float(rising.mean()) if max(paces) <= 1.2 * min(paces) else None


def ends_in_checksum(rows: Array) -> bool:
    """Return whether the last row is the low byte of the sum of the others."""
    total = rows[:-1].sum(axis=0)
    # A sum that never passes a byte may be a lead, since II = I + III.
    return bool(np.array_equal(total % 256, rows[-1]) and not np.array_equal(total, rows[-1]))


def zero_of(samples: Array) -> float:
    """Return the middle of the converter's range if the samples lie around one, or else 0."""
    if samples.min() <= 0 or np.any(samples % 1):
        return 0.0
    near = _MIDDLES[np.abs(np.median(samples) / _MIDDLES - 1) < 0.2]
    return float(near[0]) if near.size else 0.0


def signed(values: Array, bits: int) -> Array:
    """Read numbers of so many bits as two's complement."""
    return np.where(values >= 2 ** (bits - 1), values - 2.0**bits, values)


def is_signed(values: Array, bits: int) -> bool:
    """Return whether the numbers lie nearer to 0, with a sign, than to the middle of the range."""
    return bool(np.abs(signed(values, bits)).mean() < 2 ** (bits - 2))
