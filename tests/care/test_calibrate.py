"""Calibration finds an output's error, later runs are free of it, and a bad one is not stored."""

import json
import shlex
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ecgtester.bench.hardware import assemble
from ecgtester.care.calibrate import calibrate, trim_ct
from ecgtester.care.calibration import (
    calibrated,
    load_calibration,
    read_calibration,
    save_calibration,
)
from ecgtester.care.selfcheck import selfcheck
from ecgtester.cli import app
from ecgtester.drivers.by_hand import HandMeter
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.routing import route
from ecgtester.drivers.sim.devices import SimulatedGenerator, SimulatedMeter
from ecgtester.planning.plan import prepare
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode
from ecgtester.signals.synth.pace import PacePulse
from support.care import SMALL, Person, as_real, at_rest, rig_for, station
from support.runs import run
from support.slow import slow_except

ONE = "fixture.electrodes=[RA]"
STORED = Path(__file__).parents[1] / "project" / "stored"


def cli(line, status=0):
    done = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def test_calibration_removes_an_error_from_selfcheck_and_run():
    faulty = f'--set "station.{SMALL}" --set "station.gain_error={{RA: 2 %, LA: 2 %}}"'

    def deviation():
        line = f"run essentials --only sensitivity --set eut.leads=[I] --json {faulty}"
        measurements = json.loads(cli(line).stdout)["steps"][0]["measurements"]
        return max(abs(m["value"]) for m in measurements if m["name"] == "deviation")

    assert deviation() == pytest.approx(2, abs=0.2)
    text = cli(f"selfcheck {faulty}", status=1).stdout
    assert "Output RA: gain error is" in text and "FAIL (simulated)" in text
    assert "PASS (simulated)" in cli(f"calibrate {faulty}").stdout
    assert deviation() < 0.2
    outcome = json.loads(cli(f"selfcheck --json {faulty}").stdout)
    assert (outcome["format"], outcome["verdict"], outcome["simulated"]) == (1, "pass", True)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("selfcheck --set station.stuck_on=z52-RA", "no relay 'z52-RA'"),
        ("selfcheck --set station.stuck_on=inject-signal", "no relay 'inject-signal'"),
        ("selfcheck --set station.swapped=RA", "in pairs"),
        ("selfcheck --set eut.dead=V1", "only station.NAME"),
        ("calibrate --set station.meter=null", "has no `meter`"),
    ],
)
def test_bad_input_runs_nothing(line, message, home):
    assert message in cli(line, status=2).stderr
    assert not home.exists()


def test_each_path_is_measured():
    gains, offsets = {"RA": 2, "overload": -3, "pace-level": 4}, {"RA": 80, "pace-level": -30}
    faulty = station(
        ONE,
        "care.calibration_days=30",
        *(f"gain_error.{name}={percent} %" for name, percent in gains.items()),
        *(f"offset.{name}={mv} mV" for name, mv in offsets.items()),
    )
    assert calibrate(faulty).verdict == "pass"
    stored = load_calibration(faulty)
    assert (stored.due - stored.made).days == 30
    for name, percent in gains.items():
        expected = (1 + percent / 100, offsets.get(name, 0) / 1e3)
        assert stored.corrections[name] == pytest.approx(expected, abs=5e-4)


@slow_except("gain_error")
@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("gain_error.RA=15 %", "Output RA: gain error is 15"),
        ("offset.overload=700 mV", "Output overload: generator offset"),
        ("stuck_off=reverse-RA", "Source battery-RA, -300 mV"),
        ("stuck_off=pace-small", "Output pace-small: gain error"),
    ],
)
def test_a_faulty_station_is_not_calibrated(fault, message, home):
    report = calibrate(station(ONE, fault))
    assert report.verdict == "fail" and message in report.faults[0]
    assert not home.exists()


@slow_except("ct_error")
@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("ct_error=10 %", "Point B is at 9.52"),  # 20 V × 100 pF / 210 pF
        ("source_error.mains=-5 %", "Source mains: level error is -5"),
    ],
)
def test_a_fault_at_point_b_refuses_only_the_steps_that_need_it(fault, reason):
    settings = [SMALL, "gain_error.RA=2 %", fault]
    report = calibrate(station(*settings))
    assert report.verdict == "fail" and reason in report.faults[0]
    overrides = ["eut.leads=[I]", *(f"station.{setting}" for setting in settings)]
    plan = prepare("essentials", only=["sensitivity", "noise"], overrides=overrides)
    assert plan.capabilities.corrections["RA"][0] == pytest.approx(1.02, abs=5e-4)
    with pytest.raises(InputError, match=f"'cmrr' cannot run.*{reason}.*--only noise"):
        prepare("essentials", only=["cmrr", "noise"], overrides=overrides)


def test_an_operator_may_give_up_on_ct_and_trim_it_later():
    real = as_real(station(ONE))
    untrimmable = rig_for(station(ONE, "ct_error=10 %"), plug="out")
    quitter = Person(lambda request: "Turn Ct" not in request)
    assert calibrate(real, clock=untrimmable, operator=quitter).verdict == "aborted"
    assert "No person" in quitter.requests[0] and "isolated" in quitter.requests[0]
    before = load_calibration(real)
    assert "Point B is at 9.52" in before.common_mode_fault

    mended = rig_for(station(ONE), plug="out")
    assert trim_ct(real, clock=mended, operator=Person()).verdict == "pass"
    after = load_calibration(real)
    assert (after.common_mode_fault, after.outputs, after.due) == ("", before.outputs, before.due)


def test_each_format_keeps_its_meaning(tmp_path):
    can = station(SMALL).capabilities()
    (first,) = STORED.glob("v1/home/stations/*/calibration.json")
    second = STORED / "calibration-2" / "calibration.json"
    for path in (first, second):
        corrections = calibrated(can, read_calibration(path)).corrections
        assert corrections["LA"][0] == pytest.approx(1.02, abs=1e-3)
    assert not calibrated(can, read_calibration(first)).mains_refusal
    assert "Point B is at 9.52" in calibrated(can, read_calibration(second)).mains_refusal
    (tmp_path / "later.json").write_text('{"format": 3}', encoding="utf-8")
    with pytest.raises(InputError, match="upgrade"):
        read_calibration(tmp_path / "later.json")


@slow_except("2")
@pytest.mark.parametrize("millivolts", [2, -2])
def test_a_calibrated_small_pulse_is_within_one_percent(millivolts):
    def error(faulty, calibration):
        """The percent by which a pulse at the terminal, read from the circuit, is off."""
        can = calibrated(faulty.capabilities(), calibration)
        drive = route(Circuit(), PacePulse(millivolts, 2e-3, 0.1, 0.05, on=(Electrode.RA,)), can)
        rig = rig_for(faulty, plug="out")
        rig.switch(drive.coils)
        SimulatedGenerator(rig, range_volts=10.5, bits=16).play(drive)
        volts = rig.measure("terminal-RA", 1e9, 0.1)
        return 100 * (1e3 * (max(volts - volts[100], key=abs)) / millivolts - 1)

    errors = [ONE, "offset.overload=16 mV", "gain_error.pace-level=0.8 %"]
    built = [*errors, "offset.pace-level=16 mV"]
    drifted = [*errors, "offset.pace-level=17 mV"]
    # 16 mV × 0.1 is 80 % of the pulse without the attenuator, and 0.8 % with it.
    plain = station(*built, "fixture.small_pace=false")
    assert error(plain, None) == pytest.approx(0.8 + 160 / millivolts, abs=1)  # a code: 1.6
    attenuator = "source_error.pace-small=1.5 %"
    small = station(*built, attenuator)
    assert error(small, None) == pytest.approx(2.3 + 1.6 / millivolts, abs=0.1)
    assert calibrate(small).verdict == "pass"
    after_drift = error(station(*drifted, attenuator), load_calibration(small))
    assert after_drift == pytest.approx(0.1 / millivolts, abs=0.05)


def test_an_operator_is_guided_past_slips_and_through_trimming():
    small = station(ONE)
    rig, turns = rig_for(small, plug="out"), []
    # Readings 1 and 4 are those at +5 mV: with the point misplaced, then with a wrong digit.
    meter, slips, typed = SimulatedMeter(rig), {1: 10, 4: 1.02}, []

    def read(question):
        node = question.text.split(" at ")[1].split(",")[0]
        if question.unit == "V":
            return f"{meter.ac_volts_rms(node) * (0.9 if node == 'B' and not turns else 1):.4f}"
        typed.append(meter.dc_volts(node) * 1e3 * slips.get(len(typed), 1))
        return f"{typed[-1]:.4f}".replace(".", ",")

    person = Person(lambda request: turns.append(request) if "Turn" in request else None, read)
    by_hand = as_real(small).model_copy(update={"meter": HandMeter(driver="operator", name="M7")})
    assert calibrate(by_hand, clock=rig, operator=person).verdict == "pass"
    refused = [request for request in person.requests if "refused" in request]
    assert len(refused) == 2 and "gain error" in refused[0] and "residual" in refused[1]
    assert len(turns) == 1 and "less capacitance" in turns[0]
    stored = load_calibration(by_hand)
    assert stored.meter.startswith("M7")
    assert stored.outputs["RA"].gain == pytest.approx(1, abs=2e-4)


def test_an_aborted_or_unattended_calibration_stores_nothing(home):
    small = station(ONE)
    rig, quitter = rig_for(small, plug="out"), Person(lambda request: "Take the" not in request)
    assert calibrate(as_real(small), clock=rig, operator=quitter).verdict == "aborted"
    assert calibrate(as_real(small), clock=rig).verdict == "error"
    assert at_rest(rig) and not home.exists()


def test_an_overdue_or_foreign_calibration_stops_a_run(tmp_path):
    settings = [f"station.{SMALL}", "eut.leads=[I]"]
    plan = prepare("essentials", only=["sensitivity"], overrides=settings)
    calibrate(plan.station)
    good = load_calibration(plan.station)

    def run_with(calibration, **options):
        real = replace(plan, station=as_real(plan.station), calibration=calibration)
        return run(real, out=tmp_path, hardware=assemble(plan.station, plan.profile), **options)

    old = good.model_copy(update={"due": date(2020, 1, 1)})
    stopped = run_with(old)
    assert stopped.verdict == "error" and "--allow-overdue" in stopped.reason
    allowed = run_with(old, allow_overdue=True)
    assert allowed.verdict == "pass"
    assert "was due on 2020-01-01" in (allowed.folder / "result.json").read_text(encoding="utf-8")

    foreign = good.model_copy(update={"generator": "another card"})
    save_calibration(plan.station, foreign)
    for refused in (run_with(foreign), selfcheck(plan.station)):
        assert refused.verdict == "error" and "calibrated with another card" in refused.reason
