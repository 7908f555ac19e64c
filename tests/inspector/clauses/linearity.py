"""A small sine keeps its height at every level of the range, and under offsets."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from .. import behaviours, faults
from ..clause import Clause, Figure, pick, worst
from ..drive import Powered, electrodes, sine
from ..reading import drives, level, settle

_LEVEL_STEP = 0.25  # mV


def linearity(step, machine):
    reach = step["range"] - step["amplitude"] / 2
    shifts = np.arange(0, reach + _LEVEL_STEP / 2, _LEVEL_STEP)
    figures = []
    for electrode, leads in drives(machine.leads).items():
        states = [{}]
        for offset in step["offsets"]:
            states += [{electrode: offset}, dict.fromkeys(electrodes(machine.leads), offset)]
        centre = {}
        for offsets in states:
            trace = _shifted_sine(step, machine, electrode, offsets, shifts)
            for lead in leads:
                heights = _heights(step, trace, lead, len(shifts))
                changes = 100 * np.abs(heights / centre.setdefault(lead, heights[0]) - 1)
                shift = shifts[changes.argmax() // 2]
                words = f"{changes.max():.1f} % in {lead} at ±{shift:g} mV, offsets {offsets}"
                figures.append(Figure(changes.max() / step.limits["change"], words))
    return worst(figures)


def _shifted_sine(step, machine, electrode, offsets, shifts):
    """Return the trace of the sine on a square wave, which grows to the next shift each cycle."""
    powered = Powered(machine.quiet(), fineness=1)
    signals = {name: level(offset) for name, offset in offsets.items()}
    if offsets:
        settle(powered, signals)
    wave = sine(step["amplitude"], step["frequency"], offsets.get(electrode, 0))

    def shifted(t):
        cycles = t * step["shift_frequency"]
        shift = shifts[np.minimum(cycles.astype(int), len(shifts) - 1)]
        return wave(t) + np.where(cycles % 1 < 0.5, shift, -shift)

    seconds = len(shifts) / step["shift_frequency"] + powered.delay
    return powered.play(seconds, signals | {electrode: shifted})


def _heights(step, trace, lead, cycles):
    """Return the sine's height in the middle of each half cycle, less the baseline's droop."""
    two_periods = round(2 / step["frequency"] / (trace.times[1] - trace.times[0]))
    waves = trace[lead] - uniform_filter1d(trace[lead], two_periods)
    halves = 2 * step["shift_frequency"] * trace.times
    middles = [np.abs(halves - half - 0.5) < 0.25 for half in range(2 * cycles)]
    return np.array([np.ptp(waves[middle]) for middle in middles])


def bent_machine(random, step, strength):
    leads = pick(random, ["II"], ["I"], ["I"], ["II", "V1"])
    machine = faults.machine_with_traits(random, step, leads, rates=(500, 1000))
    loss = strength * step.limits["change"] / 100
    reach = step["range"] - step["amplitude"] / 2
    start = random.uniform(0.7, 3.2)
    side = pick(random, 1, -1)
    low, high = sorted([side * start, side * (start + random.uniform(1.4, 2))])
    lead = pick(random, *leads)
    machines = [
        machine.doing(behaviours.kink, only=lead, low=low, high=high, factor=1 - loss),
        machine.doing(behaviours.kink, only=lead, low=low, high=high, factor=1 + loss),
        machine.doing(behaviours.soft_limit, limit=float(reach / np.arctanh(loss**0.5))),
        faults.compressing_offsets(random, machine, loss),
    ]
    if strength > 1.6:
        machines.append(machine.doing(behaviours.wrap, limit=random.uniform(4.2, 4.7)))
        machines.append(machine.having(output_range=f"{random.uniform(4.2, 4.7):.2f} mV"))
    return pick(random, *machines)


CLAUSES = [Clause("iec60601-2-25/dynamic-range", linearity, bent_machine, seeds=24)]
