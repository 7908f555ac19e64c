"""Playing signals straight into a simulated machine, with the true time of each sample known."""

import math
from dataclasses import dataclass

import numpy as np

from ecgtester.drivers.settings import Settings
from ecgtester.drivers.sim.cardiograph import Cardiograph
from ecgtester.files.bundled import locate
from ecgtester.files.load import load_profile

from .behaviours import start_up

_BLOCK = 8192  # input samples
_LEAST_CONVERTER_RATE = 2000  # Hz
_LIMB_LEADS = {
    "I": {"RA": -1, "LA": 1},
    "II": {"RA": -1, "LL": 1},
    "III": {"LA": -1, "LL": 1},
    "aVR": {"RA": 1, "LA": -1 / 2, "LL": -1 / 2},
    "aVL": {"RA": -1 / 2, "LA": 1, "LL": -1 / 2},
    "aVF": {"RA": -1 / 2, "LA": -1 / 2, "LL": 1},
}


def weights(lead):
    """Return the weight of each electrode in a lead, by Einthoven, Goldberger and Wilson."""
    return _LIMB_LEADS.get(lead) or {"RA": -1 / 3, "LA": -1 / 3, "LL": -1 / 3, lead: 1}


def electrodes(leads):
    """Return the electrodes that these leads use."""
    return list(dict.fromkeys(electrode for lead in leads for electrode in weights(lead)))


def sine(size, frequency, level=0.0):
    """Return a sine of `size` mV peak to valley about a level, as a function of seconds."""
    return lambda t: level + size / 2 * np.sin(2 * np.pi * frequency * t)


def triangle(size, frequency, level=0.0):
    """Return a triangle wave of `size` mV peak to valley, which starts by rising from its level."""
    return lambda t: level + size * (0.5 - np.abs(2 * ((frequency * t + 0.25) % 1) - 1))


@dataclass(frozen=True)
class Trace:
    """Samples in mV as (leads, samples), and the time of the stimulus that each one shows.

    The times allow for the machine's clock and delay, but not for lost or repeated samples.
    """

    leads: tuple
    times: np.ndarray
    samples: np.ndarray

    def __getitem__(self, lead):
        return self.samples[self.leads.index(lead)]

    def between(self, start, end=math.inf):
        kept = (self.times >= start) & (self.times < end)
        return Trace(self.leads, self.times[kept], self.samples[:, kept])

    def heights(self):
        """Return the plain peak-to-valley of each lead."""
        return np.ptp(self.samples, axis=1)


class Powered:
    """One power-on of a machine, with these settings of its controls. `eut` is the simulator's.

    The stimulus is worked out `fineness` times for each sample of the machine's converter.
    """

    def __init__(self, machine, fineness=2, **settings):
        with machine.overrides() as overrides:
            self.profile = load_profile(locate("eut", machine.profile), overrides)
            self.properties = self.profile.simulation
            self.eut = Cardiograph(self.properties, self.profile.leads, self.profile.rate)
        self.leads = self.eut.names
        self.rate = self.eut.rate  # by its own clock
        self.true_rate = self.rate * (1 + self.properties.clock_error / 100)
        self.delay = self.properties.delay + sum(each.delay for each in machine.behaviours)
        if self.properties.pace_blanking:
            self.delay += 3.5e-3  # the blanker looks this far ahead
        self.input_rate = self.true_rate * math.ceil(_LEAST_CONVERTER_RATE / self.rate) * fineness
        self._inputs = [self._wired_to(node.removeprefix("eut-")) for node, _ in self.eut.probes]
        self.set(**settings)
        for behaviour in machine.behaviours:
            if behaviour.make is start_up:  # no clause is applied while it is still starting
                self.play(6 * behaviour.figures["seconds"])

    def _wired_to(self, name):
        """Return the electrode whose wire reaches the input of this name, or None if none does."""
        if name in map(str, self.properties.dead):
            return None
        swapped = [str(electrode) for electrode in self.properties.swapped]
        for first, second in zip(swapped[::2], swapped[1::2], strict=True):
            if name in (first, second):
                return second if name == first else first
        return name

    def set(self, **settings):
        """Set controls, such as `gain=5` or `mains_filter=True`."""
        self.eut.apply(Settings(**settings))

    def play(self, seconds, signals=None, common=None):
        """Play {electrode: function of seconds, in mV}, and return the trace of that time.

        Time starts at 0 in each call. The trace is `delay` seconds behind, so it ends that much
        early. `common` is the unloaded common-mode voltage, as such a function.
        """
        count = round(seconds * self.input_rate)
        blocks = []
        for first in range(0, count, _BLOCK):
            t = (np.arange(first, min(count, first + _BLOCK)) + 0.5) / self.input_rate
            volts = np.zeros((len(self._inputs), len(t)))
            for row, electrode in enumerate(self._inputs):
                if signals and electrode in signals:
                    volts[row] = signals[electrode](t) / 1e3
            common_volts = common(t) / 1e3 if common else None
            blocks.append(self.eut.process(volts, common_volts, self.input_rate))
        samples = np.hstack(blocks)
        return Trace(self.leads, np.arange(samples.shape[1]) / self.true_rate - self.delay, samples)

    def skip(self, seconds):
        """Let time pass on the machine's clocks alone, as for a drift over hours."""
        self.eut.time += seconds
