"""Sample rate, skew and step size, read off the trace whatever the profile declares."""

import numpy as np

from support import firmware_stages as parts

from ..clause import Clause, Figure, pick, sound_machine, worst
from ..drive import Powered, triangle

_STEEP = (4.0, 5.0)  # mV and Hz of a triangle wave that moves by many steps in each sample
_SLOW = (0.2, 0.5)  # likewise, of one that meets every step


def slightly_late(rate, leads, seconds):
    """A delay of any part of a sample, as a multiplexer gives."""
    whole, part = divmod(seconds * rate, 1)
    return parts._fir(np.r_[np.zeros(int(whole)), 1 - part, part], leads)


def coarse(rate, leads, step):
    """Samples are stored in steps of this many mV."""
    return lambda block: step * np.rint(block / step)


def _rises(trace, lead):
    """Return the times at which a lead rises through its mean."""
    row = trace[lead] - trace[lead].mean()
    at = np.flatnonzero((row[:-1] < 0) & (row[1:] >= 0))
    return trace.times[at] + np.diff(trace.times)[at] * row[at] / (row[at] - row[at + 1])


def inspect(step, machine):
    limits = step.limits["figures"]
    powered = Powered(machine.quiet())
    steep = powered.play(3, {"RA": triangle(*_STEEP)}).between(0.55, 2.15)
    slow = powered.play(4, {"RA": triangle(*_SLOW)}).between(1)
    skew = np.ptp([_rises(steep, lead).mean() for lead in machine.leads])
    figures = [
        Figure(limits["sample-rate"]["low"] / powered.true_rate, f"{powered.rate:g} samples/s"),
        Figure(skew / limits["skew"]["high"], f"a skew of {1e6 * skew:.0f} us"),
    ]
    for lead in machine.leads:
        size = np.diff(np.unique(slow[lead].round(9))).min()
        words = f"steps of {1e3 * size:.2f} uV in {lead}"
        figures.append(Figure(size / limits["resolution"]["high"], words))
    return worst(figures)


def draw(random, step, strength):
    limits = step.limits["figures"]
    machine = sound_machine(random, step, ["I", "II"], rates=(1000, 1024, 2000))
    machine = machine.having(resolution="0.5 uV")
    size = strength * limits["resolution"]["high"]
    lead = pick(random, "I", "II")
    return pick(
        random,
        machine.having(rate=f"{limits['sample-rate']['low'] / strength:.0f} Hz"),
        machine.having(resolution=f"{size:.5f} mV"),
        machine.doing(coarse, step=size, only=lead),
        machine.doing(slightly_late, seconds=strength * limits["skew"]["high"], only=lead),
    )


CLAUSES = [Clause("iec60601-2-25/sampling", inspect, draw, 32)]
