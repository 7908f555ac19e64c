"""Proof on a headless line, in resumed runs, with other captures, and on an older station."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from ecgtester.bench.hardware import assemble
from ecgtester.cli import app
from ecgtester.drivers.asking import Nobody
from ecgtester.planning.plan import prepare
from ecgtester.running.line import Line
from ecgtester.running.rejudge import judge
from ecgtester.running.resume import resumption
from ecgtester.signals.formats import open_source
from support.records import write_record
from support.runs import SHORT_SEQUENCE, run, write
from support.world import SHORTENED

pytestmark = pytest.mark.slow

ONE_LEAD = ["eut.leads=I", "station.generator.rate=4 kHz"]
DEAD_CELL = "station.dead=battery-LA"
WITHOUT_WITNESSES = Path(__file__).parents[1] / "project/stored/v1/station.yaml"
OFFSET_FIRST = """\
steps:
  - id: offset
    item: dc-offset
    with: {amplitude: 1 mVpp, frequency: 10 Hz, offsets: 300 mV}
    limits: {change: 5 %}
  - id: gain
    item: sensitivity
    prompt: Check the cable.
    with: {amplitude: 1 mVpp, frequency: 10 Hz, gain: 10 mm/mV}
    limits: {deviation: 5 %}
"""


class Steady(Nobody):
    """An operator who agrees to all, and always reads 10 mm."""

    def confirm(self, text):
        return True

    def ask(self, question):
        return question.parse(" ".join("10" for _ in question.fields))


def offset_plan(folder, *overrides):
    sequence = write(folder, SHORT_SEQUENCE)
    return prepare(sequence, only=["offset"], overrides=[*ONE_LEAD, *overrides])


def is_unverified(result):
    return any(caveat.kind == "unverified" for caveat in result.caveats)


@pytest.mark.parametrize(("fault", "part"), [("stuck_off", "offset-LA"), ("dead", "battery-LA")])
def test_a_headless_line_stops_and_names_the_units(tmp_path, monkeypatch, fault, part):
    broken = prepare("end-of-line", overrides=[f"station.{fault}={part}"]).station
    test = Line.test

    def break_before_a3(line, serial, *others):
        if serial == "A3":
            line.plan = replace(line.plan, station=broken)
        return test(line, serial, *others)

    monkeypatch.setattr(Line, "test", break_before_a3)
    flags = ["--headless", "--set", "eut.leads=I", "--out", str(tmp_path)]
    said = CliRunner().invoke(app, ["line", "end-of-line", *flags], input="A1\nA2\nA3\nA4\n")
    assert said.exit_code == 3
    rows = [row.split("\t") for row in said.stdout.splitlines()]
    assert [row[1].split()[0] for row in rows] == ["PASS", "PASS", "ERROR", "ERROR"]
    assert "not tested" in rows[3][2]
    complaint = " ".join(said.stderr.split())
    assert part in complaint and "since the last good proof: A2." in complaint


def test_read_backs_cost_a_later_unit_under_six_seconds(tmp_path):
    with Line(prepare("end-of-line"), out=tmp_path) as line:
        line.test("A1")
        later = line.test("A2")
    assert later.verdict == "pass" and not is_unverified(later)
    assert 0 < later.proof_seconds < 6


@pytest.mark.parametrize(("faults", "verdict"), [([], "pass"), ([DEAD_CELL], "error")])
def test_a_resumed_run_takes_over_the_proof(tmp_path, faults, verdict):
    plan = prepare(write(tmp_path, OFFSET_FIRST), overrides=[*ONE_LEAD, *faults])
    first = run(plan, out=tmp_path)  # no one answers the prompt
    rest = resumption(first.folder)
    resumed = run(rest.plan, out=tmp_path, tags=rest.tags, earlier=rest.earlier, operator=Steady())
    assert [step.verdict for step in resumed.steps] == [verdict, "pass"]
    assert resumed.verdict == verdict and not is_unverified(resumed)
    assert ("battery-LA" in resumed.steps[0].reason) == bool(faults)
    assert resumed.proof_seconds == pytest.approx(first.proof_seconds, abs=0.01)


@pytest.mark.parametrize(
    ("faults", "verdict", "unverified"),
    [
        ([], "pass", False),
        ([DEAD_CELL], "error", False),
        (["station.stuck_off=sense-LA"], "error", False),
        ([DEAD_CELL, "station.readback=null"], "pass", True),
    ],
)
def test_a_long_recording_is_judged_with_the_proof_of_its_run(
    tmp_path, faults, verdict, unverified
):
    holter = ["eut.capture={driver: recording}", "eut.controls={driver: simulated}"]
    gain_then_offset = write(tmp_path, SHORT_SEQUENCE)
    plan = prepare(gain_then_offset, overrides=[*ONE_LEAD, *holter, *faults])
    hardware = assemble(plan.station, plan.profile)
    blocks = []
    hardware.clock.listener = blocks.append
    hardware.clock.sleep(5)
    played = run(plan, out=tmp_path, hardware=hardware)
    header = write_record(tmp_path, [("I", np.hstack(blocks)[0] * 1000)], rate=500)
    result = judge(played.folder, recording=open_source(header), out=tmp_path)
    assert [step.verdict for step in result.steps] == ["pass", verdict]
    assert is_unverified(result) == unverified
    assert ("-LA" in result.steps[1].reason) == (verdict == "error")


@pytest.mark.parametrize(("faults", "verdict"), [([], "pass"), ([DEAD_CELL], "error")])
def test_readings_by_eye_are_proved_by_the_read_back(tmp_path, faults, verdict):
    by_eye = ["eut.capture={driver: operator}", "eut.controls={driver: simulated}"]
    result = run(offset_plan(tmp_path, *by_eye, *faults), out=tmp_path, operator=Steady())
    assert result.verdict == verdict and not is_unverified(result)
    assert ("battery-LA" in result.steps[0].reason) == bool(faults)


@pytest.mark.parametrize("faults", [[], ["eut.cmrr=60 dB", "station.stuck_off=s0"]])
def test_a_station_without_witnesses_gives_no_plain_pass(tmp_path, faults):
    overrides = ["eut.leads=I", "station.mains={driver: simulated}", *SHORTENED, *faults]
    plan = prepare("essentials", WITHOUT_WITNESSES, only=["cmrr"], overrides=overrides)
    result = run(plan, out=tmp_path)
    assert faults or result.verdict == "pass"
    assert result.verdict != "pass" or is_unverified(result)
