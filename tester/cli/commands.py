"""The commands and their flags."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from ..model.stdout import printing_to_stderr
from . import options, results_commands, score_commands, signal_commands
from .options import refuse_stray_words, reporting_trouble

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(signal_commands.commands)
app.add_typer(score_commands.commands, name="score")
app.add_typer(results_commands.commands, name="results")


@app.callback(invoke_without_command=True)
def _start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Test ECG machines against IEC 60601. With no command, opens the terminal UI.

    Exit status: 0 pass or done, 1 fail, 2 bad input (nothing was run), 3 error or aborted.
    """
    if version:
        from importlib import metadata

        print(f"ecgtester {metadata.version('ecgtester')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        with reporting_trouble():
            from ..tui.app import open_ui

            open_ui()


@app.command(context_settings={"allow_extra_args": True})
def run(
    context: typer.Context,
    sequence: Annotated[str, typer.Argument(help="A bundled sequence or a file.")],
    station: options.Station = None,
    eut: options.Eut = None,
    serial: Annotated[str | None, typer.Option(metavar="N", help="The EUT's serial.")] = None,
    lot: options.Lot = None,
    operator: options.Operator = None,
    only: options.Only = None,
    overrides: options.Overrides = None,
    out: options.Out = None,
    allow_overdue: options.AllowOverdue = False,
    json: options.Json = False,
) -> None:
    """Run a sequence and judge the EUT."""
    with reporting_trouble():
        from ..planning.plan import prepare
        from ..running.run_writer import tags_for
        from .running import run_plan

        refuse_stray_words(context.args)
        with printing_to_stderr():  # importing a user's firmware may print
            plan = prepare(sequence, station, eut, only=only or (), overrides=overrides or ())
        raise typer.Exit(
            run_plan(plan, tags_for(plan, serial, lot, operator), out, allow_overdue, json)
        )


@app.command(context_settings={"allow_extra_args": True})
def judge(
    context: typer.Context,
    folder: options.Run,
    recording: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The EUT's long recording of the run.")
    ] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="STEP.limits.NAME=VALUE", help="Judge under another limit."),
    ] = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Judge a stored run, as a new record."""
    with reporting_trouble():
        from .running import judge_run

        refuse_stray_words(context.args)
        raise typer.Exit(judge_run(folder, recording, overrides or [], out, json))


@app.command()
def resume(
    folder: options.Run,
    out: options.Out = None,
    allow_overdue: options.AllowOverdue = False,
    json: options.Json = False,
) -> None:
    """Go on with a run that broke off, at its first unfinished step."""
    with reporting_trouble():
        from .running import resume_run

        raise typer.Exit(resume_run(folder, out, allow_overdue, json))


@app.command(context_settings={"allow_extra_args": True})
def line(
    context: typer.Context,
    sequence: Annotated[str, typer.Argument(help="A bundled sequence or a file.")],
    stations: Annotated[
        list[str] | None, typer.Option("--station", metavar="S", help="One for each fixture.")
    ] = None,
    euts: Annotated[
        list[str] | None, typer.Option("--eut", metavar="E", help="One, or one for each fixture.")
    ] = None,
    lot: options.Lot = None,
    operator: options.Operator = None,
    pattern: Annotated[
        str | None,
        typer.Option(metavar="REGEX", help="What serials look like. Default: the profile's."),
    ] = None,
    most_errors: Annotated[int, typer.Option(min=1, help="So many in a row stop the line.")] = 3,
    overrides: options.Overrides = None,
    out: options.Out = None,
    headless: Annotated[
        bool, typer.Option("--headless", help="Read serials from standard input.")
    ] = False,
    json: options.Json = False,
) -> None:
    """Test unit after unit in production."""
    with reporting_trouble():
        from ..running.line import Line, plan_fixtures
        from .running import writable

        refuse_stray_words(context.args)
        with printing_to_stderr():
            plans = plan_fixtures(sequence, stations or [], euts or [], overrides or [], pattern)
        folder = writable(out)
        lines = [
            Line(plan, lot=lot, operator_name=operator, out=folder, most_errors=most_errors)
            for plan in plans
        ]
        if headless or json:
            from .headless import serve

            raise typer.Exit(serve(lines, json))
        from ..tui.app import open_ui
        from ..tui.jobs import Session

        session = Session()
        session.lines = lines
        open_ui(session)


@app.command()
def report(
    run: options.Run,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help=".html, .pdf, .csv, .json or .xml. Default: the first two, here."
        ),
    ] = None,
    compare: Annotated[str | None, typer.Option(metavar="RUN", help="Set this beside it.")] = None,
    json: options.Json = False,
) -> None:
    """Write a run's report."""
    with reporting_trouble():
        from . import results

        results.report(run, out or [], compare, json)


@app.command(context_settings={"allow_extra_args": True})
def selfcheck(
    context: typer.Context,
    station: options.Station = None,
    overrides: options.Overrides = None,
    cable: Annotated[bool, typer.Option("--cable", help="Check a patient cable instead.")] = False,
    json: options.Json = False,
) -> None:
    """Verify the station's outputs and relays with the check adapter."""
    with reporting_trouble():
        from .care import check_station

        refuse_stray_words(context.args)
        raise typer.Exit(check_station(station, overrides or [], cable, json))


@app.command(context_settings={"allow_extra_args": True})
def calibrate(
    context: typer.Context,
    station: options.Station = None,
    overrides: options.Overrides = None,
    json: options.Json = False,
) -> None:
    """Measure the station's outputs with the meter, and store their corrections."""
    with reporting_trouble():
        from .care import calibrate_station

        refuse_stray_words(context.args)
        raise typer.Exit(calibrate_station(station, overrides or [], json))


@app.command("list")
def list_bundled(
    signals: Annotated[bool, typer.Option("--signals", help="List the signals instead.")] = False,
    json: options.Json = False,
) -> None:
    """List the bundled sequences, stations and EUT profiles."""
    with reporting_trouble():
        from .files import list_files, list_signals

        (list_signals if signals else list_files)(json)


@app.command(context_settings={"allow_extra_args": True})
def check(
    context: typer.Context,
    file: Annotated[str, typer.Argument(help="A sequence, station or profile.")],
    station: options.Station = None,
    eut: options.Eut = None,
    only: options.Only = None,
    overrides: options.Overrides = None,
    json: options.Json = False,
) -> None:
    """Validate a file, and time it if it is a sequence."""
    with reporting_trouble():
        from .files import check_file

        refuse_stray_words(context.args)
        check_file(file, station, eut, only or [], overrides or [], json)


@app.command()
def schema(kind: Literal["sequence", "station", "eut", "criteria"]) -> None:
    """Print the JSON Schema of a kind of file, for an editor."""
    with reporting_trouble():
        import json

        from ..files import schemas

        print(json.dumps(schemas.schema(kind)))


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Copy editable starter files into a folder."""
    with reporting_trouble():
        from ecgtester.signals.text import user_path

        from .files import copy_starters

        copy_starters(user_path(folder))
