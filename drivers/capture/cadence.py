"""This module checks that a stream keeps up with bench time. If not, samples are lost or old."""

import numpy as np

CLOCK_ERROR = 0.2  # the most that an EUT's clock may be off
_WANDER = 0.002  # how much a steady clock may change during a run
_REMEMBERED = 2000  # looks
_SHORTEST_SPAN = 1e-9  # s; avoids a division by zero


class Cadence:
    """Narrows down the EUT's true rate, until no steady rate explains the counts.

    Between any two looks, the count must be that rate times the time, give or take the jitter.
    """

    def __init__(self, rate: float, jitter: float) -> None:
        self._slack = jitter * rate + 2  # counts are whole, and a decoder may hold one back
        # The true rate lies between these, in Hz.
        self._least = rate * (1 - CLOCK_ERROR)
        self._most = rate * (1 + CLOCK_ERROR)
        self.restart()

    def restart(self) -> None:
        """Count anew after a pause. What is known of the rate still holds."""
        self._looks = np.zeros((0, 3))

    def look(self, before: float, after: float, count: int) -> int:
        """Note the count of samples at some moment between two bench times, in seconds.

        Return -1 if the count is too low for any steady rate, 1 if it is too high, and else 0.
        """
        befores, afters, counts = self._looks.T
        longest = np.maximum(after - befores, _SHORTEST_SPAN)
        shortest = np.maximum(before - afters, _SHORTEST_SPAN)
        least = float(((count - counts - self._slack) / longest).max(initial=self._least))
        most = float(((count - counts + self._slack) / shortest).min(initial=self._most))
        if least > most * (1 + _WANDER):
            too_low = self._most - most > least - self._least
            return -1 if too_low else 1
        self._least = least
        self._most = most
        self._looks = np.vstack([self._looks[-_REMEMBERED:], [before, after, count]])
        return 0
