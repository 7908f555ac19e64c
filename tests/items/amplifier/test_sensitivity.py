"""Sensitivity on both sides of its limit, with values worked out from the physics."""

import pytest

from support.runs import firmware, run_step, values
from support.slow import slow_except


@slow_except("6-fail")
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


@pytest.mark.slow
def test_sensitivity_finds_one_wrong_channel(tmp_path):
    fault = firmware(tmp_path, "block[leads.index('aVF')] *= 1.06")
    step = run_step("sensitivity", fault, small=False)
    assert {m.where["lead"] for m in step.measurements if m.verdict == "fail"} == {"aVF"}
