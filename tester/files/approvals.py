"""A station's list of approved sequences, each written as `NAME@HASH`."""

import re
from typing import Annotated

from pydantic import BeforeValidator

from ecgtester.signals.errors import InputError

from ..model.sequence_hash import SHORT

KEY = "approved_sequences"
_ENTRY = re.compile(rf"(?:(.+)@)?([0-9a-fA-F]{{{SHORT},64}})")


def _entry(text: object) -> str:
    found = _ENTRY.fullmatch(str(text).strip())
    if not found:
        raise InputError(
            f"write NAME@HASH, with {SHORT} to 64 digits of the hash, as "
            "`ecgtester check SEQUENCE` prints it. A name alone would approve any copy."
        )
    name, digest = found.groups()
    return f"{name}@{digest.lower()}" if name else digest.lower()


Approval = Annotated[str, BeforeValidator(_entry)]


def approves(entry: str, name: str, digest: str) -> bool:
    """Return whether an entry approves this sequence. A hash alone holds under any name."""
    approved_name, _, start = entry.rpartition("@")
    return digest.startswith(start) and approved_name in ("", name)
