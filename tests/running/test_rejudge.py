"""Stored runs are judged again as new records."""

import pytest

from ecgtester.events import TrialEnded
from ecgtester.model.cancel import Cancel
from ecgtester.planning.plan import prepare
from ecgtester.results.stored import read_result
from ecgtester.running.rejudge import judge
from ecgtester.running.run_writer import Tags
from ecgtester.signals.errors import InputError
from support.runs import ONE_LEAD, SHORT_SEQUENCE, run, write


def stored_run(tmp_path, **options):
    plan = prepare(
        write(tmp_path, SHORT_SEQUENCE),
        eut=write(tmp_path, ONE_LEAD, "one.yaml"),
        overrides=["eut.gain_error=4 %"],
    )
    return run(plan, tags=Tags("A1"), out=tmp_path, **options)


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_result_reads_back_whole(tmp_path):
    result = stored_run(tmp_path)
    assert read_result(result.folder).to_json() == result.to_json()


def test_the_same_limits_give_the_same_measurements(tmp_path):
    first = stored_run(tmp_path)
    again = judge(first.folder, out=tmp_path)
    assert [s.to_json() for s in again.steps] == [s.to_json() for s in first.steps]
    assert (again.label, again.serial) == ("PASS (simulated, rejudged)", "A1")


def test_other_limits_make_a_new_record_that_says_so(tmp_path):
    first = stored_run(tmp_path)
    before = files(first.folder)
    strict = judge(first.folder, overrides=["gain.limits.deviation=3 %"], out=tmp_path)
    assert strict.label == "FAIL (simulated, rejudged, overridden)"
    assert files(first.folder) == before
    assert "overridden" in judge(strict.folder, out=tmp_path).label


def test_an_aborted_run_stays_aborted(tmp_path):
    cancel = Cancel()

    def abort(event):
        if isinstance(event, TrialEnded) and event.step == "offset":
            cancel.request()

    again = judge(stored_run(tmp_path, cancel=cancel, listener=abort).folder, out=tmp_path)
    assert [again.verdict, *(s.verdict for s in again.steps)] == ["aborted", "pass", "aborted"]


def test_a_stimulus_cannot_be_changed(tmp_path, monkeypatch):
    folder = stored_run(tmp_path).folder
    with pytest.raises(InputError, match="only limits can change"):
        judge(folder, overrides=["gain.amplitude=1.04 mVpp"])
    sequence = (folder / "sequence.yaml").read_text(encoding="utf-8")
    write(folder, sequence.replace("1 mVpp", "1.04 mVpp"))
    monkeypatch.setattr(
        "ecgtester.running.rejudge.require_intact", lambda folder: None
    )  # as if resealed
    with pytest.raises(InputError, match="not those that its files plan"):
        judge(folder)


def test_lost_evidence_is_refused(tmp_path):
    folder = stored_run(tmp_path).folder
    next((folder / "recordings").iterdir()).write_bytes(b"PK")
    with pytest.raises(InputError, match="npz was changed"):
        judge(folder, out=tmp_path)
