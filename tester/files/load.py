"""Reads the files of a run by name or path, each with the `--set` overrides that are its own."""

from collections.abc import Iterable
from pathlib import Path

from ecgtester.signals.documents.document import Document
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.schema import Model

from .bundled import KIND_NAMES, Kind, kind_of
from .overrides import Override, parse_overrides
from .profile import Profile, read_profile
from .sequence import Sequence, read_sequence
from .station import Station, read_station


def load_sequence(path: Path, overrides: Iterable[str] = ()) -> Sequence:
    own = [o for o in parse_overrides(overrides) if o.target not in ("eut", "station")]
    return read_sequence(_load(path, "sequence"), own)


def load_station(path: Path, overrides: Iterable[str] = ()) -> Station:
    return read_station(_overridden(path, "station", Station, overrides))


def load_profile(path: Path, overrides: Iterable[str] = (), runs_code: bool = True) -> Profile:
    return read_profile(_overridden(path, "eut", Profile, overrides), runs_code)


def _load(path: Path, kind: Kind) -> Document:
    document = Document.load(path)
    if (found := kind_of(document.data.keys(), kind)) != kind:
        use = "as the first argument" if found == "sequence" else f"with --{found}"
        raise InputError(
            f"{path} is no {KIND_NAMES[kind]}: it has the keys of the {KIND_NAMES[found]}, "
            f"which is given {use}."
        )
    return document


def _overridden(path: Path, kind: Kind, model: type[Model], overrides: Iterable[str]) -> Document:
    document = _load(path, kind)
    for override in parse_overrides(overrides):
        if override.target == kind:
            document = document.override(_place(override, model), override.text, override.flag)
    return document


def _place(override: Override, model: type[Model]) -> tuple[str, ...]:
    """`eut.noise` is short for `eut.simulation.noise`."""
    key, fields = override.keys[0], model.model_fields
    if key in fields:
        return override.keys
    inner = {name: getattr(field.annotation, "model_fields", {}) for name, field in fields.items()}
    if key in inner["simulation"]:
        return ("simulation", *override.keys)
    sections = [name for name in inner if key in inner[name]]
    advice = (
        f"Did you mean '{override.target}.{sections[0]}.{key}'?"
        if sections
        else suggest(key, [*fields, *inner["simulation"]])
    )
    raise InputError(f"{override.flag}: unknown key '{key}'. {advice}")
