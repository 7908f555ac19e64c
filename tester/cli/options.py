"""Flags that several commands share, and the reading of their values."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.text import user_path

from . import completing

if TYPE_CHECKING:
    from ecgtester.signals.formats import Source

# The settings of a command that calls `refuse_stray_words`, whose message is better than typer's.
KEEP_STRAY_WORDS = {"allow_extra_args": True}


def option(metavar: str, text: str, *names: str) -> Any:
    """Declare a flag whose value `--help` shows as `metavar`, and explains by `text`.

    With no `names`, the flag is named after its parameter.
    """
    return typer.Option(*names, metavar=metavar, help=text)


Sequence = Annotated[
    str, typer.Argument(help="A bundled sequence or a file.", autocompletion=completing.sequences)
]
Station = Annotated[
    str | None,
    typer.Option(
        "--station",
        metavar="S",
        help="A bundled station or a file. Default: simulated.",
        autocompletion=completing.stations,
    ),
]
Eut = Annotated[
    str | None,
    typer.Option(
        "--eut",
        metavar="E",
        help="A bundled EUT profile or a file. Default: the sequence's.",
        autocompletion=completing.euts,
    ),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help='Override STEP.NAME, eut.NAME or station.NAME, such as "eut.gain_error=6 %".',
    ),
]
Only = Annotated[
    list[str] | None, typer.Option("--only", metavar="STEP", help="Just this step. Repeatable.")
]
SkipUnsupported = Annotated[
    bool,
    typer.Option(
        "--skip-unsupported",
        help="Leave out what the station or the capture cannot do, and list it as not tested.",
    ),
]
Quick = Annotated[
    bool,
    typer.Option(
        "--quick", help="Observe each trial only until its verdict is beyond doubt: a screen."
    ),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Where to make the run's folder.")]
AllowOverdue = Annotated[
    bool, typer.Option("--allow-overdue", help="Run with an overdue calibration, on the record.")
]
Run = Annotated[
    str, typer.Argument(metavar="RUN", help="A run's folder, the end of its id, or last.")
]
Lot = Annotated[str | None, typer.Option(metavar="L", help="For the record.")]
Operator = Annotated[str | None, typer.Option(metavar="NAME", help="For the record.")]
About = Annotated[
    list[str] | None,
    option(
        "NAME=TEXT",
        "For the report: laboratory, customer, manufacturer, model, software_version, ambient, "
        "instruments and others. Repeatable.",
        "--about",
    ),
]
DecisionRule = Annotated[
    str | None,
    option("RULE", "simple-acceptance, or guard-band of the uncertainty. Default: the sequence's."),
]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]
Start = Annotated[str | None, option("S", "Where in a record to start.")]
Unit = Annotated[str | None, option("U", "V, mV or uV, for a file that does not say.")]
Rate = Annotated[str | None, option("HZ", "The sample rate of a file that does not say.")]
Speed = Annotated[str | None, option("MM/S", "The speed of a printout that does not say.")]
PageGain = Annotated[str | None, option("MM/MV", "The gain of a printout that does not say.")]
PageLayout = Annotated[
    str | None, option("3x4+1", "The layout of a printout whose labels cannot be read.")
]


def opener(
    unit: str | None, rate: str | None, speed: str | None, gain: str | None, layout: str | None
) -> "Callable[[Path], Source]":
    """Read the flags that say what a file may not, and return what opens a file with them."""
    from ecgtester.signals.formats import open_source

    return partial(
        open_source,
        unit=unit,
        rate=positive("--rate", rate, units.FREQUENCY),
        speed=positive("--speed", speed, units.SPEED),
        gain=positive("--gain", gain, units.GAIN),
        layout=layout,
    )


def picture_path(plot: Path | None, files: list[Path]) -> Path | None:
    """Return the file of `--plot`, if it is given, which must not replace the file it draws."""
    if not plot:
        return None
    if len(files) > 1:
        raise InputError("--plot draws one file at a time.")
    path, drawn = user_path(plot), user_path(files[0])
    if path.exists() and drawn.exists() and path.samefile(drawn):
        raise InputError(f"{path} is the recording itself. Name another file for --plot.")
    return path


def refuse_stray_words(words: list[str]) -> None:
    """Raise InputError if any word belongs to no flag, as after an unquoted space before a unit."""
    if words:
        raise InputError(
            f"'{' '.join(words)}' belongs to no flag. Give one file, and put a value that has a "
            'space in quotes, as in --set "eut.gain_error=6 %".'
        )


def with_unit(text: str, unit: str) -> str:
    """Add the unit to a bare number, since a flag such as `--rate HZ` may go without it."""
    if re.fullmatch(r"[-+.,\deE]+", text.strip()):
        return f"{text} {unit}"
    return text


def seconds(text: str) -> float:
    """Read a time, which may be a bare number, and return it in seconds."""
    return units.parse(with_unit(text, "s"), units.TIME)


def positive(flag: str, text: str | None, kind: units.Kind) -> float | None:
    """Read a flag's quantity, which must be above zero, in the unit of its `kind`.

    Returns None if the flag was not given.
    """
    if text is None:
        return None
    try:
        value = units.parse(with_unit(text, kind.unit), kind)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
    if value <= 0:
        raise InputError(f"{flag} {text}: it must be more than zero.")
    return value


def writable_folder(out: Path | None) -> Path:
    """Make the folder of `--out`, or the default one, and return it if runs can be saved there."""
    import secrets

    from ecgtester.signals.held_files import delete_folder

    from ..model.storage import home

    folder = user_path(out) if out else home() / "runs"
    advice = "Name another folder with --out."
    try:
        files = [path for path in (folder, *folder.parents) if path.is_file()]
        if files:
            raise InputError(f"{files[0]} is a file, so a run cannot be saved in it. {advice}")
        folder.mkdir(parents=True, exist_ok=True)
        # Not tempfile, which on Windows keeps trying names where it has no permission.
        probe = folder / f".probe-{secrets.token_hex(4)}"
        probe.mkdir()
        delete_folder(probe)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot save a run there ({error.strerror}). {advice}"
        ) from error
    return folder
