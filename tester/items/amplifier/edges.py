"""Finds the edges of a recorded rectangle, and reads how far the trace jumps at each."""

import numpy as np

from ecgtester.signals.recording import Array

SETTLING = 0.03  # s beside an edge in which the high-frequency response has not settled
REACH = 0.13  # s either side of an edge from which its jump is read

_MARK = 0.015  # s; an EUT may take an edge for a pacemaker pulse, and draw a mark this wide
_RISE_TIME = 0.01  # s over which an edge is sought


def _without_marks(row: Array, rate: float) -> Array:
    from scipy.ndimage import median_filter

    return np.asarray(median_filter(row, 2 * round(_MARK * rate) + 1, mode="nearest"))


def rises(row: Array, rate: float) -> Array:
    """Return by how much the trace, at `rate` Hz, rises about each sample."""
    lag = max(1, round(_RISE_TIME * rate / 2))
    padded = np.pad(_without_marks(row, rate), lag, mode="edge")
    return np.asarray(padded[2 * lag :] - padded[: -2 * lag])


def jump(row: Array, rate: float, edge: int) -> float:
    """Return the jump at the sample `edge`, or NaN if the trace ends too near it.

    A high-pass takes from the trace in proportion to its integral. That droop is fitted beside the
    jump, so it does not count; nor does a low-pass's rounding, which is left out.
    """
    reach = round(REACH * rate)
    if not reach <= edge < len(row) - reach:
        return float("nan")
    near = row[edge - reach : edge + reach + 1]
    times = np.arange(-reach, reach + 1) / rate
    integral = np.cumsum(_without_marks(near, rate)) / rate
    terms = np.column_stack([times > 0, np.ones(len(near)), times, integral])
    settled = np.abs(times) >= SETTLING
    return float(np.linalg.lstsq(terms[settled], near[settled], rcond=None)[0][0])
