"""`explain`, `check` on a file with several mistakes, and completion in the shell."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ecgtester.cli import app
from support.slow import slow_except

SEVERAL = """\
titel: Mine
steps:
  - id: sensitivity
    retyr: {attempts: 2}
    with:
      frequency: 10
      amplitude: 1 Hz
    sweep: {gain: [5 mm/mV, 10 mm/mV]}
    limits:
      deviaton: 5 %
  - id: cmr
"""


def test_check_names_each_mistake_once(cli, refusal):
    Path("bad.yaml").write_text(SEVERAL, encoding="utf-8")
    lines = cli("check bad.yaml", status=2).stderr.splitlines()
    numbers = [int(line.split("line ")[1].split(":")[0]) for line in lines]
    assert sorted(numbers) == [1, 4, 6, 7, 10, 11]
    assert refusal("run bad.yaml").strip() == lines[0]


def test_check_names_each_mistake_of_a_profile(cli):
    Path("bad.yaml").write_text("leads: [I]\nrate: 500\ntitel: Mine\n", encoding="utf-8")
    message = cli("check bad.yaml", status=2).stderr
    assert "line 2" in message
    assert "line 3" in message


def test_check_stops_after_fifty_mistakes(cli):
    keys = "".join(f"key{number}: 1\n" for number in range(80))
    Path("bad.yaml").write_text(keys + "steps: [{id: cmrr}]\n", encoding="utf-8")
    lines = cli("check bad.yaml", status=2).stderr.splitlines()
    assert len(lines) == 51
    assert "There may be more" in lines[-1]


def test_explain_gives_keys_and_defaults(cli, refusal):
    rows = [" ".join(line.split()) for line in cli("explain cmrr").stdout.splitlines()]
    assert "z51_on tested or others tested" in rows
    assert "duration a time, such as 1 s required" in rows
    keys = json.loads(cli("explain playback --json").stdout)["parameters"]["keys"]
    assert {key["key"]: key["default"] for key in keys}["start"] == "0 s"
    assert "Did you mean 'cmrr'?" in refusal("explain cmr")


@slow_except("sensitivity")
@pytest.mark.parametrize("item", ["sensitivity", "stimulus", "heart-rate"])
def test_check_accepts_the_example(cli, item):
    example = json.loads(cli(f"explain {item} --json").stdout)["example"]
    Path("example.yaml").write_text(example, encoding="utf-8")
    (step,) = json.loads(cli("check example.yaml --json").stdout)["steps"]
    assert step["trials"]
    assert "clause:" not in example


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("expl", "explain"), ("run essentials --station by-h", "by-hand"), ("explain cmr", "cmrr")],
)
def test_the_shell_completes(typed, offered):
    asking = {
        "_ECGTESTER_COMPLETE": "complete_bash",
        "COMP_WORDS": f"ecgtester {typed}",
        "COMP_CWORD": str(len(typed.split())),
    }
    assert offered in CliRunner().invoke(app, env=asking, prog_name="ecgtester").stdout.split()
