"""Steps of the bundled standards on EUTs whose verdict follows from physics."""

import pytest

from support.fault_matrix import DIAGNOSTIC, HOLTER, MONITOR
from support.runs import firmware, run_step, values


def diagnostic(step, *faults, small=True):
    return run_step(step, *(f"eut.{f}" for f in faults), small=small, sequence=DIAGNOSTIC)


@pytest.mark.slow
def test_a_failed_triangle_test_is_excused_by_a_to_d():
    tight = "frequency-response.limits.bands.E.low=99 %"
    step = run_step("frequency-response", tight, sequence=DIAGNOSTIC)
    assert step.verdict == "pass"
    assert {m.where["test"] for m in step.measurements if m.verdict == "info"} == {"E"}


def test_cal_signals_alone_cannot_see_two_chest_leads_exchanged():
    assert (
        diagnostic("lead-network-cal", "swapped=[V1, V2]", "leads=[I, V1, V2]", small=False).verdict
        == "pass"
    )


def test_an_inverted_machine_fails():
    assert (
        diagnostic("lead-network", "leads=[I]", "swapped=[RA, LA]", small=False).verdict == "fail"
    )


def test_a_limb_channel_that_leaks_into_a_chest_channel_of_a_holter(tmp_path):
    leak = firmware(tmp_path, "block[2] += 0.08 * block[0]")
    step = run_step("crosstalk", leak, small=False, sequence=HOLTER)
    assert step.verdict == "fail"
    # The span counts the noise too: up to 7 times 3 µVrms, which is 0.5 % of 4 mV.
    assert 8 <= max(values(step, "crosstalk", lead="V5")) <= 8.5


@pytest.mark.slow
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


@pytest.mark.slow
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
