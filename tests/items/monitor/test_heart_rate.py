"""A monitor's heart rate and alarms, by each way that they can come."""

import json

import pytest

from ecgtester.planning.plan import prepare
from support.answers import Answers
from support.eut_link import Machine, text_lines
from support.eut_runs import bundled, run_on
from support.fault_matrix import MONITOR
from support.needs import real_data
from support.runs import run, run_step, values, write
from support.slow import slow_except
from support.world import World


@slow_except("false")
@pytest.mark.parametrize(("rejects", "reads", "largest"), [("true", 80, 1.2), ("false", 160, 0.6)])
def test_tall_t_waves(rejects, reads, largest):
    step = run_step("tall-t", f"eut.t_wave_rejection={rejects}", sequence=MONITOR)
    assert step.verdict == "info"
    assert (values(step, "rate", t_amplitude="1.2 mV"), values(step, "largest")) == (
        [reads],
        [largest],
    )


def test_recorded_rhythms_are_used_once_the_user_points_to_them():
    without = run_step("irregular-rhythms", sequence=MONITOR)
    assert without.verdict == "skipped" and "PhysioNet" in without.reason
    folder = real_data("wfdb/aami-ec13")
    step = run_step("irregular-rhythms", f"irregular-rhythms.database={folder}", sequence=MONITOR)
    assert values(step, "rate", record="aami3a") == [pytest.approx(80, abs=4)]


def test_the_operator_reads_the_rate_where_the_capture_does_not(tmp_path):
    by_eye = ["eut.capture={driver: operator}", "eut.controls={driver: simulated}"]
    plan = prepare("iec60601-2-27", only=["fast-rates"], overrides=by_eye)
    result = run(plan, out=tmp_path, operator=Answers("80", "250", "150", "80"))
    assert (result.verdict, values(result.steps[0], "rate")) == ("fail", [250, 150])


@pytest.mark.slow
def test_rates_and_alarms_come_by_stream(tmp_path):
    world = World("eut.leads=[II]", "eut.rate_meter=true")
    starts = {"heart_rate": "HR=", "alarm_asystole": "ASY="}
    sent = [0.0]

    def with_reports(leads, first):
        said = world.rig.eut.reports_since(sent[0])
        sent[0] = world.now()
        lines = [f"{starts[r.name]}{r.value:g}\r\n".encode() for r in said if r.name in starts]
        return text_lines(leads, first) + lines

    with Machine(world, with_reports) as machine:
        capture = bundled("text-stream")["capture"] | {"port": machine.port}
        capture["lines"]["reports"] = starts
        profile = {
            "leads": ["II"],
            "rate": "500 Hz",
            "capture": capture,
            "controls": {"driver": "simulated"},
        }
        eut = write(tmp_path, json.dumps(profile), "eut.yaml")
        source = "rate-steps(heart_rates=[80 /min, 0 /min], hold=15 s)"
        standstill = f'[{{source: "{source}", until: alarm_asystole}}]'
        shorter = ["alarm-time.trials=1", f"alarm-time.sweep={standstill}"]
        plan = prepare("iec60601-2-27", eut=eut, only=["alarm-time"], overrides=shorter)
        (step,) = run_on(world, plan, tmp_path, machine).steps
    # Four seconds without a beat, and the alarm's own two.
    assert (step.verdict, values(step, "mean")) == ("pass", [pytest.approx(6.4, abs=0.6)])
