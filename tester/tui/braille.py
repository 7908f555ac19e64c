"""Samples to Braille cells, each two dots wide and four high."""

import math

import numpy as np

from ecgtester.signals.recording import Array

_BLANK = 0x2800
_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]], dtype=np.uint32)


def envelope(samples: Array, columns: int) -> tuple[Array, Array]:
    """The least and the greatest value in each dot column, so that no spike is lost.

    Each column takes in the next one's first sample, which joins the line. NaN is a gap.
    """
    samples = np.where(np.isfinite(samples), samples, np.nan)
    starts = np.arange(columns) * samples.shape[1] // columns
    following = samples[:, np.append(starts[1:], -1)]
    return (
        np.fmin(np.fmin.reduceat(samples, starts, axis=1), following),
        np.fmax(np.fmax.reduceat(samples, starts, axis=1), following),
    )


def round_up(value: float) -> float:
    """To a figure that is easy to read as a scale."""
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 1.5, 2, 3, 5, 7, 10, 15) if step * decade >= value)


def draw(low: Array, high: Array, width: int, height: int) -> list[str]:
    """Rows of cells for one envelope, scaled so that 0 is the bottom and 1 the top."""
    dots = np.zeros((4 * height, 2 * width), dtype=np.uint32)
    level = np.arange(4 * height)[::-1, None]
    bottom, top = (np.rint(np.clip(edge, 0, 1) * (4 * height - 1)) for edge in (low, high))
    dots[:, : len(low)] = (bottom <= level) & (level <= top)
    cells = (dots.reshape(height, 4, width, 2) * _BITS[:, None, :]).sum(axis=(1, 3))
    codes = (cells + _BLANK).astype("<u4")
    return [row.tobytes().decode("utf-32-le") for row in codes]
