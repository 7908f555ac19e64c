"""Crosstalk is the peak-to-valley of all that shows in a lead which should be flat."""

import numpy as np

from .. import behaviours
from ..clause import Clause, Figure, pick, sound_machine, worst
from ..drive import Powered, electrodes, sine, triangle, weights
from ..reading import settled_wave

_LIMBS = ("RA", "LA", "LL")


def crosstalk(step, machine):
    powered = Powered(machine.quiet())
    size, frequency = step["amplitude"], step["frequency"]
    wave = sine if step["wave"] == "sine" else triangle
    names = electrodes(machine.leads)
    figures = []
    for driven in names:
        shares = {driven: 1.0}
        if driven in _LIMBS and step.get("chest_follows"):
            shares |= {name: 1 / 3 for name in names if name not in _LIMBS}
        signals = {name: wave(size * share, frequency) for name, share in shares.items()}
        trace = settled_wave(powered, signals, frequency)
        for lead, height in zip(machine.leads, trace.heights(), strict=True):
            due = sum(weights(lead).get(name, 0) * share for name, share in shares.items())
            if np.isclose(due, 0):
                words = f"{1e3 * height:.0f} µV in {lead} from {driven}"
                figures.append(Figure(100 * height / size / step.limits["crosstalk"], words))
    return worst(figures)


def coupled_machine(random, step, strength):
    routes = [("V3", "I"), ("V2", "V3"), ("V3", "V2")]
    if step.get("chest_follows"):
        routes.append(("I", "V2"))
    source, victim = pick(random, *routes)
    machine = sound_machine(random, step, ["I", "V2", "V3"])
    machine = machine.having(noise="0.3 uVrms", resolution="1 uV", lowpass="170 Hz")
    share = strength * step.limits["crosstalk"] / 100
    # The peak-to-valley of the wave's slope, for a height of 1.
    slope = step["frequency"] * (2 * np.pi if step["wave"] == "sine" else 4)
    route = {"source": source, "victim": victim}
    return pick(
        random,
        machine.having(crosstalk=f"{100 * share:.2f} %"),
        machine.doing(behaviours.leak, **route, share=share * pick(random, 1, -1)),
        machine.doing(behaviours.rectified_leak, **route, share=2 * share),
        machine.doing(behaviours.capacitive_leak, **route, seconds=share / slope),
    )


CLAUSES = [
    Clause("iec60601-2-25/crosstalk", crosstalk, coupled_machine, seeds=28),
    Clause("iec60601-2-27/crosstalk", crosstalk, coupled_machine, seeds=12),
    Clause("iec60601-2-47/crosstalk", crosstalk, coupled_machine, seeds=20),
]
