"""The pages that explain the tests have current pictures, and commands that do as they say."""

import json
import re
import runpy
import shlex

import pytest
from typer.testing import CliRunner

from ecgtester.cli import app
from support.needs import FULL, ROOT

DOCS = ROOT / "docs"
EXPLAINED = (DOCS / "tests-explained.md").read_text(encoding="utf-8")
SETTINGS = (DOCS / "whaleteq-settings.md").read_text(encoding="utf-8")
FAILURES = re.findall(r"(?m)^    ecgtester (run .*)$", EXPLAINED)
PLAYED = [row for row in re.findall(r"(?m)^\|[^|]+\| `(.*?)` \|", SETTINGS) if "my-" not in row]


def test_the_page_shows_every_circuit_and_each_is_current(monkeypatch):
    monkeypatch.syspath_prepend(DOCS / "generate")
    files = runpy.run_path(str(DOCS / "generate" / "circuits.py"))["files"]()
    assert files == {path: path.read_text(encoding="utf-8") for path in DOCS.glob("circuits/*")}
    assert {DOCS / name for name in re.findall(r"\((circuits/.*)\)", EXPLAINED)} == set(files)
    assert {command.split()[3] for command in FAILURES} == {path.stem for path in files}


@pytest.mark.slow
@pytest.mark.parametrize("command", [one for one in FAILURES if FULL or "crosstalk" in one])
def test_each_faulty_machine_fails(command):
    result = CliRunner().invoke(app, [*shlex.split(command), "--json"])
    assert json.loads(result.stdout)["verdict"] == "fail"


@pytest.mark.slow
@pytest.mark.parametrize("arguments", PLAYED if FULL else PLAYED[::6])
def test_each_setting_plays(arguments):
    result = CliRunner().invoke(app, ["play", *shlex.split(arguments), "--duration", "1"])
    assert result.exit_code == 0, result.output
