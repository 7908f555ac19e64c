"""Pacemaker pulses: events with exact edges, which a station makes with a timed switch."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from ..recording import Array
from ..signal import Reader, Signal, Sum, sample_reader
from .interference import by_size
from .waves import Exponential, Pulse

_MOST_OVERSHOOT_A = 2.0  # mV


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

    @property
    def what(self) -> str:
        return self._describe("pace pulse")


class _Overshoot(Exponential):
    def reader(self, rate: float) -> Reader:
        """Means over each sample's interval, like the pulse, so that its charge is returned."""

        def area(times: Array) -> Array:
            steps = np.maximum(np.floor((times - self.delay + 1e-9) / self.period) + 1, 0)
            return np.asarray((steps * self.amplitude - self.at(times)) * self.time_constant)

        return sample_reader(
            lambda times: np.tile((area(times + 1 / rate) - area(times)) * rate, (len(self.on), 1)),
            rate,
        )


def pacing(
    pulses: PacePulse,
    overshoot: Literal["none", "a", "b"] = "none",
    time_constant: float = 0.02,
    share: float = 0.25,
    atrial: float | None = None,
) -> Sum:
    """Pulses with a tail of the other polarity, and with the same again `atrial` seconds before.

    By method A the tail starts at `share` of the pulse, up to 2 mV. By B it returns its charge.
    """
    trains = [pulses]
    if atrial:
        trains.append(replace(pulses, delay=(pulses.delay - atrial) % pulses.period))
    height = {
        "none": 0.0,
        "a": math.copysign(min(share * pulses.peak, _MOST_OVERSHOOT_A), pulses.amplitude),
        "b": pulses.amplitude * pulses.width / time_constant,
    }[overshoot]
    tails: list[Signal] = [
        by_size(_Overshoot(-height, time_constant, t.period, t.delay + t.width, on=t.on))
        for t in trains
        if height
    ]
    return Sum((*trains, *tails))
