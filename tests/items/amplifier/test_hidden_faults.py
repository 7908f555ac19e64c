"""What an EUT's processing hides from CMRR, noise, alignment and sampling still counts."""

import math
from dataclasses import replace

import pytest

from ecgtester.planning.plan import prepare
from ecgtester.running.rejudge import judge
from support import hiding_firmware, real_firmware
from support.runs import run, run_step, values
from support.slow import slow_except

DIAGNOSTIC = "iec60601-2-25"
HOLTER = "iec60601-2-47"
ONE_LEAD = "eut.leads=[I]"
SHORT_CMRR = ("cmrr.offsets=[]", "cmrr.duration=3 s", "cmrr.frequencies=50 Hz")


def built(name):
    module = hiding_firmware if hasattr(hiding_firmware, name) else real_firmware
    return f"eut.firmware={module.__file__}:{name}"


def cmrr_with(name, residual):
    return cmrr_of(residual, built(name))


def cmrr_of(residual, *settings):
    """The step on a machine whose amplifier leaves `residual` mVpp of 10 Vrms."""
    decibels = 20 * math.log10(10e3 * math.sqrt(8) / residual)
    eut = (*settings, f"eut.cmrr={decibels:.2f} dB", "eut.input_capacitance=5 pF", ONE_LEAD)
    return run_step("cmrr", *eut, *SHORT_CMRR, small=False)


@slow_except("small_canceller-1.15")
@pytest.mark.parametrize("residual", [0.8, 1.15])
@pytest.mark.parametrize("name", ["small_canceller", "shallow_notch", "eager_auto_gain"])
def test_the_residual_is_that_before_the_processing(name, residual):
    assert max(values(cmrr_with(name, residual), "residual")) == pytest.approx(residual, rel=0.08)


@slow_except("eager")
@pytest.mark.parametrize(
    ("name", "residual", "verdict"),
    [
        ("eager_auto_gain", 1.4, "fail"),
        ("large_canceller", 1.2, "fail"),
        ("creeping_canceller", 1.15, "fail"),
        ("notch_before_low_pass", 3, "fail"),
        ("muted_over_10_mv", 60, "fail"),
        ("muted_over_10_mv", 0.5, "pass"),
        ("elliptic_low_pass", 3, "pass"),
        ("hum", 0.3, "pass"),
        ("lossy", 0.8, "pass"),
    ],
)
def test_cmrr_behind_processing(name, residual, verdict):
    assert cmrr_with(name, residual).verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize(("decibels", "verdict"), [(85, "pass"), (40, "fail")])
@pytest.mark.parametrize("rate", [128, 200, 240, 250])
def test_cmrr_of_a_recorder_at_any_rate(rate, decibels, verdict):
    eut = (f"eut.rate={rate} Hz", f"eut.cmrr={decibels} dB", "eut.leads=[II]")
    step = run_step("cmrr", *eut, *SHORT_CMRR[:2], small=False, sequence=HOLTER)
    assert step.verdict == verdict


@slow_except("gate-5")
@pytest.mark.parametrize(
    ("name", "rms", "verdict"),
    [
        ("gate", 5, "fail"),
        ("gate", 2, "pass"),
        ("dead_band", 5, "fail"),
        ("dead_band", 3, "pass"),
        ("lossy", 2, "pass"),
        ("lossy_link", 1, "pass"),
        ("gate_on_a_lossy_link", 2, "pass"),
        ("gate_on_a_lossy_link", 5, "fail"),
        ("squelch", 2.5, "pass"),
        ("squelch", 5.5, "fail"),
    ],
)
def test_noise_behind_a_gate(name, rms, verdict):
    # 10 s of Gaussian noise span about 7.5 times its rms, and 30 µV is allowed.
    step = run_step("noise", built(name), f"eut.noise={rms} uVrms", ONE_LEAD, small=False)
    assert step.verdict == verdict


@pytest.mark.slow
def test_leads_do_not_each_drop_a_trial_of_noise():
    assert run_step("noise", built("bursts_in_turn")).verdict == "fail"


@slow_except("early")
@pytest.mark.parametrize(("name", "skew"), [("early_and_late", 28), ("late_now_and_then", 30)])
def test_skew_is_that_of_the_worst_edge_and_pair(name, skew):
    eut = (built(name), "eut.leads=[I, II, III]", "alignment.at=0 s")
    step = run_step("alignment", *eut, small=False, sequence=HOLTER)
    assert values(step, "skew") == pytest.approx([skew], abs=1)


@slow_except("skew", "sound")
@pytest.mark.parametrize(
    ("setting", "name", "true", "verdict"),
    [
        pytest.param("eut.clock_error=-0.1 %", "sample-rate", 500, "pass", id="sound"),
        pytest.param("eut.skew=0.5 ms", "skew", 500, "fail", id="skew"),
        pytest.param("eut.resolution=5 uV", "resolution", 5, "pass", id="5 uV"),
        pytest.param("eut.resolution=6 uV", "resolution", 6, "fail", id="6 uV"),
        pytest.param("eut.clock_error=-12 %", "sample-rate", 440, "fail", id="slow"),
        pytest.param(built("filled_in"), "sample-rate", 250, "fail", id="filled in"),
    ],
)
def test_sampling_is_measured_whatever_the_profile_declares(setting, name, true, verdict):
    step = run_step("sampling", setting, "eut.leads=[I, II, III]", small=False, sequence=DIAGNOSTIC)
    assert values(step, name, when="measured on the trace") == pytest.approx([true], rel=0.03)
    assert step.verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize("rate", [500, 1000])
def test_harmonics_are_not_taken_for_a_slower_converter(rate):
    eut = (built("running_median"), f"eut.rate={rate} Hz", "eut.leads=[I, II]")
    step = run_step("sampling", *eut, small=False, sequence=DIAGNOSTIC)
    assert values(step, "sample-rate", when="measured on the trace") == [rate]


@slow_except("0.7")
@pytest.mark.parametrize("residual", [0.7, 1.3])
def test_the_step_of_a_lead_off_current_is_no_residual(residual):
    # 90 nA drop 4.6 mV across 51 kΩ, which the coupling takes many seconds to remove.
    eut = ("eut.lead_off_current=90 nA", "eut.coupling=0.05 Hz", "eut.drive_gain=40 dB")
    assert max(values(cmrr_of(residual, *eut), "residual")) == pytest.approx(residual, rel=0.08)


@slow_except("0.7-0.2")
@pytest.mark.parametrize(
    ("residual", "pickup", "verdict"),
    [(0.7, 0.02, "pass"), (0.7, 0.2, "error"), (1.3, 0.05, "fail")],
)
def test_the_room_is_blamed_for_a_residual_only_if_it_decides(residual, pickup, verdict):
    # At 230 Vrms and 50 Hz, 0.1 pF drives 20 nApp, which is 0.8 mVpp across 51 kΩ ∥ 47 nF.
    step = cmrr_of(residual, f"station.mains_pickup={pickup} pF")
    assert step.verdict == verdict
    assert ("The room puts" in step.reason) == (verdict == "error")


@slow_except("2-")
@pytest.mark.parametrize(("rms", "verdict"), [(2, "error"), (6, "fail")])
def test_the_room_is_blamed_for_noise_only_if_it_decides(rms, verdict):
    # Unequal inputs turn the room's common mode into hum that the 50 Hz filter does not take.
    room = ("station.mains_pickup=0.05 pF", "station.mains_frequency=60 Hz")
    eut = ("eut.input_capacitance_at={LA: 2 nF}", f"eut.noise={rms} uVrms", ONE_LEAD)
    step = run_step("noise", *room, *eut, small=False)
    assert step.verdict == verdict
    assert ("The room puts" in step.reason) == (verdict == "error")


@pytest.mark.slow
def test_crosstalk_counts_however_late_and_lopsided():
    eut = (built("late_one_way_leak"), "eut.leads=[I, V1, V2]")
    assert run_step("crosstalk", *eut, small=False, sequence=DIAGNOSTIC).verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize(("skew", "verdict"), [(15, "pass"), (25, "fail")])
def test_leads_that_move_in_opposite_ways_are_aligned(skew, verdict):
    eut = ("eut.leads=[I, III]", f"eut.skew={skew} ms", "alignment.at=0 s")
    assert run_step("alignment", *eut, small=False, sequence=HOLTER).verdict == verdict


def test_an_alignment_that_the_first_release_skipped_stays_skipped():
    # That release found no pulses that both I and III show, so it played no trial.
    plan = prepare(HOLTER, only=["sensitivity", "alignment"], overrides=["eut.leads=[I, III]"])
    sensitivity, alignment = plan.steps
    unplayed = replace(alignment, parts=(), skipped="One channel.", trial_seconds=(), method=1)
    again = judge(run(replace(plan, steps=(sensitivity, unplayed))).folder)
    assert [step.verdict for step in again.steps] == ["pass", "skipped"]
    assert "partial" in again.label
