"""The steps of the Chinese verification regulations."""

import math

import numpy as np

from .. import behaviours
from ..clause import Clause, Figure, pick, sound_machine, worst
from ..drive import Powered
from .heights import (
    amplitude,
    dc_offset,
    lead_network,
    miswired_machine,
    narrow_machine,
    offset_machine,
)
from .monitor import draw_accuracy, draw_indicator, inspect_indicator, inspect_rate
from .networks import cmrr, leaky_machine
from .noise import noise, noisy_machine
from .response import frequency_response, uneven_machine
from .timing import mistimed_machine, time_base

_INTO = {"I": "LA", "II": "LL"}


def _ruled(trace, lead, start, end, at):
    """Lay a ruler along the trace between two times, and return its level at a third."""
    part = trace.between(start, end)
    return np.polyval(np.polyfit(part.times, part[lead], 1), at)


def square_wave(step, machine):
    powered = Powered(machine.quiet())
    figures = []
    for point in step.points:
        powered.set(gain=point["gain"])
        size, frequency = point["amplitude"], point["frequency"]

        def wave(t, size=size, frequency=frequency):
            return size * ((t * frequency % 1 < 0.5) - 0.5)

        for lead in machine.leads:
            trace = powered.play(4 / frequency, {_INTO[lead]: wave})
            edge = 2 / frequency
            top = _ruled(trace, lead, edge + 0.03, edge + 0.06, edge)
            foot = _ruled(trace, lead, edge - 0.06, edge - 0.03, edge)
            off = 100 * ((top - foot) / size - 1)
            words = f"{lead} is {off:+.1f} % off at {point['gain']:g} mm/mV"
            figures.append(Figure(abs(off) / step.limits["deviation"], words))
    return worst(figures)


def misscaled_machine(random, step, strength):
    machine = sound_machine(random, step, ["I", "II"])
    machine = machine.having(highpass=f"{pick(random, 0.05, 0.5, 0.67)} Hz")
    off = pick(random, 1, -1) * strength * step.limits["deviation"]
    return pick(
        random,
        machine.having(gain_error=f"{off:.2f} %"),
        machine.having(gain_error_at=f"{{{pick(random, 5, 10, 20)} mm/mV: {off:.2f} %}}"),
        machine.doing(behaviours.gain, factor=1 + off / 100, only=pick(random, "I", "II")),
    )


def time_constant(step, machine):
    least = step.limits["time_constant"]
    figures = []
    for lead in machine.leads:
        signal = {_INTO[lead]: lambda t: step["amplitude"] * (t > 1)}
        trace = Powered(machine.quiet()).play(2 + 5 * least, signal).between(1.05)
        height = _ruled(trace, lead, 1.05, 1.15, 1)
        seconds = min(trace.times[trace[lead] < height / math.e], default=math.inf) - 1
        figures.append(Figure(least / seconds, f"{lead} falls to 37 % in {seconds:.2f} s"))
    return worst(figures)


def drooping_machine(random, step, strength):
    corner = strength / (2 * math.pi * step.limits["time_constant"])
    machine = sound_machine(random, step, ["I", "II"])
    return pick(
        random,
        machine.having(highpass=f"{corner:.4f} Hz"),
        machine.having(highpass=f"{corner:.4f} Hz", gain_error=f"{pick(random, -8, 8)} %"),
        machine.having(highpass=f"{corner:.4f} Hz", lowpass="75 Hz", resolution="5 uV"),
    )


_FEW_RATES = {"vary.heart_rate": "[30 /min, 120 /min, 200 /min]"}
CLAUSES = [
    Clause("jjg1163/sensitivity", square_wave, misscaled_machine, 16),
    Clause("jjg1163/heart-rate", inspect_rate, draw_accuracy, 8, _FEW_RATES),
    Clause("jjg1163/frequency-response", frequency_response, uneven_machine, 8),
    Clause("jjg1041/time-constant", time_constant, drooping_machine, 16),
    Clause("jjg1041/heart-rate", inspect_rate, draw_accuracy, 8),
    Clause("jjg1041/gain-indicator", inspect_indicator, draw_indicator, 8),
    Clause("jjg1041/dynamic-range", amplitude, narrow_machine, 8),
    Clause("jjg1041/dc-offset", dc_offset, offset_machine, 8),
    Clause("jjg1041/lead-network", lead_network, miswired_machine, 8),
    Clause("jjg1163/time-base", time_base, mistimed_machine, 8),
    Clause("jjg1041/noise", noise, noisy_machine, 8),
    Clause("jjg1041/frequency-response", frequency_response, uneven_machine, 8),
    Clause("jjg1041/cmrr", cmrr, leaky_machine, 8, {"duration": "1 s"}),
]
