"""The sequence, station and EUT that were last chosen, which the next start begins with."""

import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ecgtester.signals.errors import InputError

from ..model.storage import home, write_whole

if TYPE_CHECKING:
    from ..files.bundled import Kind

_FORMAT = 1
_KINDS: tuple["Kind", ...] = ("sequence", "station", "eut")
_MOST_BYTES = 100_000


def _path() -> Path:
    return home() / "terminal-ui.json"


def lasting_name(kind: "Kind", name: str) -> str:
    """Return a bundled name, or a path that holds in any folder. Raises InputError if neither."""
    from ..files.bundled import bundled, locate

    if name.casefold() in bundled(kind):
        return name.casefold()
    path = locate(kind, name)
    if not path.is_file():
        raise InputError(f"{path}: there is no such file.")
    return str(path.absolute())


def remember(sequence: str, station: str, eut: str | None) -> None:
    """Store the choice. A data folder that cannot be written costs only this convenience."""
    stored: dict[str, object] = {"format": _FORMAT}
    for kind, name in zip(_KINDS, (sequence, station, eut), strict=True):
        if name:
            with suppress(InputError, OSError):
                stored[kind] = lasting_name(kind, name)
    with suppress(OSError):
        home().mkdir(parents=True, exist_ok=True)
        write_whole(_path(), json.dumps(stored, indent=1) + "\n")


def recall(station: str | None = None, eut: str | None = None) -> tuple[dict[str, str], list[str]]:
    """Return the names to start with, by kind, and a notice for each stored one that is gone.

    A name that is given takes the stored one's place, and raises InputError if it names nothing.
    """
    given = {"station": station, "eut": eut}
    stored = _stored()
    names: dict[str, str] = {}
    notices = []
    for kind in _KINDS:
        name = given.get(kind)
        last = stored.get(kind)
        if name is not None:
            names[kind] = lasting_name(kind, name)
        elif isinstance(last, str):
            try:
                names[kind] = lasting_name(kind, last)
            except (InputError, OSError, ValueError):
                notices.append(f"{last}, your last choice, is gone. The default takes its place.")
    return names, notices


def _stored() -> dict[str, object]:
    with suppress(OSError, ValueError, RecursionError), _path().open("rb") as file:
        stored = json.loads(file.read(_MOST_BYTES))
        if isinstance(stored, dict) and stored.get("format") == _FORMAT:
            return stored
    return {}
