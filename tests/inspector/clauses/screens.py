"""Each step of the end-of-line screen, against the full clause that it stands for.

The clauses lose only what the manual's page on the line says the screen does not cover, and no
machine is drawn with such a fault.
"""

from dataclasses import replace
from functools import wraps

import numpy as np

from .. import aftermath, behaviours, faults
from ..clause import Clause, pick, sound_machine, spread
from ..steps import read_step
from . import crosstalk, heights, networks, noise, pacing, response, timing

_MARGIN = 0.1  # of the limit, by which the screen may be stricter


def _screen(name, full_step, inspect, draw, seeds, changes=None):
    """Return the screen's step `name`, with a full step's inspection and machines."""

    @wraps(inspect)
    def inspect_fully(_, machine):
        return inspect(read_step(full_step, changes), machine)

    def draw_fully(random, _, strength):
        return draw(random, read_step(full_step, changes), strength)

    return Clause(f"end-of-line/{name}", inspect_fully, draw_fully, seeds, stricter=_MARGIN)


def _unit(random, step, rates=(500, 512, 1000)):
    """Return a sound unit, which may be slow, narrow in range, or still settling."""
    leads = pick(random, ["I", "II"], ["I", "II", "V2"], ["II", "V1"])
    machine = sound_machine(random, step, leads, rates)
    return pick(
        random,
        machine,
        machine.having(delay=f"{random.uniform(0.5, 1.1):.2f} s"),
        machine.having(output_range=f"{random.uniform(5.5, 12):.1f} mV"),
        machine.doing(behaviours.start_up, size=random.uniform(-0.5, 0.5), seconds=3.2),
    )


def _noise(step, machine):
    """The type test is made long after power-on."""
    kept = tuple(each for each in machine.behaviours if each.make is not behaviours.start_up)
    return noise.noise(step, replace(machine, behaviours=kept))


def _noisy(random, step, strength):
    machine = _unit(random, step).having(noise="0.5 uVrms", resolution="1 uV")
    height = strength * step.limits["noise"]
    tone = {"frequency": spread(random, 0.5, 140), "size": height - 0.002}
    return pick(
        random,
        machine.having(noise=f"{1e3 * height / 7.8:.3f} uVrms"),
        machine.doing(behaviours.tone, only=pick(random, *machine.leads), **tone),
    )


def _insensitive(random, step, strength):
    machine = _unit(random, step)
    error = strength * step.limits["deviation"] / 100
    return pick(
        random,
        *faults.gain_faults(random, machine, error),
        *faults.gain_faults(random, machine, error),
        machine.doing(behaviours.dead_zone, size=error * step["amplitude"] / 2),
    )


def _uneven(random, step, strength):
    machine = sound_machine(random, step, ["I", "II"], rates=(1000,)).having(lowpass="300 Hz")
    lead = pick(random, "I", "II")

    def corner(loss):
        return (1 - min(0.9, strength * loss)) ** -2 - 1

    def bump(low, high, extra):
        figures = {"frequency": spread(random, low, high), "width": random.uniform(0.15, 0.3)}
        return machine.doing(behaviours.bump, only=lead, extra=max(-0.98, extra), **figures)

    return pick(
        random,
        machine.having(highpass=f"{0.67 * corner(0.1) ** 0.5:.3f} Hz"),
        machine.having(lowpass=f"{150 / corner(0.3) ** 0.25:.1f} Hz"),
        bump(15, 38, pick(random, 0.1, -0.1) * strength),
        bump(55, 120, pick(random, 0.1, -0.3) * strength),
    )


def _mistimed(random, step, strength):
    error = pick(random, 1, -1) * strength * step.limits["error"]
    return _unit(random, step).having(clock_error=f"{error:.3f} %")


def _drooping(random, step, strength):
    left = 1 - strength * step.limits["shift"] / step["amplitude"]
    corner = -np.log(left) / (2 * np.pi * step["width"])
    return sound_machine(random, step, ["I", "II"]).having(highpass=f"{corner:.4f} Hz")


def _faintly_marking(random, step, strength):
    height = step.limits["mark"] / strength
    machine = _unit(random, step).having(pace_mark=f"{height:.4f} mV")
    return pick(
        random,
        machine,
        machine.doing(aftermath.wide_marks, seconds=random.uniform(0.004, 0.016)),
        # The low-pass alone then sets the height, which is about 0.2 mV at 70 Hz.
        machine.having(pace_blanking=False, rate="1000 Hz", lowpass=f"{70 / strength:.1f} Hz"),
    )


def _loading(random, step, strength):
    loss = min(0.7, strength * step.limits["loss"] / 100)
    machine = _unit(random, step)
    farads = np.geomspace(1e-10, 1e-7, 200)
    losses = [1 - networks.share_behind_z620(100e6, each, 3, 40) for each in farads]
    return pick(
        random,
        machine.having(input_resistance=f"{0.62 * (1 - loss) / loss:.3f} Mohm"),
        machine.having(input_capacitance=f"{1e12 * np.interp(loss, losses, farads):.0f} pF"),
    )


def _saturating(random, step, strength):
    machine = _unit(random, step)
    loss = strength * step.limits["change"] / 100
    return pick(
        random,
        machine.having(offset_range=f"{300 / strength**0.5:.0f} mV"),
        faults.compressing_offsets(random, sound_machine(random, step, ["I", "II"]), loss),
    )


_TYPE_TEST = "iec60601-2-25"
CLAUSES = [
    _screen("noise", f"{_TYPE_TEST}/noise", _noise, _noisy, 16, {"trials": "4"}),
    _screen(
        "cmrr",
        f"{_TYPE_TEST}/cmrr",
        networks.cmrr,
        networks.leaky_machine,
        16,
        {"frequencies": "50 Hz", "offsets": "[]"},
    ),
    _screen(
        "sensitivity",
        f"{_TYPE_TEST}/sensitivity",
        heights.sensitivity,
        _insensitive,
        16,
        {"sweep": "[{gain: 10 mm/mV, amplitude: 1 mVpp}]"},
    ),
    _screen(
        "lead-network",
        f"{_TYPE_TEST}/lead-network",
        heights.lead_network,
        heights.miswired_machine,
        16,
    ),
    _screen(
        "crosstalk", f"{_TYPE_TEST}/crosstalk", crosstalk.crosstalk, crosstalk.coupled_machine, 16
    ),
    _screen(
        "frequency-response",
        f"{_TYPE_TEST}/frequency-response",
        response.frequency_response,
        _uneven,
        12,
        {"limits.any_of": "[[A, B, C]]"},
    ),
    _screen("time-base", f"{_TYPE_TEST}/time-base", timing.time_base, _mistimed, 12),
    _screen(
        "impulse",
        f"{_TYPE_TEST}/impulse",
        response.impulse,
        _drooping,
        12,
        {"limits": "{shift: 0.1 mV}"},
    ),
    _screen(
        "pacemaker-visibility",
        f"{_TYPE_TEST}/pacemaker-visibility",
        pacing.inspect_marks,
        _faintly_marking,
        16,
        {"pulses": "[{amplitude: 2 mV, width: 0.5 ms}]"},
    ),
    _screen(
        "input-impedance", f"{_TYPE_TEST}/input-impedance", networks.input_impedance, _loading, 12
    ),
    _screen(
        "dc-offset",
        "essentials/dc-offset",
        heights.dc_offset,
        _saturating,
        12,
        {"offsets": "[300 mV]"},
    ),
]
