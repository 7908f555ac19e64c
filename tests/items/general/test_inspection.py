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


@pytest.mark.parametrize(
    ("step", "settings", "verdict"),
    [
        ("leads", [], "pass"),
        ("leads", ["leads=[I, II, V1, V2, V3, V4, V5, V6]"], "pass"),
        ("leads", ["leads=[I, II, III]"], "skipped"),
        ("leads", ["leads=[I, II, III]", "declares.lead-names=no"], "fail"),
        ("required-gains", ["gains=[5 mm/mV]", "declares.gain=yes"], "fail"),
        pytest.param(
            "sampling",
            ["rate=250 Hz", "simulation.lowpass=100 Hz", "declares.sample-rate=500 Hz"],
            "fail",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_declaration_does_not_win_over_the_profile(tmp_path, step, settings, verdict):
    plan = prepare("iec60601-2-25", only=[step], overrides=[f"eut.{each}" for each in settings])
    result = run(plan, out=tmp_path)
    assert result.steps[0].verdict == verdict
    assert all(m.value < 500 for m in result.steps[0].measurements if m.name == "sample-rate")
