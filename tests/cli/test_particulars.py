"""What a record says beside its measurements, and the rule by which it is judged."""

import json
import platform
from pathlib import Path

import pytest

import ecgtester
from support.runs import ONE_LEAD, SHORT_SEQUENCE, write

RUN = "run short.yaml --only gain --eut one.yaml"
NEAR = "--set eut.gain_error=4.6%"  # inside 5 %, but not by the 0.75 % of a station as built


def result(cli, line, status=0):
    return json.loads(cli(f"{line} --json", status).stdout)


def test_a_flag_wins_over_the_profile_and_that_over_the_station(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("LOGNAME", "somebody-else")
    given = "particulars:\n  model: M1\n  Software Version: 1.10\n  customer: X\n  ratings:\n"
    write(tmp_path, ONE_LEAD + given + "  received: 2025-03-01\n", "one.yaml")
    flags = "--set station.particulars.laboratory=Lab --set station.particulars.model=M0"
    found = result(cli, f"{RUN} {flags} --about 'customer=A=B, ไทย' --set eut.gain_error=1%")
    assert found["particulars"] == {
        "laboratory": "Lab",
        "model": "M1",
        "software_version": "1.10",
        "received": "2025-03-01",
        "customer": "A=B, ไทย",
    }
    assert found["overrides"][-1] == "eut.gain_error=1%"
    assert found["computer"] == platform.node()
    assert found["account"]
    assert found["account"] != "somebody-else" or platform.system() == "Windows"
    assert found["decision_rule"] == "simple-acceptance"
    again = result(cli, "judge last")
    assert (again["particulars"], again["overrides"]) == (found["particulars"], found["overrides"])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--about custmer=A", "Did you mean 'customer'"),
        ("--about Acme", "NAME=TEXT"),
        ("--about model=", "is empty"),
        ("--about model=A --about Model=B", "twice"),
        ("--decision-rule strict", "simple-acceptance or guard-band"),
    ],
)
def test_mistakes_are_refused(refusal, flags, words):
    assert words in refusal(f"{RUN} {flags}")


@pytest.mark.slow
def test_a_line_and_the_sdk_take_particulars(cli):
    done = cli("line short.yaml --eut one.yaml --json --about customer=A", typed="S1\n")
    assert json.loads(done.stdout)["particulars"] == {"customer": "A"}
    found = ecgtester.run("short.yaml", eut="one.yaml", only="gain", about={"model": "M"})
    assert ecgtester.load_run(found.folder).particulars == {"model": "M"}


@pytest.mark.slow
def test_no_password_is_listed_among_the_overrides(cli):
    found = result(cli, f"{RUN} --set eut.title=socket://me:secret@host:1")
    assert found["overrides"] == ["eut.title=socket://me:***@host:1"]


@pytest.mark.slow
def test_a_report_marks_what_was_given_at_issue(cli):
    cli(f"{RUN} --about model=M1")
    cli("report last --out r.html --about model=M2 --about customer=Acme")
    page = Path("r.html").read_text(encoding="utf-8")
    assert "M2 (given at issue; recorded as M1)" in page
    assert "Acme (given at issue)" in page
    assert ecgtester.load_run("last").particulars == {"model": "M1"}


def test_a_guard_band_fails_what_simple_acceptance_passes(cli):
    found = result(cli, f"{RUN} {NEAR} --decision-rule guard-band", 1)
    assert found["decision_rule"] == "guard-band"
    assert "guard-band" in found["label"]
    (step,) = found["steps"]
    (m,) = step["measurements"]
    assert (m["low"], m["high"], m["guard_band"]) == (-4.25, 4.25, 0.75)
    assert "within its limit of ±5 %" in step["causes"][0]
    assert "overridden" in result(cli, "judge last --decision-rule simple-acceptance")["label"]


@pytest.mark.slow
def test_a_sequence_names_its_rule_and_its_record_keeps_it(cli, tmp_path):
    write(tmp_path, "decision_rule: guard-band\n" + SHORT_SEQUENCE, "short.yaml")
    cli(f"{RUN} --set eut.gain_error=4%")
    cli(f"{RUN} {NEAR}", 1)
    assert result(cli, "judge last", 1)["steps"][0]["measurements"][0]["high"] == 4.25


@pytest.mark.slow
def test_a_station_too_uncertain_for_the_limit_is_an_error(cli):
    found = result(cli, f"{RUN} --set gain.limits.deviation=0.7% --decision-rule guard-band", 3)
    assert "takes up its whole limit" in found["steps"][0]["reason"]


@pytest.mark.parametrize(
    ("step", "partial"),
    [
        ("needs: infant\n    with: {amplitude: 1 mVpp, frequency: 10 Hz, gain: 10 mm/mV}", False),
        ("with: {amplitude: 1 mVpp, frequency: 10 Hz, gain: 40 mm/mV}", True),
    ],
    ids=["not for this EUT", "a gain that it lacks"],
)
def test_only_a_step_that_applies_makes_a_run_partial(cli, tmp_path, step, partial):
    first = SHORT_SEQUENCE.split("  - id: offset")[0]
    other = f"  - id: sensitivity\n    limits: {{deviation: 5 %}}\n    {step}\n"
    write(tmp_path, first + other, "short.yaml")
    found = result(cli, "run short.yaml --eut one.yaml")
    skipped = found["steps"][1]
    assert (skipped["verdict"], skipped["applicable"]) == ("skipped", partial)
    assert ("partial" in found["label"]) == partial
