"""The operator as the capture, and as the EUT's controls."""

import numpy as np
import pytest

from ecgtester.bench.hardware import assemble
from ecgtester.drivers.asking import Nobody, Question
from ecgtester.planning.plan import prepare
from ecgtester.running.rejudge import judge
from ecgtester.signals.errors import InputError
from support.runs import run
from support.slow import slow_except
from support.world import FAULTS, LEADS, SHORTENED, simulated_verdicts, verdicts

BY_EYE = ["eut.capture={driver: operator}", "eut.controls={driver: simulated}"]
READABLE = ["sensitivity", "input-impedance", "cmrr", "dc-offset", "noise"]


class Reader(Nobody):
    """Holds a ruler to the last seconds of the simulated EUT's trace."""

    def watch(self, rig):
        self.rig, self.blocks = rig, []
        rig.listener = self.blocks.append

    def ask(self, question):
        eut = self.rig.eut
        trace = np.hstack(self.blocks)[:, -round(1.5 * eut.rate) :]
        self.blocks.clear()
        heights = {"height": np.ptp(trace, axis=1).max() * eut.gain}
        for name, row in zip(eut.names, trace, strict=True):
            sine = row.std() * 8**0.5 * eut.gain  # the eye follows the middle of a noisy line
            heights[name] = sine if sine > 1 else 0
        return question.parse(" ".join(f"{heights[name]:.1f}" for name in question.fields))


def read_by_eye(tmp_path, steps, *overrides):
    plan = prepare(
        "essentials", only=steps, overrides=[f"eut.leads={LEADS}", *BY_EYE, *SHORTENED, *overrides]
    )
    reader = Reader()
    hardware = assemble(plan.station, plan.profile, reader)
    reader.watch(hardware.clock)
    return run(plan, out=tmp_path, hardware=hardware)


def test_a_long_wait_for_the_baseline_is_announced(tmp_path, monkeypatch):
    told = []
    monkeypatch.setattr(Reader, "tell", lambda self, message: told.append(message))
    read_by_eye(tmp_path, ["sensitivity"])
    assert not any("to settle" in message for message in told)
    read_by_eye(tmp_path, ["dc-offset"])
    assert any("to settle. Read nothing until asked." in message for message in told)


@slow_except("good")
@pytest.mark.parametrize("fault", FAULTS)
def test_readings_give_the_simulators_verdicts(tmp_path, fault):
    result = read_by_eye(tmp_path, READABLE, *FAULTS[fault])
    assert verdicts(result) == {step: simulated_verdicts(fault)[step] for step in READABLE}


def test_readings_stay_on_record_and_can_be_judged_again(tmp_path):
    first = read_by_eye(tmp_path, ["input-impedance"], "eut.input_resistance=5 Mohm")
    again = judge(first.folder, overrides=["input-impedance.limits.loss=10 %"], out=tmp_path)
    assert (first.verdict, again.verdict) == ("pass", "fail")


def test_steps_that_need_a_waveform_are_refused():
    with pytest.raises(InputError) as refusal:
        prepare("essentials", overrides=BY_EYE)
    first, second, advice = str(refusal.value).splitlines()
    assert "'pacemaker-distortion' cannot run: it needs the waveform" in first
    assert "'playback' cannot run" in second
    assert advice.endswith(" ".join(f"--only {step}" for step in READABLE))


def test_a_ruler_too_coarse_for_noise_is_refused():
    coarse = "eut.capture={driver: operator, resolution: 0.5 mm}"
    with pytest.raises(InputError, match=r"steps of 5 µV.* has 25 µV"):
        prepare("essentials", only=["noise"], overrides=[coarse])


def test_no_answer_is_an_error(tmp_path):
    result = run(prepare("essentials", only=["dc-offset"], overrides=BY_EYE), out=tmp_path)
    assert result.verdict == "error"
    assert "Nobody answered" in result.steps[0].reason


@pytest.mark.slow
def test_the_operator_is_asked_for_each_setting_as_seldom_as_possible(tmp_path):
    class Hands(Nobody):
        def confirm(self, request):
            asked.append(request.removeprefix("Set the EUT to "))
            return True

    asked = []
    overrides = ["eut.controls={driver: operator}", "eut.leads=[I]", *SHORTENED]
    run(prepare("essentials", overrides=overrides), out=tmp_path, operator=Hands())
    assert asked == [
        "gain 2.5 mm/mV, mains filter off.",
        "gain 5 mm/mV.",
        "gain 20 mm/mV.",
        "gain 10 mm/mV.",  # last, since the next steps need it
        "mains filter on.",
        "gain 20 mm/mV.",
        "gain 10 mm/mV, mains filter off.",
    ]


@pytest.mark.parametrize("line", ["9.5 10", "9,5 10", " 9.5, 10 ", "9,5;10", "9.5 mm 10mm"])
def test_answers_as_people_type_them(line):
    assert Question("", ("I", "II"), "mm").parse(line) == (9.5, 10)


@pytest.mark.parametrize("line", ["", "9,10", "9.5", "1 2 3", "nan 1", "-1 2", "1e1 2", "1 600"])
def test_doubtful_answers_are_asked_again(line):
    with pytest.raises(InputError):
        Question("", ("I", "II"), "mm", most=500).parse(line)
