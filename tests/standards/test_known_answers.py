"""Values from physics, and the causes that follow from them."""

import re

import pytest

from support.fault_matrix import DIAGNOSTIC, HOLTER, MONITOR
from support.needs import real_data
from support.runs import firmware, run_step, values


def diagnostic(step, *faults, small=True):
    return run_step(step, *(f"eut.{f}" for f in faults), small=small, sequence=DIAGNOSTIC)


def numbers(step):
    (cause,) = step.causes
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


def test_a_40_hz_low_pass_fails_and_is_named():
    step = diagnostic("frequency-response", "lowpass=40 Hz")
    assert (step.verdict, numbers(step)) == ("fail", [pytest.approx(40, abs=1)])


def test_a_failed_triangle_test_is_excused_by_a_to_d():
    tight = "frequency-response.limits.bands.E.low=99 %"
    step = run_step("frequency-response", tight, sequence=DIAGNOSTIC)
    assert step.verdict == "pass"
    assert {m.where["test"] for m in step.measurements if m.verdict == "info"} == {"E"}


@pytest.mark.parametrize(("rejects", "reads", "largest"), [("true", 80, 1.2), ("false", 160, 0.6)])
def test_tall_t_waves(rejects, reads, largest):
    step = run_step("tall-t", f"eut.t_wave_rejection={rejects}", sequence=MONITOR)
    assert step.verdict == "info"
    assert (values(step, "rate", t_amplitude="1.2 mV"), values(step, "largest")) == (
        [reads],
        [largest],
    )


def test_the_input_that_fits_the_losses():
    step = diagnostic(
        "input-impedance",
        "input_resistance=4 Mohm",
        "input_capacitance=2.5 nF",
        "leads=[I]",
        small=False,
    )
    assert numbers(step) == pytest.approx([4, 2.5], rel=0.03)


@pytest.mark.parametrize("step", ["input-impedance", "dynamic-range"])
def test_the_offset_at_which_it_saturates(step):
    overrides = ["eut.offset_range=243 mV", "eut.leads=[I]", "station.generator.rate=10 kHz"]
    result = run_step(step, *overrides, small=False, sequence=DIAGNOSTIC)
    assert numbers(result) == [pytest.approx(243, abs=10)]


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


def test_cal_signals_alone_cannot_see_two_chest_leads_exchanged():
    assert (
        diagnostic("lead-network-cal", "swapped=[V1, V2]", "leads=[I, V1, V2]", small=False).verdict
        == "pass"
    )


def test_an_inverted_machine_fails():
    assert (
        diagnostic("lead-network", "leads=[I]", "swapped=[RA, LA]", small=False).verdict == "fail"
    )


def test_a_notch_left_on():
    shorter = ["cmrr.offsets=[]", "cmrr.duration=3 s"]
    step = run_step("cmrr", "eut.notch=50 Hz", *shorter, sequence=DIAGNOSTIC)
    assert step.causes == ("A notch at 50 Hz is on. It must be off for this test.",)


def test_recorded_rhythms_are_used_once_the_user_points_to_them():
    without = run_step("irregular-rhythms", sequence=MONITOR)
    assert without.verdict == "skipped" and "PhysioNet" in without.reason
    folder = real_data("wfdb/aami-ec13")
    step = run_step("irregular-rhythms", f"irregular-rhythms.database={folder}", sequence=MONITOR)
    assert values(step, "rate", record="aami3a") == [pytest.approx(80, abs=4)]


@pytest.mark.parametrize("fault", ["cmrr=90 dB", "highpass=0.15 Hz"])
def test_hastening_changes_the_time_and_not_the_result(fault):
    given = ["cmrr.frequencies=50 Hz", "cmrr.duration=5 s", "eut.leads=[I]", f"eut.{fault}"]
    quick, slow = (
        run_step("cmrr", *given, f"eut.settling.hasten={on}", small=False)
        for on in ("true", "false")
    )
    assert values(quick, "residual") == pytest.approx(values(slow, "residual"), abs=0.025)
    assert "highpass" in fault or quick.bench_seconds < 0.8 * slow.bench_seconds


def test_a_limb_channel_that_leaks_into_a_chest_channel_of_a_holter(tmp_path):
    leak = firmware(tmp_path, "block[2] += 0.08 * block[0]")
    step = run_step("crosstalk", leak, small=False, sequence=HOLTER)
    assert step.verdict == "fail"
    assert max(values(step, "crosstalk", lead="V5")) == pytest.approx(8, abs=0.4)


def test_a_mains_notch_breaks_test_b():
    step = run_step(
        "frequency-response",
        "eut.leads=II",
        "eut.notch=50 Hz",
        "eut.lowpass=150 Hz",
        "frequency-response.limits.bands.E.low=99 %",
        small=False,
        sequence=DIAGNOSTIC,
    )
    assert step.verdict == "fail" and max(values(step, "ratio", frequency=50)) < 10


def test_a_monitor_that_clips_alike_with_and_without_an_offset():
    step = run_step(
        "dynamic-range", "eut.leads=II", "eut.output_range=3 mV", small=False, sequence=MONITOR
    )
    assert step.verdict == "fail" and min(values(step, "error")) < -20


@pytest.mark.parametrize("order", [0, 12])
def test_a_holters_low_pass_is_no_notch(tmp_path, order):
    steep = f"state['sos'] = signal.butter({order}, 48, fs=rate, output='sos')\n"
    steep += "state['z'] = np.zeros((len(state['sos']), len(leads), 2))"
    body = "block, state['z'] = signal.sosfilt(state['sos'], block, zi=state['z'])"
    eut = ["eut.rate=1 kHz", firmware(tmp_path, body, steep)] if order else ["eut.rate=250 Hz"]
    shorter = ["cmrr.offsets=[]", "cmrr.duration=3 s", "eut.leads=[II, V1]", "eut.lowpass=40 Hz"]
    assert run_step("cmrr", *eut, *shorter, small=False, sequence=HOLTER).verdict == "pass"


@pytest.mark.parametrize(
    ("sequence", "eut"),
    [(HOLTER, "rate=128 Hz; resolution=10 uV"), ("end-of-line", "resolution=5 uV; noise=1 uVrms")],
)
def test_a_quiet_eut_with_coarse_steps_is_not_frozen(sequence, eut):
    overrides = (f"eut.{text}" for text in eut.split("; "))
    assert run_step("noise", *overrides, small=False, sequence=sequence).verdict == "pass"


def test_a_notch_at_twice_mains_is_found_beside_a_firing_pacemaker_detector():
    shorter = ["cmrr.offsets=[]", "cmrr.duration=3 s", "eut.leads=II"]
    step = run_step("cmrr", "eut.notch=120 Hz", *shorter, small=False, sequence=HOLTER)
    assert step.verdict == "fail" and "120 Hz" in step.causes[0]
