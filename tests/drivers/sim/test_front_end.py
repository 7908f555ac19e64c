"""The EUT's analogue front end, against ngspice and against Ohm's law.

The netlist here is drawn apart from the product's, and has a true source of the lead-off current.
"""

import math

import numpy as np
import pytest
from pydantic import ValidationError

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import MAINS
from ecgtester.drivers.routing import route
from ecgtester.drivers.sim.cardiograph import Cardiograph
from ecgtester.drivers.sim.properties import Properties
from ecgtester.drivers.sim.rig import Rig, Simulation
from ecgtester.signals.leads import MEASURING_ELECTRODES, TWELVE_LEADS, Electrode
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.interference import Mains
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Sine
from support.rig import FIXTURE, STATION, record
from support.slow import slow_except
from support.spice import (
    RATE,
    assert_agree,
    assert_traces_agree,
    cmrr_circuit,
    disagreement,
    general_circuit,
    ngspice,
    their_trace,
)

RA, LA, V1 = Electrode.RA, Electrode.LA, Electrode.V1
UNEQUAL = {
    "series_resistance": "10 kohm",
    "series_resistance_at": {"RL": "100 kohm", "LL": "12 kohm"},
    "input_resistance_at": {"LA": "5 Mohm"},
    "input_capacitance_at": {"RA": "1 nF", "V1": "0 pF"},
}
MACHINES = {
    "all": UNEQUAL | {"drive_gain": "40 dB", "coupling": "5 Hz", "lead_off_current": "24 nA"},
    "unequal": UNEQUAL,
    "driven": {"drive_gain": "40 dB"},
    "ringing": {"drive_gain": "60 dB", "series_resistance": "300 kohm"},
    "coupled": {"coupling": "0.05 Hz"},
    "current": {"lead_off_current": "-100 nA"},
}
READ = " ".join(f"v(OUT{k})" for k in MEASURING_ELECTRODES)


def machine(p):
    """The EUT, whose common is COM. Each OUT node has what its amplifier gets, against earth."""
    lines = ["CE COM 0 100p"]
    for k in Electrode:
        ohms = p.series_resistance_at.get(k, p.series_resistance)
        lines += [f"RS{k} {k} 0 1T", f"RW{k} {k} PIN{k} {ohms}" if ohms else f"VW{k} {k} PIN{k} 0"]
    gain = 0 if p.drive_gain is None else 10 ** (p.drive_gain / 20)
    for limb, a, b in [("RA", "PINRL", "D1"), ("LA", "D1", "D2"), ("LL", "D2", "COM")]:
        lines.append(f"ED{limb} {a} {b} PIN{limb} COM {-gain / 3}")
    for k in MEASURING_ELECTRODES:
        lines += [
            f"RE{k} PIN{k} COM {p.input_resistance_at.get(k, p.input_resistance)}",
            f"CE{k} PIN{k} COM {p.input_capacitance_at.get(k, p.input_capacitance)}",
            f"IE{k} COM PIN{k} {p.lead_off_current}",
            f"EB{k} BUF{k} 0 PIN{k} COM 1",
        ]
        if p.coupling:
            ohms = 1 / (2 * math.pi * p.coupling * 1e-6)
            lines += [f"CH{k} BUF{k} OUT{k} 1u", f"RH{k} OUT{k} 0 {ohms}"]
        else:
            lines.append(f"VH{k} BUF{k} OUT{k} 0")
    return lines


class Oscilloscope(Cardiograph):
    def process(self, inputs, common_mode, rate):
        return inputs[:9].samples


def rig_with(properties):
    return Rig(FIXTURE, Oscilloscope(properties, TWELVE_LEADS, 500), RATE, Simulation())


@slow_except("all")
@pytest.mark.parametrize("name", MACHINES)
def test_dc_and_sines_agree_with_ngspice(tmp_path, name):
    properties = Properties(**MACHINES[name])
    rig = rig_with(properties)
    steady = FIXTURE.batteries | rig.eut.batteries
    frequencies = [0.05, 0.67, 50, 150]
    analyses = ["op", *(f"ac lin 1 {f} {f}" for f in frequencies)]
    jobs, solved = [], []
    for circuit in [
        Circuit(),
        Circuit(z620=(LA,), offsets={LA: 300}),
        Circuit("cmrr", z51=(RA,), offsets={V1: -300}),
    ]:
        if circuit.kind == "cmrr":
            source, signal, lines = MAINS, Mains(1e3, 50), cmrr_circuit(circuit, "DC 0 AC 1")
        else:
            source, signal = "LA", Sine(1, 10, on=(LA,))
            lines = general_circuit(circuit, (LA,), "DC 0 AC 1", False)
        jobs.append((lines + machine(properties), analyses))
        network = rig.network(route(circuit, signal, STATION).coils)
        dc = sum(steady.get(each, 0) * network.response(each, 0) for each in network.sources)
        solved.append((circuit, 0, dc))
        solved += [(circuit, f, network.response(source, f)) for f in frequencies]
    errors = {}
    for (circuit, f, ours), (row,) in zip(solved, ngspice(tmp_path, jobs, READ), strict=True):
        # The floors are 30 nV for each volt of the source, above rounding, and 1 µV of offset.
        theirs, floor = (row[-18::2] + 1j * row[-17::2], 3e-8) if f else (row[-9:], 1e-6)
        errors[f"{circuit}; {f:g} Hz"] = disagreement(ours[:9], theirs, floor)
    assert_agree(errors)


@slow_except("all")
@pytest.mark.parametrize("name", ["all", "driven", "ringing", "coupled"])
def test_an_offset_and_a_pace_pulse_agree_with_ngspice(tmp_path, name):
    # ngspice starts with empty capacitors, which a lead-off current would have charged.
    properties = Properties(**MACHINES[name] | {"lead_off_current": "0 nA"})
    circuit = Circuit(z620=(RA,), offsets={RA: 300})
    rig, blocks = rig_with(properties), []
    drive = route(circuit, PacePulse(200, 1e-3, 6e-3, 1e-3), STATION)
    rig.switch(drive.coils)
    rig.outputs, rig.pace_width, rig.listener = drive.reader(RATE), drive.pace_width, blocks.append
    for _ in range(10):
        rig.sleep(7 / RATE)
    pulse = "PULSE(0 0.2 1m 10n 10n 0.99999m 6m)"
    lines = general_circuit(circuit, (RA,), "0", False, pulse) + machine(properties)
    assert_traces_agree(np.hstack(blocks), their_trace(tmp_path, lines, 0.007, READ))


def test_a_driven_right_leg_divides_the_common_mode_by_its_loop_gain():
    def common_mode(**drive):
        rig = rig_with(Properties(input_capacitance="0 pF", **drive))
        coils = route(Circuit("cmrr"), Mains(1e3, 50), STATION).coils
        return abs(rig.network(coils).response(MAINS, 50)[0])

    assert common_mode() / common_mode(drive_gain="40 dB") == pytest.approx(101, rel=0.01)


def test_a_lead_off_current_drops_across_the_electrode():
    lead = record(SILENCE, 0.2, circuit=Circuit(z620=(LA,)), lead_off_current="24 nA")[0]
    assert lead[-1] == pytest.approx(24e-9 * 620e3 * 1e3, rel=1e-3)


@pytest.mark.parametrize(("offset", "flat"), [(300, True), (-300, False)])
def test_an_input_past_the_threshold_flattens_only_its_own_leads(offset, flat):
    # 100 nA through 620 kΩ, and nine times that through RL's 51 kΩ, add 108 mV to the offset.
    samples = record(
        Sine(1, 10, on=(RA, V1)),
        circuit=Circuit(z620=(V1,), offsets={V1: offset}),
        lead_off_current="100 nA",
        lead_off_threshold="400 mV",
        coupling="2 Hz",
        output_range="1 V",
    )[:, 400:]
    assert (np.ptp(samples[6]) == 0) == flat
    assert np.ptp(samples[0]) == pytest.approx(1, abs=0.05)


def test_an_open_wire_is_called_off_but_a_pace_pulse_is_not():
    options = {"lead_off_current": "24 nA", "lead_off_threshold": "400 mV", "base": {}}
    signal = Sine(1, 10) + PacePulse(700, 2e-3, 0.25, 0.1)
    samples = record(signal, dead=["V1"], **options)[:, 250:]
    assert np.abs(samples[6]).max() <= 2.01  # a pace mark at most
    assert np.median(np.abs(samples[6])) < 0.005
    assert np.median(np.abs(samples[0])) == pytest.approx(0.35, abs=0.05)


def test_coupling_keeps_an_offset_from_saturating_the_amplifier():
    options = {"circuit": Circuit(offsets={LA: 300}), "offset_range": "50 mV", "coupling": "2 Hz"}
    lead = record(Sine(1, 2, on=(LA,)), 2, **options)[0, 750:]
    assert np.ptp(lead) == pytest.approx(math.sqrt(0.5), rel=0.01)


def test_rl_has_no_input_resistance():
    with pytest.raises(ValidationError, match="RL is not an input"):
        Properties(input_resistance_at={"RL": "1 Mohm"})
