"""Runs on the station `by-hand`, with an operator who follows the prompts and makes slips."""

from itertools import pairwise

import pytest

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.roles import NO_RECORDING
from ecgtester.model.trial import Observation, Trial
from ecgtester.planning.plan import prepare
from ecgtester.results.stored import read_evidence
from ecgtester.running.hand_slips import look_at
from ecgtester.running.rejudge import judge
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.signal import SILENCE, render
from ecgtester.signals.synth.waves import Sine, Square, TrianglePulse

from ..support.hand_operator import HandOperator
from ..support.testers import run_through
from ..support.world import FAULTS, SHORTENED, World, simulated_verdicts, verdicts

LEADS = (Lead.I, Lead.II)
LA = (Electrode.LA,)
SEQUENCE = """
format: 1
eut: cardiograph
steps:
  - id: sensitivity
    with: {frequency: 10 Hz, gain: 10 mm/mV, amplitude: 1 mVpp}
    limits: {deviation: 5 %}
    retry: {attempts: 3, when: [fail, error]}
"""


@pytest.fixture
def run(tmp_path):
    """Run one sine on each limb, see that `judge` agrees, and give the result and the operator."""
    sequence = tmp_path / "sine.yaml"
    sequence.write_text(SEQUENCE, encoding="utf-8")

    def run_with(*faults, slips=None, notice=True, world=None, operator=None):
        overrides = ["eut.leads=[I, II]", *faults]
        world = world or World(*overrides)
        operator = operator or HandOperator(world, slips, notice)
        result = run_through("by-hand", world, sequence, (), overrides, operator, tmp_path / "runs")
        again = judge(result.folder, out=tmp_path / "again")
        assert again.steps[0].attempts[-1] == result.steps[0].attempts[-1]
        assert ("reread" in [caveat.kind for caveat in again.caveats]) == bool(operator.checks)
        return result, operator

    return run_with


def test_a_careful_operator_is_asked_only_for_changes_and_told_to_switch_off(run):
    result, operator = run()
    assert result.verdict == "pass"
    assert operator.prompts[1:] == [{"Driven electrodes": "LA"}, {"Driven electrodes": "LL"}]
    assert not operator.checks
    assert operator.panel["Wave"] == "off"
    assert "state of its output" in result.devices["tester"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "slips",
    [
        {"Frequency": "40 Hz"},
        {"Frequency": "1 Hz"},
        {"Driven electrodes": "LL"},
        {"Amplitude": "2 mVpp"},
        {"Amplitude": "0.5 mVpp"},
        {"Wave": "off"},
    ],
    ids=str,
)
def test_a_corrected_slip_is_no_verdict_and_both_readings_are_kept(run, slips):
    result, operator = run(slips=slips)
    assert result.verdict == "pass"
    (check,) = operator.checks
    assert [line for line in check.splitlines() if "mV" in line] == ["  Amplitude: 1 mVpp"]
    first, second = read_evidence(result.folder)["sensitivity"].proofs
    assert first.recording != second.recording
    assert (result.folder / first.recording).exists()


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["eut.gain_error=-50 %", "eut.dead=[LL]", "eut.swapped=[RA, LA]"])
def test_a_grossly_faulty_eut_still_fails_and_is_not_retried(run, fault):
    result, operator = run(fault)
    assert result.verdict == "fail"
    assert 1 <= len(operator.checks) == len(set(operator.checks))
    assert len(result.steps[0].attempts) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "verdict"),
    [
        ("eut.gain_error=-30 %", "fail"),
        ("eut.clock_error=20 %", "pass"),
        ("eut.clock_error=-20 %", "pass"),
    ],
)
def test_a_lesser_fault_brings_no_second_reading(run, fault, verdict):
    result, operator = run(fault)
    assert result.verdict == verdict
    assert not operator.checks


@pytest.mark.slow
def test_with_nothing_changed_a_better_second_reading_does_not_count(run):
    world = World("eut.leads=[I, II]")
    process = world.rig.eut.process
    operator = HandOperator(world)
    world.rig.eut.process = lambda *given: process(*given) * (1 if operator.checks else 0.4)
    result, _ = run(world=world, operator=operator)
    assert len(operator.checks) == 1
    assert result.verdict == "fail"


@pytest.mark.slow
def test_a_frequency_that_is_still_wrong_is_an_error(run):
    result, operator = run(slips={"Frequency": "25 Hz"}, notice=False)
    assert result.verdict == "error"
    assert "shows 25 Hz" in result.steps[0].reason
    assert len(operator.checks) == 1


@pytest.mark.parametrize(
    ("asked", "shown", "slip"),
    [
        (Sine(1, 40), Sine(1, 0.67), "frequency"),
        (Sine(1, 5), Sine(1, 50), "frequency"),
        (Sine(1, 5), Sine(4, 50), "size"),  # hum on an open input
        (Sine(1, 10), Sine(1, 10) + Sine(3, 27), ""),
        (Sine(1, 400), Sine(1, 400), ""),  # aliased
        (Sine(1, 10, on=LA), Sine(1, 10), "electrode"),
        (Square(1, 2), Square(1, 2), ""),
        (Sine(1, 10), SILENCE, "size"),
        (TrianglePulse(2, 0.1, 0.5), TrianglePulse(2, 0.1, 0.59), ""),
        (TrianglePulse(2, 0.1, 0.5), TrianglePulse(2, 0.1, 1), "frequency"),
        (TrianglePulse(2, 0.1, 1), TrianglePulse(2, 0.1, 0.5), "frequency"),
        (TrianglePulse(2, 0.1, 1), TrianglePulse(1, 0.1, 1), "size"),
    ],
    ids=str,
)
def test_what_a_trace_shows_of_the_setting(asked, shown, slip):
    trial = Trial("", asked, 4, "waveform", LEADS)
    assert look_at(Observation(trial, render(shown, 500, 4, LEADS))).slip == slip


def test_a_vanished_sine_is_not_worse_than_one_that_is_too_large():
    trial = Trial("", Sine(1, 10), 2, "sine", (Lead.I,))
    large, tiny = (look_at(Observation(trial, NO_RECORDING, {Lead.I: mv})) for mv in (2, 0.01))
    assert large.badness > tiny.badness


@pytest.mark.parametrize(("read", "slip"), [(0.8, ""), (0.5, "size"), (0, "size")])
def test_a_reading_by_eye_shows_the_size(read, slip):
    trial = Trial("", Sine(1, 10), 2, "sine", (Lead.I,))
    assert look_at(Observation(trial, NO_RECORDING, {Lead.I: read})).slip == slip


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "panel", "steps"),
    [
        ("good", "generic", ["input-impedance", "cmrr", "noise"]),
        ("gain", "secg-4", ["sensitivity", "input-impedance"]),
        ("front-end", "generic", ["cmrr", "dc-offset", "noise"]),
    ],
)
def test_the_verdicts_are_those_of_our_own_station(fault, panel, steps):
    overrides = ["eut.leads=[I]", *SHORTENED, *FAULTS[fault]]
    world = World(*overrides)
    overrides.append(f"station.sources.tester.panel={panel}")
    result = run_through("by-hand", world, "essentials", steps, overrides, HandOperator(world))
    assert verdicts(result) == {step: simulated_verdicts(fault, "[I]")[step] for step in steps}


@pytest.mark.slow
def test_a_forgotten_network_leaves_the_pass_unverified():
    overrides = ["eut.leads=[I]", *SHORTENED]
    world = World(*overrides)
    operator = HandOperator(world)
    confirm = operator.confirm
    operator.confirm = lambda request: confirm(request.replace("620 kΩ in", "Forgotten"))
    result = run_through("by-hand", world, "essentials", ["input-impedance"], overrides, operator)
    assert "the 620 kΩ on LA" in result.steps[0].attempts[-1].unverified


def test_independent_sines_are_ordered_for_one_change_each():
    plan = prepare("essentials", "by-hand", only=["input-impedance"], to_run=False)
    direct = [(Circuit(), t.signal) for t in plan.steps[0].trials if t.purpose == "direct"]
    changes = plan.station.sources["tester"].changes
    assert [changes(*pair) for pair in pairwise(direct)] == [1] * 17


def test_a_trial_that_counts_from_the_start_of_its_signal_is_refused():
    with pytest.raises(InputError, match="cannot start on cue"):
        prepare("iec60601-2-25", "by-hand", only=["impulse"], to_run=False)
