"""The index against edits, damage, a wrong clock and a read-only folder; and the export."""

import json
import os
import shutil
import sqlite3
import weakref
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from ecgtester.cli import app
from ecgtester.results import ledger
from ecgtester.results.export import PIECES
from ecgtester.results.folder import RunFolder, write_result
from ecgtester.results.index import local_index
from ecgtester.results.search import Filter, run_folder
from ecgtester.results.shared import shared_database, sync
from ecgtester.results.stats import statistics
from ecgtester.results.stored import read_result
from support.postgres import Postgres
from support.slow import slow_except
from support.stored import store

RELEASED = Path(__file__).parents[1] / "project" / "stored" / "v1" / "home"
TODAY, YESTERDAY = "2026-03-11T12:00:00.000+00:00", "2026-03-10T12:00:00.000+00:00"


def results(*words):
    return CliRunner().invoke(app, ["results", *map(str, words)])


def listed(*keys):
    done = results("list", "--json")
    assert done.exit_code == 0, done.output
    return [tuple(json.loads(line)[key] for key in keys) for line in done.stdout.splitlines()]


def edit(home, statement):
    with closing(sqlite3.connect(home / "index.sqlite")) as database:
        database.executescript(statement)


def first_pass_yield(index):
    return statistics(index, Filter())[0].first_pass_yield


EDITS = {
    "verdict": ("UPDATE runs SET verdict = 'pass', outcome = 'pass'", "verdict, outcome"),
    "serial": ("UPDATE runs SET serial = 'Z' WHERE verdict = 'fail'", "in: serial"),
    "day": ("UPDATE runs SET day = '2020-01-01'", "in: day"),
    "deleted": ("DELETE FROM runs WHERE verdict = 'fail'", "the index lacks it"),
    "order": ("UPDATE runs SET position = -position", "out of the ledger's order"),
    "no-order": ("UPDATE runs SET position = NULL", "out of the ledger's order"),
    "reading": ("UPDATE readings SET most = 1", "in: readings"),
    "no-reading": ("DELETE FROM readings WHERE failed", "in: readings"),
    "limit": ("UPDATE series SET high = 50", "in: readings"),
    "added": ("INSERT INTO runs (id, outcome) VALUES ('made-up', 'pass')", "made-up: it is not in"),
}


@slow_except("verdict")
@pytest.mark.parametrize("case", EDITS)
def test_verify_finds_an_edited_index(home, case):
    statement, said = EDITS[case]
    store("A", 9), store("A", 0)
    assert results("verify").exit_code == 0
    edit(home, statement)
    found = results("verify")
    assert (found.exit_code, said in found.stdout) == (1, True), found.output
    (home / "index.sqlite").unlink()
    assert results("verify").exit_code == 0


@pytest.mark.slow
def test_an_archived_run_is_checked_against_the_ledger(home):
    folder = RunFolder(home / "runs", "test", "A")
    result = read_result(store("A", 9))
    write_result(folder.path, result)
    ledger.seal(folder.path, result.summary())
    folder.release()
    listed()
    shutil.rmtree(folder.path)
    assert "index" not in results("verify").stdout.replace(str(home), "")
    edit(home, f"UPDATE runs SET outcome = 'pass' WHERE id = '{folder.path.name}'")
    assert "the index differs from the record in: outcome" in results("verify").stdout


@pytest.mark.slow
@pytest.mark.parametrize("command", ["list", "stats", "verify"])
def test_whichever_page_is_damaged_the_answer_is_the_same(home, command):
    store("A", 9), store("A", 0), store("B", 1)
    expected = results(command, "--json").stdout
    path = home / "index.sqlite"
    whole = path.read_bytes()
    for start in range(0, len(whole), 4096):
        path.write_bytes(whole[:start] + b"\xa5" * 4096 + whole[start + 4096 :])
        done = results(command, "--json")
        assert (done.exit_code, done.stdout) == (0, expected), start
        if command == "verify":
            assert b"\xa5" * 4096 not in path.read_bytes()


def five_units_and_two_retests_with_the_clock_set_back():
    for serial, value in zip("ABCDE", (0, 0, 0, 9, 9), strict=True):
        store(serial, value, started=TODAY)
    return [store(serial, 0, started=YESTERDAY) for serial in "DE"][-1]


def test_a_clock_that_is_set_back_makes_no_retest_a_first_attempt():
    last = five_units_and_two_retests_with_the_clock_set_back()
    with local_index() as index:
        assert first_pass_yield(index) == 60
    assert listed("serial", "attempt")[-3:] == [("E", 1), ("D", 2), ("E", 2)]
    assert run_folder("last") == last


@pytest.mark.slow
def test_the_shared_database_keeps_the_order_of_a_units_attempts():
    five_units_and_two_retests_with_the_clock_set_back()
    with Postgres() as server:
        assert sync(server.url).sent == 7
        with shared_database(server.url) as database:
            assert first_pass_yield(database) == 60


def test_a_run_that_was_cut_off_stands_where_it_began(home):
    cut_off = RunFolder(home / "runs", "test", "A")
    write_result(cut_off.path, read_result(store("A", 9)))
    cut_off.release()
    assert listed("verdict") == [("aborted",), ("fail",)]


@pytest.mark.slow
def test_a_released_index_keeps_the_readings_of_an_archived_run(home):
    shutil.copytree(RELEASED, home)
    shutil.rmtree(home / "runs")
    with local_index() as index:
        assert first_pass_yield(index) == 0
        assert index.exec_driver_sql("SELECT sum(failed) FROM readings").scalar() == 1


@pytest.mark.slow
@pytest.mark.parametrize("sample", ["v1/home", "index-4"])
def test_a_stored_index_opens_and_agrees_with_its_records(home, sample):
    shutil.copytree(RELEASED, home)
    shutil.copy(RELEASED.parents[1] / sample / "index.sqlite", home)
    assert listed("serial", "verdict") == [("A1042", "fail")]
    assert results("verify").exit_code == 0
    assert not (home / "index.damaged").exists()


@slow_except("index")
@pytest.mark.parametrize("lost", ["index", "no-index"])
def test_a_read_only_copy_is_read_and_left_as_it_is(home, monkeypatch, lost):
    shutil.copytree(RELEASED, home)
    if lost == "no-index":
        (home / "index.sqlite").unlink()

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in home.rglob("*")}

    before = contents()
    # File modes do not bind an administrator, as whom the tests may run.
    monkeypatch.setattr(os, "access", lambda path, mode, **_: not Path(path).is_relative_to(home))
    assert listed("serial", "verdict") == [("A1042", "fail")]
    assert results("verify").exit_code == 0
    assert "A1042" in results("export").stdout
    assert contents() == before


def test_export_goes_on_past_an_archived_or_changed_folder(tmp_path):
    archived, changed, _ = (store(serial) for serial in "ABC")
    listed()
    shutil.rmtree(archived)
    done = results("export", "--json")
    assert [json.loads(line)["serial"] for line in done.stdout.splitlines()] == ["B", "C"]
    assert (done.exit_code, archived.name in done.stderr) == (0, True)
    with (changed / "result.json").open("ab") as file:
        file.write(b" ")
    done = results("export", "--out", tmp_path / "runs.xml")
    assert (done.exit_code, changed.name in done.stderr) == (3, True)
    assert len(ElementTree.parse(tmp_path / "runs.xml").getroot()) == 1
    for named in (archived.name, changed):
        done = results("export", "last", named)
        assert (done.exit_code, done.stdout) == (2, "")


@pytest.mark.parametrize("form", PIECES)
def test_export_holds_no_run_that_it_has_written(form):
    folder, made = store("A"), []

    def runs():
        for _ in range(5):
            assert sum(each() is not None for each in made) <= 1
            result = read_result(folder)
            made.append(weakref.ref(result))
            yield result

    given_at = {len(made) for _ in PIECES[form](runs())}
    assert given_at >= {1, 2, 3, 4, 5}


def test_export_refuses_two_formats_and_a_file_of_the_record(home):
    folder = store("A")
    assert results("export", "--json", "--format", "csv").exit_code == 2
    for path in (home / "ledger.jsonl", folder / "result.json"):
        assert "part of the record" in results("export", "--out", path).stderr


@slow_except("list URL")
@pytest.mark.parametrize("words", ["list URL", "stats URL", "URL", "show URL", "list --since URL"])
def test_a_misplaced_url_is_not_echoed_with_its_password(words):
    for url in ("postgresql://u:se cr@et/9@db/n", "postgresql://db/n?password=secret"):
        done = results(*(url if word == "URL" else word for word in words.split()))
        assert (done.exit_code, "***" in done.output) == (2, True)
        assert not any(part in done.output for part in ("se cr", "et/9", "secret"))
