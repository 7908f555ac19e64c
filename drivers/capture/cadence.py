"""This module checks that a stream keeps up with bench time. If not, samples are lost or old."""

import numpy as np

from ecgtester.signals.recording import Array

CLOCK_ERROR = 0.2  # the most that an EUT's clock may be off
_MEMORY = 60.0  # s over which a clock is taken to be steady
_WANDER = 0.006  # how much a steady clock may change in that time
_DRIFT = 0.02  # how much it may change in a whole run
_MOST_LOOKS = 2000  # that are remembered
_SHORTEST_SPAN = 1e-9  # s; avoids a division by zero


class Cadence:
    """Narrows down the EUT's true rate, and tells when no steady rate explains a count.

    Between any two recent looks, the count must be that rate times the time, give or take the
    jitter. Older looks are forgotten, so that the rate may wander.
    """

    def __init__(self, rate: float, jitter: float) -> None:
        self._slack = jitter * rate + 2  # counts are whole, and a decoder may hold one back
        # The true rate lies between these, in Hz, all through the run.
        self._least = rate * (1 - CLOCK_ERROR)
        self._most = rate * (1 + CLOCK_ERROR)
        self._bounds = np.zeros((0, 3))  # the time of each look, and the rates that it allows
        self.restart()

    def restart(self) -> None:
        """Count anew after a pause. What is known of the rate still holds."""
        self._looks = np.zeros((0, 3))

    def look(self, before: float, after: float, count: int) -> int:
        """Note the count of samples at some moment between two bench times, in seconds.

        Return -1 if the count is too low for any steady rate, 1 if it is too high, and else 0.
        """
        befores, afters, counts = self._looks.T
        gained = count - counts
        longest = np.maximum(after - befores, _SHORTEST_SPAN)
        shortest = np.maximum(before - afters, _SHORTEST_SPAN)
        least = float(((gained - self._slack) / longest).max(initial=0))
        most = float(((gained + self._slack) / shortest).min(initial=np.inf))

        _, leasts, mosts = self._bounds.T
        slowest = max(self._least, leasts.max(initial=0) / (1 + _WANDER))
        fastest = min(self._most, mosts.min(initial=np.inf) * (1 + _WANDER))
        if most < slowest:
            return -1
        if least > fastest:
            return 1
        # A count that is nearly too low is no yardstick: the next would seem too high.
        if np.all(gained + self._slack / 2 >= slowest * shortest):
            self._looks = _recent(self._looks, [before, after, count])
            self._bounds = _recent(self._bounds, [before, least, most])
            self._least = max(self._least, least / (1 + _DRIFT))
            self._most = min(self._most, most * (1 + _DRIFT))
        return 0


def _recent(rows: Array, newest: list[float]) -> Array:
    """Return the rows that are still remembered, and the newest. Each begins with its time."""
    kept = rows[rows[:, 0] >= newest[0] - _MEMORY]
    return np.vstack([kept[-_MOST_LOOKS:], newest])
