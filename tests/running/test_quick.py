"""A quick run: what it plays, when it looks again, and what its record says."""

import json

import pytest
from typer.testing import CliRunner

import ecgtester
from ecgtester.cli.files import commands
from ecgtester.events import StepEnded
from ecgtester.model.cancel import Cancel
from ecgtester.planning.plan import prepare
from ecgtester.results.stored import read_evidence
from ecgtester.running.rejudge import judge
from ecgtester.running.resume import resumption
from support.runs import SHORT_SEQUENCE, firmware, run, values, write
from support.screens import drive, see

CHEST = "eut.leads=[V1, V2]"
TWO_OFFSET_STEPS = """\
steps:
  - id: first
    item: dc-offset
    with: {amplitude: 1 mVpp, frequency: 10 Hz, offsets: 300 mV, electrodes: [V1, V2]}
    limits: {change: 5 %}
  - id: second
    item: dc-offset
    with: {amplitude: 2 mVpp, frequency: 10 Hz, offsets: 300 mV, electrodes: [V1, V2]}
    limits: {change: 5 %}
"""


def gain_plan(folder, *faults):
    overrides = [CHEST, "gain.electrodes=[V1, V2]", *faults]
    return prepare(write(folder, SHORT_SEQUENCE), only=["gain"], overrides=overrides, quick=True)


def glanced(result, step):
    return [bool(trial.glance) for trial in read_evidence(result.folder)[step].trials]


def test_only_a_value_near_its_limit_is_observed_in_full(tmp_path):
    result = run(gain_plan(tmp_path, firmware(tmp_path, "block[1] *= 1.045")))
    assert result.verdict == "pass"
    assert "screen" in result.label
    assert glanced(result, "gain") == [True, False]
    assert judge(result.folder).steps[0].measurements == result.steps[0].measurements


def test_one_failure_in_full_settles_the_verdict(tmp_path):
    result = run(gain_plan(tmp_path, firmware(tmp_path, "block *= [[1.2], [1.1]]")))
    assert result.verdict == "fail"
    assert glanced(result, "gain") == [False, True]


@pytest.mark.slow
def test_a_passing_disturbance_in_a_glance_fails_nothing(tmp_path):
    began = read_evidence(run(gain_plan(tmp_path)).folder)["gain"].trials[1].began
    dip = firmware(tmp_path, f"block[1, t < {began + 0.7}] *= 0.8")
    result = run(gain_plan(tmp_path, dip))
    assert (result.verdict, glanced(result, "gain")) == ("pass", [True, False])


@pytest.mark.slow
def test_a_glance_does_not_pass_a_limit_that_has_moved_near_it(tmp_path):
    folder = run(gain_plan(tmp_path, "eut.gain_error=2 %")).folder
    verdicts = {
        limit: judge(folder, overrides=[f"gain.limits.deviation={limit} %"]).verdict
        for limit in (4, 2.4, 1)
    }
    assert verdicts == {4: "pass", 2.4: "error", 1: "fail"}


@pytest.mark.slow
def test_an_offset_is_switched_in_once_for_all_steps_and_chest_electrodes(tmp_path):
    path = write(tmp_path, TWO_OFFSET_STEPS)
    result = ecgtester.run(path, overrides={"eut.leads": ["V1", "V2"]}, quick=True)
    first, second = result.steps
    assert values(second, "change") == pytest.approx([0, 0], abs=0.5)
    assert "unverified" not in result.label
    under_offset = {
        trial.began
        for step in read_evidence(result.folder).values()
        for trial in step.trials
        if trial.joint
    }
    assert len(under_offset) == 2
    assert max(under_offset) < first.bench_seconds


def test_nothing_is_played_ahead_of_its_prompt(tmp_path):
    asking = TWO_OFFSET_STEPS.replace("id: second", "id: second\n    prompt: Change the cable")
    alone, ahead, held = (
        prepare(write(tmp_path, text), only=only, overrides=[CHEST], quick=True).steps[0]
        for text, only in ((asking, ["first"]), (TWO_OFFSET_STEPS, []), (asking, []))
    )
    assert alone.bench_seconds == held.bench_seconds < ahead.bench_seconds


@pytest.mark.slow
def test_a_resumed_run_stays_quick_and_plays_what_it_lacks(tmp_path):
    cancel = Cancel()

    def stop_after_a_step(event):
        if isinstance(event, StepEnded):
            cancel.request()

    plan = prepare(write(tmp_path, TWO_OFFSET_STEPS), overrides=[CHEST], quick=True)
    broken = run(plan, listener=stop_after_a_step, cancel=cancel)
    rest = resumption(broken.folder)
    whole = run(rest.plan, tags=rest.tags, earlier=rest.earlier)
    assert (broken.verdict, whole.verdict, whole.quick) == ("aborted", "pass", True)
    assert "screen" in whole.label
    assert any(glanced(whole, "first"))
    assert any(glanced(whole, "second"))


@pytest.mark.slow
def test_a_quick_pass_does_not_pass_a_unit_and_its_report_says_why(tmp_path):
    path = write(tmp_path, SHORT_SEQUENCE)
    result = ecgtester.run(path, overrides={"eut.leads": ["II"]}, serial="A1", quick=True)
    assert (result.verdict, result.outcome) == ("pass", None)
    ecgtester.write_report(result.folder, tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "A quick run is a screen" in text
    assert "observed more briefly than the method says" in text


def test_check_says_that_a_paper_strip_saves_nothing(tmp_path):
    def check(*flags):
        arguments = ["check", str(write(tmp_path, SHORT_SEQUENCE)), "--eut", "paper", *flags]
        return CliRunner().invoke(commands, arguments).output

    assert "saves no time" in check("--quick")
    assert json.loads(check("--quick", "--json")) == json.loads(check("--json"))


@pytest.mark.slow
def test_essentials_is_planned_within_ten_minutes():
    assert prepare("essentials", quick=True).bench_seconds <= 600


@pytest.mark.slow
def test_the_key_k_makes_a_run_quick(tmp_path):
    async def script(app, pilot):
        await pilot.press("k")
        await see(app, "It is a quick run")
        await pilot.press("r")
        await see(app, "PASS (simulated, screen)")

    drive(tmp_path, SHORT_SEQUENCE, script)
