"""Reads the files of a run, each with the `--set` overrides that are its own."""

from collections.abc import Iterable
from pathlib import Path
from typing import get_args

from ecgtester.signals.documents.document import Document
from ecgtester.signals.documents.mistakes import MistakesError
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.schema import Model

from . import approvals
from .bundled import KIND_NAMES, Kind, kind_of
from .overrides import Override, parse_overrides
from .past_mistakes import later_mistakes
from .profile import Profile, read_profile
from .sequence import Sequence, read_sequence
from .station import Station, read_station


def load_sequence(path: Path, overrides: Iterable[str] = ()) -> Sequence:
    """Read a sequence file, with those of the `KEY=VALUE` overrides that are for its steps."""
    own = [each for each in parse_overrides(overrides) if each.target not in ("eut", "station")]
    document = _load(path, "sequence")
    try:
        return read_sequence(document, own)
    except MistakesError as error:
        later = later_mistakes(document, error, own) if error.places else []
        raise MistakesError(*error.every, *later) from None


def load_station(path: Path, overrides: Iterable[str] = ()) -> Station:
    """Read a station file, with those of the overrides that start with `station.`."""
    overrides = tuple(overrides)
    for override in parse_overrides(overrides):
        if (override.target, override.keys[0]) == ("station", approvals.KEY):
            raise InputError(f"{override.flag}: only the station's file can approve a sequence.")
    return read_station(_overridden(path, "station", Station, overrides))


def load_profile(path: Path, overrides: Iterable[str] = (), runs_code: bool = True) -> Profile:
    """Read an EUT's profile, with those of the overrides that start with `eut.`.

    Unless `runs_code`, the firmware and the analyser that it names are left out.
    """
    return read_profile(_overridden(path, "eut", Profile, overrides), runs_code)


def _load(path: Path, kind: Kind) -> Document:
    document = Document.load(path)
    found = kind_of(document.data.keys(), kind)
    if found != kind:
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
    """Return the keys that an override sets. `eut.noise` is short for `eut.simulation.noise`."""
    key = override.keys[0]
    fields = model.model_fields
    if key in fields:
        return override.keys
    inner = {name: _keys_of(field.annotation) for name, field in fields.items()}
    if key in inner["simulation"]:
        return ("simulation", *override.keys)
    sections = [name for name in inner if key in inner[name]]
    if sections:
        advice = f"Did you mean '{override.target}.{sections[0]}.{key}'?"
    else:
        advice = suggest(key, [*fields, *inner["simulation"]])
    raise InputError(f"{override.flag}: unknown key '{key}'. {advice}")


def _keys_of(annotation: object) -> list[str]:
    """Return the keys of the section that a field holds, even if the field is optional."""
    own = list(getattr(annotation, "model_fields", {}))
    return own or [key for inner in get_args(annotation) for key in _keys_of(inner)]
