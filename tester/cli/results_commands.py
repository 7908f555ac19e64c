"""The flags of `results`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from . import options
from .options import reporting_trouble

commands = typer.Typer(help="Work with stored runs.", no_args_is_help=True)


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


_Serial = Annotated[str | None, _option("N", "Only this serial.")]
_Lot = Annotated[str | None, _option("L", "Only this lot.")]
_Station = Annotated[str | None, _option("NAME", "Only this station.")]
_Sequence = Annotated[str | None, _option("NAME", "Only this sequence.")]
_Verdict = Annotated[
    Literal["pass", "fail", "error", "aborted"] | None, typer.Option(case_sensitive=False)
]
_Since = Annotated[str | None, _option("2026-03-01", "From this day.")]
_Until = Annotated[str | None, _option("2026-03-31", "Up to and with this day.")]
_Database = Annotated[str | None, _option("URL", "Read the shared PostgreSQL instead.")]


@commands.command("list")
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
    json: options.Json = False,
) -> None:
    """List runs, the newest last."""
    with reporting_trouble():
        from . import results

        wanted = results.wanted(serial, lot, station, sequence, verdict, since, until)
        results.list_runs(wanted, limit, database, json)


@commands.command()
def show(run: options.Run, json: options.Json = False) -> None:
    """Print a run's result."""
    with reporting_trouble():
        from . import results

        results.show(run, json)


@commands.command()
def compare(first: options.Run, second: options.Run, json: options.Json = False) -> None:
    """Set two runs side by side."""
    with reporting_trouble():
        from . import results

        results.compare_runs(first, second, json)


@commands.command()
def export(
    runs: Annotated[
        list[str] | None, typer.Argument(metavar="[RUN]...", help="Default: all.")
    ] = None,
    form: Annotated[
        Literal["csv", "json", "junit"] | None,
        typer.Option("--format", case_sensitive=False, help="Default: by --out's suffix, or csv."),
    ] = None,
    out: Annotated[Path | None, _option("FILE", "Default: standard output.")] = None,
    serial: _Serial = None,
    lot: _Lot = None,
    station: _Station = None,
    sequence: _Sequence = None,
    verdict: _Verdict = None,
    since: _Since = None,
    until: _Until = None,
    json: options.Json = False,
) -> None:
    """Write runs as CSV, JSON or JUnit XML."""
    with reporting_trouble():
        from . import results

        wanted = results.wanted(serial, lot, station, sequence, verdict, since, until)
        results.export(runs or [], wanted, "json" if json else form, out)


@commands.command()
def stats(
    by: Annotated[Literal["lot", "station", "date"] | None, typer.Option()] = None,
    lot: _Lot = None,
    station: _Station = None,
    sequence: _Sequence = None,
    since: _Since = None,
    until: _Until = None,
    plot: Annotated[Path | None, _option("FILE", "Draw the trends: .png, .svg or .pdf.")] = None,
    database: _Database = None,
    json: options.Json = False,
) -> None:
    """First-pass yield, the commonest failures, and each measurement's Cpk and trend."""
    with reporting_trouble():
        from . import results

        wanted = results.wanted(None, lot, station, sequence, None, since, until)
        results.stats(wanted, by, plot, database, json)


@commands.command()
def verify(json: options.Json = False) -> None:
    """Name any record that was changed or removed. The exit status is then 1."""
    with reporting_trouble():
        from . import results

        raise typer.Exit(results.verify_all(json))


@commands.command()
def sync(
    url: Annotated[str, typer.Argument(help="Such as postgresql://USER@HOST/NAME.")],
    every: Annotated[str | None, _option("S", "Go on, and outlast the server's absence.")] = None,
    json: options.Json = False,
) -> None:
    """Send runs to a shared PostgreSQL."""
    with reporting_trouble():
        from . import results

        raise typer.Exit(results.send(url, every, json))
