"""Pacemaker pulses are events with exact edges, which a station makes with a timed switch."""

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
    """This is a train of pacemaker pulses. The amplitude is in mV, and times are in seconds."""

    @property
    def bandwidth(self) -> float:
        """The bandwidth is 0 Hz, since the edges do not come from the generator's samples."""
        return 0.0

    def starts(self, begin: float, end: float) -> Array:
        """Return the seconds of the leading edges, from `begin` up to but not including `end`."""
        first = max(0, math.ceil((begin - self.delay) / self.period))
        last = max(0, math.ceil((end - self.delay) / self.period))
        return self.delay + self.period * np.arange(first, last, dtype=np.float64)

    def reader(self, rate: float) -> Reader:
        """Return a reader of the pulses in mV, at `rate` Hz from time zero.

        Each sample is the mean over its interval, so a pulse keeps its area at any rate.
        """

        def means(times: Array) -> Array:
            share = (self._time_on(times + 1 / rate) - self._time_on(times)) * rate
            return np.tile(self.amplitude * np.round(share, 7), (len(self.on), 1))

        return sample_reader(means, rate)

    def _time_on(self, times: Array) -> Array:
        """Return the seconds for which the pulses have been on, in all, up to each time."""
        pulses, since = np.divmod(np.maximum(times - self.delay, 0), self.period)
        return np.asarray(pulses * self.width + np.minimum(since, self.width))

    @property
    def what(self) -> str:
        """These words give the height, width and period of the pulses."""
        return self._describe("pace pulse")


class _Overshoot(Exponential):
    """This is the decaying tail after each pulse."""

    def reader(self, rate: float) -> Reader:
        """Read means over each sample's interval, like the pulse, so its charge is returned."""

        def area(times: Array) -> Array:
            steps = np.maximum(np.floor((times - self.delay + 1e-9) / self.period) + 1, 0)
            return np.asarray((steps * self.amplitude - self.at(times)) * self.time_constant)

        def means(times: Array) -> Array:
            return np.tile((area(times + 1 / rate) - area(times)) * rate, (len(self.on), 1))

        return sample_reader(means, rate)


def pacing(
    pulses: PacePulse,
    overshoot: Literal["none", "a", "b"] = "none",
    time_constant: float = 0.02,
    share: float = 0.25,
    atrial: float | None = None,
) -> Sum:
    """Return the pulses with a tail of the other polarity, and again `atrial` seconds earlier.

    By method A the tail starts at `share` of the pulse, up to 2 mV. By B it returns the pulse's
    charge. It decays with `time_constant`, in seconds.
    """
    trains = [pulses]
    if atrial:
        trains.append(replace(pulses, delay=(pulses.delay - atrial) % pulses.period))
    height = {
        "none": 0.0,
        "a": math.copysign(min(share * pulses.peak, _MOST_OVERSHOOT_A), pulses.amplitude),
        "b": pulses.amplitude * pulses.width / time_constant,
    }[overshoot]
    tails: list[Signal] = []
    if height:
        for train in trains:
            pulse_end = train.delay + train.width
            tail = _Overshoot(-height, time_constant, train.period, pulse_end, on=train.on)
            tails.append(by_size(tail))
    return Sum((*trains, *tails))
