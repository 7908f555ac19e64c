"""Which partial passes count as a pass of the unit."""

from dataclasses import replace

import pytest

from ecgtester.planning.plan import prepare
from support.runs import run


@pytest.mark.slow
def test_a_pass_counts_unless_the_run_left_out_what_the_eut_could_do(tmp_path):
    narrow = ["eut.leads=[I, II, III]", "eut.features=[narrow-band]"]
    result = replace(run(prepare("end-of-line", overrides=narrow), out=tmp_path), serial="B1")
    assert "partial" in result.label
    assert result.outcome == "pass"
    assert replace(result, steps=result.steps[1:], not_run=("noise",)).outcome is None
