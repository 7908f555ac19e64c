"""The accuracy of a monitor's alarm limits, and its alarm for an electrode that is off."""

import pytest

from ecgtester.planning.plan import prepare
from support.answers import Answers
from support.fault_matrix import MONITOR
from support.runs import failures, run, run_step, values, write
from support.slow import slow_except

QUICK = ("eut.leads=[II]", "station.generator.rate=4 kHz")
TWO_SETTINGS = ("alarm-limits.low=60 /min", "alarm-limits.sweep=[{high: 100 /min}]")
BRIEF = ("lead-off-alarm.patience=8 s", "lead-off-alarm.offsets=[]")
BY_EYE = ("eut.capture={driver: operator}", "eut.controls={driver: simulated}")
# A monitor that always shows 80 /min, and whose alarms are as given.
FIXED = """\
def make(rate, leads):
    taken = [0]

    def analyse(block):
        taken[0] += block.shape[1]
        now = taken[0] / rate
        return [(now, "heart_rate", 80), (now, "alarm_low", ON), (now, "alarm_high", ON)]

    return analyse
"""


def limits(*overrides):
    return run_step(
        "alarm-limits", *QUICK, *TWO_SETTINGS, *overrides, small=False, sequence=MONITOR
    )


def lead_off(*overrides, offsets="[]"):
    brief = (BRIEF[0], f"lead-off-alarm.offsets={offsets}")
    return run_step("lead-off-alarm", *QUICK, *brief, *overrides, small=False, sequence=MONITOR)


def by_eye(tmp_path, step, answers, *overrides):
    plan = prepare(MONITOR, only=[step], overrides=[*QUICK, *BY_EYE, *overrides])
    return run(plan, out=tmp_path, operator=Answers(*answers.split())).steps[0]


@pytest.mark.slow
@pytest.mark.parametrize(("error", "verdict"), [(-9, "pass"), (-11, "fail")])
def test_limits_that_lie_too_low(error, verdict):
    step = limits(f"eut.alarm_error={error} %")
    assert step.verdict == verdict
    assert values(step, "quiet-at", alarm="high") == [90 if verdict == "pass" else 80]


@pytest.mark.slow
@pytest.mark.parametrize(("on", "failed"), [("0", "sounds-at"), ("1", "quiet-at")])
def test_an_alarm_that_is_stuck_fails(tmp_path, on, failed):
    code = write(tmp_path, FIXED.replace("ON", on), "fixed.py")
    step = limits(f"eut.analyser={code}:make", "alarm-limits.settle=1 s")
    assert step.verdict == "fail" and failed in failures(step)


@pytest.mark.slow
def test_an_alarm_that_latches_is_not_blamed_on_its_limit(tmp_path):
    answers = "80 no yes yes yes yes yes no yes"
    settings = ("alarm-limits.low=[40 /min, 60 /min]", TWO_SETTINGS[1], "alarm-limits.settle=1 s")
    step = by_eye(tmp_path, "alarm-limits", answers, *settings)
    assert step.verdict == "error" and "latches" in step.reason


@pytest.mark.slow
def test_a_limit_between_the_rates_played_is_not_decided():
    step = limits("eut.alarm_error=7 %", "alarm-limits.limits.accuracy=8 %")
    assert step.verdict == "error" and "reach" in step.reason


@slow_except("eut.lead_off_current")
@pytest.mark.parametrize(
    ("fault", "failed"),
    [
        ("eut.lead_off_current=0 nA", "alarm"),
        ("eut.indicates_inoperable=false", "alarm"),
        ("eut.lead_off_threshold=0.1 mV", None),
        ("eut.qrs_threshold=100 mV", None),
    ],
)
def test_a_missing_or_stuck_lead_off_alarm_never_passes(fault, failed):
    step = lead_off(fault)
    assert step.verdict == ("fail" if failed else "error")
    assert not failed or failed in failures(step)


@pytest.mark.slow
@pytest.mark.parametrize(("seconds", "verdict"), [(9, "pass"), (10.1, "fail"), (11, "fail")])
def test_the_lead_off_alarm_is_held_to_the_makers_time(seconds, verdict):
    step = lead_off(f"eut.inoperable_delay={seconds} s", "eut.declares={lead-off-delay: 10 s}")
    assert step.verdict == verdict
    assert all(seconds <= delay < seconds + 0.5 for delay in values(step, "delay"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("threshold", "delay", "verdict"), [(330, 0, "pass"), (270, 0, "fail"), (270, 7, "fail")]
)
def test_an_offset_must_not_be_taken_for_a_lead_off(threshold, delay, verdict):
    step = lead_off(
        f"eut.lead_off_threshold={threshold} mV",
        f"eut.inoperable_delay={delay} s",
        offsets="[-300 mV]",
    )
    assert step.verdict == verdict
    assert verdict == "pass" or set(failures(step)) == {"clear"}


@pytest.mark.parametrize(
    ("answers", "verdict"), [("80 no yes no yes", "pass"), ("80 no yes no no no", "fail")]
)
@pytest.mark.slow
def test_the_operator_tells_of_a_lead_off(tmp_path, answers, verdict):
    assert by_eye(tmp_path, "lead-off-alarm", answers, *BRIEF).verdict == verdict
