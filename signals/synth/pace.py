"""Pacemaker pulses: events with exact edges, which a station makes with a timed switch."""

import math

import numpy as np

from ..recording import Array
from ..signal import Reader, sample_reader
from .waves import Pulse


class PacePulse(Pulse):
    """A train of pacemaker pulses."""

    @property
    def bandwidth(self) -> float:
        return 0.0  # the edges do not come from the generator's samples

    def starts(self, begin: float, end: float) -> Array:
        """The leading edges from `begin` up to but not including `end`."""
        first, last = (max(0, math.ceil((t - self.delay) / self.period)) for t in (begin, end))
        return self.delay + self.period * np.arange(first, last, dtype=np.float64)

    def reader(self, rate: float) -> Reader:
        """Each sample is the mean over its interval, so a pulse keeps its area at any rate."""

        def means(times: Array) -> Array:
            share = (self._time_on(times + 1 / rate) - self._time_on(times)) * rate
            return np.tile(self.amplitude * np.round(share, 7), (len(self.on), 1))

        return sample_reader(means, rate)

    def _time_on(self, times: Array) -> Array:
        pulses, since = np.divmod(np.maximum(times - self.delay, 0), self.period)
        return np.asarray(pulses * self.width + np.minimum(since, self.width))

    def __str__(self) -> str:
        return self._describe("pace pulse")
