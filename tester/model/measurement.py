"""A number against its limits, and the verdicts that follow."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property

from ecgtester.signals.units import tidy

from .trial import Where

# They show that a test was valid, and are not its result.
GUARDS = ("response", "passband")


class Verdict(StrEnum):
    """How a measurement, a step or a run came out: from the mildest to the gravest."""

    SKIPPED = "skipped"
    INFO = "info"
    PASS = "pass"
    FAIL = "fail"
    ERROR = "error"
    ABORTED = "aborted"


def gravest(verdicts: Iterable[Verdict]) -> Verdict:
    return max(set(verdicts), key=list(Verdict).index, default=Verdict.SKIPPED)


@dataclass(frozen=True)
class Measurement:
    """A value with its limits, or else a disclosure. A `flaw` says why it cannot be trusted."""

    name: str
    value: float
    unit: str
    low: float | None = None
    high: float | None = None
    where: Where = field(default_factory=dict)
    flaw: str = ""
    note: str = ""
    marginal: bool = False  # it passes, but close to a limit

    @cached_property
    def verdict(self) -> Verdict:
        if self.low is None and self.high is None:
            return Verdict.INFO
        clear = (-math.inf if self.low is None else self.low) < self.value
        clear = clear and self.value < (math.inf if self.high is None else self.high)
        return Verdict.PASS if (clear and not self.flaw) or self.margin >= 0 else Verdict.FAIL

    @property
    def margin(self) -> float:
        """How far the value lies inside its nearer limit; negative outside."""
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
    """The one with the least margin. They must share a unit."""
    return min(measurements, key=lambda measurement: measurement.margin)


def banded(measurement: Measurement, guard: float, marginal: float) -> Measurement:
    """With its limits tightened by `guard`, and marked if it passes within `marginal` of them.

    Both are in percent of half the span between two limits, or of a single limit's own size.
    """
    m = measurement
    limits = [limit for limit in (m.low, m.high) if limit is not None] if guard or marginal else []
    if not limits or m.name in GUARDS or m.unit == "yes/no":
        return m
    size = abs(limits[0] if len(limits) == 1 else (limits[1] - limits[0]) / 2) / 100
    low = None if m.low is None else m.low + guard * size
    m = replace(m, low=low, high=None if m.high is None else m.high - guard * size)
    return replace(m, marginal=0 <= m.margin < marginal * size)
