"""A YAML file with its `--set` flags. It knows where each value came from, for messages."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ValidationError

from ..errors import InputError
from ..text import read_text
from .faults import Fault, faults
from .mistakes import MistakesError
from .yamltree import MOST_BYTES, Place, YamlError, dump, likely_cause, parse

__all__ = ["Document", "Inherited", "Place", "Remark", "dump"]

M = TypeVar("M", bound=BaseModel)
# Text that decides nothing, so it may be left blank.
Remark = Annotated[str, BeforeValidator(lambda text: "" if text is None else text)]

_WORDS = {"null": None, "true": True, "false": False}
_LONGEST_PLACE = 30  # keys and indices


class Inherited(int):
    """The number of a line in another file, at `path`, which the document extends."""

    path: Path

    @classmethod
    def of(cls, line: int, path: Path) -> "Inherited":
        """Return the line's number, marked with the path of its file."""
        made = cls(line)
        made.path = path
        return made


@dataclass(frozen=True)
class Document:
    """Plain data, and the line or the flag that each place in it came from."""

    path: Path
    data: dict[str, Any]
    _origins: Mapping[Place, int | str] = field(default_factory=dict, repr=False)

    @classmethod
    def load(cls, path: Path) -> "Document":
        """Read a file. Its scalars are strings or None: the models convert them."""
        try:
            data, lines = parse(read_text(path, MOST_BYTES))
        except YamlError as error:
            raise InputError(f"{path}, line {error.line}: {error}") from None
        if data is None:
            raise InputError(f"{path} is empty.")
        document = cls(path, data, lines)
        if not isinstance(data, dict):
            cause = likely_cause(data) if isinstance(data, str) else ""
            raise document.error((), f"expected 'key: value' lines. {cause}".rstrip())
        return document

    def override(self, place: Place, text: str, flag: str) -> "Document":
        """Return a copy with the value at `place` set from the text of a flag."""
        if not 0 < len(place) <= _LONGEST_PLACE:
            raise InputError(f"{flag}: a key has 1 to {_LONGEST_PLACE} parts.")
        try:
            value = parse(text)[0] if text.startswith(("[", "{")) else _WORDS.get(text, text)
        except YamlError as error:
            raise InputError(f"{flag}: {error}") from None
        # The lines of all that lay within the old value no longer count.
        origins = {at: origin for at, origin in self._origins.items() if at[: len(place)] != place}

        def put(old: Any, depth: int) -> Any:
            """Return a copy of `old`, which lies so deep on the way, with the value put in."""
            if old is None or depth == len(place):
                origins[place[:depth]] = flag
            if depth == len(place):
                return value
            key = place[depth]
            if isinstance(key, str) and isinstance(old, dict | None):
                mapping = old or {}
                return mapping | {key: put(mapping.get(key), depth + 1)}
            if isinstance(key, int) and isinstance(old, list) and 0 <= key < len(old):
                return [*old[:key], put(old[key], depth + 1), *old[key + 1 :]]
            raise InputError(f"{flag}: {_name(place[:depth])} in {self.path} has no part '{key}'.")

        return Document(self.path, put(self.data, 0), origins)

    def merged(self, at: Place, extras: Mapping[str, Place]) -> "Document":
        """Return a document that holds only the mapping at a place, with more keys added.

        `extras` gives, for each added key, the place in this document that has its value.
        """
        found, base = self._find(at)
        data: Any = dict(base or {}) if found == at else {}
        origins = dict(self._origins)
        for key, source in extras.items():
            data[key] = self._find(source)[1]
            origins[(*at, key)] = self.origin(source) or str(self.path)
        for part in reversed(at):
            data = {part: data}
        return Document(self.path, data, origins)

    def validate(self, model: type[M], at: Place = ()) -> M:
        """Read the part at a place as a model. An absent or empty part counts as `{}`."""
        found, value = self._find(at)
        if found != at or value is None:
            value = {}
        context = self._context(value, at)
        try:
            return model.model_validate(value, context=context)
        except ValidationError as error:
            found_faults = faults(model, error)
        messages = [str(self._error_for(fault, at)) for fault in found_faults]
        raise MistakesError(*messages, places=[at + fault.place for fault in found_faults])

    def _context(self, value: Any, at: Place) -> dict[str, Any]:
        """Tell validators where each text came from, so that they can resolve relative paths."""
        context: dict[str, Any] = {"folder": self.path.parent, "flag_texts": [], "file_texts": []}
        for place, text in _texts(value, at):
            origin = self.origin(place)
            if isinstance(origin, Inherited):
                context.setdefault("folders", {})[text] = origin.path.parent
            from_flag = isinstance(origin, str)
            context["flag_texts" if from_flag else "file_texts"].append(text)
        return context

    def _error_for(self, fault: Fault, at: Place) -> InputError:
        place = at + fault.place
        if fault.names_place:
            return InputError(f"{self._source(place)}: {fault.message}")
        found, value = self._find(place)
        # One value may stand for a list of one, which has no index in the file.
        if place != (*found, 0) or not value:
            return self.error(place, fault.message)
        listed = isinstance(value, str) and re.search(r", |,[^\W\d]|[^\W\d],", value)
        advice = f" Write a list in brackets: [{value}]." if listed else ""
        return self.error(found, fault.message + advice)

    def error(self, place: Place, message: str) -> InputError:
        """Return an error that names the file, line and place, or else the flag."""
        whole_flag = isinstance(self._origins.get(place), str)
        name = "" if whole_flag else _name(place)
        return InputError(": ".join(filter(None, [self._source(place), name, message])))

    def check_format(self, supported: int) -> None:
        """Refuse a file whose `format` is newer than this program knows."""
        version = str(self.data.get("format", 1))
        if not re.fullmatch(r"[1-9][0-9]{0,8}", version):
            raise self.error(("format",), f"expected a whole number, such as {supported}.")
        if int(version) > supported:
            raise self.error(
                ("format",),
                f"this file has format {version}, and this program reads up to {supported}. "
                "Please upgrade ecgtester.",
            )

    def _find(self, place: Place) -> tuple[Place, Any]:
        """Return as much of a place as exists, and the value there."""
        value: Any = self.data
        for depth, key in enumerate(place):
            keys = range(len(value)) if isinstance(value, list) else value
            if not isinstance(value, dict | list) or key not in keys:
                return place[:depth], value
            value = value[key]  # type: ignore[index]
        return place, value

    def origin(self, place: Place) -> int | str | None:
        """Return the line or the flag that set a place, or else the nearest place around it."""
        for depth in range(len(place), -1, -1):
            if place[:depth] in self._origins:
                return self._origins[place[:depth]]
        return None

    def _source(self, place: Place) -> str:
        """Return the file and line, or the flag, as a message names it."""
        origin = self.origin(place)
        if isinstance(origin, Inherited):
            return f"{origin.path}, line {origin:d}"
        if isinstance(origin, int):
            return f"{self.path}, line {origin:d}"
        return origin or str(self.path)


def _name(place: Place) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in place)
    return "".join(parts).removeprefix(".")


def _texts(value: object, place: Place) -> Iterator[tuple[Place, str]]:
    """Yield each string within a value, with its place."""
    if isinstance(value, str):
        yield place, value
    elif isinstance(value, dict):
        for key, child in value.items():
            yield from _texts(child, (*place, key))
    elif isinstance(value, list):
        for index, child in enumerate(value):
            yield from _texts(child, (*place, index))
