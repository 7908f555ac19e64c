"""The sequences, stations and profiles that ship with the package, and finding a file by name."""

from collections.abc import Set
from importlib import resources
from pathlib import Path
from typing import Literal

from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.text import user_path

Kind = Literal["sequence", "station", "eut", "criteria"]

DEFAULT_STATION = "simulated"
DEFAULT_EUT = "cardiograph"

_FOLDERS: dict[Kind, tuple[str, str]] = {
    "sequence": ("ecgtester.sequences", "."),
    "station": ("ecgtester.config", "stations"),
    "eut": ("ecgtester.config", "euts"),
    "criteria": ("ecgtester.config", "criteria"),
}

KIND_NAMES: dict[Kind, str] = {
    "sequence": "sequence",
    "station": "station",
    "eut": "EUT profile",
    "criteria": "set of criteria",
}
_TELLING_KEYS: dict[Kind, set[str]] = {
    "sequence": {"steps", "extends"},
    "station": {"generator", "relays", "mains", "fixture", "sources"},
    "eut": {"capture", "leads", "rate", "gains"},
    "criteria": {"categories", "limits"},
}


def kind_of(keys: Set[str], expected: Kind = "sequence") -> Kind:
    """Return the kind of file that has these top-level keys. In doubt it is the one expected."""
    return max([expected, *_TELLING_KEYS], key=lambda kind: len(keys & _TELLING_KEYS[kind]))


def bundled(kind: Kind) -> dict[str, Path]:
    """Return the paths of the bundled files of one kind, by name."""
    package, folder = _FOLDERS[kind]
    files = Path(str(resources.files(package)), folder).glob("*.yaml")
    return dict(sorted((path.stem, path) for path in files))


def locate(kind: Kind, name: str | Path) -> Path:
    """Return the path of a file. A bundled name means that file, and anything else is a path."""
    names = bundled(kind)
    if isinstance(name, str) and name.casefold() in names:
        return names[name.casefold()]
    path = user_path(name)
    if len(path.parts) > 1 or path.suffix.lower() in (".yaml", ".yml") or path.is_file():
        return path
    if (path / f"{kind}.yaml").is_file():
        raise InputError(f"'{name}' is a folder. Did you mean {path / kind}.yaml?")
    what = "EUT" if kind == "eut" else kind
    raise InputError(
        f"'{name}' is neither a file nor a bundled {what}. {suggest(str(name), names)}"
    )
