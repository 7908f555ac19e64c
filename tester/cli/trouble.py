"""How a command ends: its exit status, and its messages on standard error."""

import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import typer

from ecgtester.drivers.errors import DeviceError
from ecgtester.signals.documents.mistakes import MOST_MISTAKES, every_mistake
from ecgtester.signals.errors import InputError, printable

from .passwords import without_passwords

DONE = 0  # it passed, or there was nothing to judge
FAILED = 1  # the EUT is to blame
BAD_INPUT = 2  # nothing was run
TROUBLE = 3  # an error or an abort


def exit_status(verdict: str) -> int:
    """Return the exit status that tells a script of this verdict."""
    if verdict == "pass":
        return DONE
    if verdict == "fail":
        return FAILED
    return TROUBLE


def complain(message: object) -> None:
    """Print a message or an exception on standard error, after the program's name."""
    print(f"ecgtester: {printable(without_passwords(str(message)))}", file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    """Print each warning on a line of standard error."""
    for warning in warnings:
        complain(f"warning: {warning}")


def for_each_file(files: Iterable[Path], work: Callable[[Path], None]) -> int:
    """Do the work on each file, and return the exit status. A bad file does not stop the rest."""
    status = DONE
    for file in files:
        try:
            work(file)
        except InputError as error:
            complain(error)
            status = BAD_INPUT
    return status


@contextmanager
def naming_every_mistake() -> Iterator[None]:
    """End a command that has bad input with a message for each mistake, not only the first."""
    try:
        yield
    except InputError as error:
        messages = every_mistake(error)
        for message in messages:
            complain(message)
        if len(messages) == MOST_MISTAKES:
            complain(f"stopped after {MOST_MISTAKES} mistakes. There may be more.")
        raise typer.Exit(BAD_INPUT) from None


@contextmanager
def reporting_trouble() -> Iterator[None]:
    """Turn any exception into an exit status. It decorates each command.

    Expected trouble prints one message, and only a bug prints a traceback.
    """
    try:
        yield
    except InputError as error:
        complain(error)
        raise typer.Exit(BAD_INPUT) from None
    except DeviceError as error:
        complain(error)
        raise typer.Exit(TROUBLE) from None
    except KeyboardInterrupt:
        complain("interrupted.")
        raise typer.Exit(TROUBLE) from None
    except typer.Exit:
        raise
    except BrokenPipeError:  # as when the output is piped into `head`
        raise typer.Exit(TROUBLE) from None
    except OSError as error:
        complain(error)
        raise typer.Exit(TROUBLE) from None
    except Exception:
        # Python would exit with 1, which blames the EUT.
        traceback.print_exc()
        raise typer.Exit(TROUBLE) from None
