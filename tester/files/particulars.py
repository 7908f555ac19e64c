"""The key `particulars` of a station or a profile, and the flag `--about`."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import AfterValidator

from ecgtester.signals.errors import InputError

from ..model.particulars import checked_particulars


def _filled_in(given: dict[str, str | None]) -> dict[str, str]:
    """A file may keep a name with nothing after it, as a form keeps a blank."""
    return checked_particulars({name: text for name, text in given.items() if text})


Particulars = Annotated[dict[str, str | None], AfterValidator(_filled_in)]


def parse_about(flags: Iterable[str]) -> dict[str, str]:
    """Return the particulars in the `NAME=TEXT` of each `--about`, or raise InputError."""
    found: dict[str, str] = {}
    for flag in flags:
        name, equals, text = flag.partition("=")
        try:
            if not equals:
                raise InputError('write NAME=TEXT, such as "customer=Acme Medical".')
            given = checked_particulars({name: text})
            if given.keys() & found.keys():
                raise InputError("it is given twice.")
        except InputError as error:
            raise InputError(f"--about {name}: {error}") from None
        found |= given
    return found
