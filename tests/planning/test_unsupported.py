"""`--skip-unsupported` leaves out only what a judge can spare, and admits it."""

import json
import subprocess
import sys

import pytest

import ecgtester
from ecgtester.planning import parts
from ecgtester.planning.plan import prepare
from ecgtester.running import engine
from ecgtester.running.rejudge import judge
from ecgtester.running.resume import resumption
from ecgtester.signals.errors import InputError
from support.runs import SHORT_SEQUENCE, run, write

ONE_LEAD = "eut.leads=[I]"
SWEPT = """\
steps:
  - id: gain
    item: sensitivity
    with: {frequency: 10 Hz, gain: 10 mm/mV}
    sweep: {amplitude: [1 mVpp, 2 Vpp, 2 mVpp]}
    limits: {deviation: 5 %}
  - id: offset
    item: dc-offset
    with: {amplitude: 1 mVpp, frequency: 10 Hz, offsets: [300 mV, 9 V]}
    limits: {change: 5 %}
  - id: huge
    item: sensitivity
    with: {amplitude: 2 Vpp, frequency: 10 Hz, gain: 10 mm/mV}
    limits: {deviation: 5 %}
"""


@pytest.fixture
def refuse(monkeypatch):
    """Have the station refuse, besides, each trial for which the given function is true."""
    real = parts.obstacle_to

    def install(lacks):
        def obstacle_to(trial, *rest):
            return "the box lacks it." if lacks(trial) else real(trial, *rest)

        monkeypatch.setattr(parts, "obstacle_to", obstacle_to)

    return install


def offset_on_la(trial):
    return any(str(electrode) == "LA" for electrode in trial.circuit.offsets)


def skipping(folder, sequence=SWEPT, gain_error="0 %", **options):
    """Run the text of a sequence on an EUT with one lead, leaving out what is unsupported."""
    given = {"eut.leads": "I", "eut.gain_error": gain_error}
    path = write(folder, sequence)
    return ecgtester.run(path, overrides=given, out=folder, skip_unsupported=True, **options)


def untested(result):
    return {step.id: [gap.what for gap in step.not_tested] for step in result.steps}


def test_the_refusal_names_the_flag(tmp_path):
    with pytest.raises(InputError, match=r"(?s)'gain' cannot run.*--skip-unsupported"):
        prepare(write(tmp_path, SWEPT))


def test_the_rest_runs_and_the_record_lists_what_did_not(tmp_path):
    result = skipping(tmp_path, serial="A1")
    assert [step.verdict for step in result.steps] == ["pass", "pass", "skipped"]
    assert result.label == "PASS (simulated, partial, overridden)"
    assert result.outcome is None  # the unit has not passed the sequence
    assert [len(names) for names in untested(result).values()] == [1, 2, 1]
    assert set(untested(result)["offset"]) == {"+9000 mV on RA", "+9000 mV on LA"}
    stored = json.loads((result.folder / "result.json").read_text(encoding="utf-8"))
    assert all(step["not_tested"][0]["reason"] in step["reason"] for step in stored["steps"])
    report = ecgtester.write_report(result, tmp_path / "report.html")
    assert "+9000 mV on LA" in report.read_text(encoding="utf-8")


@pytest.mark.slow
def test_check_lists_it_too(tmp_path):
    arguments = ["check", str(write(tmp_path, SWEPT)), "--skip-unsupported", "--json"]
    printed = subprocess.check_output([sys.executable, "-m", "ecgtester", *arguments])
    assert all(step["not_tested"] for step in json.loads(printed)["steps"])


def test_a_run_of_which_nothing_remains_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"(?s)no step can run.*huge: Not tested"):
        skipping(tmp_path, only="huge")


def test_a_mistake_in_a_step_is_not_skipped():
    band = "playback.band=[40 Hz, 400 Hz]"
    with pytest.raises(InputError, match="the band must rise") as refusal:
        prepare("essentials", only=["playback"], overrides=[band], skip_unsupported=True)
    assert "--skip-unsupported" not in str(refusal.value)


@pytest.mark.parametrize("step", ["dc-offset", "input-impedance"])
def test_a_step_does_not_pass_on_its_references_alone(refuse, step):
    refuse(lambda trial: trial.circuit.offsets)
    plan = prepare("essentials", only=[step, "noise"], overrides=[ONE_LEAD], skip_unsupported=True)
    assert not plan.step(step).parts


@pytest.mark.slow
def test_a_missing_probe_takes_the_whole_step(refuse):
    refuse(lambda trial: trial.purpose == "after")
    plan = prepare("essentials", only=["cmrr", "dc-offset"], skip_unsupported=True)
    assert not plan.step("cmrr").parts


def test_a_missing_probe_under_an_offset_takes_the_mains_under_it(refuse):
    refuse(lambda trial: trial.purpose == "offset" and offset_on_la(trial))
    (step,) = prepare("essentials", only=["cmrr"], skip_unsupported=True).steps
    assert not any(map(offset_on_la, step.trials))
    assert {gap.what for gap in step.not_tested} == {"+300 mV on LA", "-300 mV on LA"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sequence", "step", "fault"),
    [
        ("essentials", "cmrr", "cmrr=70 dB"),
        ("essentials", "cmrr", "offset_range=250 mV"),
        ("essentials", "dc-offset", "offset_range=250 mV"),
        ("essentials", "input-impedance", "input_resistance=2 Mohm"),
        ("iec60601-2-25", "dynamic-range", "offset_range=250 mV"),
    ],
)
def test_the_offsets_that_remain_tell_good_from_faulty(tmp_path, refuse, sequence, step, fault):
    refuse(offset_on_la)
    for verdict, given in (("pass", [ONE_LEAD]), ("fail", [ONE_LEAD, f"eut.{fault}"])):
        plan = prepare(sequence, only=[step], overrides=given, skip_unsupported=True)
        (result,) = run(plan, out=tmp_path).steps
        assert result.verdict == verdict, result.reason
        assert "mV on LA" in result.reason


@pytest.mark.slow
def test_an_alternative_that_passed_in_part_excuses_nothing(tmp_path):
    sequence = "alternatives: [{any_of: [[gain], [offset]]}]\n" + SWEPT
    result = skipping(tmp_path, sequence, gain_error="8 %")
    assert [step.verdict for step in result.steps] == ["fail", "pass", "skipped"]
    assert result.verdict == "fail"


@pytest.mark.slow
def test_a_stored_run_is_judged_by_its_own_plan_though_the_driver_has_grown(tmp_path, refuse):
    refuse(offset_on_la)
    first = skipping(tmp_path, SHORT_SEQUENCE)
    refuse(lambda trial: False)
    again = judge(first.folder, out=tmp_path)
    assert untested(again) == {"gain": [], "offset": ["+300 mV on LA"]}
    assert (again.verdict, again.steps[1].reason) == ("pass", first.steps[1].reason)


@pytest.mark.slow
def test_a_resumed_run_goes_on_skipping(tmp_path):
    cancel = ecgtester.Cancel()

    def stop_after_a_step(event):
        if isinstance(event, ecgtester.events.StepEnded):
            cancel.request()

    broken = skipping(tmp_path, cancel=cancel, listener=stop_after_a_step)
    assert broken.verdict == "aborted"
    rest = resumption(broken.folder)
    result = engine.run(rest.plan, engine.RunOptions(rest.tags, tmp_path, earlier=rest.earlier))
    assert result.verdict == "pass"
    assert [len(names) for names in untested(result).values()] == [1, 2, 1]
