"""A monitor's detectors: the slew rate that is taken for a pace pulse, and the lead-off current."""

import numpy as np

from ..clause import Clause, Figure, pick, sound_machine, worst
from ..drive import Powered, electrodes
from ..steps import numbers

_SKIN_OHMS = 51e3
_PERIOD = 0.10013  # s
_PULSES = 12
_WRONG = 10.0


def _half_trip(machine, width, slew):
    """Tell whether half of the triangles differ from those of a twin without a pace detector."""

    def triangles(t):
        return slew * np.maximum(0, width / 2 - np.abs(t % _PERIOD - _PERIOD / 2))

    traces = []
    for twin in (machine.quiet(), machine.quiet().having(pace_threshold="1 V")):
        powered = Powered(twin, fineness=4)
        traces.append(powered.play(_PULSES * _PERIOD + powered.delay, {"RA": triangles}))
    tripped = 0
    for start in _PERIOD * np.arange(_PULSES):
        own, plain = (trace.between(start, start + _PERIOD).samples[0] for trace in traces)
        tripped += np.abs(own - plain).max() > 0.2 * np.ptp(plain)
    return tripped >= _PULSES / 2


def _declared(machine):
    """Return the maker's slew rate and its tolerance, both in mV/s."""
    declared = numbers(dict(Powered(machine).profile.eut.declared))
    slew = declared["pace-slew-rate"]
    return slew, slew * declared["pace-slew-tolerance"] / 100


def inspect_slew(step, machine):
    """Walk away from the declared slew rate until the detector changes its mind."""
    slew, tolerance = _declared(machine)
    at_declared = _half_trip(machine, step["width"], slew)
    side = -1 if at_declared else 1
    near = 0.0
    for far in (0.5, 0.9, 1.1, 2):
        if _half_trip(machine, step["width"], slew + side * far * tolerance) != at_declared:
            return Figure((near + far) / 2, f"it trips {near} to {far} tolerances away")
        near = far
    return Figure(_WRONG, "it trips over two tolerances away")


def draw_slew(random, step, strength):
    machine = sound_machine(random, step, pick(random, ["II"], ["I"]), rates=(250, 500, 1000))
    slew, tolerance = _declared(machine)
    jump = (slew + pick(random, 1, -1) * strength * tolerance) * 0.5e-3
    mark = pick(random, 0, 0.5, 2)
    return machine.having(pace_threshold=f"{jump:.4f} mV", pace_mark=f"{mark} mV")


def inspect_current(step, machine):
    """Each input is a current source across its resistance, and RL returns what all give."""
    properties = Powered(machine).properties
    ohms = properties.input_resistance
    count = len(electrodes(machine.leads))
    source = abs(properties.lead_off_current) * 1e6  # µA
    each = source * ohms / (ohms + (count + 1) * _SKIN_OHMS)
    together = count * source * ohms / (ohms + count * _SKIN_OHMS)
    return worst(
        Figure(value / float(step.limits[name].removesuffix(" uA")), f"{name} {value:.3f} µA")
        for name, value in (("current", each), ("neutral_current", together))
    )


def draw_current(random, step, strength):
    machine = sound_machine(random, step, pick(random, ["II"], ["I", "II"]))
    machine = machine.having(
        lead_off_current=f"{pick(random, 1, -1) * 100 * strength:.2f} nA",
        input_resistance=f"{pick(random, 10, 100, 1000)} Mohm",
    )
    return pick(random, machine, machine.having(drive_gain="40 dB"))


CLAUSES = [
    Clause("iec60601-2-27/pace-slew-rate", inspect_slew, draw_slew, 8, station=()),
    Clause("iec60601-2-27/lead-off-current", inspect_current, draw_current, 8),
]
