"""Noise on both sides of its limit, with values worked out from the physics."""

import pytest

from support.runs import firmware, run_step, values
from support.slow import slow_except


@slow_except("4.5")
@pytest.mark.parametrize(("rms", "verdict"), [(0, "pass"), (3.3, "pass"), (4.5, "fail")])
def test_noise(rms, verdict):
    step = run_step("noise", f"eut.noise={rms} uVrms")
    assert step.verdict == verdict
    # 5000 Gaussian samples span about 7.4 standard deviations; the second of ten, about 7.8.
    # With no noise, the steps of 1 µV show on the sine that rules out a gate: one either way.
    assert values(step, "noise") == pytest.approx([7.8 * rms] * 3, rel=0.1, abs=2)


@slow_except("spikes1")
@pytest.mark.parametrize(("spikes", "verdict"), [([40], "pass"), ([40, 60], "fail")])
def test_noise_may_exceed_in_one_trial_of_ten(tmp_path, spikes, verdict):
    spiky = firmware(tmp_path, f"block = block + 0.1 * np.isin(np.round(t, 3), {spikes})")
    assert run_step("noise", spiky).verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize(("second", "verdict"), [(40, "pass"), (60, "fail")])
def test_one_trial_is_excused_for_all_leads_together(tmp_path, second, verdict):
    spikes = f"np.round(t, 3) == np.array([[40], [{second}], [-1]])"
    assert (
        run_step("noise", firmware(tmp_path, f"block = block + 0.1 * ({spikes})")).verdict
        == verdict
    )
