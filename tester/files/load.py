"""Reads the files of a run by name or path, each with the `--set` overrides that are its own."""

from collections.abc import Iterable
from pathlib import Path

from ecgtester.signals.schema import Model

from .document import Document
from .overrides import parse_overrides
from .profile import Profile, read_profile
from .sequence import Sequence, read_sequence
from .station import Station, read_station


def load_sequence(path: Path, overrides: Iterable[str] = ()) -> Sequence:
    own = [o for o in parse_overrides(overrides) if o.target not in ("eut", "station")]
    return read_sequence(Document.load(path), own)


def load_station(path: Path, overrides: Iterable[str] = ()) -> Station:
    return read_station(_overridden(path, "station", Station, overrides))


def load_profile(path: Path, overrides: Iterable[str] = ()) -> Profile:
    return read_profile(_overridden(path, "eut", Profile, overrides))


def _overridden(path: Path, target: str, model: type[Model], overrides: Iterable[str]) -> Document:
    document = Document.load(path)
    for override in parse_overrides(overrides):
        if override.target == target:
            # `eut.noise` is short for `eut.simulation.noise`.
            above = () if override.keys[0] in model.model_fields else ("simulation",)
            document = document.override((*above, *override.keys), override.text, override.flag)
    return document
