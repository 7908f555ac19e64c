"""The genuine records: who refuses them, and what the steps do without their reference values."""

import pytest

from ecgtester.items.analysis import measurement_accuracy as accuracy
from ecgtester.items.analysis import measurement_stability as stability
from ecgtester.items.shared.signal_text import make_signal
from ecgtester.model.errors import NotApplicableError
from ecgtester.model.trial import Eut
from ecgtester.planning.plan import prepare
from ecgtester.signals.errors import InputError
from ecgtester.signals.genuine import CTS_RECORDS, GenuineRecord
from ecgtester.signals.leads import TWELVE_LEADS
from ecgtester.signals.signal import render
from support.runs import write

EUT = Eut(TWELVE_LEADS, 500.0, (10.0,), 0.1)


def planned(tmp_path, table, signals=("CAL20000", "genuine(record=8)")):
    reference = write(tmp_path, table, "values.csv") if table else None
    p = accuracy.Parameters(built_in=True, signals=signals, reference=reference)
    return list(accuracy.INTERVALS.plan(p, EUT))


def test_neither_render_nor_our_own_station_has_their_samples():
    with pytest.raises(InputError, match="none of its samples"):
        render(make_signal("genuine(record=cal20000) + mains-noise"), 500, 1)
    step = "measurement-stability"
    with pytest.raises(InputError, match="genuine MA1_008 is sold inside testers"):
        prepare("iec60601-2-25", only=[step], overrides=[f"{step}.built_in=true"])


@pytest.mark.parametrize("text", ["record=6", "record=126", "record=CAL25000", "noise=hum"])
def test_what_no_tester_holds_is_refused(text):
    with pytest.raises(InputError, match=r"not among|no genuine record|no noise"):
        make_signal(f"genuine({text})")


def test_a_part_of_the_set_is_marked_but_is_no_look_alike(tmp_path):
    trials = planned(tmp_path, "record,qrs_ms\nCSE 8,90\ncal20000,100\n11,80\n")
    assert [t.signal for t in trials] == [GenuineRecord("CAL20000"), GenuineRecord("MA1_008")]
    assert all(trial.stand_in and not trial.signal.look_alike for trial in trials)


def test_without_a_reference_the_step_is_skipped(tmp_path):
    with pytest.raises(NotApplicableError, match="`reference`"):
        planned(tmp_path, None)


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("CAL20000,100,\n", "no row gives the reference values of MA1_008"),
        ("CAL20000,100,\n8,0,900\n", "row of MA1_008 has none of"),
        ("CAL20000,100,\n8,90,\nMA1_008,95,\n", "the same record"),
    ],
)
def test_a_record_without_values_is_refused(tmp_path, rows, reason):
    with pytest.raises(InputError, match=reason):
        planned(tmp_path, f"record,qrs_ms,II_r_uV\n{rows}")


def test_a_noise_that_the_records_lack_is_refused():
    p = stability.Parameters(built_in=True, noises={"hum": "mains-noise(amplitude=60 uVpp)"})
    with pytest.raises(InputError, match="cannot be added to a genuine record"):
        stability.plan(p, EUT)


@pytest.mark.parametrize(
    ("step", "count"), [("measured-amplitudes", 16), ("biological-intervals", 100)]
)
def test_the_bundled_steps_play_the_standards_whole_set(tmp_path, step, count):
    rows = "".join(f"{name},100,900\n" for name in [*CTS_RECORDS, *range(1, 126)])
    table = write(tmp_path, f"record,qrs_ms,II_r_uV\n{rows}", "values.csv")
    given = [f"{step}.built_in=true", f"{step}.reference={table}"]
    plan = prepare("iec60601-2-25", "whaleteq", only=[step], overrides=given, to_run=False)
    planned_step = plan.step(step)
    assert len({trial.signal for trial in planned_step.trials}) == count
    assert not planned_step.stand_in
    assert not planned_step.look_alike
