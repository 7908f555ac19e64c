"""A schedule says when the beats of a test wave come. Rates are per minute, times in seconds."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..errors import InputError
from ..recording import Array


@dataclass(frozen=True)
class Steps:
    """Each rate but the last holds for about `hold`; the last is endless. Zero is standstill."""

    rates: tuple[float, ...]
    hold: float = 20.0
    delay: float = 0.25  # of the first beat

    def __post_init__(self) -> None:
        if not self.rates or min(self.rates) < 0 or self.hold <= 0:
            raise InputError("a rate cannot be negative, and must hold for some time.")

    @property
    def shortest(self) -> float:
        """The shortest interval between beats is this many seconds; infinity if none ever comes."""
        return 60 / max(self.rates) if any(self.rates) else math.inf

    @property
    def changes(self) -> list[float]:
        """At these seconds a rate has its last beat, and the intervals of the next begin."""
        times = []
        now = self.delay
        for rate in self.rates[:-1]:
            if rate:
                beats = max(1, round(self.hold * rate / 60))
                now += beats * 60 / rate
            else:
                now += self.hold
            times.append(now)
        return times

    def onsets(self, begin: float, end: float) -> Array:
        """Return the seconds at which beats start from `begin` to `end`, and perhaps a few more."""
        first_beat = [self.delay] if self.rates[0] else []
        found = [np.array(first_beat)]
        edges = [self.delay, *self.changes, math.inf]
        for rate, start, stop in zip(self.rates, edges, edges[1:], strict=False):
            if rate:
                first = max(1, math.floor((begin - start) * rate / 60))
                last = math.floor((min(end, stop) - start) * rate / 60 + 1e-6)
                found.append(start + np.arange(first, last + 1) * 60 / rate)
        return np.concatenate(found)

    def __str__(self) -> str:
        return " then ".join(f"{rate:g}" for rate in self.rates) + " /min"


@dataclass(frozen=True)
class Modulated:
    """Each interval is `mean` plus `variation` times a sine of the time at which it starts."""

    mean: float
    variation: float
    frequency: float
    delay: float = 0.25

    @property
    def shortest(self) -> float:
        """No interval between beats is shorter than this many seconds."""
        return self.mean - self.variation

    def onsets(self, begin: float, end: float) -> Array:
        """Return the seconds at which beats start from `begin` to `end`, and perhaps a few more."""
        needed = int(max(end, 0) / self.shortest + 2)
        # The count goes up to a power of two, so that most calls find their onsets in the cache.
        times = _first_onsets(self, 1 << needed.bit_length())
        first, last = np.searchsorted(times, [begin, end + self.mean])
        return times[first:last]

    def __str__(self) -> str:
        return f"{1e3 * self.mean:g} ± {1e3 * self.variation:g} ms at {self.frequency:g} Hz"


@lru_cache(maxsize=4)
def _first_onsets(schedule: Modulated, count: int) -> Array:
    times = [0.0]
    turn = 2 * math.pi * schedule.frequency
    for _ in range(count):
        times.append(times[-1] + schedule.mean + schedule.variation * math.sin(turn * times[-1]))
    return np.add(times, schedule.delay)


Schedule = Steps | Modulated

# The five heart-rate variability patterns of IEC 60601-2-47.
HRV_PATTERNS = (
    Modulated(1.0, 0.0, 0.0),
    Modulated(0.8, 0.035, 0.25),
    Modulated(1.0, 0.07, 0.1),
    Modulated(3.0, 0.28, 1 / 30),
    Modulated(1.5, 0.14, 1 / 3600),
)
