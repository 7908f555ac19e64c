"""Steps of the screen that must hold by themselves."""

import pytest

from ecgtester.planning.plan import prepare
from support.runs import run


@pytest.mark.slow
def test_the_pace_step_fails_a_lead_that_shows_only_its_reference():
    plan = prepare("end-of-line", only=["pacemaker-visibility"], overrides=["eut.dead=[V3]"])
    (step,) = run(plan).steps
    assert [m.where["lead"] for m in step.measurements if m.verdict == "fail"] == ["V3"]


@pytest.mark.slow
@pytest.mark.parametrize(("limit", "verdict"), [("60 dB", "pass"), ("90 dB", "fail")])
def test_the_screen_takes_a_rejection(limit, verdict):
    given = ["eut.leads=I", "eut.cmrr=80 dB", f"cmrr.limits.rejection={limit}"]
    assert run(prepare("end-of-line", only=["cmrr"], overrides=given)).verdict == verdict
