"""Our own fixture and another maker's tester in one station: each answers for its own stresses."""

import json
import threading

import pytest
import yaml

from ecgtester.files.bundled import locate
from ecgtester.planning.plan import prepare
from ecgtester.running import engine
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode

from ..support.ideal_tester import Ideal, IdealTester, ideal_station
from ..support.runs import write
from ..support.testers import Willing

pytestmark = pytest.mark.slow

OURS = "sine(amplitude=1 mVpp, frequency=10 Hz, on=RA)"  # which only the fixture can play
THEIRS = "sine(amplitude=1 mVpp, frequency=10 Hz, on=LL)"  # which only the tester can play
OFFSET = "the +300 mV offset on RA"


class OnRig:
    """The simulator of a simulated station, as the world of an ideal tester."""

    def __init__(self, rig):
        self.rig = rig
        self.lock = threading.RLock()


def refuse_right_arm(section, circuit, signal, seconds):
    if Electrode.RA in signal.electrodes:
        raise InputError("it cannot drive RA.")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run one step for each list of sources, each with an offset on RA."""
    ideal_station(tmp_path, monkeypatch)
    monkeypatch.setattr(Ideal, "simulated", True)
    monkeypatch.setattr(Ideal, "check", refuse_right_arm)
    monkeypatch.setattr(Ideal, "build", lambda self, c: IdealTester(self, OnRig(c.clock)))
    station = yaml.safe_load(locate("station", "simulated").read_text(encoding="utf-8"))
    station["fixture"]["electrodes"] = ["RA", "LA"]
    station["sources"] = {"box": {"driver": "ideal"}}

    def run_steps(*steps, dead=()):
        station["simulation"]["dead"] = list(dead)
        written = [
            {
                "id": f"step-{number}",
                "item": "stimulus",
                "with": {"offsets": {"RA": "300 mV"}, "duration": "1 s"},
                "sweep": [{"source": source} for source in sources],
            }
            for number, sources in enumerate(steps)
        ]
        plan = prepare(
            write(tmp_path, json.dumps({"steps": written})),
            write(tmp_path, yaml.safe_dump(station), "mixed.yaml"),
            overrides=["eut.leads=[I, II]"],
            to_run=False,
        )
        return engine.run(plan, engine.RunOptions(out=tmp_path, operator=Willing())).steps

    return run_steps


def test_what_the_fixture_proved_says_nothing_of_the_tester(run):
    ours, theirs = run([OURS], [THEIRS])
    assert ours.verdict != "error", ours.reason
    assert ours.attempts[-1].unverified == ()
    assert theirs.attempts[-1].unverified == (OFFSET,)


def test_a_stress_that_both_applied_is_unverified(run):
    _, both = run([OURS], [OURS, THEIRS])
    assert both.attempts[-1].unverified == (OFFSET,)


def test_the_tester_does_not_hide_a_dead_cell_in_the_fixture(run):
    _, both = run([OURS], [OURS, THEIRS], dead=["battery-RA"])
    assert both.verdict == "error"
    assert "battery-RA" in both.reason
