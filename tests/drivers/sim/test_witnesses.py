"""The witnesses, the read-back and the station's faults, against ngspice.

Each netlist is drawn by hand as the fault leaves the circuit, for a fixture of RA, LA and RL.
"""

import numpy as np
import pytest

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import BUFFER_LIMIT_AMPERES, Fixture
from ecgtester.drivers.roles import Take
from ecgtester.drivers.routing import Capabilities, route
from ecgtester.drivers.sim import devices
from ecgtester.drivers.sim.cardiograph import Cardiograph
from ecgtester.drivers.sim.properties import Properties
from ecgtester.drivers.sim.rig import Rig, Simulation
from ecgtester.files.station import FixtureSection
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.interference import Mains, Overload
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Level, Sine
from support.rig import PERFECT
from support.slow import slow_except
from support.spice import RATE, TOLERANCE, ngspice, z

RA, LA = Electrode.RA, Electrode.LA
FIXTURE = Fixture((RA, LA), witnesses=True, small_pace=True)
STATION = Capabilities(FIXTURE, FIXTURE.outputs, FIXTURE.relays, RATE, 10.0, 25.0)
MAINS = Mains(20e3 * 8**0.5, 50)
INPUTS = {"input_resistance": "100 Mohm", "input_capacitance": "300 pF"}
# The EUT, RL's network, the guard, the insulation, and the sense line at rest.
ALWAYS = [
    *z("A", "RA", "RL", "100Meg", "300p"),
    *z("B", "LA", "RL", "100Meg", "300p"),
    *z("N", "BUS", "RL", "51k", "47n"),
    *(f"RI{node} {node} 0 1T" for node in ("RA", "LA", "RL", "B")),
    *("CE RL 0 100p", "C1 SRC B 100p", "CT B 0 14p", "CX BUS 0 86p", "RREST SENSE BUS 1G"),
]


def wire(a, b):
    return f"V{a}_{b} {a} {b} 0"


def play(circuit, signal, seconds, faults=None, **properties):
    """Lead I, `sense` and `B` in mV after a second of settling, and what the second poles say."""
    eut = Cardiograph(Properties(**PERFECT | INPUTS | properties), (Lead.I,), 2000)
    rig = Rig(FIXTURE, eut, RATE, Simulation(**faults or {}))
    drive = route(circuit, signal, STATION)
    rig.switch(drive.coils)
    devices.SimulatedGenerator(rig, 10.0, 16).play(drive)
    rig.mains = drive.mains
    rig.sleep(1.0)
    capture = devices.SimulatedCapture(rig)
    readback = devices.SimulatedReadback(rig)
    capture.begin(Take(seconds))
    readback.begin()
    rig.sleep(seconds)
    recording = readback.finish()
    assert recording.samples.shape == (2, round(seconds * RATE))
    return capture.finish().recording.samples[0], *recording.samples, readback.contacts()


def height(sine):
    return sine.std() * 8**0.5


def their_heights(folder, lines, frequency):
    """The size of lead I, `sense` and `B`, in the unit of the source's AC value."""
    job = (ALWAYS + lines, [f"ac lin 1 {frequency} {frequency}"])
    ((row,),) = ngspice(folder, [job], "v(LA,RA) v(SENSE) v(B)")
    return np.abs(row[-6::2] + 1j * row[-5::2])


Z620 = z("Z", "DIV", "LA", "620k", "4.7n")
Z51 = z("Z", "DIV", "LA", "51k", "47n")
LOAD = "RLOAD LA BUS 620k"
LOADS = {
    "620k": ("z620", {}, [*Z620, LOAD], 0.50),
    "51k": ("z51", {}, [*Z51, LOAD], 0.92),
    "network stuck": ("z620", {"stuck_off": "z620-LA"}, [wire("DIV", "LA"), LOAD], 1.0),
    "contact welded": ("z51", {"contact_stuck_off": "z51-LA"}, [wire("DIV", "LA"), LOAD], 1.0),
    "load open": ("z620", {"contact_open": "load-LA"}, Z620, 0.99),
}


@slow_except("620k")
@pytest.mark.parametrize("case", LOADS)
def test_the_load_shows_the_network(tmp_path, case):
    network, faults, parts, share = LOADS[case]
    lines = ["VG GEN 0 AC 5005", "R1 GEN DIV 100k", "R2 DIV 0 100", "VS SRC 0 0", *parts]
    lines += [wire("BUS", 0), wire("RA", "BUS")]
    theirs, _, _ = their_heights(tmp_path, lines, 2 / 3)
    circuit = Circuit(loaded=LA, **{network: LA})
    lead, *_ = play(circuit, Sine(5, 2 / 3, on=(LA,)), 1.5, faults)
    assert height(lead) == pytest.approx(theirs, rel=TOLERANCE)
    assert theirs / 5 == pytest.approx(share, abs=0.006)


S0 = wire("B", "BUS")
LEAK = "CL RA 0 10p"
# The fault, the share of the source that is left, the parts, and lead I in mVpp as designed.
COMMON_MODES = {
    "sound": ({}, 1, [S0, LEAK], 2.4),
    "leak at rest": ({"stuck_off": "leak"}, 1, [S0, "CL RA BUS 10p"], 0.09),
    "leak open": ({"contact_open": "leak"}, 1, [S0], 0.09),
    "s0 stuck": ({"stuck_off": "s0"}, 1, [LEAK], 0),
    "s0 open": ({"contact_open": "s0"}, 1, [LEAK, "RGAP B BUS 1T"], 0),
    "float welded": ({"contact_stuck_off": "float"}, 1, [S0, LEAK, wire("BUS", 0)], 0),
    "dead source": ({"dead": "mains"}, 0, [S0, LEAK], 0),
    "weak source": ({"source_error": {"mains": "-25 %"}}, 0.75, [S0, LEAK], 1.8),
}


@pytest.mark.parametrize("case", COMMON_MODES)
def test_the_leak_and_point_b_show_the_mains(tmp_path, case):
    faults, share, parts, designed = COMMON_MODES[case]
    lines = [f"VS SRC 0 AC {MAINS.amplitude * share}", *parts, "RTAP LA SENSE 10k"]
    lines += [*z("Z", "BUS", "RA", "51k", "47n"), wire("LA", "BUS")]
    theirs = their_heights(tmp_path, lines, 50)
    *traces, _ = play(Circuit("cmrr", z51=RA, leak=True, sensed=LA), MAINS, 0.2, faults)
    assert list(map(height, traces)) == pytest.approx(theirs, rel=TOLERANCE, abs=1e-3)
    assert theirs[0] == pytest.approx(designed, rel=0.15, abs=1e-3)


@pytest.mark.parametrize(
    ("faults", "volts_rms"),
    [
        ({}, 10),
        ({"ct_error": "100 %"}, 20 / 3),
        ({"contact_stuck_on": "leak"}, 20 / 2.1),
        ({"source_error": {"mains": "-50 %"}}, 5),
        ({"contact_open": "float"}, 10),
        ({"dead": "mains"}, 0),
        ({"contact_open": "s0"}, 0),
        ({"contact_stuck_off": "s0"}, 0),
        ({"contact_stuck_off": "float"}, 0),
    ],
    ids=str,
)
def test_the_balanced_residual_follows_the_circuit(faults, volts_rms):
    lead, *_ = play(Circuit("cmrr"), MAINS, 0.2, faults, cmrr="60 dB")
    assert lead.std() == pytest.approx(volts_rms, rel=TOLERANCE, abs=1e-3)


TAP = "RTAP LA SENSE 10k"
OFFSETS = {
    "sound": ({}, ["VC LA BUS -0.3", TAP]),
    "weak cell": ({"source_error": {"battery-LA": "-20 %"}}, ["VC LA BUS -0.24", TAP]),
    "dead cell": ({"dead": "battery-LA"}, ["VC LA BUS 0", TAP]),
    "not reversed": ({"contact_stuck_off": "reverse-LA"}, ["VC LA BUS 0.3", TAP]),
    "not switched in": ({"stuck_off": "offset-LA"}, [wire("LA", "BUS"), TAP]),
    "chain open": ({"contact_open": "drive-LA"}, ["VC LA LOOSE -0.3", "RG LOOSE 0 1T", TAP]),
    "tap open": ({"contact_open": "sense-LA"}, ["VC LA BUS -0.3"]),
    "two taps": ({"stuck_on": "sense-RA"}, ["VC LA BUS -0.3", TAP, "RTAP2 RA SENSE 10k"]),
}


@pytest.mark.parametrize("case", OFFSETS)
def test_the_sense_line_shows_the_offset(tmp_path, case):
    faults, parts = OFFSETS[case]
    lines = [*ALWAYS, "VS SRC 0 0", wire("BUS", 0), wire("RA", "BUS"), *parts]
    ((row,),) = ngspice(tmp_path, [(lines, ["op"])], "v(SENSE)")
    _, sense, _, _ = play(Circuit(offsets={LA: -300}, sensed=LA), SILENCE, 0.01, faults)
    assert sense.mean() == pytest.approx(row[-1] * 1e3, rel=TOLERANCE, abs=0.5)


@pytest.mark.parametrize(
    ("faults", "poles"),
    [
        ({"stuck_off": "s0"}, {"float"}),
        ({"stuck_on": "leak"}, {"float", "s0", "leak"}),
        ({"contact_stuck_off": "s0", "contact_stuck_on": "leak"}, {"float", "s0"}),
        ({"contact_open": "float"}, {"float", "s0"}),
    ],
    ids=lambda value: "+".join(sorted(value)),
)
def test_the_second_poles_miss_a_failed_contact(faults, poles):
    assert play(Circuit("cmrr"), SILENCE, 0.01, faults)[-1] == poles


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["stuck_on", "stuck_off", "contact_open"])
def test_no_failed_relay_leaves_the_circuit_unsolvable(fault):
    circuits = [
        Circuit(z620=LA, offsets={LA: -300, "RL": 300}, loaded=LA, sensed=LA),
        Circuit("cmrr", z51=RA, offsets={RA: 300}, leak=True, sensed="RL"),
        Circuit("noise", z51=(RA, LA), lead_off=RA),
    ]
    for relay in FIXTURE.relays:
        for circuit in circuits:
            _, sense, _, _ = play(circuit, SILENCE, 0.01, {fault: relay})
            assert np.abs(sense).max() < 601, (relay, str(circuit))  # two cells in series


@pytest.mark.parametrize(
    ("faults", "baseline", "pulse"),
    [
        ({}, 0, 2),
        # Without the attenuator, 10 mV at these outputs adds 1 mV to the pulse and 5 mV under it.
        ({"offset": {"pace-level": "10 mV", "overload": "10 mV"}}, 0, 2.01),
        ({"source_error": {"pace-small": "5 %"}}, 0, 2.1),
        ({"stuck_off": "pace-small", "offset": {"overload": "10 mV"}}, 5, 199.6),
        ({"contact_open": "pace-small"}, 0, 0),
        ({"dead": "pace-trigger"}, 0, 0),
    ],
    ids=str,
)
def test_a_small_pulse_is_attenuated_with_its_errors(faults, baseline, pulse):
    signal = PacePulse(2, 1e-3, 0.1, 0.05, on=(LA,))
    _, sense, _, _ = play(Circuit(sensed=LA), signal, 0.1, faults)
    assert np.median(sense) == pytest.approx(baseline, abs=0.01)
    assert sense.max() - np.median(sense) == pytest.approx(pulse, rel=1e-3, abs=1e-6)


def test_a_stuck_attenuator_keeps_overload_out():
    overload = Overload(Level(1000, on=(LA,)))
    assert play(Circuit(sensed=LA), overload, 0.01)[1].mean() == pytest.approx(1000, rel=1e-3)
    _, sense, _, _ = play(Circuit(sensed=LA), overload, 0.01, {"stuck_on": "pace-small"})
    assert sense == pytest.approx(0, abs=1e-9)


def test_the_buffers_limit_spares_a_clamp_and_leaves_sound_inputs_alone(tmp_path):
    def job(amperes, *load):
        buffer = f"BOUT 0 HIGH I=min({amperes}, 4.9-v(HIGH))"  # 4.9 V behind 1 Ω
        return [buffer, "RF HIGH DIV 100", "VM DIV IN 0", "RT DIV 0 100k", *load], ["op"]

    clamp = ("D1 IN 0 CLAMP", ".model CLAMP D")
    # The dividers of eight more electrodes, and nine inputs of 1 MΩ.
    sound = (f"RD HIGH 0 {100.1e3 / 8}", f"RM HIGH 0 {1e6 / 8}", "RIN IN 0 1Meg")
    limit = BUFFER_LIMIT_AMPERES
    jobs = [job(1, *clamp), job(limit, *clamp), job(limit, *sound)]
    unlimited, limited, normal = (row for (row,) in ngspice(tmp_path, jobs, "i(VM) v(HIGH)"))
    assert unlimited[-2] > 40e-3
    assert 0.9e-3 < limited[-2] <= 1e-3
    assert normal[-1] == pytest.approx(4.9, rel=2e-4)


@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        ({"dead": "battery-V1"}, "no source 'battery-V1'"),
        ({"contact_open": "load-V1"}, "no relay 'load-V1'"),
    ],
)
def test_a_fault_in_a_part_that_the_fixture_lacks_is_refused(faults, cause):
    with pytest.raises(InputError, match=cause):
        play(Circuit(), SILENCE, 0.01, faults)


def test_unused_new_keys_stay_out_of_a_stations_hashes():
    assert set(FixtureSection().model_dump()) == {"electrodes", "shared_output"}
    assert FixtureSection(witnesses=True).model_dump()["witnesses"]
    assert "dead" not in Simulation().model_dump_json()
    assert "mains" in Simulation(dead="mains").model_dump()["dead"]
