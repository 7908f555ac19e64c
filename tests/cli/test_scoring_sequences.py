"""`score measurements` under a user's own sequence."""

import json

import pytest
from typer.testing import CliRunner

from ecgtester.cli import app

pytestmark = pytest.mark.slow


def scored(tmp_path, text):
    path = tmp_path / "own.yaml"
    path.write_text(f"format: 1\nextends: iec60601-2-25\n{text}\n", encoding="utf-8")
    arguments = ["score", "measurements", "--sequence", str(path), "--json"]
    return json.loads(CliRunner().invoke(app, arguments).stdout)


def test_a_dropped_step_makes_the_verdict_partial(tmp_path):
    assert "partial" in scored(tmp_path, "drop: [measured-intervals]")["label"]


def test_a_guard_band_tightens_the_limits(tmp_path):
    intervals = scored(tmp_path, "guard: 50 %")["steps"][1]["measurements"]
    assert [m["high"] for m in intervals if m["name"] == "pr-mean"] == [5]  # half of 10 ms


def test_a_loosened_limit_is_admitted(tmp_path):
    text = "steps: [{id: measured-amplitudes, limits: {small: 90 uV}}]"
    assert "overridden" in scored(tmp_path, text)["label"]
