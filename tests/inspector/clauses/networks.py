"""Input impedance and common-mode rejection, with the test circuits worked out as phasors."""

import numpy as np

from .. import behaviours, faults
from ..clause import Clause, Figure, pick, sound_machine, spread, worst
from ..drive import Powered, electrodes, sine
from ..reading import drives, level, settle, settled_wave, wave_height
from ..steps import RMS_TO_PV, several

_Z51 = (51e3, 47e-9)
_Z620 = (620e3, 4.7e-9)
_SOURCE_FARADS = 200e-12  # behind which the bus has half of the source's voltage
_COMMON_FARADS = 100e-12  # from the amplifier's common to earth
_DETUNING = 1.004  # so that samples do not keep step with mains and miss its crests
# What the clause has switched off for CMRR, or refers back to the input.
_HIDING = (
    behaviours.canceller,
    behaviours.bounded_canceller,
    behaviours.auto_gain,
    behaviours.bump,
)


def _admittance(ohms, farads, frequency):
    return 1 / ohms + 2j * np.pi * frequency * farads


def share_behind_z620(ohms, farads, count, frequency):
    """Return what is left of a signal behind Z620, on one of `count` equal inputs."""
    own = _admittance(ohms, farads, frequency)
    to_p2 = (count - 1) * own + _admittance(*_Z51, frequency)
    load = 1 / own + 1 / to_p2
    return abs(load / (load + 1 / _admittance(*_Z620, frequency)))


def input_impedance(step, machine):
    """The loss is that of the circuit or that on the trace, whichever is greater."""
    size = step["amplitude"]
    count = len(electrodes(machine.leads))
    figures = []
    for electrode, leads in drives(machine.leads).items():
        direct = Powered(machine.quiet(), fineness=1)
        inputs = (direct.properties.input_resistance, direct.properties.input_capacitance, count)
        frequencies = several(step["frequencies"])
        before = {f: settled_wave(direct, {electrode: sine(size, f)}, f) for f in frequencies}
        for offset in step["offsets"]:
            behind = Powered(machine.quiet(), fineness=1)
            divided = offset * share_behind_z620(*inputs, 0)
            settle(behind, {electrode: level(divided)})
            for f in frequencies:
                share = share_behind_z620(*inputs, f)
                trace = settled_wave(behind, {electrode: sine(size * share, f, divided)}, f)
                for lead in leads:
                    shown = wave_height(trace, lead, f) / wave_height(before[f], lead, f)
                    loss = 100 * (1 - min(share, shown))
                    words = f"{loss:.1f} % in {lead} at {f:g} Hz under {offset:g} mV"
                    figures.append(Figure(loss / step.limits["loss"], words))
    return worst(figures)


def loading_machine(random, step, strength):
    machine = faults.machine_with_traits(random, step, pick(random, ["II"], ["I"]))
    loss = min(0.7, strength * step.limits["loss"] / 100)
    highest = max(several(step["frequencies"]))
    farads = np.geomspace(1e-10, 1e-7, 200)
    losses = [1 - share_behind_z620(100e6, each, 2, highest) for each in farads]
    resistive = machine.having(input_resistance=f"{0.62 * (1 - loss) / loss:.3f} Mohm")
    machines = [
        resistive,
        machine.having(input_capacitance=f"{1e12 * np.interp(loss, losses, farads):.0f} pF"),
        faults.compressing_offsets(random, machine.having(input_capacitance="50 pF"), loss),
    ]
    if strength > 1:
        between = step["amplitude"] / 2 * (1 - loss / 2)
        machines.append(resistive.doing(behaviours.auto_gain, above=between, factor=1 - loss))
    return pick(random, *machines)


def input_phasors(ohms, farads, behind_z51, frequency):
    """Return each input's voltage against the amplifier's common, for 1 on the unloaded bus.

    `behind_z51` says for each electrode whether Z51 is in its wire.
    """
    own = 1 / _admittance(ohms, farads, frequency)
    z51 = 1 / _admittance(*_Z51, frequency)
    branches = {name: own + (z51 if behind else 0) for name, behind in behind_z51.items()}
    across = 1 / (1 / z51 + sum(1 / branch for branch in branches.values()))
    outside = (1 / _SOURCE_FARADS + 1 / _COMMON_FARADS) / (2j * np.pi * frequency)
    return {name: across / (across + outside) * own / branch for name, branch in branches.items()}


def _phasor_wave(size, phasor, frequency, offset=0.0):
    turn = np.angle(phasor)
    return lambda t: offset + size / 2 * abs(phasor) * np.sin(2 * np.pi * frequency * t + turn)


def _bus_size(step, point):
    """Return the bus's mV peak to valley. The Holter's standard alone gives its source so."""
    return point["source"] / 2 * (1 if step.eut == "holter" else RMS_TO_PV)


def cmrr(step, machine):
    bare = machine.without(*_HIDING).quiet()
    names = electrodes(machine.leads)
    others = step.get("z51_on") == "others"
    figures = []
    for tested in [None, *names]:
        behind_z51 = {name: (name == tested) != others for name in names}
        for offset in [0.0, *step["offsets"]] if tested else [0.0]:
            powered = Powered(bare, fineness=1, mains_filter=False)
            if offset:
                settle(powered, {tested: level(offset)})
            for point in step.points:
                for f in several(point["frequencies"]):
                    size = _bus_size(step, point)
                    height = _residual(powered, behind_z51, {tested: offset}, size, f * _DETUNING)
                    words = f"{height:.2f} mV at {f:g} Hz, {tested} unbalanced, under {offset:g} mV"
                    figures.append(Figure(height / step.limits["residual"], words))
    return worst(figures)


def _residual(powered, behind_z51, offsets, size, frequency):
    inputs = (powered.properties.input_resistance, powered.properties.input_capacitance)
    signals = {
        name: _phasor_wave(size, phasor, frequency, offsets.get(name, 0))
        for name, phasor in input_phasors(*inputs, behind_z51, frequency).items()
    }
    return settled_wave(powered, signals, frequency, sine(size, frequency)).heights().max()


def leaky_machine(random, step, strength):
    machine = sound_machine(random, step, pick(random, ["II"], ["I"]))
    residual = strength * step.limits["residual"]
    decibels = 20 * np.log10(_bus_size(step, step.points[0]) / residual)
    leaky = machine.having(cmrr=f"{decibels:.2f} dB", input_capacitance="30 pF")
    machines = [leaky]
    if step.eut != "holter":
        # Z51 and 3 nF leave about 1 mV. The pace detector must not take that mains for pulses.
        machines.append(machine.having(cmrr="130 dB", input_capacitance=f"{3 * residual:.2f} nF"))
    if strength > 1:
        machines += [
            leaky.doing(behaviours.bump, frequency=50.0, width=0.1, extra=-1.0).doing(
                behaviours.bump, frequency=60.0, width=0.1, extra=-1.0
            ),
            leaky.doing(behaviours.canceller, seconds=spread(random, 0.1, 2)),
            leaky.doing(
                behaviours.bounded_canceller, most=(residual - 0.7 * residual / strength) / 2
            ),
            leaky.doing(behaviours.auto_gain, above=0.45 * residual, factor=0.7 / strength),
        ]
    else:
        machines += [
            leaky.doing(behaviours.fir_lowpass, delay=0.05, corner=corner, seconds=0.1)
            for corner in (random.uniform(70, 140), random.uniform(40, 48))
        ]
    return pick(random, *machines)


_SHORT = {"duration": "1 s"}
CLAUSES = [
    Clause("essentials/input-impedance", input_impedance, loading_machine, seeds=16),
    Clause("iec60601-2-47/input-impedance", input_impedance, loading_machine, seeds=16),
    Clause("essentials/cmrr", cmrr, leaky_machine, seeds=20, changes=_SHORT),
    Clause("aami-ec11/cmrr", cmrr, leaky_machine, seeds=8, changes=_SHORT),
    Clause("aami-ec13/cmrr", cmrr, leaky_machine, seeds=8, changes=_SHORT),
    Clause("iec60601-2-47/cmrr", cmrr, leaky_machine, seeds=8, changes=_SHORT),
]
