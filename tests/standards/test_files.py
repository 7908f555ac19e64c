"""Extending a standard, alternatives, and what the operator or the profile must say."""

import json

import pytest

from ecgtester.drivers.asking import Nobody
from ecgtester.planning.plan import prepare
from ecgtester.running.rejudge import judge
from ecgtester.signals.errors import InputError
from support.eut_link import Machine, text_lines
from support.eut_runs import bundled, run_on
from support.runs import run, values, write
from support.world import World

ONE_LEAD = ["eut.leads=[I, II]"]


def test_a_small_file_corrects_and_confirms_a_figure(tmp_path):
    mine = (
        "extends: iec60601-2-25\nsteps:\n- {id: time-base, unconfirmed: [], limits: {error: 1 %}}"
    )
    plan = prepare(write(tmp_path, mine), only=["time-base"], overrides=["eut.clock_error=2 %"])
    assert run(plan, out=tmp_path).label == "FAIL (simulated, partial)"
    assert len(plan.sequence.steps) == len(prepare("iec60601-2-25").steps)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("extends: iec60601-2-52", r"sequence.yaml, line 1.*Did you mean 'iec60601-2-"),
        ("extends: sequence.yaml", "in a circle"),
        ("extends: essentials\ndrop: nois", "line 2.*Did you mean 'noise'"),
        (
            "extends: essentials\nsteps:\n- id: noise\n  limits: {noise: 3}",
            r"sequence.yaml, line 4.*no unit",
        ),
        ("extends: base.yaml", r"base.yaml, line 4.*no unit"),
    ],
)
def test_mistakes_name_their_own_file(tmp_path, text, message):
    write(tmp_path, "extends: essentials\nsteps:\n- id: noise\n  limits: {noise: 3}", "base.yaml")
    with pytest.raises(InputError, match=message):
        prepare(write(tmp_path, text))


@pytest.mark.parametrize("name", ["iec60601-2-27", "iec60601-2-47", "yy1139"])
def test_the_resolved_files_plan_the_same_trials(tmp_path, name):
    plan = prepare(name)
    for file, text in plan.resolved_files().items():
        write(tmp_path, text, file)
    again = prepare(tmp_path / "sequence.yaml")
    assert [(s.id, s.trials) for s in again.steps] == [(s.id, s.trials) for s in plan.steps]


@pytest.mark.parametrize(("limits", "verdict"), [("{peak: 5 %}", "pass"), ("null", "fail")])
def test_an_alternative_excuses_a_failure_only_if_it_passes(tmp_path, limits, verdict):
    mine = f"""
        extends: iec60601-2-25
        steps:
          - {{id: impulse, limits: {{shift: 0.05 mV}}}}
          - {{id: calibration-response, with: {{signals: CAL20000}}, limits: {limits}}}
    """
    plan = prepare(
        write(tmp_path, mine), only=["impulse", "calibration-response"], overrides=ONE_LEAD
    )
    result = run(plan, out=tmp_path)
    assert (result.steps[0].verdict, result.verdict) == ("fail", verdict)
    assert ("alternative" in result.label) == (verdict == "pass")


class Answers(Nobody):
    def __init__(self, *lines):
        self.lines = list(lines)

    def ask(self, question):
        return question.parse(self.lines.pop(0))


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


def test_a_skipped_step_names_the_clause_that_is_not_covered(tmp_path):
    result = run(prepare("iec60601-2-27", only=["display", "irregular-rhythms"]), out=tmp_path)
    assert any(
        "not covered: irregular-rhythms (201.7.9.2.9.101 b) 4))" in c.text for c in result.caveats
    )


def test_the_operator_reads_the_rate_where_the_capture_does_not(tmp_path):
    by_eye = ["eut.capture={driver: operator}", "eut.controls={driver: simulated}"]
    plan = prepare("iec60601-2-27", only=["fast-rates"], overrides=by_eye)
    result = run(plan, out=tmp_path, operator=Answers("80", "250", "150", "80"))
    assert (result.verdict, values(result.steps[0], "rate")) == ("fail", [250, 150])


def test_rates_and_alarms_come_by_stream(tmp_path):
    world, starts = (
        World("eut.leads=[II]", "eut.rate_meter=true"),
        {"heart_rate": "HR=", "alarm_asystole": "ASY="},
    )
    sent = [0.0]

    def with_reports(leads, first):
        said, sent[0] = world.rig.eut.reports_since(sent[0]), world.now()
        lines = [f"{starts[r.name]}{r.value:g}\r\n".encode() for r in said if r.name in starts]
        return text_lines(leads, first) + lines

    with Machine(world, with_reports) as machine:
        capture = bundled("text-stream")["capture"] | {"port": machine.port}
        capture["lines"]["reports"] = starts
        profile = {
            "leads": ["II"],
            "rate": "500 Hz",
            "capture": capture,
            "controls": {"driver": "simulated"},
        }
        eut = write(tmp_path, json.dumps(profile), "eut.yaml")
        source = "rate-steps(heart_rates=[80 /min, 0 /min], hold=15 s)"
        standstill = f'[{{source: "{source}", until: alarm_asystole}}]'
        shorter = ["alarm-time.trials=1", f"alarm-time.sweep={standstill}"]
        plan = prepare("iec60601-2-27", eut=eut, only=["alarm-time"], overrides=shorter)
        (step,) = run_on(world, plan, tmp_path, machine).steps
    # Four seconds without a beat, and the alarm's own two.
    assert (step.verdict, values(step, "mean")) == ("pass", [pytest.approx(6.4, abs=0.6)])
