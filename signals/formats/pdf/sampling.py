"""From the points of traces to evenly spaced samples, and how fine those points are."""

from collections.abc import Sequence

import numpy as np

from ...recording import Array
from .page import SAME, Line

_USUAL_RATES = (100, 125, 128, 200, 250, 256, 300, 360, 400, 500, 512, 600, 1000, 1024, 2000)
_FASTEST = 2000.0  # Hz, for points that are spaced unevenly
_SPARSEST = 1.0  # mm between points that are single samples
_FINE_DOT = 0.045  # mm, at 600 dpi
_COARSEST = 0.05  # mV; levels further apart are the signal's own


def rates(lines: Sequence[Line], speed: float) -> tuple[float, float]:
    """Return the points per second as drawn, and the rate at which samples hold them all."""
    moves = np.concatenate([np.diff(line.points, axis=0) for line in lines])
    across = moves[:, 0]
    # A level segment may stand for many samples.
    sloped = across[np.abs(moves[:, 1]) > 1e-5]
    single = sloped if len(sloped) >= 20 and sloped.sum() > 0 else across
    dot = dot_of(across)
    if single is across and np.median(across) > _SPARSEST:
        rate = _fitting(lines, speed, _FINE_DOT, (0, _FASTEST)) or _FASTEST
        return rate, rate  # level lines are as true at one rate as at another
    low, high = np.quantile(single, [0.002, 0.998])
    if high - low > max(1.2 * dot, SAME) or (
        high > 1.9 * low > 0 and _is_thinned(lines, dot, speed)
    ):
        drawn = speed / float(single.mean())
        finest = speed / max(float(np.quantile(single[single > 0], 0.02)), SAME)
        rate = _usual(min(max(finest, 2 * drawn), max(_FASTEST, drawn)), 0.03)
        return drawn, _fitting(lines, speed, SAME, (drawn, _FASTEST)) or rate
    whole = [line for line in lines if np.diff(line.x).max() <= high + dot / 2 + SAME]
    if whole:
        steps = sum(len(line.points) - 1 for line in whole)
        rate = _usual(speed * steps / sum(line.right - line.left for line in whole), 0.001)
    else:
        mean = speed / float(single.mean())
        fits = (_fitting(lines, speed, own, (0.8 * mean, 1.2 * mean)) for own in (SAME, dot + SAME))
        rate = next(filter(None, fits), _usual(mean, 0.015))
    # Where several points share one x, the page shows no more than its places.
    return (speed / dot if dot > 1.02 * speed / rate else rate), rate


def _fitting(
    lines: Sequence[Line], speed: float, slack: float, bounds: tuple[float, float]
) -> float | None:
    """Return the lowest usual rate on whose samples all points lie, to within `slack` mm."""
    for rate in _USUAL_RATES:
        spacing = speed / rate
        is_possible = bounds[0] <= rate <= bounds[1] and slack < 0.95 * spacing
        if is_possible and all(_phase(line.x / spacing)[1] * spacing <= slack for line in lines):
            return float(rate)
    return None


def _phase(places: Array) -> tuple[float, float]:
    """Return the middle and the width of the narrowest band that holds the places' fractions."""
    fractions = np.sort(places % 1)
    gaps = np.diff(fractions, append=fractions[0] + 1)
    widest = int(gaps.argmax())
    return float(fractions[widest] + gaps[widest] / 2 + 0.5), float(1 - gaps[widest])


def dot_of(across: Array) -> float:
    """Return the unit to which x is rounded, or zero if the steps do not show one."""
    sizes = np.unique(across)
    gaps = np.diff(sizes)
    real = gaps[gaps > SAME]
    if not len(real):
        return 0.0
    dot = float(real.min())
    small = sizes[sizes < 8.5 * dot] / dot
    counts = np.round(small)
    if not counts.any():
        return dot
    is_whole = np.all(np.abs(small - counts) < 0.2)
    return float(dot * small.sum() / counts.sum()) if is_whole else 0.0


def _is_thinned(lines: Sequence[Line], dot: float, speed: float) -> bool:
    """Say whether steps of one and two units come from points left out, and not from rounding."""
    if dot and _usual(speed / dot, 0.005) in _USUAL_RATES:
        return True
    line = max(lines, key=lambda line: len(line.points) / (line.right - line.left))
    merged = np.diff(line.x).max() > 2.5 * dot
    return not merged and not _is_even(line.x, 1.1 * dot)


def _is_even(x: Array, slack: float) -> bool:
    return bool(np.abs(x - np.linspace(x[0], x[-1], len(x))).max() <= slack)


def _usual(rate: float, slack: float) -> float:
    nearest = min(_USUAL_RATES, key=lambda usual: abs(usual - rate))
    return float(nearest) if abs(nearest / rate - 1) <= slack else float(f"{rate:.5g}")


def resampled(line: Line, spacing: float) -> Array:
    """Return the line's y at every `spacing` mm from its start."""
    places = (line.x - line.left) / spacing
    middle, width = _phase(places)
    nearest = np.round(places - middle) - round(-middle)
    if width < 0.9 and np.all(np.diff(nearest) > 0):
        places = nearest
    elif abs(places[-1] + 1 - len(places)) <= 2.6 and _is_even(places, 2.6):
        return line.y.copy()  # the points are the samples, whatever rounding did to x
    nearest = np.round(places)
    count = int(nearest[-1]) + 1
    samples: Array = np.interp(np.arange(count), places, line.y)
    # A peak between two samples goes to the nearer one, so that no height is lost.
    rises = np.diff(line.y)
    peaks = 1 + np.flatnonzero((rises[:-1] * rises[1:] <= 0) & (rises[:-1] != rises[1:]))
    peaks = peaks[np.argsort(np.abs(line.y[peaks] - np.median(samples)))]
    samples[nearest[peaks].astype(int)] = line.y[peaks]
    return samples


def step_of(line: Line, gain: float) -> float:
    """Return the distance in mV between the levels that a trace takes, or zero if none shows."""
    gaps = np.diff(np.unique(line.y))
    gaps = gaps[gaps > 2e-4]  # PDFium's numbers have seven digits
    if not len(gaps):
        return 0.0
    least = gaps[gaps < 1.6 * gaps.min()]
    if len(least) < min(5, len(gaps)):
        return 0.0
    size = float(least.mean())
    across, down = np.abs(np.diff(line.points, axis=0)).T
    # A ramp or a sine takes few levels too, but it does not rest on them.
    rests = across[down < 2e-4].sum() > 0.02 * across.sum()
    taken = np.count_nonzero(np.abs(down / size - 1) < 0.4) >= 4
    is_fine = size / gain < 0.0025 and len(gaps) > 50
    return size / gain if size / gain <= _COARSEST and ((rests and taken) or is_fine) else 0.0
