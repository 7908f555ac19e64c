"""Whether a stream keeps up with bench time. If not, samples were lost, or are old."""

import numpy as np

CLOCK_ERROR = 0.2  # the most that an EUT's clock may be off
_WANDER = 0.002  # how much a steady clock may change during a run
_REMEMBERED = 2000  # looks


class Cadence:
    """Narrows down the EUT's true rate, until no steady rate explains the counts.

    Between any two looks, the count must be that rate times the time, give or take the jitter.
    """

    def __init__(self, rate: float, jitter: float) -> None:
        self._slack = jitter * rate + 2  # counts are whole, and a decoder may hold one back
        self._least, self._most = rate * (1 - CLOCK_ERROR), rate * (1 + CLOCK_ERROR)
        self.restart()

    def restart(self) -> None:
        """Count anew after a pause. What is known of the rate still holds."""
        self._looks = np.zeros((0, 3))

    def look(self, before: float, after: float, count: int) -> int:
        """Note the count at some time between two. Returns -1 if too low, 1 if too high, else 0."""
        befores, afters, counts = self._looks.T
        longest, shortest = (np.maximum(span, 1e-9) for span in (after - befores, before - afters))
        least = float(((count - counts - self._slack) / longest).max(initial=self._least))
        most = float(((count - counts + self._slack) / shortest).min(initial=self._most))
        if least > most * (1 + _WANDER):
            return -1 if self._most - most > least - self._least else 1
        self._least, self._most = least, most
        self._looks = np.vstack([self._looks[-_REMEMBERED:], [before, after, count]])
        return 0
