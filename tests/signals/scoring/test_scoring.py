"""Statistics, against the reference programs' figures and against sums done by hand."""

import json

import numpy as np
import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.scoring import measurements as scoring
from ecgtester.signals.scoring.diagnoses import rate, read_diagnoses, score_diagnoses
from ecgtester.signals.scoring.ec57 import score_folder
from ecgtester.signals.scoring.labels import Labels, read_labels
from ecgtester.signals.scoring.timing import on_reference_clock
from support.needs import real_data


def flat(tree, path=()):
    if not isinstance(tree, dict):
        return {path: tree}
    return {k: v for key, part in tree.items() for k, v in flat(part, (*path, key)).items()}


def test_all_thirty_records_match_count_for_count():
    folder = real_data("ec57")
    expected = flat(json.loads((folder / "expected.json").read_text(encoding="utf-8"))["records"])
    ours = flat(score_folder(folder, "dev")["records"])
    counted = {"matrix", "se_matrix", "pp_matrix", "tp_se", "fn", "tp_pp", "fp", "seconds"}
    counts = {path: value for path, value in expected.items() if counted & set(path)}
    assert len({path[0] for path in counts}) == 30
    assert {path: ours[path] for path in counts} == counts


def database(folder, true, given):
    (folder / "a.hea").write_text("a 1 100 1000\n", encoding="utf-8")
    for suffix, labels in (("ref.csv", true), ("csv", given)):
        rows = [
            f"{second + 0.5};{label}".replace(".", ",")
            for second, label in enumerate(labels)
            if label != " "
        ]
        (folder / f"a.{suffix}").write_text("\n".join(["Time (s);Label", *rows]), encoding="utf-16")
    return score_folder(folder, "csv", reference="ref.csv", learning=0)


def test_rates_by_hand_from_tables(tmp_path):
    report = database(tmp_path, "NNVVNSNN N", "NNVNN VNNN")
    gross = report["totals"]["beats"]["gross"]
    assert (gross["qrs_se"], gross["qrs_pp"]) == (88.89, 88.89)  # 8 of 9, both ways
    assert (gross["veb_se"], gross["veb_pp"], gross["sveb_se"]) == (50, 50, 0)
    assert report["records"]["a"]["runs"]["v"]["couplet"]["fn"] == 1


def test_a_paced_record_is_left_out(tmp_path):
    report = database(tmp_path, "////NN", "NNNNNN")
    assert report["left_out"] == ["a"] and report["totals"]["beats"]["gross"]["qrs_se"] is None


def test_a_cut_annotation_file_is_refused(tmp_path):
    (tmp_path / "100.atr").write_bytes(real_data("wfdb/mitdb/100.atr").read_bytes()[:999])
    with pytest.raises(InputError, match="cut short"):
        read_labels(tmp_path / "100.atr", 360)


def test_a_devices_lag_and_drift_are_removed_but_not_its_errors():
    true = np.cumsum(np.random.default_rng(0).uniform(0.6, 1.1, 2000))
    given = true * 1.0003 + 17
    given[1000] += 0.3
    device, reference = (Labels.of_beats(list(t), ["N"] * 2000, 1000) for t in (given, true))
    errors = np.abs(on_reference_clock(device, reference, 1000).times - reference.times)
    assert np.flatnonzero(errors > 3).tolist() == [1000]


def test_outliers_are_those_furthest_from_the_mean():
    found = [scoring.Difference(str(n), "qt", 0, v) for n, v in enumerate([9, 10, 11, 0, 21])]
    spread = scoring.spread(found, 2)
    assert (spread.mean, spread.sd, {d.value for d in spread.removed}) == (10, 1, {0, 21})


def test_a_table_needs_its_units(tmp_path):
    (tmp_path / "t.csv").write_text("Record;QRS (s);II R (mV)\n007;0,1;1,25\n", encoding="utf-8")
    assert scoring.read_table(tmp_path / "t.csv") == {"007": {"qrs": 100, "II.r": 1250}}
    (tmp_path / "t.csv").write_text("record,qrs\n1,100\n", encoding="utf-8")
    with pytest.raises(InputError, match="'qrs' needs its unit"):
        scoring.read_table(tmp_path / "t.csv")


def test_wilsons_interval_as_newcombe_gives_it():
    assert rate(81, 263) == {"value": 30.8, "low": 25.53, "high": 36.62}


def test_diagnoses_with_several_labels(tmp_path):
    (tmp_path / "t.csv").write_text("id,labels\n1,AF; LBBB\n2,af\n3,\n4,\n", encoding="utf-8")
    stated = {"1": {"af", "rbbb"}, "2": set(), "3": {"af"}, "4": set()}
    report = score_diagnoses(read_diagnoses(tmp_path / "t.csv"), stated)
    assert [report["labels"]["af"][key] for key in ("tp", "fn", "fp", "tn")] == [1, 1, 1, 1]
    assert report["confusion"]["lbbb"] == {"rbbb": 1}
    assert report["total_accuracy"]["value"] == 25
    with pytest.raises(InputError, match="only one of the tables"):
        score_diagnoses({"1": set()}, {"2": set()})


def test_a_cell_may_hold_labels_on_several_lines(tmp_path):
    (path := tmp_path / "t.csv").write_text('record,labels\nr1,"af\nlbbb"\nr2,\n', "utf-8")
    assert read_diagnoses(path) == {"r1": {"af", "lbbb"}, "r2": set()}
    path.write_text('record,labels\nr1,"af\nlbbb"\nr2,"af\nr3,af\n', "utf-8")
    with pytest.raises(InputError, match="line 4: a quotation mark"):
        read_diagnoses(path)


def test_other_numbers_settle_what_a_comma_means(tmp_path):
    (path := tmp_path / "r.csv").write_text("time_s;label\n0,404;N\n1,240;V\n", "utf-8")
    assert read_labels(path, 1000).times.tolist() == [404, 1240]


def test_records_that_end_while_learning_are_refused():
    with pytest.raises(InputError, match="--learning"):
        score_folder(real_data("ec57"), "dev", learning=1e5)


def test_the_truth_and_the_statements_in_one_table_are_not_merged(tmp_path):
    path = tmp_path / "both.csv"
    path.write_text("record,truth,predicted\n1,af,normal\n2,normal,af\n", encoding="utf-8")
    with pytest.raises(InputError, match="two tables"):
        read_diagnoses(path)


def test_two_columns_of_one_figure_must_agree(tmp_path):
    path = tmp_path / "twice.csv"
    path.write_text("record,qrs_ms,qrsd_ms\n1,100,100\n", encoding="utf-8")
    assert scoring.read_table(path) == {"1": {"qrs": 100}}
    path.write_text("record,qrs_ms,qrsd_ms\n1,100,140\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"line 2.*different values"):
        scoring.read_table(path)
