"""Figures that the profile declares or the operator gives."""

import pytest

from ecgtester.drivers.asking import Nobody
from ecgtester.planning.plan import prepare
from ecgtester.running.rejudge import judge
from support.answers import Answers
from support.runs import run


@pytest.mark.parametrize(
    ("declares", "operator", "verdict"),
    [
        ("{skew: 100 us, resolution: 5 uV}", Nobody(), "pass"),
        ("{skew: 0.11 ms, resolution: 5 uV}", Nobody(), "fail"),
        ("{skew: 100 us}", Answers("5,5"), "fail"),
        ("{skew: 100 us}", Answers("4,5"), "pass"),
        ("{skew: 100 us}", Nobody(), "error"),
    ],
    ids=range(5),
)
def test_inspections(tmp_path, declares, operator, verdict):
    plan = prepare("iec60601-2-25", only=["sampling"], overrides=[f"eut.declares={declares}"])
    result = run(plan, out=tmp_path, operator=operator)
    assert result.verdict == judge(result.folder, out=tmp_path).verdict == verdict
