"""`qualify` passes a sound installation, and fails a broken one."""

import hashlib
import json
import os
from base64 import urlsafe_b64encode
from dataclasses import replace
from importlib import metadata

import pytest
from typer.testing import CliRunner

from ecgtester.cli import app
from ecgtester.model.measurement import Measurement, Verdict
from ecgtester.model.storage import home
from ecgtester.planning import planned_step
from ecgtester.qualifying import cases, checks, installation
from ecgtester.results import recovery
from ecgtester.sdk import runs
from support.needs import FULL


@pytest.fixture
def one_case(monkeypatch):
    """Leave only the gain that is just over its limit."""
    monkeypatch.setattr(cases, "CASES", cases.CASES[1:2])
    monkeypatch.setattr(checks, "_OTHER_CHECKS", ())


def qualify(out, status):
    done = CliRunner().invoke(app, ["qualify", "--out", str(out), "--json"])
    assert done.exit_code == status, done.output
    return json.loads(done.stdout) if status < 2 else done.stderr


def test_the_evidence_is_written_and_the_records_are_left_alone(one_case, tmp_path):
    before = dict(os.environ)
    evidence = qualify(tmp_path / "q.json", 0)
    (check,) = json.loads((tmp_path / "q.json").read_text(encoding="utf-8"))["checks"]
    assert (check["expected"], check["found_outcome"]) == (5.2, "fail")
    assert check["found"] == pytest.approx(5.2, abs=0.1)
    assert "numpy" in evidence["installation"]["libraries"]
    assert dict(os.environ) == before and not (home() / "runs").exists()


@pytest.mark.slow
def test_a_reading_that_is_off_fails_though_the_verdict_is_right(one_case, tmp_path, monkeypatch):
    banded = planned_step.banded
    monkeypatch.setattr(
        planned_step, "banded", lambda m, *rest: banded(replace(m, value=m.value * 1.05), *rest)
    )
    (check,) = qualify(tmp_path / "q.html", 1)["checks"]
    assert check["found_outcome"] == "fail" and not check["passed"]
    page = (tmp_path / "q.html").read_text(encoding="utf-8")
    assert "0 of 1 checks" in page and "Approved for use by" in page


@pytest.mark.slow
def test_a_judge_that_passes_everything_fails(one_case, tmp_path, monkeypatch):
    monkeypatch.setattr(Measurement, "verdict", property(lambda self: Verdict.PASS))
    assert qualify(tmp_path / "q.pdf", 1)["checks"][0]["found_outcome"] == "pass"
    assert (tmp_path / "q.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_a_crash_is_a_finding(one_case, tmp_path, monkeypatch):
    monkeypatch.setattr(runs, "prepare", None)
    assert "TypeError" in qualify(tmp_path / "q.json", 1)["checks"][0]["found_outcome"]


@pytest.mark.slow
def test_a_seal_that_is_not_looked_at_fails(monkeypatch):
    for module in (runs, recovery):
        monkeypatch.setattr(module, "require_intact", lambda folder: None)
    wrong = [check.name for check in checks.run_checks(()) if not check.passed]
    assert wrong == ["record: seal"]


@pytest.mark.slow
def test_an_altered_file_fails_though_all_answers_are_right(one_case, tmp_path, monkeypatch):
    monkeypatch.setattr(installation, "against_record", lambda _: (9, ("ecgtester/a.yaml",)))
    assert qualify(tmp_path / "q.json", 1)["checks"][0]["passed"]


def test_files_are_compared_with_the_installers_record(tmp_path):
    digest = urlsafe_b64encode(hashlib.sha256(b"5 %").digest()).decode().rstrip("=")
    for folder in ("ecgtester", "ecgtester-1.dist-info"):
        (tmp_path / folder).mkdir()
    rows = [f"ecgtester/{name},sha256={digest},3\n" for name in ("same", "edited", "gone")]
    (tmp_path / "ecgtester-1.dist-info/RECORD").write_text("".join(rows), encoding="utf-8")
    (tmp_path / "ecgtester/same").write_bytes(b"5 %")
    (tmp_path / "ecgtester/edited").write_bytes(b"50 %")
    product = metadata.Distribution.at(tmp_path / "ecgtester-1.dist-info")
    assert installation.against_record(product) == (3, ("ecgtester/edited", "ecgtester/gone"))


@pytest.mark.parametrize("name", ["q.docx", "nowhere/q.pdf"])
def test_a_bad_name_is_refused_before_anything_runs(tmp_path, name):
    assert qualify(tmp_path / name, 2).count("\n") == 1


@pytest.mark.slow
def test_the_known_answers_hold():
    chosen = cases.CASES if FULL else cases.CASES[4:7]
    assert not [check for check in checks.run_checks(chosen) if not check.passed]
