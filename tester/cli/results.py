"""`results`: lists, shows, compares, exports, sums up, verifies and sends stored runs."""

from __future__ import annotations

import json
import sys
import time
from contextlib import AbstractContextManager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ecgtester.drivers.errors import DeviceError
from ecgtester.signals import units
from ecgtester.signals.errors import InputError, printable
from ecgtester.signals.text import user_path

from . import keeping, options
from .exporting import export_runs, format_for
from .options import option, positive
from .tables import print_result, print_table, verdict_text
from .trouble import DONE, FAILED, TROUBLE, complain, reporting_trouble

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from ..results.database import Row
    from ..results.stats import Statistics

commands = typer.Typer(help="Work with stored runs.", no_args_is_help=True)
commands.add_typer(keeping.commands)

_LISTED = 50  # runs, unless --limit says otherwise
_SHORT_ID = 6  # characters from the end of a run's id, which are enough to name it
_LONGEST_BAR = 30  # columns

_Serial = Annotated[str | None, option("N", "Only this serial.")]
_Lot = Annotated[str | None, option("L", "Only this lot.")]
_Station = Annotated[str | None, option("NAME", "Only this station.")]
_Sequence = Annotated[str | None, option("NAME", "Only this sequence.")]
_Verdict = Annotated[
    Literal["pass", "fail", "error", "aborted"] | None, typer.Option(case_sensitive=False)
]
_Since = Annotated[str | None, option("2026-03-01", "From this day.")]
_Until = Annotated[str | None, option("2026-03-31", "Up to and with this day.")]
_Database = Annotated[str | None, option("URL", "Read the shared PostgreSQL instead.")]


def _open_index(database: str | None) -> AbstractContextManager[Connection]:
    from ..results.index import local_index
    from ..results.shared import shared_database

    return shared_database(database) if database else local_index()


@commands.command("list")
@reporting_trouble()
def list_runs(
    serial: _Serial = None,
    lot: _Lot = None,
    station: _Station = None,
    sequence: _Sequence = None,
    verdict: _Verdict = None,
    since: _Since = None,
    until: _Until = None,
    limit: Annotated[
        int | None, typer.Option(min=1, help="Default: 50, or with --json all.")
    ] = None,
    database: _Database = None,
    as_json: options.Json = False,
) -> None:
    """List runs, the newest last."""
    from ..results.search import Filter, find, parse_day

    wanted = Filter(serial, lot, station, sequence, verdict, parse_day(since), parse_day(until))
    default_limit = None if as_json else _LISTED
    with _open_index(database) as index:
        runs = find(index, wanted, limit or default_limit)[::-1]
    if not database:
        keeping.mark_signed(runs)
    if as_json:
        sys.stdout.writelines(json.dumps(run) + "\n" for run in runs)
    elif not runs:
        print("No runs.")
    else:
        _print_runs(runs)
        if len(runs) == _LISTED and not limit:
            print(f"These are the last {_LISTED}; --limit shows more.")


def _print_runs(runs: list[Row]) -> None:
    from ..model.measurement import Verdict
    from ..model.sequence_hash import with_hash
    from ..model.wording import local_time

    keys = ("serial", "attempt", "sequence", "station", "lot")
    runs = [run | {"sequence": with_hash(run["sequence"], run["sequence_hash"])} for run in runs]
    sealing = [] if all(run.get("signed", True) for run in runs) else ["Seal"]
    rows = (
        [
            run["id"][-_SHORT_ID:],
            local_time(run["started"]),
            *(str(run[key] or "") for key in keys),
            verdict_text(Verdict(run["verdict"]), run["label"]),
            *(["signed" if run["signed"] else "unsigned"] if sealing else []),
        ]
        for run in runs
    )
    print_table(["Run", "Started", *map(str.title, keys), "Verdict", *sealing], rows)


@commands.command()
@reporting_trouble()
def show(run: options.Run, as_json: options.Json = False) -> None:
    """Print a run's result."""
    from ..sdk.runs import load_run

    result = load_run(run)
    if as_json:
        print(json.dumps(result.to_json()))
    else:
        print_result(result)


@commands.command()
@reporting_trouble()
def compare(first: options.Run, second: options.Run, as_json: options.Json = False) -> None:
    """Set two runs side by side."""
    from ..results import compare as comparing
    from ..sdk.runs import load_run

    left = load_run(first)
    right = load_run(second)
    rows = [("Verdict", "", "", left.label, right.label, ""), *comparing.compare(left, right)]
    if as_json:
        keys = [heading.lower() for heading in comparing.HEADINGS]
        print(json.dumps([dict(zip(keys, row, strict=True)) for row in rows]))
    else:
        print_table(comparing.HEADINGS, rows)


@commands.command()
@reporting_trouble()
def export(
    runs: Annotated[
        list[str] | None, typer.Argument(metavar="[RUN]...", help="Default: all.")
    ] = None,
    form: Annotated[
        Literal["csv", "json", "junit"] | None,
        typer.Option("--format", case_sensitive=False, help="Default: by --out's suffix, or csv."),
    ] = None,
    out: Annotated[Path | None, option("FILE", "Default: standard output.")] = None,
    serial: _Serial = None,
    lot: _Lot = None,
    station: _Station = None,
    sequence: _Sequence = None,
    verdict: _Verdict = None,
    since: _Since = None,
    until: _Until = None,
    as_json: options.Json = False,
) -> None:
    """Write runs as CSV, JSON or JUnit XML."""
    from ..results.search import Filter, parse_day

    wanted = Filter(serial, lot, station, sequence, verdict, parse_day(since), parse_day(until))
    if runs and wanted != Filter():
        raise InputError("name runs, or filter them; not both.")
    raise typer.Exit(export_runs(runs or [], wanted, format_for(form, as_json, out), out))


@commands.command()
@reporting_trouble()
def stats(
    by: Annotated[Literal["lot", "station", "date"] | None, typer.Option()] = None,
    lot: _Lot = None,
    station: _Station = None,
    sequence: _Sequence = None,
    since: _Since = None,
    until: _Until = None,
    plot: Annotated[Path | None, option("FILE", "Draw the trends: .png, .svg or .pdf.")] = None,
    database: _Database = None,
    as_json: options.Json = False,
) -> None:
    """First-pass yield, the commonest causes, and each measurement's Cpk, trend and drift."""
    from ..results.search import Filter, parse_day
    from ..results.stats import statistics

    wanted = Filter(
        lot=lot, station=station, sequence=sequence, since=parse_day(since), until=parse_day(until)
    )
    with _open_index(database) as index:
        groups = statistics(index, wanted, by)
    if plot:
        from ..reports.trends import save_trends

        save_trends(groups, user_path(plot))
    for group in groups:
        if as_json:
            print(json.dumps(asdict(group)))
        else:
            _print_statistics(group)
    if not groups and not as_json:
        print("No runs.")


def _print_statistics(group: Statistics) -> None:
    from ..results.stats_wording import STATISTICS, capability_cells, remarks, yield_text

    print(printable(yield_text(group)))
    if group.pareto:
        most = max(group.pareto.values())
        rows = [
            [failure, str(count), "█" * max(1, _LONGEST_BAR * count // most)]
            for failure, count in group.pareto.items()
        ]
        print_table(["Leading cause", "Units", ""], rows)
    if group.measurements:
        print_table(STATISTICS, map(capability_cells, group.measurements))
    for remark in remarks(group):
        print(printable(remark))
    print()


@commands.command()
@reporting_trouble()
def verify(
    keys: Annotated[
        bool, typer.Option("--keys", help="Also give the public keys and the newest line's hash.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Name any record that was changed or removed. The exit status is then 1."""
    import sqlalchemy as sa

    from ..results import recovery
    from ..results.audit import check_index
    from ..results.database import RUNS
    from ..results.index import local_index

    with local_index() as index:
        findings = list(check_index(index))
        indexed = set(index.scalars(sa.select(RUNS.c.id)))
        findings += recovery.verify(indexed)
    troubles = [finding for finding in findings if finding.trouble]
    damaged = {finding.run for finding in troubles}
    intact = {finding.run for finding in findings} - damaged
    signatures = keeping.signatures(keys)
    if as_json:
        found = [asdict(each) for each in troubles]
        print(json.dumps({"intact": len(intact), "findings": found, **signatures}))
    else:
        for finding in troubles:
            print(printable(f"{finding.run}: {finding.trouble}."))
        keeping.print_signatures(signatures)
        print(f"{len(intact)} record(s) are intact, and {len(damaged)} are not.")
    raise typer.Exit(FAILED if troubles else DONE)


@commands.command()
@reporting_trouble()
def sync(
    url: Annotated[str, typer.Argument(help="Such as postgresql://USER@HOST/NAME.")],
    every: Annotated[str | None, option("S", "Go on, and outlast the server's absence.")] = None,
    as_json: options.Json = False,
) -> None:
    """Send runs to a shared PostgreSQL."""
    pause = positive("--every", every, units.TIME)
    if not pause:
        raise typer.Exit(_sync_once(url, as_json))
    while True:
        try:
            _sync_once(url, as_json)
        except DeviceError as error:
            complain(error)
        time.sleep(pause)


def _sync_once(url: str, as_json: bool) -> int:
    """Send the runs that the server lacks, and return the exit status."""
    from ..results import shared

    done = shared.sync(url)
    for run, reason in done.refused.items():
        complain(f"{run} was not sent: {reason}.")
    if as_json:
        print(json.dumps(asdict(done)), flush=True)
    else:
        print(f"Sent {done.sent} run(s); {done.already_there} were there already.", flush=True)
    return TROUBLE if done.refused else DONE
