"""What the proving trials show on the simulated station, by the read-back and by the trace."""

from dataclasses import replace
from pathlib import Path

import pytest

from ecgtester.bench.bench import Bench
from ecgtester.bench.hardware import assemble
from ecgtester.drivers.asking import Nobody
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.roles import NO_RECORDING
from ecgtester.items.proof import Stress, proving_trials, shown, stresses_of
from ecgtester.model.cancel import Cancel
from ecgtester.model.trial import Observation, Trial
from ecgtester.planning.plan import prepare
from ecgtester.signals.leads import Electrode
from ecgtester.signals.synth.interference import Mains
from ecgtester.signals.synth.pace import PacePulse
from support.runs import firmware

LA = Electrode.LA
SOURCE = 56568.0  # mVpp, which is 20 V rms
MAINS = Stress("mains", level=SOURCE, frequency=50)
FLOAT = Stress("float")
PLUS = Stress("offset", LA, 300)
MINUS = Stress("offset", LA, -300)
Z620 = Stress("z620", LA)
Z51 = Stress("z51", LA)
PACE = Stress("pace", LA, 250)
SMALL_PACE = Stress("pace", LA, 2)
OVERLOAD = Stress("overload", LA)
ALL = [MAINS, FLOAT, PLUS, MINUS, Z620, Z51, PACE, SMALL_PACE, OVERLOAD]

AWKWARD = {
    "good": [],
    "heavy": ["eut.input_resistance=0.5 Mohm", "eut.input_capacitance=5 nF"],
    "lead-off current": ["eut.lead_off_current=100 nA", "eut.input_resistance=10 Mohm"],
    "driven": ["eut.drive_gain=60 dB", "eut.input_resistance=0.5 Mohm"],
    "poor": ["eut.cmrr=60 dB", "eut.offset_range=200 mV", "eut.noise=20 uVrms"],
    "dead": ["eut.dead=[RA, LA]"],
    "hum": ["station.mains_pickup=1 pF"],
}


def evidence(stresses, *settings, readback=True):
    plan = prepare(Path(__file__).with_name("brief.yaml"), overrides=["eut.leads=[I]", *settings])
    profile = plan.profile
    eut = plan.steps[0].eut
    hardware = assemble(plan.station, profile, Nobody())
    bench = Bench(hardware, plan.capabilities, profile.settling, profile.sight, Cancel())
    hardware.open()
    seen = []
    for trial in proving_trials(stresses, eut, replace(plan.capabilities, readback=readback)):
        is_needed = not trial.only_if or trial.only_if(seen)
        seen.append(bench.observe(trial) if is_needed else Observation(trial, NO_RECORDING))
    hardware.close()
    return shown(stresses, [], seen, eut)


def states(found):
    return {each.state for each in found.values()}


def test_a_trial_names_its_stresses():
    circuit = Circuit("cmrr", z51=("LA", "RL"), offsets={"LA": -300, "RA": 0})
    assert stresses_of(Trial("", Mains(SOURCE, 50), 1, "span", (), circuit)) == {MAINS, Z51, MINUS}
    assert stresses_of(Trial("", PacePulse(-2, 1e-3, 1, on=(LA,)), 1, "span", ())) == {SMALL_PACE}


@pytest.mark.slow
@pytest.mark.parametrize("eut", AWKWARD)
def test_no_eut_is_taken_for_a_faulty_station(eut):
    read_back = evidence(ALL, *AWKWARD[eut])
    assert states(read_back) == {"arrived"}, read_back
    in_trace = evidence(ALL, *AWKWARD[eut], readback=False)
    assert "missing" not in states(in_trace), in_trace


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stress", "fault", "part"),
    [
        (MAINS, "source_error={mains: -5 %}", "mains source"),
        (MAINS, "contact_stuck_off=s0", "s0"),
        (MAINS, "contact_open=lead-off-RL", "lead-off-RL"),
        (FLOAT, "contact_stuck_off=float", "float"),
        (PLUS, "source_error={battery-LA: -4 %}", "battery-LA"),
        (PLUS, "contact_stuck_on=offset-LA", "offset-LA"),
        (MINUS, "contact_stuck_off=reverse-LA", "reverse-LA"),
        (Z620, "contact_stuck_on=z620-LA", "z620-LA"),
        (Z620, "contact_stuck_on=z51-LA", "z51-LA"),
        (Z620, "contact_stuck_on=load-LA", "load-LA"),
        (Z51, "contact_stuck_off=z51-LA", "z51-LA"),
        (PACE, "contact_stuck_on=pace-small", "pace-small"),
        (SMALL_PACE, "contact_stuck_off=pace-small", "pace-small"),
        (OVERLOAD, "contact_stuck_off=inject-LA", "inject-LA"),
    ],
)
def test_the_readback_names_the_part(stress, fault, part):
    found = evidence([stress], f"station.{fault}")[stress]
    assert (found.state, part in found.reason) == ("missing", True), found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stress", "sound", "fault"),
    [
        (MAINS, "arrived", "dead=mains"),
        (FLOAT, "arrived", "contact_stuck_off=float"),
        (Z620, "arrived", "contact_stuck_off=z620-LA"),
        (Z51, "arrived", "contact_stuck_on=z51-LA"),
        (PLUS, "unknown", "contact_stuck_off=offset-LA"),
        (MINUS, "unknown", "contact_stuck_off=reverse-LA"),
    ],
)
def test_the_trace_blames_the_station_only_on_a_lead_that_responds(stress, sound, fault):
    def state(*settings):
        return evidence([stress], *settings, readback=False)[stress].state

    assert state() == sound
    assert state(f"station.{fault}") == "missing"
    assert state(f"station.{fault}", "eut.dead=[RA, LA]") == "unknown"


@pytest.mark.slow
def test_a_lead_that_levels_its_sines_is_no_witness(tmp_path):
    clipping = firmware(tmp_path, "block = np.clip(block, -0.3, 0.3)")
    assert states(evidence([Z620, Z51], clipping, readback=False)) == {"unknown"}
