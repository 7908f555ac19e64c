"""The flags of `score`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from . import options
from .options import reporting_trouble

commands = typer.Typer(help="Accuracy statistics, from files.", no_args_is_help=True)


@commands.command()
def beats(
    folder: Annotated[
        Path, typer.Argument(metavar="REF_DIR", help="WFDB headers and true labels.")
    ],
    test: Annotated[str, typer.Option(metavar="ANNOTATOR", help="The device's suffix, or csv.")],
    test_dir: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: REF_DIR.")] = None,
    reference: Annotated[str, typer.Option(metavar="ANNOTATOR", help="The true labels.")] = "atr",
    learning: Annotated[str, typer.Option(metavar="S", help="What is not scored.")] = "5 min",
    with_paced: Annotated[
        bool, typer.Option("--with-paced", help="Count paced records in the totals too.")
    ] = False,
    json: options.Json = False,
) -> None:
    """Score beat and rhythm labels by AAMI EC57."""
    with reporting_trouble():
        from .scoring import score_beats

        score_beats(folder, test, test_dir, reference, learning, with_paced, json)


@commands.command()
def measurements(
    measured: Annotated[
        Path | None,
        typer.Argument(help="The EUT's table, or a folder of its exports. Default: our program."),
    ] = None,
    reference: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Default: our calibration look-alikes'.")
    ] = None,
    records: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The reference's ECGs. Default: beside it.")
    ] = None,
    function: Annotated[
        str | None, typer.Option(metavar="FILE.py:NAME", help="Measures in the EUT's place.")
    ] = None,
    test: Annotated[
        Literal["calibration", "biological", "stability"] | None,
        typer.Option(help="Default: biological with --reference, else calibration."),
    ] = None,
    sequence: Annotated[str, typer.Option(metavar="S", help="Has the limits.")] = "iec60601-2-25",
    overrides: options.Overrides = None,
    json: options.Json = False,
) -> None:
    """Judge measured amplitudes and intervals by IEC 60601-2-25."""
    with reporting_trouble():
        from .scoring_measurements import Flags, score

        test = test or ("biological" if reference else "calibration")
        flags = Flags(measured, reference, records, function, test, sequence, overrides or [])
        raise typer.Exit(score(flags, json))


@commands.command()
def diagnoses(
    reference: Annotated[Path, typer.Argument(help="A table of records and true labels.")],
    test: Annotated[Path, typer.Argument(help="A table of the same records and the EUT's.")],
    json: options.Json = False,
) -> None:
    """Score diagnostic statements against the truth."""
    with reporting_trouble():
        from .scoring import score_statements

        score_statements(reference, test, json)
