"""The steps that collect the EUT's own figures, by each way that they can come."""

import shutil

import pytest

from ecgtester.drivers.asking import Nobody
from ecgtester.planning.plan import prepare
from ecgtester.running.rejudge import judge
from ecgtester.signals.scoring.measurements import calibration_table
from support.fault_matrix import DIAGNOSTIC, HOLTER
from support.needs import real_data
from support.runs import SMALL, failures, firmware, run, run_step, values
from support.slow import slow_except

FEW = ["CAL10000", "CAL20002", "ANE20000"]
INTERVALS = [
    f"measured-intervals.signals=[{', '.join(FEW)}]",
    "measured-intervals.limits.outliers=0",
]


class Person(Nobody):
    def __init__(self, save=lambda: None, answer=lambda question: (1.0,)):
        self.save, self.ask = save, answer

    def confirm(self, request):
        self.save()
        return True


def intervals(tmp_path, person, *overrides, eut=None):
    plan = prepare(
        DIAGNOSTIC, eut=eut, only=["measured-intervals"], overrides=[SMALL, *INTERVALS, *overrides]
    )
    return run(plan, out=tmp_path / "runs", operator=person)


def table(path, shift):
    rows = [f"{name},{row['qrs'] + shift}" for name, row in calibration_table(FEW).items()]
    path.write_text("\n".join(["ECG,QRS (ms)", *rows]), encoding="utf-8")


@slow_except("qrs")
@pytest.mark.parametrize("name", ["p", "pr", "qrs", "qt"])
def test_a_bias_fails_its_own_interval_only(tmp_path, name):
    result = intervals(tmp_path, None, f"eut.interval_bias={{{name}: -16 ms}}")
    assert failures(result.steps[0]) == {f"{name}-mean"}


@slow_except("6.5")
@pytest.mark.parametrize(("shift", "verdict"), [(6, "pass"), (6.5, "fail")])
def test_values_from_a_table_stay_with_the_record(tmp_path, shift, verdict):
    path = tmp_path / "eut.csv"
    result = intervals(
        tmp_path, Person(lambda: table(path, shift)), f"measured-intervals.table={path}"
    )
    path.unlink()
    assert result.verdict == judge(result.folder, out=tmp_path / "runs").verdict == verdict


def test_another_units_table_is_not_taken(tmp_path):
    table(tmp_path / "eut.csv", 0)
    result = intervals(tmp_path, Person(), f"measured-intervals.table={tmp_path / 'eut.csv'}")
    assert result.verdict == "error" and "not saved during this trial" in result.steps[0].reason


@slow_except("0-pass")
@pytest.mark.parametrize(("shift", "verdict"), [(0, "pass"), (13, "fail")])
def test_values_that_the_operator_types(tmp_path, shift, verdict):
    def answer(question):
        (row,) = [row for name, row in calibration_table(FEW).items() if name in question.text]
        return 0, row["pr"], row["qrs"], row["qt"] + shift

    result = intervals(
        tmp_path, Person(answer=answer), "eut.features=interval-measurement", eut="paper"
    )
    assert result.verdict == verdict
    assert "gave no p, q_duration" in result.steps[0].reason
    assert "p-mean" not in {m.name for m in result.steps[0].measurements}


def test_an_eut_that_measures_nothing_does_not_pass(tmp_path):
    assert intervals(tmp_path, None, firmware(tmp_path, "block *= 0")).verdict == "error"


def test_baseline_noise_hardly_moves_the_intervals():
    given = [f"signals=[{', '.join(FEW)}]", "limits.outliers=0"]
    overrides = [f"measurement-stability.{text}" for text in given]
    step = run_step(
        "measurement-stability", "eut.leads=II", *overrides, small=False, sequence=DIAGNOSTIC
    )
    assert step.verdict == "info"
    assert abs(values(step, "qrs-mean", noise="baseline")[0]) < 5


@pytest.fixture
def some_ludb(tmp_path):
    rows = (real_data("ludb") / "reference.csv").read_text(encoding="utf-8").splitlines()[:5]
    (tmp_path / "reference.csv").write_text("\n".join(rows), encoding="utf-8")
    for row in rows[1:]:
        for suffix in ("hea", "dat"):
            shutil.copy(real_data("ludb") / f"{row.split(',')[0]}.{suffix}", tmp_path)
    return tmp_path


@pytest.mark.slow
def test_ludb_is_labelled_as_a_stand_in(some_ludb):
    steps = ["biological-intervals", "measurement-stability"]
    given = [f"{s}.{key}" for s in steps for key in (f"database={some_ludb}", "limits.outliers=0")]
    given += ["measurement-stability.records=3"]
    result = run(prepare(DIAGNOSTIC, only=steps, overrides=given), out=some_ludb / "runs")
    assert result.verdict == "pass" and "stand-in" in result.label
    assert abs(values(result.steps[1], "qrs-mean", noise="baseline")[0]) < 5


@pytest.mark.parametrize(("missed", "verdict"), [(0, "pass"), (10, "fail")])
def test_beat_labels_of_a_played_record(missed, verdict):
    given = [f"database={real_data('wfdb/mitdb/100.hea')}", "duration=90 s", "learning=5 s"]
    given = [f"beat-labels.{text}" for text in (*given, "limits.least={qrs-se: 99 %}")]
    step = run_step(
        "beat-labels", *given, f"eut.missed_beats={missed} %", "eut.delay=1 s", sequence=HOLTER
    )
    assert step.verdict == verdict
    assert values(step, "qrs-se", total="gross")[0] == pytest.approx(100 - missed, abs=6)


def test_missed_beats_show_in_variability():
    given = [
        "heart-rate-variability.signals=hrv(pattern=3)",
        "heart-rate-variability.duration=40 s",
        "heart-rate-variability.repeated=null",
    ]
    good, bad = (
        run_step("heart-rate-variability", *given, f"eut.missed_beats={share} %", sequence=HOLTER)
        for share in (0, 20)
    )
    assert abs(values(good, "sdnn-error")[0]) < 2 < 100 < values(bad, "sdnn-error")[0]


def test_the_steady_pattern_is_played_three_times_for_five_minutes():
    step = "heart-rate-variability"
    trials = prepare(HOLTER, only=[step]).step(step).trials
    steady = [trial for trial in trials if "pattern=1" in trial.where["record"]]
    assert len({trial.where["record"] for trial in steady}) == 3
    assert all(trial.duration >= 300 for trial in steady)


@pytest.mark.slow
def test_each_repeat_of_the_steady_pattern_gives_a_noise_floor():
    given = ["signals=hrv(pattern=3)", "duration=20 s", "repeated.duration=20 s"]
    step = run_step(
        "heart-rate-variability", *(f"heart-rate-variability.{g}" for g in given), sequence=HOLTER
    )
    assert values(step, "sdnn-error", true="0.0 ms") == pytest.approx([0, 0, 0], abs=2)
