"""Each item on both sides of its limit, with values worked out from the physics."""

import math

import pytest

from support.runs import failures, firmware, run_step, values


@pytest.mark.parametrize(
    ("error", "verdict"), [(4, "pass"), (6, "fail"), (-4.5, "pass"), (-5.5, "fail")]
)
def test_sensitivity(error, verdict):
    step = run_step("sensitivity", f"eut.gain_error={error} %")
    assert step.verdict == verdict
    assert values(step, "deviation") == pytest.approx([error] * 12, abs=0.2)


def test_sensitivity_finds_one_wrong_gain_setting():
    step = run_step("sensitivity", "eut.gain_error_at={20 mm/mV: 6 %}")
    assert {m.where["gain"] for m in step.measurements if m.verdict == "fail"} == {20}


def test_sensitivity_finds_one_wrong_channel(tmp_path):
    fault = firmware(tmp_path, "block[leads.index('aVF')] *= 1.06")
    step = run_step("sensitivity", fault, small=False)
    assert {m.where["lead"] for m in step.measurements if m.verdict == "fail"} == {"aVF"}


def test_two_megohm_inputs_lose_620_over_2620():
    step = run_step("input-impedance", "eut.input_resistance=2 MΩ", small=False)
    assert step.verdict == "fail"
    assert values(step, "loss", frequency=0.67) == pytest.approx([23.7] * 18, abs=0.6)
    assert values(step, "impedance", frequency=0.67) == pytest.approx([2.0] * 18, rel=0.03)


def test_three_nanofarad_inputs_fail_at_40_hz_only():
    step = run_step("input-impedance", "eut.input_resistance=100 MΩ", "eut.input_capacitance=3 nF")
    assert step.verdict == "fail"
    assert values(step, "loss", frequency=40) == pytest.approx([20.8] * 8, abs=0.6)
    assert max(values(step, "loss", frequency=0.67)) < 1


@pytest.mark.parametrize("fault", ["input_resistance=2.8 MΩ", "input_capacitance=2.6 nF"])
def test_input_impedance_just_inside(fault):
    step = run_step("input-impedance", f"eut.{fault}")
    assert step.verdict == "pass"
    assert 17 < max(values(step, "loss")) < 19


@pytest.mark.parametrize(("decibels", "verdict"), [(90, "pass"), (88.5, "fail")])
def test_cmrr(decibels, verdict):
    step = run_step("cmrr", f"eut.cmrr={decibels} dB", "cmrr.offsets=300 mV")
    assert step.verdict == verdict
    left = 10e3 * math.sqrt(8) * 10 ** (-decibels / 20)  # of 10 Vrms, in mV peak-to-valley
    assert values(step, "residual", electrode="balanced") == pytest.approx([left] * 2, abs=0.03)
    assert values(step, "rejection", electrode="balanced") == pytest.approx([decibels] * 2, abs=0.3)


def test_cmrr_fails_under_imbalance_alone():
    step = run_step("cmrr", "eut.cmrr=140 dB", "eut.input_capacitance=4 nF", "cmrr.offsets=[]")
    assert failures(step) == {"residual"}
    assert max(values(step, "residual", electrode="balanced")) < 0.03


def test_cmrr_is_not_flattered_by_samples_that_miss_the_crests():
    # 50 Hz at 150 samples a second: three samples a cycle span at most 87 % of the sine.
    overrides = ["eut.rate=150 Hz", "eut.clock_error=0 %", "cmrr.frequencies=50 Hz"]
    step = run_step("cmrr", "eut.cmrr=88.5 dB", "cmrr.offsets=[]", *overrides)
    assert min(values(step, "residual", electrode="balanced")) > 1


@pytest.mark.parametrize(("millivolts", "verdict"), [(310, "pass"), (290, "fail")])
def test_dc_offset_range(millivolts, verdict):
    assert run_step("dc-offset", f"eut.offset_range={millivolts} mV").verdict == verdict


@pytest.mark.parametrize(("loss", "verdict"), [(4.5, "pass"), (5.5, "fail")])
def test_dc_offset_compression(tmp_path, loss, verdict):
    soft = firmware(tmp_path, f"block = np.where(abs(block) > 100, {1 - loss / 100}, 1) * block")
    step = run_step("dc-offset", soft, "eut.highpass=null", "eut.output_range=1 V")
    assert step.verdict == verdict
    assert values(step, "change") == pytest.approx([-loss] * 10, abs=0.2)


@pytest.mark.parametrize(("milliseconds", "verdict"), [(45, "pass"), (55, "fail"), (80, "fail")])
def test_pace_recovery(milliseconds, verdict):
    step = run_step("pacemaker-distortion", f"eut.pace_recovery={milliseconds} ms")
    assert step.verdict == verdict
    assert values(step, "recovery") == pytest.approx([milliseconds] * 5, abs=4.5)


@pytest.mark.parametrize(("pulse", "fails"), [(550, False), (700, True)])
def test_pace_drift_is_the_pulses_mean_level(pulse, fails):
    linear = ["eut.pace_blanking=false", "eut.offset_range=1 V", "eut.output_range=1 V"]
    stimulus = [f"pacemaker-distortion.{p}" for p in (f"pulse={pulse} mV", "mains_filter=false")]
    step = run_step("pacemaker-distortion", *linear, *stimulus)
    # A 0.05 Hz high-pass takes out the mean of 1 ms in 600 ms; 96 % of it within 10 s.
    assert values(step, "drift") == pytest.approx([-0.94 * pulse / 600] * 5, rel=0.04)
    assert ("drift" in failures(step)) == fails


def test_pace_pulse_that_leaves_no_mark_fails():
    assert failures(run_step("pacemaker-distortion", "eut.pace_mark=0 mV")) == {"mark"}


def test_pace_pulse_that_rings_a_notch_fails():
    assert "recovery" in failures(run_step("pacemaker-distortion", "eut.pace_blanking=false"))


@pytest.mark.parametrize(("loss", "verdict"), [(8, "pass"), (12, "fail")])
def test_gain_that_sags_under_pacing(tmp_path, loss, verdict):
    body = f"""
        for i in range(block.shape[1]):
            if abs(block[:, i] - state['last']).max() > 1.2:
                state['until'] = t[i] + 0.7
            state['last'] = block[:, i].copy()
            block[:, i] *= {1 - loss / 100} if t[i] < state['until'] else 1
    """
    sag = firmware(tmp_path, body, "state.update(last=0, until=0)")
    step = run_step("pacemaker-distortion", sag, "eut.leads=[I]", small=False)
    assert step.verdict == verdict
    assert values(step, "amplitude-change") == pytest.approx([-loss / 100] * 2, abs=0.01)


def test_triangle_lost_in_the_recovery_time_fails():
    assert "triangle-change" in failures(
        run_step("pacemaker-distortion", "eut.pace_recovery=110 ms")
    )


@pytest.mark.parametrize(("rms", "verdict"), [(0, "pass"), (3.3, "pass"), (4.5, "fail")])
def test_noise(rms, verdict):
    step = run_step("noise", f"eut.noise={rms} uVrms")
    assert step.verdict == verdict
    # 5000 Gaussian samples span about 7.4 standard deviations; the second of ten, about 7.8.
    assert values(step, "noise") == pytest.approx([7.8 * rms] * 3, rel=0.1, abs=1.1)


@pytest.mark.parametrize(("spikes", "verdict"), [([40], "pass"), ([40, 60], "fail")])
def test_noise_may_exceed_in_one_trial_of_ten(tmp_path, spikes, verdict):
    spiky = firmware(tmp_path, f"block = block + 0.1 * np.isin(np.round(t, 3), {spikes})")
    assert run_step("noise", spiky).verdict == verdict
