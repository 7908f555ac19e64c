"""Assembles the groups of commands into `ecgtester`, in the order that `--help` lists them."""

from typing import Annotated

import typer

from . import (
    care,
    confirming,
    connecting,
    explaining,
    files,
    inspecting,
    line,
    measuring,
    playing,
    qualify,
    rendering,
    reporting,
    results,
    running,
    score_beats,
    score_diagnoses,
    score_measurements,
)
from .passwords import DiscreetGroup
from .trouble import reporting_trouble

_score = typer.Typer(help="Accuracy statistics, from files.", no_args_is_help=True)
_score.add_typer(score_beats.commands)
_score.add_typer(score_measurements.commands)
_score.add_typer(score_diagnoses.commands)

app = typer.Typer(
    cls=DiscreetGroup,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(running.commands)
app.add_typer(line.commands)
app.add_typer(reporting.commands)
app.add_typer(care.commands)
app.add_typer(qualify.commands)
app.add_typer(files.commands)
app.add_typer(explaining.commands)
app.add_typer(confirming.commands)
app.add_typer(connecting.commands)
app.add_typer(playing.commands)
app.add_typer(rendering.commands)
app.add_typer(inspecting.commands)
app.add_typer(measuring.commands)
app.add_typer(_score, name="score")
app.add_typer(results.commands, name="results")


@app.callback(invoke_without_command=True)
def _start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    station: Annotated[
        str | None,
        typer.Option(
            "--station", metavar="S", help="The terminal UI's station. Default: the last."
        ),
    ] = None,
    eut: Annotated[
        str | None,
        typer.Option("--eut", metavar="E", help="The terminal UI's EUT. Default: the last."),
    ] = None,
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

            open_ui(station=station, eut=eut)
    elif station is not None or eut is not None:  # or the command would run on the simulator
        context.fail(
            f"Put --station and --eut after '{context.invoked_subcommand}', not before it."
        )
