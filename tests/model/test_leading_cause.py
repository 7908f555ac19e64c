"""The one cause that is named for a failed run."""

from dataclasses import replace

import pytest

from ecgtester.model.leading_cause import leading_cause, other_causes
from ecgtester.model.measurement import Measurement, gravest
from ecgtester.model.result import Attempt, RunResult, StepResult
from ecgtester.planning.plan import prepare
from support.needs import FULL
from support.runs import SMALL, run

DEAD = "Nothing comes from LA: an open wire, or a dead input."
LEAK = Measurement("change", 9, "%", -5, 5)
FAULTS = {
    "dead=[V1]": "V1 dead",
    "swapped=[RA, LA]": "RA and LA exchanged",
    "gain_error=8 %": "gain",
    "noise=30 uVrms": "noise",
    "clock_error=6 %": "sample clock",
    "highpass=0.5 Hz": "filter",
    "lowpass=30 Hz": "filter",
    "crosstalk=5 %": "crosstalk",
    "cmrr=60 dB": "common-mode rejection",
    "input_resistance=1 MΩ": "input impedance",
    "offset_range=200 mV": "offset range",
}


def step(name, *found, causes=()):
    verdict = gravest(m.verdict for m in found)
    return StepResult(name, "", "", (), (Attempt(verdict, found, causes=causes),), 1.0)


def result(*steps):
    return RunResult("s", "station", "eut", None, "ecgtester", "", steps=steps)


def response(value):
    return Measurement("response", value, "%", 50, where={"electrode": "LA", "lead": "I"})


@pytest.mark.slow
@pytest.mark.parametrize("fault", list(FAULTS)[: None if FULL else 2])
def test_the_fault_that_was_put_in_is_named(fault):
    found = run(prepare("end-of-line", overrides=[SMALL, f"eut.{fault}"]))
    assert leading_cause(found).name == FAULTS[fault]


def test_a_pass_and_an_excused_failure_have_none():
    assert leading_cause(result(step("noise", response(100)))) is None
    assert leading_cause(replace(result(step("noise", LEAK)), excused=("noise",))) is None


def test_a_dead_electrode_explains_the_rest_unless_it_answered_elsewhere():
    silent = step("dc-offset", response(0), LEAK, causes=(DEAD,))
    assert leading_cause(result(step("cmrr", LEAK), silent)).name == "LA dead"
    cause = leading_cause(result(step("sensitivity", response(100)), silent))
    assert (cause.name, cause.text) == ("offset range", "Offset range: change 9 %, limit ±5 %.")


def test_an_exchange_is_not_taken_for_a_dead_electrode():
    exchanged = step("lead-network", LEAK, causes=("RA and LA are exchanged.",))
    found = result(step("noise", response(0), causes=(DEAD,)), exchanged)
    assert leading_cause(found).name == "RA and LA exchanged"


def test_a_step_of_the_users_own_goes_by_its_id():
    assert leading_cause(result(step("mine", LEAK), step("next", LEAK))).name == "mine: change"


def test_other_steps_keep_their_own_causes_unless_the_wiring_explains_them():
    clock = step("time-base", LEAK, causes=("The clock runs fast.",))
    offset = step("dc-offset", LEAK, causes=("It saturates at 250 mV.",))
    assert other_causes(result(offset, clock)) == [("dc-offset", "It saturates at 250 mV.")]
    assert other_causes(result(offset, clock, step("noise", response(0), causes=(DEAD,)))) == []
