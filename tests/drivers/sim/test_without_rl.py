"""A two-electrode EUT on the fixture, against ngspice. Its common floats on its inputs."""

import pytest

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import MAINS
from ecgtester.drivers.routing import route
from ecgtester.drivers.sim.rig import Rig, Simulation
from ecgtester.files.bundled import locate
from ecgtester.files.load import load_profile
from ecgtester.signals.leads import Electrode
from ecgtester.signals.synth.interference import Mains
from ecgtester.signals.synth.waves import Sine
from support.rig import FIXTURE, STATION
from support.slow import slow_except
from support.spice import RATE, assert_agree, cmrr_circuit, disagreement, general_circuit, ngspice

RA, LA = Electrode.RA, Electrode.LA
FREQUENCIES = [0.67, 10, 50, 120]
MACHINES = {
    "unequal": ["eut.input_resistance_at={LA: 5 Mohm}", "eut.input_capacitance_at={RA: 1 nF}"],
    "bundled": [],
    "near-earth": ["eut.earth_capacitance=100 pF", "eut.input_resistance=2 Mohm"],
}


def machine(p):
    """Nothing joins the EUT to the fixture's RL. Its common is COM."""
    lines = [f"CE COM 0 {p.earth_capacitance}", "RC COM 0 1T"]
    lines += [f"RS{k} {k} 0 1T" for k in (*FIXTURE.electrodes, Electrode.RL)]
    for k in (RA, LA):
        lines.append(f"RE{k} {k} COM {p.input_resistance_at.get(k, p.input_resistance)}")
        lines.append(f"CE{k} {k} COM {p.input_capacitance_at.get(k, p.input_capacitance)}")
    return lines


@slow_except("unequal")
@pytest.mark.parametrize("name", MACHINES)
def test_dc_and_sines_agree_with_ngspice(tmp_path, name):
    profile = load_profile(locate("eut", "patch"), MACHINES[name])
    rig = Rig(FIXTURE, profile.simulated_eut(), RATE, Simulation())
    analyses = ["op", *(f"ac lin 1 {f} {f}" for f in FREQUENCIES)]
    jobs, solved = [], []
    for circuit in [
        Circuit(),
        Circuit(z620=(LA,), offsets={LA: 300}),
        Circuit("cmrr", z51=(RA,), offsets={RA: -300}),
    ]:
        if circuit.kind == "cmrr":
            source, signal, lines = MAINS, Mains(1e3, 50), cmrr_circuit(circuit, "DC 0 AC 1")
        else:
            source, signal = "LA", Sine(1, 10, on=(LA,))
            lines = general_circuit(circuit, (LA,), "DC 0 AC 1", False)
        jobs.append((lines + machine(profile.simulation), analyses))
        network = rig.network(route(circuit, signal, STATION).coils)
        dc = sum(volts * network.response(cell, 0) for cell, volts in FIXTURE.batteries.items())
        solved.append((circuit, 0, dc))
        solved += [(circuit, f, network.response(source, f)) for f in FREQUENCIES]
    errors = {}
    tables = ngspice(tmp_path, jobs, "v(RA,COM) v(LA,COM)")
    for (circuit, f, ours), (row,) in zip(solved, tables, strict=True):
        # The floors are 10 nV for each volt of the source, and 1 µV of offset.
        theirs, floor = (row[-4::2] + 1j * row[-3::2], 1e-8) if f else (row[-2:], 1e-6)
        errors[f"{circuit}; {f:g} Hz"] = disagreement(ours[:2], theirs, floor)
    assert_agree(errors)
