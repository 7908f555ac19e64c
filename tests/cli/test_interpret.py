"""`measure --interpret`, and what `measure` says of noise."""

import json

import numpy as np
from typer.testing import CliRunner

from ecgtester.cli import app


def test_measure_takes_age_and_sex(tmp_path):
    def said(*flags):
        done = CliRunner().invoke(app, ["measure", file, "--interpret", "--json", *flags])
        return json.loads(done.stdout)

    file = str(tmp_path / "a.csv")
    CliRunner().invoke(app, ["render", "sinus(heart_rate=105 /min)", "--out", file])
    adult, baby = said("--sex", "F"), said("--age", "2 mo")
    assert adult["statements"][1].keys() == {"code", "text", "reason", "severity"}
    assert [each["statements"][1]["code"] for each in (adult, baby)] == [
        "tachycardia",
        "bradycardia",
    ]
    assert "not for diagnosing" in adult["notice"]


def test_measure_says_where_it_is_too_noisy(tmp_path):
    file = tmp_path / "noise.csv"
    rows = np.c_[np.arange(2500) / 250, np.random.default_rng(0).normal(0, 0.5, 2500)]
    np.savetxt(file, rows, "%.4f", ",", header="time_s,II (mV)", comments="")
    text = CliRunner().invoke(app, ["measure", str(file)]).stdout
    assert "to be sure of the beats: 0 to 10 s" in text and "/min" not in text
    found = json.loads(CliRunner().invoke(app, ["measure", str(file), "--json"]).stdout)
    assert found["noisy_s"] == found["unreadable_s"] == [[0, 10]]
    assert found["heart_rate"] is None
