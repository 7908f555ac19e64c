"""Distortion by pace pulses on both sides of its limit, with values worked out from the physics."""

import pytest

from support.runs import failures, firmware, run_step, values
from support.slow import slow_except


@slow_except("55")
@pytest.mark.parametrize(("milliseconds", "verdict"), [(45, "pass"), (55, "fail"), (80, "fail")])
def test_pace_recovery(milliseconds, verdict):
    step = run_step("pacemaker-distortion", f"eut.pace_recovery={milliseconds} ms")
    assert step.verdict == verdict
    assert values(step, "recovery") == pytest.approx([milliseconds] * 5, abs=4.5)


@pytest.mark.slow
@pytest.mark.parametrize(("pulse", "fails"), [(550, False), (700, True)])
def test_pace_drift_is_the_pulses_mean_level(pulse, fails):
    linear = ["eut.pace_blanking=false", "eut.offset_range=1 V", "eut.output_range=1 V"]
    stimulus = [f"pacemaker-distortion.{p}" for p in (f"pulse={pulse} mV", "mains_filter=false")]
    step = run_step("pacemaker-distortion", *linear, *stimulus)
    # A 0.05 Hz high-pass takes out the mean of 1 ms in 600 ms; 96 % of it within 10 s. The
    # baseline is 7 % further down 0.1 s after a pulse than it is on average.
    assert values(step, "drift") == pytest.approx([-0.96 * 1.07 * pulse / 600] * 5, rel=0.04)
    assert ("drift" in failures(step)) == fails


def test_pace_pulse_that_leaves_no_mark_fails():
    assert failures(run_step("pacemaker-distortion", "eut.pace_mark=0 mV")) == {"mark"}


@pytest.mark.slow
def test_pace_pulse_that_rings_a_notch_fails():
    assert "recovery" in failures(run_step("pacemaker-distortion", "eut.pace_blanking=false"))


@pytest.mark.slow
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


@pytest.mark.slow
def test_triangle_lost_in_the_recovery_time_fails():
    assert "triangle-change" in failures(
        run_step("pacemaker-distortion", "eut.pace_recovery=110 ms")
    )
