"""An incomplete step starts, key by key, from the step of the same id in another sequence.

A step that is valid as it stands inherits nothing, unless its `from` asks for that.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from ecgtester.signals.documents.document import Document, Inherited, Place
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.text import user_path

from .bundled import bundled
from .extends import flattened
from .limit_forms import without_other_forms

# Checks the step at an index, and returns its data with every default written out.
Resolve = Callable[[Document, int], dict[str, Any]]

DEFAULT_SOURCES = ("essentials", "iec60601-2-25")
_DEEPEST = 10  # files that start from one another
_MOST_COMBINED = 10_000  # points; far more than a sweep may have, and still quick to list


@dataclass(frozen=True)
class _Value:
    """A value as it is written, and where."""

    document: Document
    at: Place
    data: Any


_Keys = dict[str, Any]  # of _Value, or of further such mappings and lists of them


def completed(document: Document, resolve: Resolve) -> Document:
    """Return a flattened sequence in which each incomplete step has what it lacked."""
    for index in range(len(document.data["steps"])):
        document = _completed(document, index, resolve, ())
    return document


def _completed(own: Document, index: int, resolve: Resolve, above: tuple[Path, ...]) -> Document:
    step = own.data["steps"][index]
    if step.get("from") is not None:
        base, at = _named_source(own, index, resolve, above)
    elif _is_valid(own, index, resolve) or not (found := _default_source(step)):
        return own
    else:
        base, at = found
    theirs = resolve(base, at)
    merged = _with_step(own, index, _merged(base, at, own, index))
    if not _is_valid(merged, index, resolve):
        return merged  # its reader names the mistake
    changed = changed_figures(theirs, resolve(merged, index))
    notes: dict[str, Any] = {"figures_from": base.path.stem}
    if changed:
        notes["figures_from"] += f", but for {' and '.join(changed)}"
        notes["clause"] = step.get("clause")  # only what the writer claims
        if ticked := list(theirs.get("confirmed", ())):
            unconfirmed = [*theirs["unconfirmed"], *ticked]
            notes |= {"confirmed": {}, "unconfirmed": unconfirmed, "lapsed": ticked}
    steps = list(merged.data["steps"])
    steps[index] = steps[index] | notes
    return replace(merged, data=merged.data | {"steps": steps})


def _is_valid(document: Document, index: int, resolve: Resolve) -> bool:
    try:
        resolve(document, index)
    except InputError:
        return False
    return True


@cache
def bundled_document(name: str) -> Document:
    """Return a bundled sequence, flattened. It is shared, so it must not be changed."""
    return flattened(Document.load(bundled("sequence")[name]))


def _steps(document: Document) -> dict[str, tuple[int, str]]:
    """Return the index and the item of each step, by id."""
    steps = document.data.get("steps")
    return {
        step["id"]: (index, step.get("item") or step["id"])
        for index, step in enumerate(steps if isinstance(steps, list) else ())
        if isinstance(step, dict) and isinstance(step.get("id"), str)
    }


def _default_source(step: dict[str, Any]) -> tuple[Document, int] | None:
    for base in map(bundled_document, DEFAULT_SOURCES):
        found = _steps(base).get(step["id"])
        if found and step.get("item") in (None, found[1]):
            return base, found[0]
    return None


def _named_source(
    own: Document, index: int, resolve: Resolve, above: tuple[Path, ...]
) -> tuple[Document, int]:
    step, place = own.data["steps"][index], ("steps", index, "from")
    name, names, origin = str(step["from"]), bundled("sequence"), own.origin(place)
    folder = (origin.path if isinstance(origin, Inherited) else own.path).parent
    path = names.get(name.casefold()) or folder / user_path(name)
    chain = (*above, own.path.resolve())
    if path.resolve() in chain or len(chain) > _DEEPEST:
        raise own.error(
            place, f"steps start from one another in a circle, or over {_DEEPEST} deep."
        )
    try:
        base = (
            bundled_document(name.casefold()) if name.casefold() in names else Document.load(path)
        )
    except InputError as error:
        if path.exists():
            raise
        raise own.error(place, f"{error} {suggest(name, names)}") from None
    base.check_format(int(str(own.data.get("format", 1))))
    base = flattened(base)
    steps = _steps(base)
    if step["id"] not in steps:
        raise own.error(place, f"{name} has no step '{step['id']}'. {suggest(step['id'], steps)}")
    at, item = steps[step["id"]]
    if step.get("item") not in (None, item):
        raise own.error(place, f"that step of {name} has another item, '{item}'.")
    return _completed(base, at, resolve, chain), at


def _keys(value: _Value | None) -> _Keys:
    """Return the keys of a mapping, each with its value. Anything else has none."""
    if value is None or not isinstance(value.data, dict):
        return {}
    return {k: _Value(value.document, (*value.at, k), data) for k, data in value.data.items()}


def _members(value: _Value) -> list[_Value]:
    return [_Value(value.document, (*value.at, i), data) for i, data in enumerate(value.data)]


def _laid_over(base: _Keys, own: _Keys) -> _Keys:
    merged = base | own
    for key in base.keys() & own.keys():
        if key != "sweep" and isinstance(base[key].data, dict) and isinstance(own[key].data, dict):
            merged[key] = _laid_over(_keys(base[key]), _keys(own[key]))
    return merged


def _merged(base: Document, at: int, document: Document, index: int) -> _Keys:
    """Return the step at `index` laid over the step of `base` at `at`."""
    theirs = _keys(_Value(base, ("steps", at), base.data["steps"][at]))
    own = _keys(_Value(document, ("steps", index), document.data["steps"][index]))
    merged = _laid_over(theirs, own)
    merged.pop("from", None)
    fixed, points = _keys(own.get("with")), _points(own.get("sweep"))
    if points:
        swept = {key for point in points for key in point}
        if "with" not in own or isinstance(own["with"].data, dict):
            inherited = {k: v for k, v in _keys(theirs.get("with")).items() if k not in swept}
            merged["with"] = _laid_over(inherited, fixed)
        left = _without(_points(theirs.get("sweep")), swept | fixed.keys())
        # `sweep: null` does without the inherited sweep.
        if ("sweep" not in own or own["sweep"].data) and len(points) * len(left) <= _MOST_COMBINED:
            if any(left):
                merged["sweep"] = [point | rest for point in points for rest in left]
            elif "sweep" not in own:
                merged.pop("sweep", None)
    if limits := _keys(own.get("limits")):
        step = base.data["steps"][at] | {"limits": _keys(theirs.get("limits"))}
        kept = without_other_forms(step, limits)["limits"]
        merged["limits"] = _laid_over(kept, limits)
    return merged


def _points(sweep: _Value | None) -> list[_Keys]:
    """Return the points of a sweep. No sweep has one empty point, and a faulty one has none."""
    if sweep is None or sweep.data is None:
        return [{}]
    if isinstance(sweep.data, list) and all(isinstance(point, dict) for point in sweep.data):
        return [_keys(point) for point in _members(sweep)]
    axes = _keys(sweep)
    if not axes or not all(isinstance(axis.data, list) for axis in axes.values()):
        return []
    every = itertools.product(*map(_members, axes.values()))
    return [dict(zip(axes, p, strict=True)) for p in itertools.islice(every, _MOST_COMBINED + 1)]


def _without(points: list[_Keys], keys: set[str]) -> list[_Keys]:
    """Return the points that are still distinct without these keys."""
    rests = ({k: v for k, v in point.items() if k not in keys} for point in points)
    return list({repr({k: v.data for k, v in rest.items()}): rest for rest in rests}.values())


def _with_step(own: Document, index: int, keys: _Keys) -> Document:
    """Return the document with this step at the index. Each value keeps its file and line."""
    origins: dict[Place, int | str] = {}

    def placed(value: Any, to: Place) -> Any:
        if isinstance(value, _Value):
            line = value.document.origin(value.at)
            if value.document is not own and type(line) is int:
                line = Inherited.of(line, value.document.path)
            if line is not None:
                origins[to] = line
            if not isinstance(value.data, dict | list):
                return value.data
            value = _members(value) if isinstance(value.data, list) else _keys(value)
        if isinstance(value, list):
            return [placed(each, (*to, i)) for i, each in enumerate(value)]
        return {key: placed(each, (*to, key)) for key, each in value.items()}

    steps = list(own.data["steps"])
    steps[index] = placed(keys, ("steps", index))
    return replace(own, data=own.data | {"steps": steps}, _origins={**own._origins, **origins})


def changed_figures(theirs: dict[str, Any], ours: dict[str, Any]) -> dict[str, tuple[Any, Any]]:
    """Return both values of each figure in which two resolved steps differ.

    The folder of records is no figure.
    """

    def figures(step: dict[str, Any]) -> dict[str, Any]:
        points = [step["with"] | point for point in step["sweep"] or [{}]]
        names = dict.fromkeys(key for point in points for key in point if key != "database")
        found = {key: [point.get(key) for point in points] for key in names}
        found = {k: v[0] if all(each == v[0] for each in v) else v for k, v in found.items()}
        return found | {f"limits.{key}": value for key, value in step["limits"].items()}

    old, new = figures(theirs), figures(ours)
    return {k: (old.get(k), new.get(k)) for k in old | new if old.get(k) != new.get(k)}
