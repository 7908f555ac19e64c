"""The sine after a pace pulse is judged alike in leads of either polarity."""

import pytest

from support.runs import failures, run_step


@pytest.mark.slow
@pytest.mark.parametrize(("milliseconds", "failed"), [(60, set()), (100, {"crest"})])
def test_a_held_trace_fails_in_leads_that_only_get_an_upright_sine(milliseconds, failed):
    # The cycle from 70 to 170 ms is read. A hold of 100 ms takes its trough and spares its crest.
    machine = ["eut.leads=[V1, V2]", f"eut.pace_recovery={milliseconds} ms"]
    short = "pacemaker-distortion.duration=2 s"
    step = run_step("pacemaker-distortion", *machine, short, small=False, sequence="iec60601-2-47")
    assert failures(step) == failed
