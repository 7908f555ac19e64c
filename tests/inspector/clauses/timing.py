"""The time base, by counting samples against true time, and the skew between leads."""

import numpy as np

from .. import behaviours, faults
from ..clause import Clause, Figure, pick, sound_machine
from ..drive import Powered, sine
from ..reading import drives

_COUNTED = 120.0  # s


def time_base(step, machine):
    powered = Powered(machine, fineness=1)
    electrode = next(iter(drives(machine.leads)))
    trace = powered.play(_COUNTED, {electrode: sine(step["amplitude"], step["frequency"])})
    error = 100 * (trace.times.size / (_COUNTED * powered.rate) - 1)
    return Figure(abs(error) / step.limits["error"], f"{error:+.4f} %")


def mistimed_machine(random, step, strength):
    machine = faults.machine_with_traits(random, step, rates=(1000,)).having(clock_error="0 ppm")
    error = strength * step.limits["error"] / 100
    # Slips come often enough for the step to hold ten or more at the limit.
    samples = max(1, int(step.limits["error"] / 100 * step["duration"] * 1000 / 20))
    slip = int(random.integers(1, samples + 1)) / 1000
    machines = [
        machine.having(clock_error=f"{100 * error:.5f} %"),
        machine.having(clock_error=f"{-100 * error:.5f} %"),
        machine.doing(behaviours.losing, lost=slip, every=slip / error),
        machine.doing(behaviours.repeating, repeated=slip, every=slip / error),
    ]
    if strength > 2:
        # The packet is whole cycles long, so the wave itself goes on unbroken.
        lost = np.ceil(step["duration"] / 3 * error * step["frequency"]) / step["frequency"]
        machines.append(machine.doing(behaviours.losing, lost=lost, every=step["duration"] / 3))
    return pick(random, *machines)


def alignment(step, machine):
    """One rectangle alone leaves no doubt about which edge is which."""
    begin, size = 1.0, step["amplitude"]
    edges = {}
    for electrode, leads in drives(machine.leads).items():
        powered = Powered(machine.quiet())
        pulse = {electrode: lambda t: size * ((t >= begin) & (t < begin + step["width"]))}
        trace = powered.play(begin + 4, pulse)
        for lead in leads:
            row = np.abs(trace[lead] - trace[lead][0])
            half = row.max() / 2
            first = int(np.argmax(row >= half))
            around = slice(first - 1, first + 1)
            edges[lead] = np.interp(half, row[around], trace.times[around])
    skew = np.ptp(list(edges.values()))
    return Figure(skew / step.limits["skew"], f"{1e3 * skew:.1f} ms")


def skewed_machine(random, step, strength):
    leads = pick(random, ["II", "V1", "V5"], ["I", "II", "III"], ["I", "aVF", "V2"])
    machine = sound_machine(random, step, leads)
    skew = strength * step.limits["skew"]
    first, second = (str(lead) for lead in random.choice(leads, 2, replace=False))
    late = machine.doing(behaviours.late, only=first, seconds=skew)
    machines = [
        machine.having(skew=f"{1e3 * skew:.1f} ms"),
        late,
        late.doing(behaviours.late, only=second, seconds=skew / 2),
        machine.doing(behaviours.fir_lowpass, only=first, corner=60.0, seconds=2 * skew),
    ]
    if strength > 2:
        unsteady = machine.having(settling__steady="false", settling__latency="2 s")
        machines.append(unsteady.doing(behaviours.late, only=first, seconds=step["period"]))
    return pick(random, *machines)


CLAUSES = [
    Clause("iec60601-2-25/time-base", time_base, mistimed_machine, seeds=24),
    Clause("iec60601-2-27/time-base", time_base, mistimed_machine, seeds=12),
    Clause("iec60601-2-47/time-base", time_base, mistimed_machine, seeds=28),
    Clause("iec60601-2-47/alignment", alignment, skewed_machine, 28, {"at": "[0 s]"}),
]
