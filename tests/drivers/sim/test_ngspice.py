"""The circuit solver against ngspice.

The netlists here are drawn from the standards' two test circuits, with their part names, and share
nothing with the fixture's description. So they check the routing and the wiring too.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import MAINS, Fixture
from ecgtester.drivers.routing import Capabilities, route
from ecgtester.drivers.sim.cardiograph import Cardiograph
from ecgtester.drivers.sim.properties import Properties
from ecgtester.drivers.sim.rig import Rig, Simulation
from ecgtester.planning.plan import prepare
from ecgtester.signals.leads import MEASURING_ELECTRODES, TWELVE_LEADS, Electrode
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.interference import Mains
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Sine
from support.slow import slow_except
from support.spice import (
    RATE,
    TOLERANCE,
    assert_agree,
    assert_traces_agree,
    cmrr_circuit,
    disagreement,
    general_circuit,
    ngspice,
    their_trace,
    z,
)

RA, LA, LL, V1 = Electrode.RA, Electrode.LA, Electrode.LL, Electrode.V1
INPUTS = [(100e6, 300e-12), (2e6, 300e-12), (100e6, 3e-9), (10e9, 0.0)]


def machine(ohms, farads):
    """The EUT, whose common is RL, and the insulation of the sockets that it is plugged into."""
    lines = ["CE RL 0 100p", *(f"RS{k} {k} 0 1T" for k in Electrode)]
    return lines + [x for k in MEASURING_ELECTRODES for x in z(f"E{k}", k, "RL", ohms, farads)]


class Oscilloscope(Cardiograph):
    """Loads the fixture as the EUT does, but records the volts on its inputs."""

    def process(self, inputs, common_mode, rate):
        return inputs.samples


def bench(inputs, shared=False):
    ohms, farads = inputs
    properties = Properties().model_copy(
        update={"input_resistance": ohms, "input_capacitance": farads}
    )
    fixture = Fixture(shared=shared)
    rig = Rig(fixture, Oscilloscope(properties, TWELVE_LEADS, 500), RATE, Simulation())
    return rig, Capabilities(fixture, fixture.outputs, fixture.relays, RATE, 10.0, 25.0)


@dataclass
class State:
    circuit: Circuit
    signal: object
    frequencies: set


@cache
def essential_states():
    """Each distinct relay state of the bundled sequence, with the frequencies played in it."""
    plan, states = prepare("essentials"), {}
    for step in plan.steps:
        for trial in step.trials:
            coils = route(trial.circuit, trial.signal, plan.capabilities).coils
            state = states.setdefault(coils, State(trial.circuit, trial.signal, set()))
            tones = {p.frequency for p in trial.signal.parts if isinstance(p, Sine | Mains)}
            state.frequencies |= tones or {0.67, 40.0}  # else the edges of the ECG band
    return list(states.values())


def compare_steady(folder, states, inputs, shared=False, their_inputs=None):
    """The disagreement in each state, at DC and at each of its frequencies."""
    rig, station = bench(inputs, shared)
    jobs, solved = [], []
    for state in states:
        circuit, driven = state.circuit, state.signal.electrodes
        if circuit.kind == "general":
            lines = general_circuit(circuit, driven, "DC 0 AC 1", shared)
            sources = {station.fixture.channel(electrode) for electrode in driven}
        else:
            lines, sources = cmrr_circuit(circuit, "DC 0 AC 1"), {MAINS}
        frequencies = sorted(state.frequencies)
        analyses = ["op", *(f"ac lin 1 {f} {f}" for f in frequencies)]
        jobs.append((lines + machine(*their_inputs or inputs), analyses))
        network = rig.network(route(circuit, state.signal, station).coils)
        batteries = station.fixture.batteries.items()
        place = f"{state.signal}; {circuit}"
        solved.append((place, 0, sum(v * network.response(name, 0)[:9] for name, v in batteries)))
        for f in frequencies:
            solved.append(
                (place, f, sum((network.response(s, f)[:9] for s in sources), np.zeros(9)))
            )

    errors = {}
    for (place, f, ours), (row,) in zip(solved, ngspice(folder, jobs), strict=True):
        # The floors are 1 nV for each volt of the source, and 1 µV of offset.
        theirs, floor = (row[-18::2] + 1j * row[-17::2], 1e-9) if f else (row[-9:], 1e-6)
        errors[f"{place}; {f:g} Hz"] = disagreement(ours, theirs, floor)
    return errors


def test_the_states_cover_both_circuits_and_every_electrode():
    states = essential_states()
    assert {state.circuit.kind for state in states} == {"general", "cmrr", "noise"}
    assert set().union(*(state.frequencies for state in states)) >= {0.67, 10, 40, 50, 60}
    for k in MEASURING_ELECTRODES:
        for offset in ({k: 300}, {k: -300}):
            circuits = [state.circuit for state in states if state.circuit.offsets == offset]
            assert any(circuit.z620 == (k,) for circuit in circuits)
            assert any(circuit.kind == "cmrr" and circuit.z51 == (k,) for circuit in circuits)


@slow_except("(2000000.0")
@pytest.mark.parametrize("inputs", INPUTS, ids=str)
def test_every_state_of_essentials(tmp_path, inputs):
    assert_agree(compare_steady(tmp_path, essential_states(), inputs))


def test_one_output_shared_by_several_electrodes(tmp_path):
    # Inputs of 20 kΩ load the divider, so that sharing it shows.
    states = [
        State(circuit, Sine(1, 10, on=on), {0.67, 40, 150})
        for on in [(LA,), (LL, V1), MEASURING_ELECTRODES]
        for circuit in [Circuit(), Circuit(z620=on[:1], offsets={on[0]: -300})]
    ]
    for inputs in [INPUTS[0], (20e3, 3e-9)]:
        assert_agree(compare_steady(tmp_path, states, inputs, shared=True))


@pytest.mark.parametrize(
    "state",
    [
        State(Circuit(z620=(RA,)), Sine(1, 40), {40}),
        State(Circuit("cmrr", z51=(RA,)), Mains(1e3, 50), {50}),
    ],
    ids=["general", "cmrr"],
)
def test_the_comparison_sees_a_part_that_is_two_percent_off(tmp_path, state):
    errors = compare_steady(tmp_path, [state], (100e6, 3e-9), their_inputs=(100e6, 3.06e-9))
    assert max(errors.values()) > TOLERANCE


def our_trace(circuit, signal, inputs, seconds, shared=False):
    """From rest, switch the relays and play. The odd blocks cut through pulses."""
    rig, station = bench(inputs, shared)
    drive, blocks = route(circuit, signal, station), []
    rig.switch(drive.coils)
    rig.outputs, rig.pace_width, rig.mains = drive.reader(RATE), drive.pace_width, drive.mains
    rig.listener = blocks.append
    while rig.now() < seconds:
        rig.sleep(7 / RATE)
    return np.hstack(blocks)[:, : round(seconds * RATE)]


@slow_except("0.001-z620")
@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("z620", [(), (RA,)], ids=["direct", "z620"])
@pytest.mark.parametrize("width", [1e-3, 0.25e-3])
def test_a_pace_pulse_and_its_tail(tmp_path, width, z620, shared):
    circuit, inputs = Circuit(z620=z620), (2e6, 300e-12)
    pulse = f"PULSE(0 0.2 1m 10n 10n {width - 10e-9} 6m)"
    lines = general_circuit(circuit, (RA,), "0", shared, pulse) + machine(*inputs)
    ours = our_trace(circuit, PacePulse(200, width, 6e-3, 1e-3), inputs, 0.012, shared)
    theirs = their_trace(tmp_path, lines, 0.012)
    # A pulse that ends inside a sample is spread over that sample with the right area. There
    # alone, the little that reaches the undriven inputs is 1.2 % off.
    split = [12, 72] if width == 0.25e-3 else []
    assert_traces_agree(np.delete(ours, split, axis=1), np.delete(theirs, split, axis=1))
    assert ours[:, split] == pytest.approx(theirs[:, split], abs=TOLERANCE * 0.2)


def test_a_sine_through_z620_from_its_start(tmp_path):
    circuit, inputs = Circuit(z620=(LA,)), (100e6, 3e-9)
    # Holding each sample delays a sine by half of one.
    lines = general_circuit(circuit, (LA,), "SIN(0 1.5015 40 50u)", False) + machine(*inputs)
    assert_traces_agree(
        our_trace(circuit, Sine(3, 40, on=(LA,)), inputs, 0.03), their_trace(tmp_path, lines, 0.03)
    )


def test_switching_an_offset_in_charges_the_inputs(tmp_path):
    circuit, inputs = Circuit(z620=(V1,), offsets={V1: -300}), (2e6, 3e-9)
    lines = general_circuit(circuit, (), "0", False) + machine(*inputs)
    assert_traces_agree(
        our_trace(circuit, SILENCE, inputs, 0.02), their_trace(tmp_path, lines, 0.02)
    )


def test_mains_under_imbalance_from_its_start(tmp_path):
    circuit, inputs = Circuit("cmrr", z51=(RA,)), (2e6, 3e-9)
    lines = cmrr_circuit(circuit, "SIN(0 28 60)") + machine(*inputs)
    assert_traces_agree(
        our_trace(circuit, Mains(56e3, 60), inputs, 0.03), their_trace(tmp_path, lines, 0.03)
    )
