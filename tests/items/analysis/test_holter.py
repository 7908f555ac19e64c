"""A Holter's ST deviation, its variability on the slow pattern, and its gains."""

import math

import numpy as np
import pytest

from ecgtester.drivers.roles import NO_RECORDING, Report
from ecgtester.items.analysis import beat_labels, st_deviation
from ecgtester.model.measurement import Cause
from ecgtester.model.trial import Eut, Observation
from ecgtester.planning.plan import prepare
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import TWELVE_LEADS, Lead, lead_matrix
from support.fault_matrix import HOLTER
from support.runs import failures, firmware, run_step, values
from support.slow import slow_except

LEVELS = st_deviation.Parameters(levels=["0 mV", "0.1 mV", "-0.5 mV"], duration="5 s")
CLAIM = {"st-accuracy": "±50 uV"}


def st_step(*overrides):
    brief = ["st-deviation.duration=5 s", "st-deviation.levels=[0.5 mV, -0.5 mV]"]
    given = [*brief, "eut.leads=[II, V1]", *overrides]
    return run_step("st-deviation", *given, small=False, sequence=HOLTER)


def st_verdicts(says, declared, leads=(Lead.II, Lead.V1)):
    """Judge an EUT that `says(lead, played)`, where `played` has each lead's µV at J + 60 ms."""
    eut = Eut(leads, 500, (10,), 0, declared=declared)
    seen = []
    for trial in st_deviation.plan(LEVELS, eut):
        rows = lead_matrix(leads, trial.signal.electrodes) @ trial.signal.reader(1000)(1000)
        played = dict(zip(leads, 1e3 * (rows[:, 410] - rows[:, 240]), strict=True))
        reports = [Report(0, f"st.{lead}", says(lead, played)) for lead in leads]
        seen.append(Observation(trial, NO_RECORDING, reports=tuple(reports)))
    return {m.verdict for m in st_deviation.judge(LEVELS, st_deviation.Limits(), eut, seen)}


@pytest.mark.parametrize("leads", [TWELVE_LEADS, (Lead.I,), (Lead.III, Lead.parse("aVF"))])
def test_the_true_st_level_is_that_of_the_signal(leads):
    assert st_verdicts(lambda lead, played: played[lead], {"st-accuracy": "1 uV"}, leads) == {
        "pass"
    }


def test_st_with_no_claim_is_only_disclosed():
    assert st_verdicts(lambda lead, played: played[lead] + 200, {}) == {"info"}


@pytest.mark.parametrize("declared", [{}, CLAIM, {"st-accuracy": "5 mV"}])
@pytest.mark.parametrize("stuck", [0.0, 30.0, math.nan])
def test_a_lead_with_no_st_fails_whatever_is_claimed(declared, stuck):
    def says(lead, played):
        return stuck if lead is Lead.V1 else played[lead]

    assert "fail" in st_verdicts(says, declared)


def test_one_leads_st_given_for_another_fails():
    assert "fail" in st_verdicts(lambda lead, played: played[Lead.II], CLAIM)


@slow_except("55")
@pytest.mark.parametrize("bias", [45, 55, -45, -55])
def test_st_either_side_of_the_claim(bias):
    step = st_step(f"eut.st_bias={bias} uV", "eut.highpass=0 Hz", "eut.noise=1 uVrms")
    assert step.verdict == ("pass" if abs(bias) < 50 else "fail")
    assert values(step, "st-error") == pytest.approx([bias] * 4, abs=4)


@pytest.mark.slow
def test_a_monitors_high_pass_distorts_st():
    assert failures(st_step("eut.highpass=0.5 Hz")) == {"st-error"}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["st-deviation", "heart-rate-variability-slow"])
def test_a_silent_holter_is_an_error(tmp_path, name):
    given = [f"{name}.duration=10 s", firmware(tmp_path, "block = 0 * block")]
    assert run_step(name, *given, sequence=HOLTER).verdict == "error"


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("eut.declares={st-accuracy: '50'}", "declares st-accuracy"),
        ("eut.declares={hrv-accuracy: 0 ms}", "more than zero"),
        ("st-deviation.levels=0 mV", "apart"),
        ("st-deviation.leads=V6", "no lead V6"),
    ],
)
def test_mistakes_are_refused_before_the_run(override, words):
    with pytest.raises(InputError, match=words):
        prepare(HOLTER, only=["st-deviation", "heart-rate-variability-slow"], overrides=[override])


@pytest.mark.slow
@pytest.mark.parametrize(("share", "verdict"), [(0.9, "pass"), (1.1, "fail")])
def test_the_whole_hour_of_pattern_5_either_side_of_the_claim(share, verdict):
    """A sine of 140 ms has an SDNN of 99 ms. This EUT shrinks the slow swing of its intervals."""
    p = beat_labels.Parameters(signals="hrv(pattern=5)", duration="1 h", variability=True)
    eut = Eut((Lead.II,), 500, (10,), 0, declared={"hrv-accuracy": "10 ms"}, reports={"beats"})
    (trial,) = beat_labels.plan(p, eut)
    true = np.array([beat.time for beat in trial.signal.beats(3600)])
    intervals = np.diff(true)
    intervals -= (intervals - intervals.mean()) * share * 10 / (140 / math.sqrt(2))
    reports = tuple(Report(time, "beats.N") for time in true[0] + np.cumsum([0, *intervals]))
    seen = Observation(trial, NO_RECORDING, reports=reports)
    found = {m.name: m for m in beat_labels.judge(p, beat_labels.Limits(), eut, [seen])}
    assert found["sdnn-error"].value == pytest.approx(-10 * share, abs=0.5)
    assert found["sdnn-error"].verdict == verdict


@pytest.mark.slow
def test_a_beat_lost_at_an_end_does_not_move_the_mean():
    name = "heart-rate-variability-slow"
    given = [f"{name}.signals=hrv(pattern=4)", f"{name}.duration=2 min", "eut.leads=II"]
    step = run_step(name, *given, "eut.rate=200 Hz", "eut.delay=1 s", small=False, sequence=HOLTER)
    assert values(step, "mean-error") == pytest.approx([0], abs=1)


@pytest.mark.slow
def test_a_fast_clock_lengthens_the_mean_interval():
    name = "heart-rate-variability-slow"
    step = run_step(name, f"{name}.duration=30 s", "eut.clock_error=1 %", sequence=HOLTER)
    assert values(step, "mean-error") == pytest.approx([15], abs=1)
    assert step.verdict == "fail"


@pytest.mark.parametrize(
    ("gains", "verdict"),
    [("[5 mm/mV, 10 mm/mV]", "pass"), ("[10 mm/mV, 20 mm/mV]", "fail"), ("5 mm/mV", "fail")],
)
def test_a_holter_needs_the_gains_at_which_it_is_tested(gains, verdict):
    assert run_step("gain-settings", f"eut.gains={gains}", sequence=HOLTER).verdict == verdict


@pytest.mark.parametrize("symbol", ["N", "V"])
def test_normal_beats_taken_for_abnormal_are_named_as_the_cause(symbol):
    p = beat_labels.Parameters(signals="hrv(pattern=4)", duration="2 min", variability=True)
    eut = Eut((Lead.II,), 500, (10,), 0, reports={"beats"}, declared={"hrv-accuracy": "10 ms"})
    (trial,) = beat_labels.plan(p, eut)
    times = [beat.time for beat in trial.signal.beats(120)]
    # Leaving out the longest intervals shortens the mean.
    is_late = np.diff(times, prepend=times[0]) > 3.2
    labels = [f"beats.{symbol if late else 'N'}" for late in is_late]
    reports = tuple(Report(time, label, 0) for time, label in zip(times, labels, strict=True))
    seen = [Observation(trial, NO_RECORDING, reports=reports)]
    found = beat_labels.judge(p, beat_labels.Limits(), eut, seen)
    causes = [str(each) for each in found if isinstance(each, Cause)]
    assert len(causes) == (symbol == "V")
    assert all(f"labelled {is_late.sum()} of {len(times)} normal beats" in c for c in causes)
