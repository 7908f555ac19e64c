"""The steps that judge the EUT's statements, flags and late potentials."""

import pytest

from ecgtester.drivers.roles import NO_RECORDING, Report
from ecgtester.items.analysis.printed_statements import stated
from ecgtester.items.shared.search import check_bracket
from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Observation
from ecgtester.planning.plan import prepare
from ecgtester.running.rejudge import judge
from support.needs import FULL
from support.runs import failures, run, run_step, values
from support.slow import slow_except

SEQUENCE = "interpretation"


def step(name, *overrides):
    return run_step(name, *overrides, sequence=SEQUENCE)


@pytest.mark.slow
def test_the_simulated_cardiograph_passes(tmp_path):
    only = [] if FULL else ["low-voltage", "signal-quality"]
    assert run(prepare(SEQUENCE, only=only), out=tmp_path).verdict == "pass"


@slow_except("210")
@pytest.mark.parametrize(("moved", "verdict"), [(210, "pass"), (230, "fail"), (190, "fail")])
def test_a_moved_threshold_is_found_by_halving(tmp_path, moved, verdict):
    given = ["eut.leads=[I, II, V1]", f"eut.thresholds={{first_degree_pr: {moved} ms}}"]
    result = run(prepare(SEQUENCE, only=["first-degree-av-block"], overrides=given), out=tmp_path)
    assert result.verdict == verdict
    assert values(result.steps[0], "threshold") == pytest.approx([moved], abs=2)
    assert len(list(result.folder.glob("recordings/*"))) == 11  # of 68
    if moved == 230:
        assert (
            judge(
                result.folder,
                overrides=["first-degree-av-block.limits.declared=230 ms"],
                out=tmp_path,
            ).verdict
            == "pass"
        )


@slow_except("tachycardia", "statements")
@pytest.mark.parametrize(
    ("name", "unsaid", "failed", "shorter"),
    [
        ("tachycardia", "tachycardia", "threshold", "tachycardia.halvings=1"),
        ("statements", "rbbb", "sensitivity", "statements.labelled={rbbb: rbbb, sinus: []}"),
        ("signal-quality", "lead-off", "flagged", "signal-quality.duration=5 s"),
    ],
)
def test_a_statement_that_never_comes_fails(name, unsaid, failed, shorter):
    assert failures(step(name, f"eut.unsaid={unsaid}", shorter)) == {failed}


def test_statements_that_come_pass():
    assert step("statements", "statements.labelled={rbbb: rbbb, sinus: []}").verdict == "pass"


@pytest.mark.parametrize(
    ("unsaid", "missed"), [("[]", set()), ("lead-off", {"limb-off", "chest-off"})]
)
def test_only_the_flags_that_never_come_fail(unsaid, missed):
    # With fewer than twelve leads, even the good EUT does not see exchanged arms.
    overrides = [f"eut.unsaid={unsaid}", "signal-quality.duration=5 s"]
    found = run_step("signal-quality", *overrides, small=False, sequence=SEQUENCE)
    assert found.verdict == ("fail" if missed else "pass")
    assert {m.where["when"] for m in found.measurements if m.verdict == "fail"} == missed


def test_a_flag_that_is_always_up_fails():
    assert failures(
        step("signal-quality", "eut.noise=60 uVrms", "signal-quality.duration=5 s")
    ) >= {"clear-when-clean"}


@pytest.mark.parametrize(("fault", "failed"), [("seed=1", set()), ("lowpass=70 Hz", {"rms40"})])
def test_late_potentials(fault, failed):
    shorter = ["late-potentials.sweep=[{length: 55 ms}]", "late-potentials.duration=40 s"]
    found = run_step(
        "late-potentials",
        "eut.leads=[I, II, V2]",
        f"eut.{fault}",
        *shorter,
        small=False,
        sequence=SEQUENCE,
    )
    assert failures(found) == failed and found.measurements


def test_the_makers_words_go_through_the_profiles_map():
    eut = prepare(
        SEQUENCE,
        only=["statements"],
        overrides=["eut.codes={Sinus  Brady: [sinus-rhythm, bradycardia]}"],
    ).profile.eut
    seen = Observation(None, NO_RECORDING, reports=(Report(0, "statements.SINUS BRADY"),))
    assert stated(seen, eut) == {"sinus-rhythm", "bradycardia"}


@pytest.mark.slow
def test_a_search_coarser_than_the_tolerance_decides_nothing():
    assert step("first-degree-av-block", "first-degree-av-block.halvings=1").verdict == "error"


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "verdict"), [(61.8, "pass"), (62.2, "fail"), (62.33, "fail")])
def test_a_step_of_the_search_that_spans_the_limit_is_halved(rate, verdict):
    moved = f"eut.thresholds={{bradycardia_rate: {rate} /min}}"
    assert step("bradycardia", moved).verdict == verdict


def test_a_bracket_that_spans_the_limit_does_not_pass():
    found = Measurement("threshold", 62, "/min", 58, 62)
    check_bracket(found, (61.9, 62))
    with pytest.raises(CannotJudgeError, match=r"between 61\.5 and 62\.5"):
        check_bracket(found, (61.5, 62.5))


@pytest.mark.slow
def test_a_limit_that_the_records_cannot_show_is_a_gap():
    overrides = ["statements.labelled={rbbb: rbbb}", "statements.limits.specificity=90 %"]
    assert "cannot show the specificity of rbbb" in step("statements", *overrides).reason
