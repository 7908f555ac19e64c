"""Flags that several commands share, and the exit statuses."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from ecgtester.drivers.errors import DeviceError
from ecgtester.signals.errors import InputError

DONE, FAILED, BAD_INPUT, TROUBLE = 0, 1, 2, 3

Station = Annotated[
    str | None,
    typer.Option("--station", metavar="S", help="A bundled station or a file. Default: simulated."),
]
Eut = Annotated[
    str | None,
    typer.Option(
        "--eut", metavar="E", help="A bundled EUT profile or a file. Default: the sequence's."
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
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Where to make the run's folder.")]
AllowOverdue = Annotated[
    bool, typer.Option("--allow-overdue", help="Run with an overdue calibration, on the record.")
]
Run = Annotated[
    str, typer.Argument(metavar="RUN", help="A run's folder, the end of its id, or last.")
]
Lot = Annotated[str | None, typer.Option(metavar="L", help="For the record.")]
Operator = Annotated[str | None, typer.Option(metavar="NAME", help="For the record.")]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]


def refuse_stray_words(words: list[str]) -> None:
    """The usual cause is the space before a unit."""
    if words:
        raise InputError(
            f"'{' '.join(words)}' belongs to no flag. Give one file, and put a value that has a "
            'space in quotes, as in --set "eut.gain_error=6 %".'
        )


@contextmanager
def reporting_trouble() -> Iterator[None]:
    """Expected trouble prints one message and no traceback."""
    try:
        yield
    except (InputError, DeviceError) as error:
        from ecgtester.signals.errors import plain

        print(f"ecgtester: {plain(str(error))}", file=sys.stderr)
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else TROUBLE) from None
    except KeyboardInterrupt:
        print("ecgtester: interrupted.", file=sys.stderr)
        raise typer.Exit(TROUBLE) from None
    except typer.Exit:
        raise
    except BrokenPipeError:  # as into `head`
        raise typer.Exit(TROUBLE) from None
    except Exception as error:
        # Python would exit with 1, which blames the EUT.
        if isinstance(error, OSError):
            print(f"ecgtester: {error}", file=sys.stderr)
        else:
            traceback.print_exc()
        raise typer.Exit(TROUBLE) from None
