"""What the user says of an EUT before it is looked at."""

from collections.abc import Callable
from dataclasses import dataclass

from ecgtester.drivers.roles import Clock
from ecgtester.signals.errors import InputError


@dataclass(frozen=True)
class Given:
    """The user's part of a look. Each may be left out."""

    rate: float | None = None  # Hz
    unit: str | None = None  # what the number 1 stands for, as `uV` or `4.88 uV`
    baud: int | None = None  # None tries the usual ones
    start: bytes | None = None  # the command that starts a stream
    seconds: float = 4.0  # for which a stream is watched
    wait: float = 120.0  # s for which a listener waits for the EUT
    speed: float | None = None  # of a printout, in mm/s
    gain: float | None = None  # of a printout, in mm/mV
    layout: str | None = None  # of a printout, such as 3x4+1
    tell: Callable[[str], None] = lambda text: None  # shows progress, or what the user must do
    check: Callable[[], None] = lambda: None  # called while it waits; raises to end the look
    clock: Clock | None = None  # times a stream; None is this computer's


def parse_command(text: str) -> bytes:
    r"""Read a command as it is typed, with escapes such as `\r\n` and `\x10`."""
    try:
        return text.encode("ascii").decode("unicode_escape").encode("latin-1")
    except UnicodeError:
        raise InputError(rf"'{text}' is no command. Write ASCII, with \r, \n or \x10.") from None
