"""The stand-in for the SECG 5.0, and how its settings reach the simulated EUT."""

from dataclasses import dataclass

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.signals.leads import Electrode
from ecgtester.signals.signal import Sum
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Wave

from ..testers import play_signal
from .standin import StandIn

TERMINALS = [Electrode.parse(name) for name in "RA LA LL V1 V2 V3 V4 V5 V6".split()]
FILE = 13


@dataclass(frozen=True)
class Output(Wave):
    """Whatever the box's one source gives: a function from seconds to mV."""

    function: object
    peak = 0.0
    bandwidth = 0.0
    what = "the stand-in's output"

    def at(self, times):
        return self.function(times)


class SecgStandIn(StandIn):
    """The box, whose `offset_sign` and `pace_phase` (in cycles) the driver cannot know."""

    def __init__(self, folder, offset_sign=-1, pace_phase=0.63):
        super().__init__("secg.c", folder)
        self.offset_sign = offset_sign
        self.pace_phase = pace_phase
        self.offsets_given = set()
        self._fed = None

    @property
    def section(self):
        return {"driver": "secg-5", "library": str(self.path), "port": "COM5"}

    @property
    def driven(self):
        return tuple(e for bit, e in enumerate(TERMINALS) if self.state["leads"] >> bit & 1)

    @property
    def at_rest(self):
        return not any(self.state[key] for key in ("function", "pace", "offset", "leads"))

    def circuit(self):
        state = self.state
        offset_on = [Electrode.RL] if state["common"] else self.driven
        offsets = dict.fromkeys(offset_on, self.offset_sign * state["offset"])
        return Circuit(z620=() if state["shorted"] else self.driven, offsets=offsets)

    def signal(self):
        state = self.state
        if not (state["function"] and self.driven):
            return Sum(())
        wave = Output(self._file() if state["function"] == FILE else self._wave(), on=self.driven)
        if not state["pace"]:
            return wave
        period = 60 / state["pace_rate"] if state["pace_rate"] else 1 / state["frequency"]
        width = state["pace_width"] / 1e3
        first = self.pace_phase * period
        return wave + PacePulse(state["pace"], width, period, first, on=self.driven)

    def feed(self, world, plugged_in=lambda: True):
        """Drive the world's EUT from now on, while its cable is `plugged_in` to this box."""

        def hook(seconds):
            if "function" not in self.state or not plugged_in():
                self._fed = None
            elif self.state != self._fed:
                self._fed = dict(self.state)
                self.offsets_given |= set(self.circuit().offsets.items())
                play_signal(world, self.signal(), self.circuit())

        world.before.append(hook)

    def _wave(self):
        state = dict(self.state)
        duty = state["width"] / 1e3 * state["frequency"]
        shape = {
            1: lambda phase: np.sin(2 * np.pi * phase) / 2,
            2: lambda phase: np.interp(phase, [0, 0.25, 0.75, 1], [0, 0.5, -0.5, 0]),
            3: lambda phase: np.where(phase < 0.5, 0.5, -0.5),
            4: lambda phase: np.where(phase < duty, 1.0, 0.0),
            5: lambda phase: np.interp(phase, [0, duty / 2, duty], [0, 1, 0]),
        }[state["function"]]
        return lambda times: state["amplitude"] * shape(times * state["frequency"] % 1)

    def _file(self):
        samples = np.fromfile(f"{self.path}.samples")
        rate = self.state["file_rate"]
        loops = self.state["loop"]

        def held(times):
            places = (times * rate + 1e-6).astype(int)
            return np.where(loops or places < len(samples), samples[places % len(samples)], 0.0)

        return held
