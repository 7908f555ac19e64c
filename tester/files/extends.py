"""`extends:` lays a sequence over another. Steps merge by id, and mappings key by key."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecgtester.signals.documents.document import Document, Inherited, Place
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.text import user_path

from .bundled import bundled
from .limit_forms import without_other_forms
from .ticks import with_ticks

LEFT_OUT = "step-"  # with the id of a step that is left out, names its entry in `not_tested`
_DEEPEST = 10  # files that extend one another
_ITEM_KEYS = ("with", "sweep", "limits")  # those of a step that only its own item understands


@dataclass(frozen=True)
class _Mapping:
    """A mapping in a file, and its place there."""

    data: dict[str, Any]
    at: Place

    def child(self, key: str) -> "_Mapping":
        return _Mapping(self.data[key], (*self.at, key))

    def without(self, *keys: str) -> "_Mapping":
        return _Mapping(
            {key: value for key, value in self.data.items() if key not in keys}, self.at
        )


def flattened(document: Document, above: tuple[Path, ...] = ()) -> Document:
    """Return the document with all that it extends merged in.

    Each value keeps its own file and line, for messages. `above` are the files that extend this
    one.
    """
    name = document.data.get("extends")
    if name is None:
        return document
    if not isinstance(name, str):
        raise document.error(("extends",), "name one bundled sequence, or a file.")
    names = bundled("sequence")
    path = names.get(name.casefold()) or document.path.parent / user_path(name)
    chain = (*above, document.path.resolve())
    if path.resolve() in chain or len(chain) > _DEEPEST:
        raise document.error(("extends",), f"files extend in a circle, or over {_DEEPEST} deep.")
    try:
        base = flattened(Document.load(path), chain)
    except InputError as error:
        if path.exists():
            raise
        raise document.error(("extends",), f"{error} {suggest(name, names)}") from None
    base.check_format(int(str(document.data.get("format", 1))))
    return _Merger(base, document).merged()


def left_out(steps: Iterable[dict[str, Any]], source: str) -> dict[str, Any]:
    """Return the `not_tested` entries for doing without these steps of the sequence `source`."""
    return {
        LEFT_OUT + step["id"]: {
            "clause": str(step["clause"]),  # a dropped step is never validated
            "title": str(step.get("title") or step["id"]),
            "reason": f"Left out: the step {step['id']} of {source}.",
        }
        for step in steps
        if step.get("clause")
    }


class _Merger:
    """Lays a document, `own`, over the one that it extends, and notes where each value is from."""

    def __init__(self, base: Document, own: Document) -> None:
        self._base = base
        self._own = own
        self._origins: dict[Place, int | str] = {}

    def merged(self) -> Document:
        base_steps = _steps_by_id(self._base)
        own_steps = _steps_by_id(self._own)
        dropped = self._dropped(base_steps)
        base = _Mapping(self._base.data, ()).without("steps")
        untested = base.data.get("not_tested") or {}
        if dropped and isinstance(untested, dict):
            gone = left_out((base_steps[name].data for name in dropped), self._base.path.stem)
            base.data["not_tested"] = untested | gone
        own = _Mapping(self._own.data, ()).without("extends", "drop", "steps", "confirmed_by")
        if own.data.get("not_tested") is None:  # a key left blank withdraws nothing
            own = own.without("not_tested")
        data = self._merge(base, own, ())
        kept = [name for name in base_steps | own_steps if name not in dropped]
        data["steps"] = []
        for index, name in enumerate(kept):
            to = ("steps", index)
            absent = _Mapping({}, to)
            base_step = base_steps.get(name, absent)
            own_step = own_steps.get(name, absent)
            base_item = base_step.data.get("item", name)
            same_item = own_step.data.get("item", base_item) == base_item
            kept_keys = base_step if same_item else base_step.without(*_ITEM_KEYS)
            step = self._merge(kept_keys, own_step, to)
            step = without_other_forms(step, own_step.data.get("limits"))
            data["steps"].append(with_ticks(base_step.data, step, self._own, own_step.at))
        if dropped and "alternatives" not in own.data:
            inherited = data.get("alternatives") or ()
            data["alternatives"] = [each for each in inherited if _names(each).isdisjoint(dropped)]
        return Document(self._own.path, data, self._origins)

    def _dropped(self, base_steps: dict[str, _Mapping]) -> list[str]:
        given = self._own.data.get("drop") or []
        names = given if isinstance(given, list) else [given]
        for name in names:
            if not isinstance(name, str) or name not in base_steps:
                advice = suggest(str(name), base_steps)
                raise self._own.error(("drop",), f"there is no step '{name}'. {advice}")
        return names

    def _merge(self, base: _Mapping, own: _Mapping, to: Place) -> dict[str, Any]:
        """Return the two mappings as one, which will stand at the place `to`."""
        if own.data:
            self._note_origin(self._own, own.at, to, None)
        else:
            self._note_origin(self._base, base.at, to, None)
        merged = {}
        for key in base.data | own.data:
            both_mappings = all(isinstance(side.data.get(key), dict) for side in (base, own))
            if both_mappings and key != "sweep":  # a sweep is replaced whole
                merged[key] = self._merge(base.child(key), own.child(key), (*to, key))
            elif key in own.data:
                merged[key] = own.data[key]
                self._note_origin(self._own, (*own.at, key), (*to, key), merged[key])
            else:
                merged[key] = base.data[key]
                self._note_origin(self._base, (*base.at, key), (*to, key), merged[key])
        return merged

    def _note_origin(self, document: Document, at: Place, to: Place, value: object) -> None:
        """Note that the value at `to`, and all within it, comes from `at` in this document."""
        line = document.origin(at)
        if isinstance(line, int):
            inherit = document is self._base and not isinstance(line, Inherited)
            self._origins[to] = Inherited.of(line, document.path) if inherit else line
        for key, child in _children(value):
            self._note_origin(document, (*at, key), (*to, key), child)


def _steps_by_id(document: Document) -> dict[str, _Mapping]:
    steps = document.data.get("steps") or []
    message = "each step needs an id of its own."
    if not isinstance(steps, list):
        raise document.error(("steps", 0), message)
    found: dict[str, _Mapping] = {}
    for index, step in enumerate(steps):
        name = step.get("id") if isinstance(step, dict) else None
        if not isinstance(name, str) or name in found:
            raise document.error(("steps", index), message)
        found[name] = _Mapping(step, ("steps", index))
    return found


def _children(value: object) -> list[tuple[Any, Any]]:
    """Return the keys or indices of a mapping or list, each with its value. A scalar has none."""
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, list):
        return list(enumerate(value))
    return []


def _names(value: object) -> set[str]:
    """Return every scalar within a value, as text."""
    if not isinstance(value, dict | list):
        return {str(value)}
    return {name for _, child in _children(value) for name in _names(child)}
