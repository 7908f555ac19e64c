"""Signed seals, the station's note, approvals and backups."""

import hashlib
import json
import os
import shutil
import zipfile
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from typer.testing import CliRunner

from ecgtester.cli import app
from ecgtester.results import keys, ledger
from ecgtester.results.approvals import approvals, signature_text
from ecgtester.results.folder import RunFolder
from ecgtester.results.shared import sync
from support.postgres import Postgres
from support.slow import slow_except
from support.stored import store

STORED = Path(__file__).parents[1] / "project" / "stored"


def results(*words, status=0):
    done = CliRunner().invoke(app, ["results", *map(str, words)], catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output


def troubles():
    found = json.loads(results("verify", "--json", status=1))["findings"]
    return {each["run"] for each in found}


def sha(data):
    return hashlib.sha256(data).hexdigest()


def lines(home):
    return [json.loads(line) for line in (home / "ledger.jsonl").read_bytes().splitlines()]


def rechain(home, entries, sign=lambda entry: entry):
    previous, text = "", b""
    for entry in entries:
        line = json.dumps(sign(entry | {"previous": previous})).encode()
        previous, text = sha(line), text + line + b"\n"
    (home / "ledger.jsonl").write_bytes(text)
    (home / "index.sqlite").unlink(missing_ok=True)


def unsigned(data):
    return {k: v for k, v in data.items() if k not in ("key", "signature")} | {"format": 1}


def forge(run, sign=lambda seal: seal):
    """Make a run pass, put the hash in its seal, and return the seal's hash."""
    text = (run / "result.json").read_bytes().replace(b'"fail"', b'"pass"').replace(b": 9", b": 1")
    (run / "result.json").write_bytes(text)
    seal = ledger.read_seal(run)
    seal["files"]["result.json"] = sha(text)
    (run / "seal.json").write_text(json.dumps(sign(seal)), encoding="utf-8")
    return ledger.seal_of(run)


def by_a_stranger(data, key=Ed25519PrivateKey.generate()):  # noqa: B008
    return keys.signed(data, key)


@slow_except("as-is-1")
@pytest.mark.parametrize("dropped", [0, 1, 2])
@pytest.mark.parametrize("sign", [dict, unsigned, by_a_stranger], ids=["as-is", "bare", "stranger"])
def test_a_forged_pass_is_refused_and_later_runs_do_not_hide_it(home, sign, dropped):
    good, run = store("A"), store("B", 9)
    forge(run, sign)
    rechain(home, lines(home)[: 4 - dropped])
    for serial in "CD":
        assert troubles() == {run.name}
        assert "not as it was sealed" in results("show", run, status=2)
        store(serial)
    results("show", good)
    results("sign", run, "--name", "Ada", status=2)


@pytest.mark.slow
@pytest.mark.parametrize("sign", [dict, unsigned, by_a_stranger])
def test_a_ledger_that_is_made_anew_is_refused(home, sign):
    run = store("A", 9)
    store("B")
    entries = lines(home)
    entries[1]["seal"] = forge(run, sign)
    rechain(home, entries, sign)
    assert run.name in troubles()
    results("show", run, status=2)


@pytest.mark.slow
def test_sync_refuses_a_forged_pass(home):
    store("A")
    runs = [store("B", 9), store("C", 9)]
    forge(runs[0], by_a_stranger)
    forge(runs[1])
    entries = lines(home)
    rechain(home, entries[:2] + entries[4:5])
    with Postgres() as server:
        done = sync(server.url)
    assert (done.sent, set(done.refused)) == (1, {run.name for run in runs})


@pytest.mark.slow
def test_the_newest_run_cannot_be_removed_whole(home):
    store("A")
    shutil.rmtree(run := store("A", 9))
    rechain(home, lines(home)[:2])
    assert troubles() == {run.name}
    store("B")
    shutil.rmtree(keys.folder())  # the ledger alone still tells
    assert troubles() == {run.name}


@slow_except("unsigned")
@pytest.mark.parametrize("sign", [unsigned, by_a_stranger])
def test_a_run_that_the_station_did_not_sign_fails_after_one_that_it_did(home, sign):
    run = store("A", 9)
    added = shutil.copytree(run, run.with_name("added"))
    entry = lines(home)[1] | {"folder": "runs/added", "seal": forge(added, sign)}
    rechain(home, [*lines(home), entry], lambda e: sign(e) if "added" in e["folder"] else e)
    store("B")
    assert troubles() == {"added"}


def test_a_power_cut_between_a_seal_and_its_line_is_no_forgery(home, monkeypatch):
    append = ledger.append
    with monkeypatch.context() as patch:
        patch.setattr(
            ledger, "append", lambda event, *more: event == "sealed" or append(event, *more)
        )
        run = store("A")
    assert json.loads(results("verify", "--json"))["intact"] == 1
    assert ledger.entries_of(run)[-1].seal == ledger.seal_of(run)


@pytest.mark.slow
def test_a_new_key_starts_on_the_record(home):
    store("A")
    (keys.folder() / "station.key").write_bytes(b"damaged")
    with pytest.raises(OSError, match="Move it away"):
        RunFolder(home / "elsewhere")
    (keys.folder() / "station.key").unlink()
    run = store("B")
    old, new = json.loads(results("verify", "--json"))["keys"]
    assert new["run"] == run.name
    assert lines(home)[2]["new_key"] == {"replaces": old["key"]} != {"replaces": new["key"]}


def test_the_key_is_private_and_outside_the_data_folder(home, tmp_path, monkeypatch):
    store("A")
    assert keys.folder() == home.resolve().with_name("home.keys")
    assert os.name == "nt" or not (keys.folder() / "station.key").stat().st_mode & 0o077
    monkeypatch.setenv("ECGTESTER_KEYS", str(tmp_path))
    store("B")
    assert keys.folder().parent == tmp_path.resolve()
    monkeypatch.setenv("ECGTESTER_KEYS", str(home / "keys"))
    assert "outside the data folder" in results("verify", status=3)


@pytest.mark.slow
def test_unsigned_records_stand_and_are_fixed_by_the_first_signature(home):
    shutil.copytree(STORED / "v1/home", home)
    (old,) = (home / "runs").iterdir()
    store("B")
    assert "1 record(s) are unsigned" in results("verify")
    listed = map(json.loads, results("list", "--json").splitlines())
    assert [run["signed"] for run in listed] == [False, True]
    assert "unsigned" in results("list")
    assert signature_text(old).startswith("Unsigned")
    (old / "eut.yaml").unlink()
    seal = ledger.read_seal(old)
    del seal["files"]["eut.yaml"]
    before = ledger.seal_of(old).encode()
    (old / "seal.json").write_text(json.dumps(seal), encoding="utf-8")
    path = home / "ledger.jsonl"
    path.write_bytes(path.read_bytes().replace(before, ledger.seal_of(old).encode()))
    assert "unsigned part" in results("show", old, status=2)


def test_an_approval_is_signed(home):
    run = store("A")
    for words in ([], ["--name", " "], ["--name", "A\nB"], ["--name", "A" * 201]):
        results("sign", run, *words, status=2)
    results("sign", "last", "--name", "王 Ada", "--meaning", "reviewed")
    assert [(each.name, each.meaning) for each in approvals(run)] == [("王 Ada", "reviewed")]
    assert json.loads(results("verify", "--json"))["intact"] == 1
    entries = lines(home)
    entries[-1]["approval"]["name"] = "Eve"
    rechain(home, entries)
    assert approvals(run) == []
    assert troubles() == {run.name}


def test_a_backup_verifies_on_another_computer(home, tmp_path, monkeypatch):
    run = store("A")
    outside = RunFolder(tmp_path / "out")
    shutil.copy(run / "result.json", outside.path)
    ledger.seal(outside.path)
    outside.release()
    results("sign", run, "--name", "Ada")
    if os.name != "nt":
        (run / "note 12:30.txt").touch()
        (run / "link").symlink_to(keys.folder() / "station.key")
    results("backup", file := tmp_path / "b.zip")
    assert "exists" in results("backup", file, status=2)
    with zipfile.ZipFile(file) as archive:
        assert not any(b"PRIVATE" in archive.read(name) for name in archive.namelist())
    shutil.rmtree(tmp_path / "out")
    monkeypatch.setenv("ECGTESTER_HOME", str(tmp_path / "other"))
    results("restore", file)
    assert json.loads(results("verify", "--json"))["intact"] == 2
    assert approvals(tmp_path / "other/runs" / run.name)[0].name == "Ada"
    store("B")
    assert len(json.loads(results("verify", "--json"))["keys"]) == 2


@pytest.mark.slow
def test_restore_brings_back_what_is_missing_and_hides_nothing(home, tmp_path):
    first = store("A")
    results("backup", file := tmp_path / "b.zip")
    second = store("B", 9)
    shutil.rmtree(first)
    results("restore", file)
    assert json.loads(results("verify", "--json"))["intact"] == 2
    shutil.rmtree(home)
    results("restore", file)
    assert troubles() == {second.name}
    shutil.rmtree(home)
    store("C")
    assert "another ledger" in results("restore", file, status=2)


@pytest.mark.parametrize(
    "name", ["../x", "/x", "runs/../../x", "runs/a\\..\\x", "runs/C:x", "index.sqlite", "runs/a/b"]
)
def test_a_bad_backup_restores_nothing(home, tmp_path, name):
    with zipfile.ZipFile(STORED / "backup-1/backup.zip") as good:
        files = {each: good.read(each) for each in good.namelist()}
    manifest = json.loads(files["backup.json"])
    manifest["files"][name] = sha(b"y" if name == "runs/a/b" else b"x")
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as bad:
        for each, data in (files | {name: b"x", "backup.json": json.dumps(manifest)}).items():
            bad.writestr(each, data)
    assert "Nothing was restored" in results("restore", tmp_path / "b.zip", status=2)
    (tmp_path / "b.zip").write_bytes((tmp_path / "b.zip").read_bytes()[:-30])
    assert "damaged" in results("restore", tmp_path / "b.zip", status=2)
    assert not [path for path in home.parent.rglob("*") if path.is_file()]


def test_the_stored_sample_of_signed_records_opens(home):
    results("restore", STORED / "backup-1/backup.zip")
    found = json.loads(results("verify", "--json", "--keys"))
    assert (found["intact"], found.get("unsigned"), found["noted"]) == (1, None, True)
    assert approvals(next((home / "runs").iterdir()))[0].meaning == "approved"


@pytest.mark.slow
def test_a_report_shows_the_signature_and_the_approver(home, tmp_path):
    def report(run):
        done = CliRunner().invoke(app, ["report", str(run), "--out", str(tmp_path / "r.html")])
        assert done.exit_code == 0, done.output
        return (tmp_path / "r.html").read_text(encoding="utf-8")

    shutil.copytree(STORED / "v1/home", home)
    (old,) = (home / "runs").iterdir()
    results("sign", old, "--name", "Ada <b>")
    text = report(old)
    assert "Unsigned" in text
    assert "Ada &lt;b&gt;" in text
