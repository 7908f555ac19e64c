"""Sweeps, prompts, retries and stopping, and the evidence that they leave."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from ecgtester.bench.hardware import assemble
from ecgtester.drivers.errors import DeviceError
from ecgtester.planning.plan import prepare
from ecgtester.running.run_writer import Tags
from support.runs import firmware, run, write

TWO_STEPS = """\
steps:
  - id: first
    item: sensitivity
    with: {amplitude: 1 mVpp, gain: 10 mm/mV}
    sweep: {frequency: [10 Hz]}
    limits: {deviation: 5 %}
  - id: second
    item: sensitivity
    with: {amplitude: 1 mVpp, frequency: 10 Hz, gain: 10 mm/mV}
    limits: {deviation: 5 %}
"""


@pytest.fixture
def planned(tmp_path):
    path = write(tmp_path, TWO_STEPS)
    return lambda *overrides: prepare(path, overrides=["eut.leads=[I]", *overrides])


def journal(result, event=None):
    lines = (result.folder / "journal.jsonl").read_text(encoding="utf-8").splitlines()
    return [entry for entry in map(json.loads, lines) if event in (None, entry["event"])]


def verdicts(result):
    return [step.verdict for step in result.steps]


def test_a_sweep_judges_each_point(planned, tmp_path):
    plan = planned("first.sweep.frequency=[5 Hz, 120 Hz]", "eut.lowpass=40 Hz")
    first = run(plan, out=tmp_path).steps[0]
    found = {m.where["frequency"]: m.verdict for m in first.measurements}
    assert (found, first.verdict) == ({5: "pass", 120: "fail"}, "fail")


def test_a_sweep_of_lists_takes_every_combination(tmp_path):
    text = TWO_STEPS.replace("amplitude: 1 mVpp, gain", "gain").replace(
        "[10 Hz]", "[5 Hz, 10 Hz], amplitude: [1 mVpp, 2 mVpp]"
    )
    points = prepare(write(tmp_path, text)).steps[0].step.points
    found = [(point.parameters.frequency, point.parameters.amplitude) for point in points]
    assert found == [(5, 1), (5, 2), (10, 1), (10, 2)]


@pytest.mark.parametrize(
    ("answer", "verdict", "noted"),
    [(True, "pass", "done"), (False, "aborted", "abort"), (None, "error", None)],
)
def test_a_prompt_is_asked_with_the_bench_at_rest(planned, tmp_path, answer, verdict, noted):
    plan, asked = planned("second.prompt=Move the cable."), []
    hardware = assemble(plan.station, plan.profile)

    def confirm(request):
        asked.append((request, hardware.clock.outputs, hardware.clock.coils))
        return answer

    result = run(plan, out=tmp_path, hardware=hardware, operator=SimpleNamespace(confirm=confirm))
    assert asked == [("Move the cable.", None, frozenset())]
    assert (verdicts(result), result.verdict) == (["pass", verdict], verdict)
    assert [entry["answer"] for entry in journal(result, "Prompted")] == [noted]


def test_an_error_is_retried_and_stays_on_record(planned, tmp_path):
    plan, troubles = planned("first.retry.attempts=3"), [DeviceError("Underrun.")]
    hardware = assemble(plan.station, plan.profile)

    def check():
        if troubles:
            raise troubles.pop()

    hardware.generator.check = check
    result = run(plan, out=tmp_path, hardware=hardware)
    assert result.verdict == "pass"
    assert "retried" in result.label
    (earlier,) = result.to_json()["steps"][0]["earlier_attempts"]
    assert (earlier["verdict"], earlier["reason"]) == ("error", "Underrun.")
    assert [entry["attempt"] for entry in journal(result, "AttemptEnded")] == [earlier]


@pytest.mark.parametrize(("when", "count"), [([], 1), (["first.retry.when=fail"], 3)])
def test_a_failure_is_retried_only_on_request(planned, tmp_path, when, count):
    result = run(planned("eut.gain_error=6 %", "first.retry.attempts=3", *when), out=tmp_path)
    assert [attempt.verdict for attempt in result.steps[0].attempts] == ["fail"] * count


@pytest.mark.parametrize(
    ("fault", "stop", "expected"),
    [
        ("gain_error=6 %", "true", ["fail"]),
        ("dead=[RA, LA]", "true", ["error"]),
        ("gain_error=6 %", "false", ["fail", "fail"]),
        ("gain_error=4 %", "true", ["pass", "pass"]),
    ],
)
def test_stop_on_failure(planned, tmp_path, fault, stop, expected):
    result = run(planned(f"eut.{fault}", f"first.stop_on_failure={stop}"), out=tmp_path)
    assert (verdicts(result), result.verdict) == (expected, expected[0])
    assert result.not_run == ("first", "second")[len(expected) :]


def test_a_broken_screen_changes_nothing(planned, tmp_path):
    result = run(planned(), out=tmp_path, listener=lambda event: 1 / 0)
    assert journal(result)[-1]["result"]["verdict"] == "pass"


def test_the_folder_keeps_the_evidence(planned, tmp_path):
    result = run(planned(), out=tmp_path, tags=Tags("A1042"))
    record = json.loads((result.folder / "result.json").read_text(encoding="utf-8"))
    assert record == result.to_json()
    assert [entry["result"] for entry in journal(result, "StepEnded")] == record["steps"]
    trials = journal(result, "TrialEnded")
    assert len(trials) == 4  # RA and LA, in each step
    for trial in trials:
        with np.load(result.folder / trial["recording"]) as recording:
            assert (list(recording["names"]), recording["rate"]) == (["I"], 500)
            assert np.ptp(recording["samples"]) == pytest.approx(1, abs=0.05)


def reopened(folder):
    return prepare(folder / "sequence.yaml", folder / "station.yaml")


def test_the_stored_files_repeat_the_run(planned, tmp_path):
    halve = firmware(tmp_path, "block = block / 2")
    result = run(planned(halve, "first.limits.deviation=60 %"), out=tmp_path)
    again = run(reopened(result.folder), out=tmp_path)
    assert verdicts(result) == ["pass", "fail"]
    assert again.steps == result.steps


def test_the_resolved_essentials_give_the_same_plan(tmp_path):
    overrides = ["eut.cmrr=80 dB", "station.mains_pickup=0.01 pF", "noise.prompt=Go: 1 # now"]
    plan = prepare("essentials", overrides=overrides)
    for name, text in plan.resolved_files().items():
        write(tmp_path, text, name)
    again = reopened(tmp_path)
    assert again.resolved_files() == plan.resolved_files()
    assert (again.station, again.profile) == (plan.station, plan.profile)
    for ours, theirs in zip(again.steps, plan.steps, strict=True):
        assert (ours.step.limits, ours.step.points) == (theirs.step.limits, theirs.step.points)
        assert list(map(str, ours.trials)) == list(map(str, theirs.trials))
        assert ours.trial_seconds == theirs.trial_seconds
