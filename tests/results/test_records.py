"""The chain, the statistics and the shared database."""

import json
import os
import shutil
import statistics as by_hand
import subprocess
import sys
import time
from datetime import date

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from typer.testing import CliRunner

from ecgtester.cli import app
from ecgtester.drivers.errors import DeviceError
from ecgtester.model.measurement import Verdict
from ecgtester.results import ledger
from ecgtester.results.database import METADATA, READINGS, RUNS
from ecgtester.results.index import local_index
from ecgtester.results.recovery import verify
from ecgtester.results.search import Filter
from ecgtester.results.shared import shared_database, sync
from ecgtester.results.stats import statistics
from support.postgres import PASSWORD, Postgres
from support.stored import store


def troubles():
    with local_index() as index:
        return {
            f.run: f.trouble for f in verify(set(index.scalars(sa.select(RUNS.c.id)))) if f.trouble
        }


def forge(folder):
    path = folder / "result.json"
    path.write_text(path.read_text(encoding="utf-8").replace('"fail"', '"pass"'), encoding="utf-8")


def drop_lines(home, folder):
    lines = (home / "ledger.jsonl").read_bytes().splitlines(keepends=True)
    (home / "ledger.jsonl").write_bytes(b"".join(x for x in lines if folder.name.encode() not in x))


@pytest.mark.parametrize("which", [1, 2])
@pytest.mark.parametrize(
    ("tamper", "said"),
    [
        (lambda home, run: forge(run), "result.json was changed"),
        (lambda home, run: (run / "result.json").unlink(), "result.json was removed"),
        (lambda home, run: (forge(run), ledger.seal(run)), "its seal was changed"),
        (lambda home, run: shutil.rmtree(run), "it was removed"),
        (lambda home, run: (shutil.rmtree(run), drop_lines(home, run)), "not in the ledger"),
    ],
)
def test_verify_names_what_was_tampered_with(home, tamper, said, which):
    runs = [store(serial, 9) for serial in "ABC"]
    assert troubles() == {}
    tamper(home, runs[which])
    assert said in troubles()[runs[which].name]


def test_a_torn_line_is_no_break(home):
    store("A")
    with (home / "ledger.jsonl").open("ab") as file:
        file.write(b'{"format": 1, "ti')
    store("B")
    assert troubles() == {}


def test_the_migrations_make_the_tables_that_the_code_uses():
    with local_index() as index:
        assert compare_metadata(MigrationContext.configure(index), METADATA) == []


def test_statistics_by_hand():
    firsts = [1.0, 2.0, 3.0, 6.0]
    for number, value in enumerate(firsts):
        store(
            str(number),
            value,
            started=f"2026-03-1{number // 2}T12:00:00.000+00:00",
            lot=f"L{number % 2}",
        )
    store("3", 0, started="2026-04-10T12:00:00.000+00:00", lot="L1")  # a retest
    store("4", 0, ending=Verdict.ERROR)
    store("0", 99, simulated=True)
    with local_index() as index:
        real, simulated = statistics(index, Filter())
        lots = statistics(index, Filter(until=date(2026, 4, 20)), "lot")
        (april,) = statistics(index, Filter(since=date(2026, 4, 1), until=date(2026, 4, 30)))
    assert (real.runs, real.units, real.first_pass_yield, real.errors) == (6, 4, 75, 1)
    assert real.pareto == {"gain: deviation": 1}
    assert real.measurements[0].sd == pytest.approx(by_hand.stdev(firsts))
    assert real.measurements[0].cpk is None  # four units are too few
    assert list(real.measurements[0].trend.values()) == [1.5, 4.5]
    assert (simulated.simulated, simulated.units, simulated.first_pass_yield) == (True, 1, 0)
    assert [(each.group, each.first_pass_yield) for each in lots] == [("L0", 100), ("L1", 50)]
    assert (april.runs, april.units) == (1, 0)


def test_sync_sends_each_run_once():
    runs = [store(serial).name for serial in "AB"]
    with Postgres() as server:
        assert CliRunner().invoke(app, ["results", "sync", server.url]).exit_code == 0
        again = sync(server.url)
        with shared_database(server.url) as database:
            assert sorted(database.scalars(sa.select(RUNS.c.id))) == sorted(runs)
    assert (again.sent, again.already_there) == (0, 2)


@pytest.mark.slow
def test_four_stations_sync_at_once_across_a_crash_of_the_server(tmp_path, monkeypatch):
    made, senders = set(), []

    def work(count):
        for station in "ABCD":
            monkeypatch.setenv("ECGTESTER_HOME", str(tmp_path / station))
            made.update(store(f"王{len(made)}", station=station).name for _ in range(count))

    def wait_for_all():
        for _ in range(600):
            with shared_database(server.url) as database:
                if sorted(database.scalars(sa.select(RUNS.c.id))) == sorted(made):
                    return database.scalar(sa.select(sa.func.count()).select_from(READINGS))
            time.sleep(0.1)

    with Postgres() as server, (tmp_path / "log").open("wb") as log:
        work(5)
        command = [
            sys.executable,
            "-m",
            "ecgtester",
            "results",
            "sync",
            server.url,
            "--every",
            "0.1",
        ]
        try:
            for station in "ABCD":
                env = os.environ | {"ECGTESTER_HOME": str(tmp_path / station)}
                senders.append(subprocess.Popen(command, env=env, stdout=log, stderr=log))
            assert wait_for_all() == 20
            work(5)
            server.crash()
            work(5)
            time.sleep(0.3)
            server.start()
            assert wait_for_all() == 60
        finally:
            for sender in senders:
                sender.kill()
                sender.wait()
        assert (sync(server.url).sent, sync(server.url).already_there) == (0, 15)
        forge(changed := store("X", 9))
        assert sync(server.url).refused == {changed.name: "result.json was changed"}
        with shared_database(server.url) as database:
            assert [each.units for each in statistics(database, Filter(), "station")] == [15] * 4
            assert json.loads(database.scalar(sa.select(RUNS.c.result)))["serial"].startswith("王")
        with pytest.raises(DeviceError, match="authentication failed") as refusal:
            sync(server.url.replace(PASSWORD, "wrong-word"))
    assert "wrong-word" not in str(refusal.value)
    assert "The shared database" in (tmp_path / "log").read_text(encoding="utf-8")
    assert not [
        p for p in tmp_path.rglob("*") if p.is_file() and PASSWORD.encode() in p.read_bytes()
    ]
