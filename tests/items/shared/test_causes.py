"""The causes that a failed step names, against values from physics."""

import re

import pytest

from support.fault_matrix import DIAGNOSTIC, HOLTER
from support.runs import run_step, values
from support.slow import slow_except


def diagnostic(step, *faults, small=True):
    return run_step(step, *(f"eut.{f}" for f in faults), small=small, sequence=DIAGNOSTIC)


def numbers(step):
    cause = " ".join(step.causes)
    return [
        float(number) for number in re.findall(r"(?<!\w)[+-]?\d[\d.]*(?= [kMnm]?[ΩFHV])", cause)
    ]


@pytest.mark.parametrize(
    ("corner", "shift", "verdict"), [(0.05, 0.093, "pass"), (0.15, 0.27, "fail")]
)
def test_impulse(corner, shift, verdict):
    step = diagnostic("impulse", f"highpass={corner} Hz")
    assert (step.verdict, max(values(step, "shift"))) == (verdict, pytest.approx(shift, abs=0.003))
    assert verdict == "pass" or numbers(step) == pytest.approx([0.15, 0.053])


@pytest.mark.slow
def test_a_shift_that_noise_takes_over_its_limit_is_not_put_down_to_the_high_pass():
    # 0.053 Hz leaves 98 µV, which passes.
    step = run_step("impulse", "eut.highpass=0.053 Hz", "eut.noise=20 uVrms", sequence=HOLTER)
    assert step.verdict == "fail"
    assert "of noise in lead" in step.causes[0]


@pytest.mark.slow
def test_a_40_hz_low_pass_fails_and_is_named():
    step = diagnostic("frequency-response", "lowpass=40 Hz")
    assert (step.verdict, numbers(step)) == ("fail", [pytest.approx(40, abs=1)])


def test_the_input_that_fits_the_losses():
    step = diagnostic(
        "input-impedance",
        "input_resistance=4 Mohm",
        "input_capacitance=2.5 nF",
        "leads=[I]",
        small=False,
    )
    assert numbers(step) == pytest.approx([4, 2.5], rel=0.03)


@slow_except("dynamic")
@pytest.mark.parametrize("step", ["input-impedance", "dynamic-range"])
def test_the_offset_at_which_it_saturates(step):
    overrides = ["eut.offset_range=243 mV", "eut.leads=[I]", "station.generator.rate=10 kHz"]
    result = run_step(step, *overrides, small=False, sequence=DIAGNOSTIC)
    assert numbers(result) == [pytest.approx(243, abs=10)]


@slow_except("swapped=[V2")
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("swapped=[V2, V3]", "V2 and V3 are exchanged."),
        ("swapped=[RA, LA]", "RA and LA are exchanged."),
        ("dead=[V4]", "Nothing comes from V4: an open wire, or a dead input."),
    ],
)
def test_wiring(fault, cause):
    step = diagnostic("lead-network", fault, small=False)
    assert (step.verdict, step.causes) == ("fail", (cause,))


def test_a_notch_left_on():
    shorter = ["cmrr.offsets=[]", "cmrr.duration=3 s"]
    step = run_step("cmrr", "eut.notch=50 Hz", *shorter, sequence=DIAGNOSTIC)
    assert step.causes == ("A notch at 50 Hz is on. It must be off for this test.",)


@pytest.mark.slow
def test_a_notch_at_twice_mains_is_found_beside_a_firing_pacemaker_detector():
    shorter = ["cmrr.offsets=[]", "cmrr.duration=3 s", "eut.leads=II"]
    step = run_step("cmrr", "eut.notch=120 Hz", *shorter, small=False, sequence=HOLTER)
    assert step.verdict == "fail" and "120 Hz" in step.causes[0]
