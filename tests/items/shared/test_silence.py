"""An EUT that records nothing, or hides the stimulus, passes nothing."""

import pytest

from ecgtester.planning.plan import prepare
from support.needs import some
from support.runs import failures, firmware, run_step, values
from support.slow import slow_except

NAMES = [step.id for step in prepare("essentials").steps]
SHORT_CMRR = ("cmrr.offsets=300 mV", "cmrr.duration=5 s")
NOTCH = """
    b, a = signal.iirnotch({}, {}, fs=rate)
    state['z'] = np.zeros((len(leads), 2))
"""
FILTER = "block, state['z'] = signal.lfilter(b, a, block, zi=state['z'])"


@slow_except("sensitivity", "noise")
@pytest.mark.parametrize(
    ("step", "body"),
    some(NAMES, ["block = np.full_like(block, 0.3)", "block = block * np.nan", None], one_in=2),
)
def test_all_leads_silent_is_an_error(tmp_path, step, body):
    fault = firmware(tmp_path, body) if body else "eut.dead=[RA, LA]"
    result = run_step(step, fault, "eut.leads=[I]", *SHORT_CMRR, small=False)
    assert result.verdict == "error"
    assert "connected" in result.reason


@slow_except("cmrr", "noise")
@pytest.mark.parametrize(
    ("step", "body"), some(NAMES, [None, "block[1] = np.nan", "block[:, t > 14] = 0.01"], one_in=3)
)
def test_partial_silence_is_a_fail(tmp_path, step, body):
    fault = firmware(tmp_path, body) if body else "eut.dead=[V1]"
    verdict = run_step(step, fault, *SHORT_CMRR).verdict
    assert verdict == "fail"


@slow_except("dc-offset")
@pytest.mark.parametrize("step", ["cmrr", "input-impedance", "dc-offset"])
def test_saturation_by_the_offset_is_a_fail(step):
    assert run_step(step, "eut.offset_range=250 mV", *SHORT_CMRR).verdict == "fail"


def test_a_clipped_sine_is_as_tall_as_the_range():
    # 8 % too much, cut back by the range to 0.96 mV, which the clause allows.
    step = run_step("sensitivity", "eut.gain_error=8 %", "eut.output_range=0.48 mV")
    assert values(step, "deviation") == pytest.approx([-4] * len(step.measurements), abs=0.5)


@pytest.mark.slow
def test_lead_that_is_muted_only_under_mains_fails(tmp_path):
    mute = "block[:, :] = 0 if np.ptp(block) > 10 else block"
    step = run_step("cmrr", firmware(tmp_path, mute), "eut.cmrr=60 dB", "cmrr.offsets=[]")
    assert "the lead froze or saturated" in {m.flaw for m in step.measurements}
    assert step.verdict == "fail"


def test_noise_gate_fails(tmp_path):
    gate = firmware(tmp_path, "block[:, (t > 30) & (t < 110)] = 0")
    assert failures(run_step("noise", gate)) == {"noise"}


@slow_except("30")
@pytest.mark.parametrize("quality", [2, 30])
def test_poor_cmrr_behind_a_notch_fails(tmp_path, quality):
    notch = firmware(tmp_path, FILTER, NOTCH.format(50, quality))
    slow = "eut.settling.steady=false"  # so that the notch has stopped ringing
    step = run_step("cmrr", notch, slow, "eut.cmrr=75 dB", "cmrr.frequencies=50 Hz", *SHORT_CMRR)
    assert max(values(step, "residual")) < 1
    assert failures(step) == {"passband"}


@pytest.mark.slow
def test_notch_at_the_second_frequency_fails():
    step = run_step("cmrr", "eut.notch=60 Hz", *SHORT_CMRR)
    assert {m.where["frequency"] for m in step.measurements if m.verdict == "fail"} == {60}


@pytest.mark.slow
@pytest.mark.parametrize("corner", [25, 40])
def test_plain_low_pass_is_no_notch(corner):
    assert run_step("cmrr", f"eut.lowpass={corner} Hz", *SHORT_CMRR).verdict == "pass"


def test_delay_beyond_the_declared_latency_cannot_hide_a_high_gain():
    step = run_step("sensitivity", "eut.gain_error=6 %", "eut.delay=1.7 s")
    assert all(m.verdict == "fail" for m in step.measurements)


def test_recording_that_loses_samples_is_an_error(tmp_path):
    step = run_step("noise", firmware(tmp_path, "block = block[:, ::2]"))
    assert step.verdict == "error"
    assert "asked for" in step.reason


@slow_except("1")
@pytest.mark.parametrize("noise", [0, 1])
def test_a_quiet_coarse_eut_that_is_muted_under_mains_fails(tmp_path, noise):
    mute = firmware(tmp_path, "block[:, :] = 0 if np.ptp(block) > 10 else block")
    eut = ("eut.cmrr=60 dB", "eut.resolution=5 uV", f"eut.noise={noise} uVrms")
    step = run_step("cmrr", mute, *eut, "cmrr.offsets=[]", "cmrr.duration=3 s")
    assert step.verdict == "fail"
