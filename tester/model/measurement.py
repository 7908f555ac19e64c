"""A number against its limits, and the verdicts that follow."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property

from ecgtester.signals.units import tidy

from .trial import Where

# The names of the measurements that show that a test was valid, and are not its result.
VALIDITY_CHECKS = ("response", "passband")


class Verdict(StrEnum):
    """How a measurement, a step or a run came out. The order is from mildest to gravest."""

    SKIPPED = "skipped"
    INFO = "info"
    PASS = "pass"
    FAIL = "fail"
    ERROR = "error"
    ABORTED = "aborted"


def gravest(verdicts: Iterable[Verdict]) -> Verdict:
    """Return the gravest of these verdicts, or `skipped` if there are none."""
    return max(set(verdicts), key=list(Verdict).index, default=Verdict.SKIPPED)


@dataclass(frozen=True)
class Measurement:
    """A value in `unit`, with its limits and its place. One with no limits is a disclosure.

    A `flaw` says why the value cannot be trusted, and makes it fail.
    """

    name: str
    value: float
    unit: str
    low: float | None = None
    high: float | None = None
    where: Where = field(default_factory=dict)
    flaw: str = ""
    note: str = ""
    marginal: bool = False  # it passes, but close to a limit
    guard_band: float = 0.0  # the uncertainty by which its limits have been moved inward

    @cached_property
    def verdict(self) -> Verdict:
        """It is `pass` within or on the limits, `fail` outside them, and `info` with none."""
        if self.low is None and self.high is None:
            return Verdict.INFO
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        if low < self.value < high and not self.flaw:
            return Verdict.PASS  # the usual case, which is spared the rounding in `margin`
        return Verdict.PASS if self.margin >= 0 else Verdict.FAIL

    @property
    def margin(self) -> float:
        """How far the value lies inside its nearer limit, in its unit. It is negative outside."""
        if self.flaw or not math.isfinite(self.value):
            return -math.inf
        margins = [math.inf]
        if self.low is not None:
            margins.append(tidy(self.value) - tidy(self.low))
        if self.high is not None:
            margins.append(tidy(self.high) - tidy(self.value))
        return -math.inf if any(map(math.isnan, margins)) else min(margins)


@dataclass(frozen=True)
class Cause:
    """What probably lies behind a failure. It is kept only if the step fails."""

    text: str


@dataclass(frozen=True)
class Gap:
    """What the step could not cover on this EUT. The verdict then says `partial`."""

    text: str


Finding = Measurement | Cause | Gap


def worst(measurements: Iterable[Measurement]) -> Measurement:
    """Return the measurement with the least margin. They must all have the same unit."""
    return min(measurements, key=_margins)


def _margins(measurement: Measurement) -> tuple[float, float]:
    # Flawed readings all have the least margin, so their values decide among them.
    unflawed = replace(measurement, flaw="") if measurement.flaw else measurement
    return measurement.margin, unflawed.margin


def banded(measurement: Measurement, guard: float, marginal: float) -> Measurement:
    """Tighten a measurement's limits by `guard`, and mark it if it passes within `marginal`.

    Both are in percent of half the span between two limits, or of a single limit's own size.
    """
    if (
        not (guard or marginal)
        or measurement.name in VALIDITY_CHECKS
        or measurement.unit == "yes/no"
    ):
        return measurement
    low, high = measurement.low, measurement.high
    limits = [limit for limit in (low, high) if limit is not None]
    if not limits:
        return measurement
    size = limits[0] if len(limits) == 1 else (limits[1] - limits[0]) / 2
    one_percent = abs(size) / 100
    if low is not None:
        low += guard * one_percent
    if high is not None:
        high -= guard * one_percent
    tightened = replace(measurement, low=low, high=high)
    return replace(tightened, marginal=0 <= tightened.margin < marginal * one_percent)
