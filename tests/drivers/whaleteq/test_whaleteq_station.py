"""The essentials on the bundled station `whaleteq`, whose stand-ins feed the simulated EUT."""

import time

import pytest

from ecgtester.drivers.whaleteq import library
from ecgtester.planning.plan import prepare
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode
from support.testers import run_through
from support.whaleteq.lab import Lab
from support.world import FAULTS, LEADS, SHORTENED, World, simulated_verdicts, verdicts

STEPS = ["sensitivity", "input-impedance", "cmrr", "dc-offset", "pacemaker-distortion"]
BOTH_SIGNS = [change for change in SHORTENED if "offsets=300" not in change]

pytestmark = pytest.mark.slow


def bench(folder, *overrides, **secg):
    """Return the lab, and a function that runs steps in it."""
    lab = Lab(World(*overrides), folder, **secg)

    def run(steps, changes=BOTH_SIGNS, **keys):
        changes = [*overrides, *changes]
        return run_through(lab.station, lab.world, "essentials", steps, changes, lab, **keys)

    return lab, run


@pytest.mark.parametrize(
    ("fault", "sign", "phase"), [("good", -1, 0.63), ("gain", 1, 0.3), ("front-end", -1, 0.9)]
)
def test_the_verdicts_are_those_of_our_own_station(tmp_path, fault, sign, phase):
    eut = [f"eut.leads={LEADS}", *FAULTS[fault]]
    lab, run = bench(tmp_path, *eut, offset_sign=sign, pace_phase=phase)
    result = run(STEPS)
    expected = simulated_verdicts(fault)
    reasons = [step.reason for step in result.steps]
    assert verdicts(result) == {step: expected[step] for step in STEPS}, reasons
    assert {(Electrode.LA, 300), (Electrode.LA, -300)} <= lab.secg.offsets_given
    assert "WSE-STANDIN" in result.devices["secg"]
    assert lab.secg.at_rest
    assert not result.unsafe


def test_offsets_past_v1_are_refused_or_else_listed(tmp_path):
    with pytest.raises(InputError, match="--skip-unsupported"):
        prepare("essentials", "whaleteq", only=["cmrr"], to_run=False)
    lab, run = bench(tmp_path, "eut.leads=[I, V2]")
    brief = ["cmrr.frequencies=50 Hz", "cmrr.duration=3 s"]
    result = run(["cmrr"], brief, skip_unsupported=True)
    (step,) = result.steps
    assert step.verdict == "pass", step.reason
    assert [each.what for each in step.not_tested] == ["+300 mV on V2", "-300 mV on V2"]
    assert lab.cables.count("cmrr") <= 2, "the cable must not move for each offset"
    assert any(each.kind == "partial" and "cmrr" in each.text for each in result.caveats)


@pytest.mark.parametrize("fault", ["hang", "crash", "unplug"])
def test_a_box_that_is_lost_while_it_plays_ends_the_run_as_an_error(tmp_path, monkeypatch, fault):
    monkeypatch.setattr(library, "CALL_SECONDS", 1.0)
    lab, run = bench(tmp_path, "eut.leads=[I]")
    struck = []

    def strike():
        if lab.secg.state["offset"] and lab.secg.state["function"] and not struck:
            lab.secg.fail(fault)
            struck.append(time.monotonic())

    lab.world.after.append(strike)
    result = run(["dc-offset"])
    assert time.monotonic() - struck[0] < 10
    assert result.verdict == "error"
    assert "unknown" in result.unsafe["secg"]
