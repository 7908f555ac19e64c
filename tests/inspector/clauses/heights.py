"""Clauses on the height of a wave: gain, range, offsets, lead weights and stability."""

import numpy as np

from .. import behaviours, faults
from ..clause import Clause, Figure, pick, worst
from ..drive import Powered, electrodes, sine, triangle, weights
from ..reading import drives, level, settle, settled_wave, wave_height
from ..steps import several

_WAVES = {"sine": sine, "triangle": triangle}


def sensitivity(step, machine):
    powered = Powered(machine.quiet())
    figures = []
    for point in step.points:
        if point["gain"] not in powered.profile.gains:
            continue
        powered.set(gain=point["gain"])
        size, frequency = point["amplitude"], point["frequency"]
        for electrode, leads in drives(machine.leads).items():
            trace = settled_wave(powered, {electrode: sine(size, frequency)}, frequency)
            for lead in leads:
                error = 100 * (wave_height(trace, lead, frequency) / size - 1)
                words = f"{error:+.1f} % in {lead} at {point['gain']:g} mm/mV"
                figures.append(Figure(abs(error) / step.limits["deviation"], words))
    return worst(figures)


def insensitive_machine(random, step, strength, leads=None):
    machine = faults.machine_with_traits(random, step, leads)
    error = strength * step.limits["deviation"] / 100
    sizes = [point["amplitude"] for point in step.points]
    steepest = np.pi * step["frequency"] * max(sizes)
    return pick(
        random,
        *faults.gain_faults(random, machine, error),
        *faults.height_faults(random, machine, max(sizes), error),
        machine.having(gain_error_at=f"{{{pick(random, 5, 20)} mm/mV: {100 * error:.2f} %}}"),
        machine.doing(behaviours.dead_zone, size=error * min(sizes) / 2),
        machine.doing(behaviours.slew_limit, slope=steepest * 2 / np.pi * (1 - error)),
        machine.doing(behaviours.bump, frequency=step["frequency"], width=0.4, extra=-error),
    )


def _under_offsets(machine, wave, sizes, frequency, offsets, **settings):
    """Yield the lead, size, offset and trace for each wave, first of all with no offset."""
    for electrode, leads in drives(machine.leads).items():
        for offset in [0.0, *filter(None, offsets)]:
            powered = Powered(machine.quiet(), fineness=1, **settings)
            at_input = offset * faults.OFFSET_SHARE
            if offset:
                settle(powered, {electrode: level(at_input)})
            for size in sizes:
                signals = {electrode: wave(size, frequency, at_input)}
                trace = settled_wave(powered, signals, frequency)
                for lead in leads:
                    yield lead, size, offset, trace


def dc_offset(step, machine):
    frequency = step["frequency"]
    direct = {}
    figures = []
    waves = _under_offsets(machine, sine, [step["amplitude"]], frequency, step["offsets"])
    for lead, _, offset, trace in waves:
        height = wave_height(trace, lead, frequency)
        change = 100 * (height / direct.setdefault(lead, height) - 1)
        words = f"{change:+.1f} % in {lead} under {offset:g} mV"
        figures.append(Figure(abs(change) / step.limits["change"], words))
    return worst(figures)


def offset_machine(random, step, strength):
    point = step.points[0]
    size = point.get("amplitude") or point["amplitudes"]
    loss = strength * (step.limits.get("change") or step.limits["error"]) / 100
    machine = faults.machine_with_traits(random, step)
    return pick(random, *faults.offset_faults(random, machine, size, step["offsets"][0], loss))


def amplitude(step, machine):
    """A wave that jumps by half of its height between two samples is not reproduced at all."""
    figures = []
    for point in step.points:
        if "needs" in point:
            continue
        frequency = point["frequency"]
        waves = _under_offsets(
            machine,
            _WAVES[point["wave"]],
            several(point["amplitudes"]),
            frequency,
            several(point.get("offsets")),
            gain=point.get("gain"),
        )
        direct = {}
        for lead, size, offset, trace in waves:
            height = wave_height(trace, lead, frequency)
            nominal = size
            if point.get("against") == "no-offset":
                nominal = direct.setdefault((lead, size), height)
            jump = np.abs(np.diff(trace[lead])).max()
            error = jump if jump > size / 2 else abs(height - nominal)
            allowed = max(nominal * step.limits["error"] / 100, step.limits.get("error_floor", 0))
            words = f"{size:g} mV is {error:.3f} mV off in {lead} under {offset:g} mV"
            figures.append(Figure(error / allowed, words))
    return worst(figures)


def narrow_machine(random, step, strength):
    machine = faults.machine_with_traits(random, step, pick(random, ["II"], ["I"]))
    machine = machine.having(lowpass="170 Hz")
    size = max(step["amplitudes"])
    loss = min(0.45, strength * step.limits["error"] / 100)
    slope = 2 * size * step["frequency"]
    machines = [
        *faults.gain_faults(random, machine, loss),
        *faults.height_faults(random, machine, size, loss)[:3],
        machine.doing(behaviours.slew_limit, slope=slope * (1 - loss)),
        machine.doing(behaviours.dead_zone, size=loss * min(step["amplitudes"]) / 2),
    ]
    if step.get("offsets"):
        machines += faults.offset_faults(random, machine, size, step["offsets"][0], loss)
    if strength > 1:
        machines.append(machine.doing(behaviours.wrap, limit=size * random.uniform(0.42, 0.47)))
    return pick(random, *machines)


def lead_network(step, machine):
    powered = Powered(machine.quiet())
    size, frequency = step["amplitude"], step["frequency"]
    wave = sine(size, frequency)
    figures = []
    for electrode in electrodes(machine.leads):
        trace = settled_wave(powered, {electrode: wave}, frequency)
        for lead in machine.leads:
            sign = np.sign(np.cov(trace[lead], wave(trace.times))[0, 1])
            weight = sign * wave_height(trace, lead, frequency) / size
            nominal = weights(lead).get(electrode, 0)
            error = abs(weight / nominal - 1) if nominal else abs(weight)
            words = f"{electrode} weighs {weight:.3f} in {lead}"
            figures.append(Figure(100 * error / step.limits["deviation"], words))
    return worst(figures)


def miswired_machine(random, step, strength):
    limb, other = pick(random, ("I", "II"), ("II", "aVL"), ("III", "aVR"), ("I", "aVF"))
    machine = faults.machine_with_traits(random, step, [limb, other, "V3"])
    error = strength * step.limits["deviation"] / 100
    signed = error * pick(random, 1, -1)
    machines = [
        *faults.gain_faults(random, machine, error),
        machine.doing(behaviours.leak, source=limb, victim="V3", share=signed / 3),
        machine.doing(behaviours.leak, source="V3", victim=limb, share=signed),
        machine.doing(behaviours.dead_zone, only="V3", size=error * step["amplitude"] / 6),
    ]
    if strength > 2:
        machines.append(machine.having(swapped=pick(random, "[RA, LA]", "[LA, LL]", "[LL, V3]")))
        machines.append(machine.doing(behaviours.gain, only=other, factor=-1.0))
    return pick(random, *machines)


def stability(step, machine):
    """The clock is read by counting samples, and the gain at each time against the first."""
    powered = Powered(machine.quiet())
    size, frequency = step["amplitude"], step["frequency"]
    hourly = np.arange(step["at"][-1] + 3600, step.get("hourly_until", 0) + 1, 3600)
    times = np.array([*step["at"], *hourly])
    heights = {lead: [] for lead in machine.leads}
    for time in times:
        powered.skip(time - powered.eut.time)
        for electrode, leads in drives(machine.leads).items():
            trace = settled_wave(powered, {electrode: sine(size, frequency)}, frequency)
            for lead in leads:
                heights[lead].append(wave_height(trace, lead, frequency))

    rows = np.array(list(heights.values()))
    changes = 100 * (rows / rows[:, :1] - 1)
    found = {
        "change": np.abs(changes).max(),
        "change_per_minute": np.abs(np.diff(changes) / np.diff(times / 60)).max(),
        "deviation": 100 * np.abs(rows[:, 0] / size - 1).max(),
        "clock": 100 * abs(powered.play(120).times.size / (120 * powered.rate) - 1),
    }
    return worst(
        Figure(found[name] / limit, f"{name} {found[name]:.4f} %")
        for name, limit in step.limits.items()
    )


def drifting_machine(random, step, strength):
    machine = faults.machine_with_traits(random, step)
    signed = strength * pick(random, 1, -1)
    hours = (step.get("hourly_until", step["at"][-1]) - step["at"][0]) / 3600
    drifting = machine.having(gain_drift=f"{signed * step.limits['change'] / hours:.3f} %")
    if "clock" in step.limits:
        other = machine.having(clock_error=f"{signed * step.limits['clock']:.5f} %")
    else:
        other = faults.gain_faults(random, machine, strength * step.limits["deviation"] / 100)[1]
    return pick(random, drifting, drifting, other)


_THREE_HOURS = {"at": "[1 min, 10 min, 60 min]", "hourly_until": "3 h"}
CLAUSES = [
    Clause("essentials/sensitivity", sensitivity, insensitive_machine, seeds=48),
    Clause("iec60601-2-47/sensitivity", sensitivity, insensitive_machine, seeds=32),
    Clause("essentials/dc-offset", dc_offset, offset_machine, seeds=20),
    Clause("iec60601-2-27/signal-reproduction", amplitude, narrow_machine, seeds=24),
    Clause("iec60601-2-27/dynamic-range", amplitude, offset_machine, seeds=12),
    Clause("iec60601-2-47/dynamic-range", amplitude, narrow_machine, seeds=20),
    Clause("iec60601-2-25/lead-network", lead_network, miswired_machine, seeds=28),
    Clause("aami-ec11/lead-network", lead_network, miswired_machine, seeds=12),
    Clause("iec60601-2-27/gain-stability", stability, drifting_machine, seeds=8),
    Clause("iec60601-2-47/gain-stability", stability, drifting_machine, 12, _THREE_HOURS),
]
