"""What a plan refuses, repeats and admits."""

import pytest

from ecgtester.planning.plan import prepare
from support.runs import run, write
from support.slow import slow_except


@slow_except("iec60601-2-47")
@pytest.mark.parametrize("name", ["iec60601-2-27", "iec60601-2-47", "yy1139"])
def test_the_resolved_files_plan_the_same_trials(tmp_path, name):
    plan = prepare(name)
    for file, text in plan.resolved_files().items():
        write(tmp_path, text, file)
    again = prepare(tmp_path / "sequence.yaml")
    assert [(s.id, s.trials) for s in again.steps] == [(s.id, s.trials) for s in plan.steps]


def test_a_skipped_step_names_the_clause_that_is_not_covered(tmp_path):
    result = run(prepare("iec60601-2-27", only=["display", "irregular-rhythms"]), out=tmp_path)
    assert any(
        "not covered: irregular-rhythms (201.7.9.2.9.101 b) 4))" in c.text for c in result.caveats
    )
