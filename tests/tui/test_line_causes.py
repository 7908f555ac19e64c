"""The cause of a failure and a drift, on the operator's screen and in the headless line."""

import json

import pytest
from typer.testing import CliRunner

from ecgtester.cli import app
from ecgtester.files.station import Station
from ecgtester.planning.plan import prepare
from ecgtester.running.line import Line
from ecgtester.tui.jobs import Workbench
from support.runs import ONE_LEAD, SHORT_SEQUENCE, SMALL, write
from support.screens import drive, see

GAIN = SHORT_SEQUENCE.split("  - id: offset")[0]


def headless(sequence, serial, *flags):
    words = ["line", str(sequence), "--headless", "--set", SMALL, *flags]
    return CliRunner().invoke(app, words, input=serial).stdout


@pytest.mark.slow
def test_the_headless_line_names_the_electrode(tmp_path):
    short, dead = write(tmp_path, GAIN), ("--set", "eut.dead=[V1]")
    *_, steps, cause = headless(short, "A", *dead).strip().split("\t")
    assert steps == "gain" and cause.startswith("Nothing comes from V1")
    assert json.loads(headless(short, "B", *dead, "--json"))["cause"]["name"] == "V1 dead"
    assert json.loads(headless(short, "C", "--json"))["cause"] is None


@pytest.mark.slow
def test_the_screen_warns_of_a_drift_and_then_names_the_cause(tmp_path):
    short, one = write(tmp_path, GAIN, "short.yaml"), write(tmp_path, ONE_LEAD, "one.yaml")

    def line(error):
        return Line(prepare(short, eut=one, overrides=[f"eut.gain_error={error} %"]))

    for number in range(8):
        assert line(0.4 * number).test(str(number)).outcome == "pass"
    workbench = Workbench()
    workbench.lines = [line(3.2), line(9)]

    async def script(app, pilot):
        await pilot.press(*"1:A", "enter")
        await see(app, "A: PASS", "Fixture 1: Drift in gain: deviation went from")
        await pilot.press(*"2:B", "enter")
        await see(app, "B: FAIL", "limit ±5 %")

    drive(tmp_path, GAIN, script, workbench=workbench)


@pytest.mark.slow
def test_a_simulated_eut_is_labelled_whatever_the_station(tmp_path, monkeypatch):
    line = Line(prepare(write(tmp_path, GAIN, "short.yaml")))
    monkeypatch.setattr(Station, "simulated", False)
    monkeypatch.setattr(Line, "stopped", "")
    workbench = Workbench()
    workbench.lines = [line]

    async def script(app, pilot):
        await see(app, "SIMULATED")

    drive(tmp_path, GAIN, script, workbench=workbench)
