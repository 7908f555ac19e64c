"""`results` and `report`."""

import json
import sys
import time
from contextlib import AbstractContextManager
from dataclasses import asdict
from pathlib import Path

import sqlalchemy as sa

from ecgtester.drivers.errors import DeviceError
from ecgtester.signals import units
from ecgtester.signals.errors import InputError, plain
from ecgtester.signals.text import user_path

from ..model.measurement import Verdict
from ..model.wording import local_time
from ..results import compare, search
from ..results import export as exports
from ..results.database import RUNS
from ..results.index import local_index
from ..results.recovery import verify
from ..results.shared import shared_database, sync
from ..results.stats import By, statistics
from ..results.stats_wording import STATISTICS, capability_cells, yield_text
from ..sdk.runs import load_run
from .options import DONE, FAILED, TROUBLE
from .tables import print_result, print_table, verdict_text

_SHOWN, _BAR = 50, 30


def wanted(
    serial: str | None,
    lot: str | None,
    station: str | None,
    sequence: str | None,
    verdict: str | None,
    since: str | None,
    until: str | None,
) -> search.Filter:
    return search.Filter(
        serial, lot, station, sequence, verdict, search.day(since), search.day(until)
    )


def _index(database: str | None) -> AbstractContextManager[sa.Connection]:
    return shared_database(database) if database else local_index()


def list_runs(which: search.Filter, limit: int | None, database: str | None, as_json: bool) -> None:
    with _index(database) as index:
        runs = search.find(index, which, limit or (None if as_json else _SHOWN))[::-1]
    if as_json:
        sys.stdout.writelines(json.dumps(run) + "\n" for run in runs)
        return
    if not runs:
        print("No runs.")
        return
    keys = ("serial", "attempt", "sequence", "station", "lot")
    print_table(
        ["Run", "Started", *map(str.title, keys), "Verdict"],
        (
            [
                run["id"][-6:],
                local_time(run["started"]),
                *(str(run[key] or "") for key in keys),
                verdict_text(Verdict(run["verdict"]), run["label"]),
            ]
            for run in runs
        ),
    )
    if len(runs) == _SHOWN and not limit:
        print(f"These are the last {_SHOWN}; --limit shows more.")


def show(run: str, as_json: bool) -> None:
    result = load_run(run)
    print(json.dumps(result.to_json())) if as_json else print_result(result)


def compare_runs(first: str, second: str, as_json: bool) -> None:
    both = load_run(first), load_run(second)
    rows = [("Verdict", "", "", *(result.label for result in both), ""), *compare.compare(*both)]
    if as_json:
        print(
            json.dumps(
                [dict(zip(map(str.lower, compare.HEADINGS), row, strict=True)) for row in rows]
            )
        )
    else:
        print_table(compare.HEADINGS, rows)


def export(runs: list[str], which: search.Filter, form: str | None, out: Path | None) -> None:
    if runs and which != search.Filter():
        raise InputError("name runs, or filter them; not both.")
    form = form or (exports.SUFFIXES.get(out.suffix.lower()) if out else "csv")
    if not form:
        raise InputError(f"{out}: end its name in .csv, .json or .xml, or give --format.")
    if not runs:
        with local_index() as index:
            runs = [run["folder"] for run in search.find(index, which)[::-1]]
    text = exports.FORMATS[form](map(load_run, runs))
    if out:
        # The mark makes Excel read it as UTF-8.
        user_path(out).write_text(text, "utf-8-sig" if form == "csv" else "utf-8", "replace")
        print(plain(f"Wrote {len(runs)} run(s) to {out}."), file=sys.stderr)
    else:
        sys.stdout.write(text)


def report(run: str, outs: list[Path], against: str | None, as_json: bool) -> None:
    from ..reports.writing import default_names, write_report

    folder, other = search.run_folder(run), search.run_folder(against) if against else None
    paths = [user_path(out) for out in outs] or default_names(folder, Path())
    write_report(folder, paths, other)
    print(
        json.dumps({"files": list(map(str, paths))})
        if as_json
        else plain("\n".join(map(str, paths)))
    )


def stats(
    which: search.Filter, by: By | None, plot: Path | None, database: str | None, as_json: bool
) -> None:
    with _index(database) as index:
        found = statistics(index, which, by)
    if plot:
        from ..reports.trends import save_trends

        save_trends(found, user_path(plot))
    for each in found:
        if as_json:
            print(json.dumps(asdict(each)))
            continue
        print(plain(yield_text(each)))
        if each.pareto:
            most = max(each.pareto.values())
            bars = (
                [name, str(n), "█" * max(1, _BAR * n // most)] for name, n in each.pareto.items()
            )
            print_table(["Failure", "Units", ""], bars)
        if each.measurements:
            print_table(STATISTICS, map(capability_cells, each.measurements))
        print()
    if not (found or as_json):
        print("No runs.")


def verify_all(as_json: bool) -> int:
    with local_index() as index:
        findings = list(verify(set(index.scalars(sa.select(RUNS.c.id)))))
    bad = [finding for finding in findings if finding.trouble]
    intact = len({f.run for f in findings} - {f.run for f in bad})
    if as_json:
        print(json.dumps({"intact": intact, "findings": [asdict(finding) for finding in bad]}))
    else:
        sys.stdout.writelines(plain(f"{finding.run}: {finding.trouble}.\n") for finding in bad)
        print(f"{intact} record(s) are intact, and {len({f.run for f in bad})} are not.")
    return FAILED if bad else DONE


def send(url: str, every: str | None, as_json: bool) -> int:
    from .source_flags import positive

    pause = positive("--every", every, units.TIME)
    while True:
        try:
            done = sync(url)
            for run, why in done.refused.items():
                print(plain(f"ecgtester: {run} was not sent: {why}."), file=sys.stderr)
            said = f"Sent {done.sent} run(s); {done.already_there} were there already."
            print(json.dumps(asdict(done)) if as_json else said, flush=True)
            if not pause:
                return TROUBLE if done.refused else DONE
        except DeviceError as error:
            if not pause:
                raise
            print(plain(f"ecgtester: {error}"), file=sys.stderr)
        time.sleep(pause)
