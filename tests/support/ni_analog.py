"""Between the cards' sample clocks and the simulated circuit's."""

import numpy as np

from ecgtester.drivers.fixture import READBACK_CHANNELS
from ecgtester.signals.synth.interference import Mains

REACH = 8  # samples either side, of the reconstruction filter


def held(samples, start, step, count):
    """The mean of a staircase over `count` intervals, `step` samples long, from `start`."""
    if step == 1 and start == 0:
        return samples[:, :count]
    edges, places = start + step * np.arange(count + 1), np.arange(samples.shape[1] + 1)
    areas = np.pad(np.cumsum(samples, axis=1), ((0, 0), (1, 0)))
    return np.array([np.diff(np.interp(edges, places, row)) / step for row in areas])


def sine_in(volts, rate):
    """The sine in these samples, by their rising zeros and their rms, or None if there is none."""
    rising = np.flatnonzero((volts[:-1] < 0) & (volts[1:] >= 0))
    if len(rising) < 2:
        return None
    zeros = rising + volts[rising] / (volts[rising] - volts[rising + 1])
    frequency = rate * (len(zeros) - 1) / (zeros[-1] - zeros[0])
    return Mains(volts[rising[0] : rising[-1]].std() * 8**0.5 * 1e3, round(frequency, 3))


class Probes:
    """The volts of the fixture's read-back nodes, since they were last forgotten."""

    def __init__(self, world):
        self._world, self._blocks = world, [np.zeros((len(READBACK_CHANNELS), 1))]

    def hear(self, volts):
        self._blocks.append(volts)

    def forget(self):
        self._blocks = [self._blocks[-1][:, -1:]]

    def at(self, node, times):
        volts = np.hstack(self._blocks)[READBACK_CHANNELS.index(node)]
        places = len(volts) + (times - self._world.now()) * self._world.rig.rate
        return np.interp(places, np.arange(len(volts)), volts)


class Outputs:
    """What is plugged into the fixture, as continuous signals in mV, a few samples late."""

    def __init__(self, world):
        eut = world.rig.eut
        self.names, self.rate = eut.names, eut.rate
        if properties := getattr(eut, "properties", None):
            self.rate *= 1 + properties.clock_error / 100
        self._origin, self._first = world.now(), -4 * REACH
        self._samples = np.zeros((len(self.names), 4 * REACH))

    def hear(self, samples):
        self._samples = np.hstack([self._samples, samples])

    def forget(self):
        self._first += self._samples.shape[1] - 4 * REACH
        self._samples = self._samples[:, -4 * REACH :]

    def at(self, times):
        places = (times - self._origin) * self.rate - self._first - REACH - 2
        taps = np.floor(places + 1e-6).astype(int)[:, None] + np.arange(1 - REACH, REACH + 1)
        distances = (taps - places[:, None]).astype("f4")
        weights = (np.sinc(distances) * np.sinc(distances / REACH)).astype("f8")
        weights /= weights.sum(axis=1, keepdims=True)
        return np.einsum("csk,sk->cs", self._samples[:, taps], weights)
