"""A Holter: the run is played between sync marks, and judged later from one file."""

import functools

import numpy as np
import pytest

from ecgtester.bench.hardware import assemble
from ecgtester.planning.plan import prepare
from ecgtester.running.rejudge import judge
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source
from support.needs import FULL
from support.records import write_record
from support.runs import run
from support.slow import slow_except
from support.world import FAULTS, LEADS, SHORTENED, simulated_verdicts, verdicts

HOLTER = ["eut.capture={driver: recording}", "eut.controls={driver: simulated}"]
TWO_STEPS = ("sensitivity", "noise")


@pytest.fixture(scope="module")
def play(tmp_path_factory):
    @functools.cache
    def played(steps, *overrides):
        """The run, and all that the recorder took, from 37 s before it."""
        given = [f"eut.leads={LEADS}", *HOLTER, *SHORTENED, *overrides]
        plan = prepare("essentials", only=steps, overrides=given)
        hardware, blocks = assemble(plan.station, plan.profile), []
        hardware.clock.listener = blocks.append
        hardware.clock.sleep(37)
        result = run(plan, out=tmp_path_factory.mktemp("runs"), hardware=hardware)
        return result, dict(zip(hardware.clock.eut.names, np.hstack(blocks), strict=True))

    return played


def judged(tmp_path, result, leads):
    header = write_record(tmp_path, [(name, row * 1000) for name, row in leads.items()], rate=500)
    return judge(result.folder, recording=open_source(header), out=tmp_path)


@slow_except("good")
@pytest.mark.parametrize("fault", FAULTS if FULL else ["good", "front-end"])
def test_it_gives_the_simulators_verdicts(tmp_path, play, fault):
    result, leads = play((), "eut.clock_error=300 ppm", *FAULTS[fault])
    later = judged(tmp_path, result, leads)
    assert verdicts(later) == simulated_verdicts(fault)
    assert later.judged_from == result.folder.name
    assert later.simulated


def test_playing_alone_is_no_pass(play):
    result, _ = play(TWO_STEPS)
    assert result.verdict == "error"
    assert "--recording FILE" in result.reason
    with pytest.raises(InputError, match="Give --recording FILE"):
        judge(result.folder)


@pytest.mark.slow
@pytest.mark.parametrize("percent", [-15, 2])
def test_clock_drift_is_allowed_for_and_still_measured(tmp_path, play, percent):
    later = judged(tmp_path, *play(("sensitivity", "playback"), f"eut.clock_error={percent} %"))
    assert verdicts(later) == {"sensitivity": "pass", "playback": "fail"}
    (time_base,) = (m for m in later.steps[1].measurements if m.name == "time-base")
    assert time_base.value == pytest.approx(percent, abs=0.05)


@pytest.mark.slow
def test_the_recording_of_another_run_is_refused(tmp_path, play):
    (result, _), (_, other) = play(TWO_STEPS), play(TWO_STEPS, "eut.seed=2")
    with pytest.raises(InputError, match="does not hold this run's sync marks"):
        judged(tmp_path, result, other)


@slow_except("cut short")
@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda row: row[:-10_000], "lacks a sync mark"),
        (lambda row: np.delete(row, np.s_[-12_000:-11_500]), "too little"),
    ],
    ids=["cut short", "a second lost"],
)
def test_a_step_that_the_recording_lacks_is_an_error(tmp_path, play, damage, reason):
    result, leads = play(TWO_STEPS)
    later = judged(tmp_path, result, {name: damage(row) for name, row in leads.items()})
    assert verdicts(later) == {"sensitivity": "pass", "noise": "error"}
    assert reason in later.steps[1].reason
