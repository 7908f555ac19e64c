"""`measure --interpret`."""

import json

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
