"""A real capture on the simulated station, whose signals reach no real EUT."""

import runpy
from dataclasses import replace
from pathlib import Path

import pytest

from ecgtester import extend
from ecgtester.drivers.roles import NO_RECORDING
from ecgtester.files.station import Station
from ecgtester.model.measurement import Measurement, Verdict
from ecgtester.model.result import Attempt
from ecgtester.model.trial import Observation
from ecgtester.planning.plan import prepare
from ecgtester.running.line import Line
from ecgtester.running.pairing import Pairing
from ecgtester.running.rejudge import judge

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "new_eut.py"


@pytest.fixture
def unfed(monkeypatch):
    """Return the profile of a recorder that gives only its own noise."""
    monkeypatch.setattr(Station, "in_real_time", lambda station: station)
    monkeypatch.setattr("ecgtester.signals.plugins._REGISTERED", {})
    extend.register("captures", "acme", runpy.run_path(str(EXAMPLE))["Section"])
    return EXAMPLE.with_suffix(".yaml")


@pytest.mark.parametrize("has_sine", [True, False])
@pytest.mark.parametrize(("response", "verdict"), [(3, "error"), (100, "fail")])
def test_with_no_trace_only_an_answered_probe_lets_a_failure_stand(
    unfed, has_sine, response, verdict
):
    plan = prepare("essentials", eut=unfed, only=["sensitivity"])
    trial = plan.steps[0].trials[0]
    if not has_sine:
        trial = replace(trial, signal=trial.signal + trial.signal)
    pairing = Pairing(plan)
    pairing.note(Observation(trial, NO_RECORDING))
    found = (Measurement("response", response, "%", 50), Measurement("noise", 9, "µV", high=1))
    assert pairing.blamed(Attempt(Verdict.FAIL, found)).verdict == verdict


@pytest.mark.slow
def test_a_line_and_a_later_judgement_blame_the_set_up_before_any_sine(unfed, tmp_path):
    path = tmp_path / "own.yaml"
    step = "{id: stimulus, with: {source: sinus, duration: 2 s}}"
    path.write_text(f"steps: [{step}]", encoding="utf-8")
    with Line(prepare(path, eut=unfed), out=tmp_path) as line:
        result = line.test("A1")
    for each in (result, judge(result.folder, out=tmp_path)):
        assert each.verdict == "error"
        assert "The station is simulated" in each.steps[0].reason
