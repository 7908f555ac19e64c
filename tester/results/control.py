"""Control limits and drift of one measurement, from its values unit by unit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from statistics import fmean, linear_regression

FEWEST = 20  # sound units that give a Cpk, or control limits
_RANGE_PER_SD = 1.128  # the mean difference between two normal values
_SLOPE_SPANS = (8, 12, 16, 20, 25, 30, 40, 60, 100)  # latest units through which a line is fitted
_SHIFT_SPANS = (3, 5, 10)  # latest units that are compared with those before
_FEWEST_BEFORE = 10
_CHANCE = 5e-5  # that scatter alone passes one of these tests
_LEAST_MOVE = 0.2  # of the margin; a steady measurement may creep by less without a warning


@dataclass(frozen=True)
class ControlLimits:
    """The lines of an individuals chart."""

    lower: float
    centre: float
    upper: float


@dataclass(frozen=True)
class Drift:
    """A move towards a limit, from `start` to `level`, that shows in the latest `units`."""

    start: float
    level: float
    limit: float
    units: int


def control_limits(values: Sequence[float]) -> ControlLimits | None:
    """Return the limits that the first of these values set, or None if there are too few.

    Later values are left out, or a drift would take the limits along with it.
    """
    if len(values) < FEWEST:
        return None
    first = values[:FEWEST]
    centre = fmean(first)
    sd = fmean(abs(after - before) for before, after in pairwise(first)) / _RANGE_PER_SD
    return ControlLimits(centre - 3 * sd, centre, centre + 3 * sd)


def drift(values: Sequence[float], limit: float, sign: int) -> Drift | None:
    """Return the drift of these values, the oldest first, if it threatens the limit.

    `sign` is 1 for an upper limit and -1 for a lower. A move counts if scatter cannot explain it,
    and if as much again would bring the limit within three standard deviations.
    """
    rising = [sign * value for value in values]
    # The highest level first: a long line lags behind a drift that began part of the way.
    moves = sorted((*_slopes(rising), *_shifts(rising)), key=lambda move: -move[1])
    for start, level, sd, units in moves:
        move = level - start
        if (
            move > _LEAST_MOVE * (sign * limit - start) > 0
            and level + move + 3 * sd >= sign * limit
        ):
            return Drift(sign * start, sign * level, limit, units)
    return None


_Move = tuple[float, float, float, int]  # from, to, the scatter about it, and over how many units


def _slopes(values: Sequence[float]) -> Iterator[_Move]:
    """Give each straight line through the latest values that rises beyond doubt."""
    for count in sorted({min(span, len(values)) for span in _SLOPE_SPANS}):
        if count < _SLOPE_SPANS[0]:
            return
        latest = values[-count:]
        slope, start = linear_regression(range(count), latest)
        squares = sum((value - start - slope * at) ** 2 for at, value in enumerate(latest))
        sd = math.sqrt(squares / (count - 2))
        if slope * math.sqrt(count * (count**2 - 1) / 12) > _critical_t(count - 2) * sd:
            yield start, start + slope * (count - 1), sd, count


def _shifts(values: Sequence[float]) -> Iterator[_Move]:
    """Give each step up, beyond doubt, from the earlier values to the latest."""
    for count in _SHIFT_SPANS:
        before, latest = values[:-count], values[-count:]
        if len(before) < _FEWEST_BEFORE:
            return
        start, level = fmean(before), fmean(latest)
        squares = sum((v - start) ** 2 for v in before) + sum((v - level) ** 2 for v in latest)
        sd = math.sqrt(squares / (len(values) - 2))
        error = sd * math.sqrt(1 / count + 1 / len(before))
        # Each of the latest must have moved, so that one odd unit is no drift.
        if level - start > _critical_t(len(values) - 2) * error and min(latest) > start + sd:
            yield start, level, sd, count


@cache
def _critical_t(freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 1 - _CHANCE))
