"""This module follows how a stream's samples arrive: evenly, or in bursts with silence between.

Between two bursts the count says nothing. When one arrives, the count must be up to date again.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..roles import Clock
from .cadence import Cadence

POLL = 0.05  # s between looks while a burst is awaited
_PATIENCE = 2.5  # s for which samples may be overdue, if they all come in the end
_RUN_IN = 1.0  # s in which a greeting, half a frame or what a buffer held may pass
_BURSTS_SURVEYED = 10
_LONGEST_SURVEY = 10.0  # s
_FEWEST_FOR_SCATTER = 3  # bursts; a line fits any two
_SCATTER_MARGIN = 1.5  # a few bursts do not show the worst


@dataclass(frozen=True)
class Bursts:
    """How a stream came at first. The default describes one that comes evenly."""

    longest: float = 0.0  # s from one burst to the next
    scatter: float = 0.0  # s by which the link delays one burst more than another
    ends: tuple[tuple[float, int], ...] = ()  # the bench time and the count after each


def survey(clock: Clock, count: Callable[[], int], jitter: float) -> Bursts:
    """Listen to a stream that has just begun, and return how it comes.

    `count` gives the samples so far. Silences of under half the `jitter`, in s, are no bursts.
    """
    began = clock.now()
    rose_at = began
    known = count()
    silence = 0.0
    ends: dict[float, int] = {}
    while silence <= _PATIENCE:
        clock.sleep(POLL)
        latest = count()
        now = clock.now()
        if latest > known:
            known = latest
            rose_at = now
        else:
            silence = max(silence, now - rose_at)
            if rose_at >= began + _RUN_IN:
                ends[rose_at] = known
        is_even = silence <= jitter / 2 and now >= began + _RUN_IN
        if is_even or len(ends) >= _BURSTS_SURVEYED or now >= began + _LONGEST_SURVEY:
            break
    longest = silence + POLL if silence else 0.0
    return Bursts(longest, min(longest, _scatter(ends)), tuple(ends.items()))


def _scatter(ends: dict[float, int]) -> float:
    """Return the seconds by which the bursts' arrivals may stray from a steady rate."""
    if len(ends) < _FEWEST_FOR_SCATTER:
        return 0.0
    times = np.array(list(ends))
    counts = np.array(list(ends.values()))
    strays = times - np.polyval(np.polyfit(counts, times, 1), counts)
    return _SCATTER_MARGIN * max(0.0, float(np.ptp(strays)) - POLL)


class Arrivals:
    """Knows up to which bench time a stream has been seen to be whole."""

    def __init__(self, rate: float, jitter: float, bursts: Bursts) -> None:
        self._jitter = jitter
        self._bursts = bursts
        self._cadence = Cadence(rate, jitter + bursts.scatter)
        self._count = 0
        self._looked_at = -math.inf
        self._on_time_at = -math.inf
        self._waiting_since = math.inf
        for time, count in bursts.ends:
            self._cadence.look(time - POLL, time, count)

    def restart(self) -> None:
        """Count anew after a pause."""
        self._cadence.restart()
        self._on_time_at = -math.inf

    def resume(self, now: float, count: int) -> None:
        """Look on from this bench time and count. Nobody saw when these samples came."""
        self._count = count
        self._looked_at = now
        self._waiting_since = math.inf

    def look(self, before: float, after: float, count: int) -> int:
        """Note the count of samples at some moment between two bench times, in seconds.

        Return -1 if samples have been overdue for too long, 1 if there are too many, and else 0.
        """
        has_risen = count > self._count
        earliest = max(self._looked_at, before - self._bursts.longest)  # that they can have come
        self._count = count
        self._looked_at = before
        off = self._cadence.look(earliest, after, count) if has_risen else -1
        if off > 0:
            return off
        if off == 0:
            self._on_time_at = earliest
            self._waiting_since = math.inf
            return 0
        self._waiting_since = min(self._waiting_since, after)
        patience = _PATIENCE + self._jitter + self._bursts.longest
        return -1 if before - self._waiting_since > patience else 0

    def reached(self, moment: float) -> bool:
        """Return whether all samples from before this bench time have come, but for the jitter."""
        return self._on_time_at >= moment + self._bursts.scatter - self._jitter
