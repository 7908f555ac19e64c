"""`extends:` lays a sequence over another. Steps merge by id, and mappings key by key."""

from pathlib import Path
from typing import Any

from ecgtester.signals.documents.document import Document, Inherited, Place
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.text import user_path

from .bundled import bundled

_DEEPEST = 10
_Origins = dict[Place, int | str]


def flattened(document: Document, above: tuple[Path, ...] = ()) -> Document:
    """The document with all that it extends in it. Each value keeps its own file and line."""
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


class _Merger:
    def __init__(self, base: Document, own: Document) -> None:
        self._base, self._own = base, own
        self._origins: _Origins = {}

    def merged(self) -> Document:
        base, own = self._base.data, self._own.data
        kept = {k: v for k, v in own.items() if k not in ("extends", "drop", "steps")}
        data = self._merge({k: v for k, v in base.items() if k != "steps"}, (), kept, (), ())
        old, new = (self._steps(document) for document in (self._base, self._own))
        dropped = own.get("drop") or []
        dropped = dropped if isinstance(dropped, list) else [dropped]
        for name in dropped:
            if not isinstance(name, str) or name not in old:
                raise self._own.error(
                    ("drop",), f"there is no step '{name}'. {suggest(str(name), old)}"
                )
        data["steps"] = []
        for name in (name for name in old | new if name not in dropped):
            to = ("steps", len(data["steps"]))
            (step, at), (own_step, own_at) = (of.get(name, ({}, to)) for of in (old, new))
            if step and own_step.get("item", step.get("item", name)) != step.get("item", name):
                step = {k: v for k, v in step.items() if k not in ("with", "sweep", "limits")}
            data["steps"].append(self._merge(step, at, own_step, own_at, to))
        if "alternatives" not in own and dropped:
            data["alternatives"] = [
                a for a in data.get("alternatives") or () if not _names(a) & set(dropped)
            ]
        return Document(self._own.path, data, self._origins)

    def _steps(self, document: Document) -> dict[str, tuple[dict[str, Any], Place]]:
        steps = document.data.get("steps") or []
        found: dict[str, tuple[dict[str, Any], Place]] = {}
        for index, step in enumerate(steps if isinstance(steps, list) else [None]):
            if (
                not isinstance(step, dict)
                or not isinstance(step.get("id"), str)
                or step["id"] in found
            ):
                raise document.error(("steps", index), "each step needs an id of its own.")
            found[step["id"]] = (step, ("steps", index))
        return found

    def _merge(
        self, base: dict[str, Any], at: Place, own: dict[str, Any], own_at: Place, to: Place
    ) -> dict[str, Any]:
        self._note(*((self._own, own_at) if own else (self._base, at)), to, None)
        merged = {}
        for key in base | own:
            if (
                key != "sweep"
                and isinstance(own.get(key), dict)
                and isinstance(base.get(key), dict)
            ):
                merged[key] = self._merge(
                    base[key], (*at, key), own[key], (*own_at, key), (*to, key)
                )
            else:
                document, data, place = (
                    (self._own, own, own_at) if key in own else (self._base, base, at)
                )
                merged[key] = data[key]
                self._note(document, (*place, key), (*to, key), data[key])
        return merged

    def _note(self, document: Document, at: Place, to: Place, value: object) -> None:
        line = document.origin(at)
        if isinstance(line, int):
            inherit = document is self._base and not isinstance(line, Inherited)
            self._origins[to] = Inherited.of(line, document.path) if inherit else line
        if isinstance(value, dict | list):
            for key, child in value.items() if isinstance(value, dict) else enumerate(value):
                self._note(document, (*at, key), (*to, key), child)


def _names(value: object) -> set[str]:
    if isinstance(value, dict | list):
        return set().union(*map(_names, value.values() if isinstance(value, dict) else value))
    return {str(value)}
