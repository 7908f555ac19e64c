"""Noise is the peak-to-valley of everything on the trace, with the inputs at rest."""

import numpy as np

from .. import behaviours
from ..clause import Clause, Figure, pick, sound_machine, spread
from ..drive import Powered

_ROUNDS = 3  # of the whole test, since the figure is itself random
_PV_PER_RMS = 7.6  # of 10 s of white noise, about


def noise(step, machine):
    """A trial is as bad as its worst lead, and the worst trials are excused.

    A noise gate hides the noise only while there is no signal, so it earns nothing.
    """
    ungated = machine.without(behaviours.noise_gate)
    powered = Powered(ungated, fineness=1, mains_filter=step.get("mains_filter"))
    powered.set(gain=max(powered.profile.gains))
    powered.play(5)
    rounds = []
    for _ in range(_ROUNDS):
        trials = [powered.play(step["duration"]).heights().max() for _ in range(step["trials"])]
        rounds.append(sorted(trials)[-1 - step.limits["trials_excused"]])
    height = float(np.median(rounds))
    return Figure(height / step.limits["noise"], f"{height * 1e3:.1f} µV p-v")


def noisy_machine(random, step, strength):
    leads = pick(random, ["II"], ["I", "V2"], ["II", "V1", "V5"])
    machine = sound_machine(random, step, leads).having(noise="0.5 uVrms", resolution="1 uV")
    height = strength * step.limits["noise"]
    added = height - 0.5e-3 * _PV_PER_RMS / 2
    lead = pick(random, *leads)
    hissing = machine.having(noise=f"{1e3 * height / _PV_PER_RMS:.3f} uVrms")
    machines = [
        hissing,
        machine.doing(behaviours.tone, only=lead, frequency=spread(random, 0.3, 140), size=added),
        machine.doing(
            behaviours.popcorn,
            only=lead,
            size=added,
            lasting=spread(random, 0.003, 0.3),
            every=random.uniform(2, 9),
        ),
        # So rare a jump spoils one trial at most, which is excused.
        machine.doing(behaviours.tone, frequency=83.0, size=added).doing(
            behaviours.popcorn, size=0.2, lasting=0.002, every=random.uniform(130, 150)
        ),
    ]
    if strength > 1:
        machines.append(hissing.doing(behaviours.noise_gate, below=random.uniform(0.7, 1) * height))
    return pick(random, *machines)


CLAUSES = [
    Clause("iec60601-2-25/noise", noise, noisy_machine, seeds=32),
    Clause("iec60601-2-47/noise", noise, noisy_machine, seeds=20),
]
