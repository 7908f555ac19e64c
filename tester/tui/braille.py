"""Draws samples as Braille cells, each of which is two dots wide and four high."""

import math

import numpy as np

from ecgtester.signals.recording import Array

DOTS_ACROSS = 2
DOTS_DOWN = 4
_BLANK = 0x2800  # the code point of the cell with no dots
# What each dot adds to the code point, laid out as the dots are.
_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]], dtype=np.uint32)
_EASY_FIGURES = (1, 1.5, 2, 3, 5, 7, 10, 15)


def envelope(samples: Array, columns: int) -> tuple[Array, Array]:
    """Return the least and the greatest value in each dot column, so that no spike is lost.

    `samples` has a row for each lead, and so has each result. Each column takes in the next one's
    first sample, which joins the line. NaN is a gap.
    """
    samples = np.where(np.isfinite(samples), samples, np.nan)
    starts = np.arange(columns) * samples.shape[1] // columns
    following = samples[:, np.append(starts[1:], -1)]
    low = np.fmin(np.fmin.reduceat(samples, starts, axis=1), following)
    high = np.fmax(np.fmax.reduceat(samples, starts, axis=1), following)
    return low, high


def round_up(value: float) -> float:
    """Round a positive value up to a figure that is easy to read as a scale."""
    decade = 10.0 ** math.floor(math.log10(value))
    return next(figure * decade for figure in _EASY_FIGURES if figure * decade >= value)


def draw(low: Array, high: Array, width: int, height: int) -> list[str]:
    """Return `height` rows of `width` cells for an envelope that runs from 0 (bottom) to 1."""
    dot_rows = DOTS_DOWN * height
    bottom = np.rint(np.clip(low, 0, 1) * (dot_rows - 1))
    top = np.rint(np.clip(high, 0, 1) * (dot_rows - 1))
    level = np.arange(dot_rows)[::-1, None]
    dots = np.zeros((dot_rows, DOTS_ACROSS * width), dtype=np.uint32)
    dots[:, : len(low)] = (bottom <= level) & (level <= top)
    by_cell = dots.reshape(height, DOTS_DOWN, width, DOTS_ACROSS)
    bits = (by_cell * _BITS[:, None, :]).sum(axis=(1, 3))
    code_points = (bits + _BLANK).astype("<u4")
    return [row.tobytes().decode("utf-32-le") for row in code_points]
