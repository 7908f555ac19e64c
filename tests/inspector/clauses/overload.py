"""Overloads, and the recovery after a change of lead."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from .. import aftermath
from ..clause import Clause, Figure, pick, sound_machine, worst
from ..drive import Powered, sine
from ..heartbeats import together
from ..reading import drives, wave_height
from ..steps import several

_VISIBLE = 0.5  # of its height; a smaller sine is not back
_NO_SINE = 10.0  # the share that a missing sine counts as
_STAIR = 20.0  # mV


def inspect_recovery(step, machine):
    wave = sine(step["amplitude"], step["frequency"])
    figures = []
    for electrode, leads in drives(machine.leads).items():
        for frequency in several(step["overload_frequencies"]):
            powered = Powered(machine.quiet())
            overload = together(wave, sine(step["overload"], frequency))
            powered.play(1, {electrode: wave})
            powered.play(step["duration"], {electrode: overload})
            trace = powered.play(step["observe"] + powered.delay, {electrode: wave})
            # Counted back from the end, since samples may be lost during the recovery.
            times = step["observe"] - np.arange(len(trace.times))[::-1] / powered.true_rate
            cycle = math.ceil(powered.rate / step["frequency"])
            for lead in leads:
                heights = maximum_filter1d(trace[lead], cycle) - minimum_filter1d(
                    trace[lead], cycle
                )
                gone = (heights < _VISIBLE * step["amplitude"]) | (heights > 2 * step["amplitude"])
                back = max(times[gone], default=0.0)
                words = f"the sine in {lead} is back after {back:.2f} s"
                figures.append(Figure(back / step.limits["recovery"], words))
    return worst(figures)


def draw_recovery(random, step, strength):
    machine = sound_machine(random, step, pick(random, ["II"], ["I", "II"], ["II", "V1"]))
    seconds = strength * step.limits["recovery"]
    railed = machine.having(overload_recovery=f"{seconds:.3f} s")
    only = pick(random, None, machine.leads[-1])
    faint = aftermath.faint_after_overload
    return pick(
        random,
        railed,
        railed.doing(aftermath.silent_at_rail, seconds=0.6 * seconds),
        machine.doing(faint, start=0.0, end=seconds, only=only),
        machine.doing(faint, start=min(0.6 * seconds, 3.0), end=seconds, only=only),
    )


def inspect_tolerance(step, machine):
    figures = []
    for electrode, leads in drives(machine.leads).items():
        powered = Powered(machine.quiet(), fineness=1)
        probe = {electrode: sine(1, 10)}
        before = powered.play(2, probe).between(0.5)
        overload = {electrode: sine(step["overload"], step["frequency"])}
        powered.play(step["times"] * step["duration"], overload)
        after = powered.play(8, probe).between(6.5)
        for lead in leads:
            change = 100 * (wave_height(after, lead, 10) / wave_height(before, lead, 10) - 1)
            words = f"the gain of {lead} changes by {change:.1f} %"
            figures.append(Figure(abs(change) / step.limits["change"], words))
    return worst(figures)


def draw_tolerance(random, step, strength):
    machine = sound_machine(random, step, pick(random, ["II"], ["I", "II"], ["II", "V1"]))
    machine = machine.having(gain_error=f"{random.uniform(-3, 3):.2f} %")
    change = strength * step.limits["change"]
    factor = 1 + pick(random, change, -change) / 100
    return pick(
        random,
        machine.having(overload_damage=f"{change:.3f} %"),
        machine.doing(aftermath.damaged, factor=factor, only=machine.leads[-1]),
    )


def inspect_indication(step, machine):
    """Each input is raised in small steps, from a rest, until the indication is lit."""
    limit = step.limits["unflagged"]
    figures = [Figure(0.0, "every level is flagged")]
    for electrode, leads in drives(machine.leads).items():
        for end in {max(step["levels"]), min(step["levels"])}:
            powered = Powered(machine.quiet(), fineness=1)
            for level in np.arange(1, abs(end) // _STAIR + 1) * math.copysign(_STAIR, end):
                wave = {electrode: sine(step["amplitude"], step["frequency"], level)}
                trace = powered.play(2, wave).between(1.2)
                if _lit(powered):
                    break
                for lead in leads:
                    height = wave_height(trace, lead, step["frequency"])
                    words = f"{height:.2f} mV is left in {lead} at {level:g} mV, with no flag"
                    figures.append(Figure(limit / max(height, limit / _NO_SINE), words))
    return worst(figures)


def _lit(powered):
    reports = powered.eut.reports_since(powered.eut.time - 1)
    return [report.value for report in reports if report.name == "inoperable"][-1]


def draw_indication(random, step, strength):
    machine = sound_machine(random, step, pick(random, ["II"], ["I"]))
    machine = machine.having(output_range="6 V", highpass="null")
    saturates = 20 * random.integers(17, 29) + 5
    late = machine.having(
        offset_range=f"{saturates} mV", indication_threshold=f"{saturates * strength:.0f} mV"
    )
    factor = min(1.0, step.limits["unflagged"] / step["amplitude"] / strength)
    squeezing = machine.having(offset_range=f"{saturates} mV").doing(
        aftermath.squeezed, beyond=saturates - random.uniform(25, 80), factor=factor
    )
    return pick(random, late, squeezing, squeezing)


def inspect_switch(step, machine):
    powered = Powered(machine.quiet(), fineness=1, lead=step["first"])
    offset = {step["electrode"]: lambda t: np.full_like(t, step["offset"])}
    start = powered.play(step["hold"], offset)[step["first"]][-1]
    figures = []
    for lead in step["then"]:
        powered.set(lead=lead)
        trace = powered.play(step["observe"] + powered.delay, offset).between(0)
        back = max(trace.times[np.abs(trace[lead] - start) > step.limits["within"]], default=0.0)
        words = f"{lead} is back after {back:.2f} s"
        figures.append(Figure(back / step.limits["recovery"], words))
    return worst(figures)


def draw_switch(random, step, strength):
    machine = sound_machine(random, step, ["II", "III", "aVR"])
    seconds = min(strength * step.limits["recovery"], 0.9 * step["observe"])
    railed = machine.having(switch_recovery=f"{seconds:.3f} s")
    delay = random.uniform(1, 5)
    size = pick(random, 1, -1) * random.uniform(0.6, 4)
    time_constant = seconds / math.log(abs(size) / step.limits["within"])
    return pick(
        random,
        railed,
        railed.having(delay=f"{delay:.2f} s", settling__latency=f"{delay + 1:.2f} s"),
        machine.doing(aftermath.swing_after_switch, size=size, start=0.4 * seconds, end=seconds),
        machine.doing(aftermath.tail_after_switch, size=size, seconds=time_constant),
    )


CLAUSES = [
    Clause("iec60601-2-27/baseline-reset", inspect_recovery, draw_recovery, 28),
    Clause(
        "iec60601-2-25/overload-tolerance",
        inspect_tolerance,
        draw_tolerance,
        16,
        {"duration": "5 s"},
    ),
    Clause(
        "iec60601-2-25/inoperable",
        inspect_indication,
        draw_indication,
        12,
        {"levels": "[0.3 V, 0.45 V, 0.7 V, -0.7 V]", "settle": "2 s"},
    ),
    Clause("iec60601-2-25/recovery-time", inspect_switch, draw_switch, 20),
    Clause("aami-ec11/recovery-time", inspect_switch, draw_switch, 8),
]
