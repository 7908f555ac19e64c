"""The line's cost for each unit, and the index with 100,000 runs."""

import os
import random
import tempfile
import time
from datetime import date, timedelta
from unittest import mock

from harness import Figure, best_of

from ecgtester.drivers.sim.rig import Rig
from ecgtester.planning.plan import prepare
from ecgtester.results.database import Rows, insert, rows_of
from ecgtester.results.index import local_index
from ecgtester.results.search import Filter, find
from ecgtester.results.stats import statistics
from ecgtester.running.line import Line

RUNS, A_DAY, FIRST = 100_000, 1000, date(2026, 1, 1)


def fill(like):
    chance = random.Random(0)
    with local_index() as index:
        for start in range(0, RUNS, A_DAY):
            day, batch = FIRST + timedelta(start // A_DAY), []
            for n in range(start, start + A_DAY):
                name = f"{day:%Y%m%d}T{n:06}Z_end-of-line_SN{n}_abcdef"
                run = like.run | {
                    "id": name,
                    "serial": f"SN{n}",
                    "day": str(day),
                    "started": f"{day}T{n:06}",
                    "position": n,
                }
                readings = [
                    r | {"run": name, "most": r["most"] * chance.gauss(1, 0.05)}
                    for r in like.readings
                ]
                batch.append(Rows(run, like.series, readings))
            insert(index, batch)
        index.commit()


def opened(query):
    with local_index() as index:
        assert query(index)


def figures():
    with (
        tempfile.TemporaryDirectory() as home,
        mock.patch.dict(os.environ, ECGTESTER_HOME=f"{home}/home"),
    ):
        line, simulating, sleep = Line(prepare("end-of-line")), [], Rig.sleep

        def timed(rig, seconds):
            began = time.perf_counter()
            sleep(rig, seconds)
            simulating.append(time.perf_counter() - began)

        result = line.test("warm")
        with mock.patch.object(Rig, "sleep", timed):
            began = time.perf_counter()
            for number in range(10):
                later = line.test(str(number))
            whole = (time.perf_counter() - began) / 10
        testing = later.bench_seconds - later.proof_seconds
        proof = (
            f"and {later.proof_seconds:.1f} s of proof, or {result.proof_seconds:.0f} s "
            "when the witnesses are due"
        )
        yield Figure("end-of-line: bench time", testing, "s", at_most=24, beside=proof)
        beside = f"{whole:.2f} s with the simulator's own work"
        yield Figure(
            "line: software's time for a unit",
            whole - sum(simulating) / 10,
            "s",
            at_most=1,
            beside=beside,
        )
        size = sum(path.stat().st_size for path in result.folder.rglob("*"))
        yield Figure("line: disk for a unit", size / 1e3, "kB")
        fill(rows_of(result, "0" * 64))
        found = best_of(3, lambda: opened(lambda index: find(index, Filter("SN54321"))))
        yield Figure("100,000 runs: finding a serial", found, "s", at_most=0.1)
        month = Filter(since=date(2026, 3, 1), until=date(2026, 3, 31))
        counted = best_of(3, lambda: opened(lambda index: statistics(index, month)))
        yield Figure("100,000 runs: statistics of a month's 31,000", counted, "s", at_most=2)
