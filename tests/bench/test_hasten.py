"""Hastening the baseline saves time and changes no result."""

import pytest

from support.runs import run_step, values
from support.slow import slow_except


@slow_except("cmrr")
@pytest.mark.parametrize("fault", ["cmrr=90 dB", "highpass=0.15 Hz"])
def test_hastening_changes_the_time_and_not_the_result(fault):
    given = ["cmrr.frequencies=50 Hz", "cmrr.duration=5 s", "eut.leads=[I]", f"eut.{fault}"]
    quick, slow = (
        run_step("cmrr", *given, f"eut.settling.hasten={on}", small=False)
        for on in ("true", "false")
    )
    assert values(quick, "residual") == pytest.approx(values(slow, "residual"), abs=0.025)
    assert "highpass" in fault or quick.bench_seconds < 0.8 * slow.bench_seconds
