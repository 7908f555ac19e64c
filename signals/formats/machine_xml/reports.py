"""What machines add to the samples: their own measurements, and a calibration pulse."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..source import Source

_NAMES = ("heart_rate", "rr", "p", "pr", "qrs", "qt", "qtc", "p_axis", "qrs_axis", "t_axis")
_NO_FIGURE = 9999  # from this size on, a number is a machine's code for none
_FULL_TURN = 360  # degrees; beyond it an axis, such as 999, is a code for none
_SHORTEST_TRAILER = 0.3  # s


def measured(keys: str, values: Mapping[str, str | None]) -> dict[str, float]:
    """Return the values that a maker files under `keys`, as numbers under our names.

    `keys` has the maker's name for each of `_NAMES`, in order, with - where it has none.
    Machines write words or large codes for none. Only an axis may be zero or less.
    """
    found = {}
    for name, key in zip(_NAMES, keys.split(), strict=True):
        value = figure(values.get(key))
        if abs(value) <= _FULL_TURN if name.endswith("axis") else 0 < value < _NO_FIGURE:
            found[name] = value
    return found


def figure(text: str | None) -> float:
    """Return the number that a text is, with either decimal mark, or else NaN."""
    try:
        return float((text or "").replace(",", "."))
    except ValueError:
        return math.nan


def with_trailer(source: Source) -> Source:
    """Mark the 1 mV calibration pulse, the same in every lead, in which a record may end."""
    if not (source.labels and 1 <= source.rate <= source.length):
        return source
    second = round(source.rate)
    tail = source.read(max(0, source.length - 2 * second), source.length)[:, ::-1]  # backwards
    high = np.isclose(tail, 1)
    in_pulse = high.all(axis=0) | np.isclose(tail, 0).all(axis=0)
    # With no ECG before it, the pulse is the test signal itself.
    count = min(second, int(np.argmin(in_pulse)))
    if count <= _SHORTEST_TRAILER * source.rate or not high[:, :count].any():
        return source
    notes = (*source.notes, "It ends in a 1 mV calibration pulse.")
    return replace(source, trailer=count, notes=notes)
