"""CMRR on both sides of its limit, with values worked out from the physics."""

import math

import pytest

from ecgtester.planning.plan import prepare
from support.runs import failures, run_step, values


@pytest.mark.slow
@pytest.mark.parametrize(("decibels", "verdict"), [(90, "pass"), (88.5, "fail")])
def test_cmrr(decibels, verdict):
    step = run_step("cmrr", f"eut.cmrr={decibels} dB", "cmrr.offsets=300 mV")
    assert step.verdict == verdict
    left = 10e3 * math.sqrt(8) * 10 ** (-decibels / 20)  # of 10 Vrms, in mV peak-to-valley
    assert values(step, "residual", electrode="balanced") == pytest.approx([left] * 2, abs=0.03)
    assert values(step, "rejection", electrode="balanced") == pytest.approx([decibels] * 2, abs=0.3)


@pytest.mark.slow
def test_cmrr_fails_under_imbalance_alone():
    step = run_step("cmrr", "eut.cmrr=140 dB", "eut.input_capacitance=4 nF", "cmrr.offsets=[]")
    assert failures(step) == {"residual"}
    assert max(values(step, "residual", electrode="balanced")) < 0.03


def test_cmrr_is_not_flattered_by_samples_that_miss_the_crests():
    # 50 Hz at 150 samples a second: three samples a cycle span at most 87 % of the sine.
    overrides = ["eut.rate=150 Hz", "eut.clock_error=0 %", "cmrr.frequencies=50 Hz"]
    step = run_step("cmrr", "eut.cmrr=88.5 dB", "cmrr.offsets=[]", *overrides)
    assert min(values(step, "residual", electrode="balanced")) > 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sequence", "residual", "verdict"),
    [
        ("aami-ec11", 0.9, "pass"),
        ("yy1139", 1.1, "fail"),
        ("yy1079", 0.9, "pass"),
        ("aami-ec13", 1.1, "fail"),
    ],
)
def test_aami_shorts_one_network_of_all_and_watches_for_a_minute(sequence, residual, verdict):
    plan = prepare(sequence, only=["cmrr"], overrides=["eut.leads=[I, II]"])
    mains = [trial for trial in plan.step("cmrr").trials if trial.purpose == "mains"]
    assert {trial.duration for trial in mains} == {60}
    assert [len(trial.circuit.z51) for trial in mains[:4]] == [3, 2, 2, 2]

    decibels = 20 * math.log10(10e3 * math.sqrt(8) / residual)  # below 10 Vrms
    machine = ["eut.leads=[II]", f"eut.cmrr={decibels} dB", "eut.input_capacitance=5 pF"]
    brief = ["cmrr.offsets=[]", "cmrr.duration=2 s", "eut.lowpass=150 Hz"]
    assert run_step("cmrr", *machine, *brief, small=False, sequence=sequence).verdict == verdict
