"""Pydantic's list of errors, turned into faults, in the order in which to fix them."""

import re
from collections import Counter
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ..errors import suggest
from .mistakes import MOST_MISTAKES
from .yamltree import Place, likely_cause

# By the first word of pydantic's error type.
_EXPECTED = {
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "string": "text",
    "path": "a path",
    "date": "a date such as 2025-01-31",
    "datetime": "a date and time such as 2025-01-31 14:30",
    **dict.fromkeys(("list", "tuple", "set", "frozen", "sequence"), "a list such as [a, b]"),
    **dict.fromkeys(("dict", "mapping", "model", "dataclass"), "'key: value' pairs"),
}
_BOUNDS = {
    "greater_than": "{value} is too small. It must be more than {gt}.",
    "greater_than_equal": "{value} is too small. The least is {ge}.",
    "less_than": "{value} is too large. It must be less than {lt}.",
    "less_than_equal": "{value} is too large. The most is {le}.",
    "multiple_of": "{value} is not a multiple of {multiple_of}.",
    "too_short": "this has too few entries. The least is {min_length}.",
    "too_long": "this has too many entries. The most is {max_length}.",
    "string_too_short": "{value} is too short. The least length is {min_length}.",
    "string_too_long": "{value} is too long. The most is {max_length} characters.",
    "string_pattern_mismatch": "{value} does not have the form {pattern}.",
}
# A misspelt key explains a missing one, and a bad entry explains a list that is too short.
_RANKS = {"extra_forbidden": 0, "missing": 2, "too_short": 2}
_USUAL_RANK = 1
_LONGEST_SHOWN = 60  # characters of a value


@dataclass(frozen=True)
class Fault:
    """What is wrong, and where."""

    place: Place
    message: str
    names_place: bool = False  # The message is about a key, and names it


@dataclass(frozen=True)
class _Trace:
    """An error, with pydantic's location followed through the model."""

    error: ErrorDetails
    place: Place
    keys: tuple[str, ...]  # Those that the mapping around the place allows
    branch: Place  # The location up to the first member of an untagged union, if any


def faults(model: type[BaseModel], error: ValidationError) -> list[Fault]:
    """Word the errors that validating `model` gave, but for those that another explains."""
    traces = [_trace(model.__pydantic_core_schema__, detail) for detail in error.errors()]
    ranked = sorted(_meant(traces), key=lambda trace: _RANKS.get(trace.error["type"], _USUAL_RANK))
    ranked = ranked[:MOST_MISTAKES]
    return [
        _word(trace)
        for index, trace in enumerate(ranked)
        if not any(_explains(earlier, trace) for earlier in ranked[:index])
    ]


def _explains(cause: _Trace, trace: _Trace) -> bool:
    """Whether mending one error would mend the other."""
    kind = trace.error["type"]
    if kind == "too_short":
        return cause.place[: len(trace.place)] == trace.place
    if kind == "missing" and cause.error["type"] == "extra_forbidden":
        meant = get_close_matches(str(cause.place[-1]).casefold(), cause.keys, n=1, cutoff=0.7)
        return trace.place == (*cause.place[:-1], *meant)
    return False


def _meant(traces: list[_Trace]) -> list[_Trace]:
    """Keep the errors of that member of each untagged union which fits best: all complain."""
    misfit: Counter[Place] = Counter()
    for trace in traces:
        wrong_shape = trace.error["loc"] == trace.branch and trace.error["type"].endswith("_type")
        misfit[trace.branch] += len(traces) if wrong_shape else 1
    best: dict[Place, Place] = {}
    for branch in sorted(filter(None, misfit), key=misfit.__getitem__):
        best.setdefault(branch[:-1], branch)
    return [
        trace for trace in traces if not trace.branch or best[trace.branch[:-1]] == trace.branch
    ]


def _trace(schema: Any, error: ErrorDetails) -> _Trace:
    """Tell keys and indices from the names of union members, which a location mixes."""
    location = error["loc"]
    definitions: dict[str, Any] = {}
    place: Place = ()
    branch: Place = ()
    keys: tuple[str, ...] = ()
    for index, part in enumerate(location):
        schema = _unwrapped(schema, definitions)
        keys = ()
        if schema.get("type") == "tagged-union":
            schema = schema["choices"].get(part, {})
        elif schema.get("type") == "union":
            branch = branch or location[: index + 1]
            schema = _member(schema, str(part), definitions)
        elif part != "[key]":
            place += (part,)
            schema, keys = _child(schema, part)
    return _Trace(error, place, keys, branch)


def _unwrapped(schema: Any, definitions: dict[str, Any]) -> Any:
    """Follow wrappers and references to the schema itself, adding to `definitions` on the way."""
    while True:
        definitions.update({each["ref"]: each for each in schema.get("definitions", ())})
        wrapped = (
            schema.get("schema")
            or schema.get("lax_schema")
            or schema.get("python_schema")
            or definitions.get(schema.get("schema_ref"))
        )
        if not wrapped:
            return schema
        schema = wrapped


def _member(union: Any, name: str, definitions: dict[str, Any]) -> Any:
    """Return the schema of the member of an untagged union that a location names."""
    words = re.findall(r"\w+", name)
    for choice in union["choices"]:
        unlabelled = choice[0] if isinstance(choice, tuple) else choice
        member = _unwrapped(unlabelled, definitions)
        if member.get("model_name", member["type"]) in words:
            return member
    return {}


def _child(schema: Any, part: str | int) -> tuple[Any, tuple[str, ...]]:
    """Return the schema at a key or an index, and the keys that are allowed beside it."""
    if isinstance(schema.get("fields"), dict):
        fields = {_key(name, field): field for name, field in schema["fields"].items()}
        return fields.get(str(part), {}), tuple(fields)
    child = schema.get("values_schema") or schema.get("items_schema") or {}
    if isinstance(child, list):  # A tuple has one for each position, or one for all
        child = child[min(int(part), len(child) - 1)]
    return child, ()


def _key(name: str, field: Any) -> str:
    alias = field.get("validation_alias", name)
    while isinstance(alias, list):
        alias = alias[0]
    return str(alias)


def _word(trace: _Trace) -> Fault:
    place = trace.place
    kind = trace.error["type"]
    value = trace.error["input"]
    context = trace.error.get("ctx", {})
    if kind == "extra_forbidden":
        return _unknown_key(place, value, trace.keys)
    if kind == "missing":
        what = f"the key '{place[-1]}'" if isinstance(place[-1], str) else "an entry"
        return Fault(place[:-1], f"{what} is missing.")
    if kind in ("union_tag_invalid", "union_tag_not_found"):
        return _bad_tag(place, value, context)
    if kind in ("value_error", "assertion_error"):
        return Fault(place, str(context.get("error", trace.error["msg"])))
    if kind in ("literal_error", "enum"):
        return _bad_choice(place, value, context["expected"])
    if kind in _BOUNDS:
        return Fault(place, _BOUNDS[kind].format(value=_show(value), **context))
    return _wrong_type(place, kind, value, context)


def _wrong_type(place: Place, kind: str, value: object, context: dict[str, Any]) -> Fault:
    expected = _EXPECTED.get(kind.split("_")[0])
    if kind == "is_instance_of" and "Path" in context["class"]:
        expected = _EXPECTED["path"]
    if expected is None:
        return Fault(place, f"{_show(value)} is not allowed here.")
    cause = likely_cause(value) if isinstance(value, str) and kind.endswith("_type") else ""
    if kind == "string_type" and value is not None:
        cause = "If it is text, put it in quotes."
    return Fault(place, f"expected {expected}, but found {_show(value)}. {cause}".rstrip())


def _unknown_key(place: Place, value: object, keys: tuple[str, ...]) -> Fault:
    key = str(place[-1])
    advice = likely_cause(key)
    if value is None and key[:1].isdigit():
        advice = "Between { and }, a comma ends the value: write a decimal point."
    if not advice and keys:
        advice = suggest(key, keys)
    return Fault(place, f"unknown key {_show(key)}. {advice}".rstrip(), names_place=True)


def _bad_tag(place: Place, value: object, context: dict[str, Any]) -> Fault:
    # The discriminator is given as 'name', as 'name' | 'alias', or as function().
    names = re.findall(r"'([^']+)'", context["discriminator"])
    if "tag" in context:
        return _bad_choice((*place, *names[-1:]), context["tag"], context["expected_tags"])
    if not isinstance(value, dict):
        return Fault(place, f"expected {_EXPECTED['dict']}, but found {_show(value)}.")
    if not names:
        return Fault(place, "a key that says what this is must be missing or misspelt.")
    for key in value:
        if get_close_matches(key.casefold(), names[-1:], cutoff=0.7):
            return _unknown_key((*place, key), value[key], (names[-1],))
    return Fault(place, f"the key '{names[-1]}' is missing.")


def _bad_choice(place: Place, value: object, expected: str) -> Fault:
    choices = re.findall(r"'([^']*)'", expected) or re.split(r", | or ", expected)
    return Fault(place, f"{_show(value)} is not a choice. {suggest(str(value), choices)}")


def _show(value: object) -> str:
    if value is None:
        return "nothing"
    if isinstance(value, dict):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return f"'{text[:_LONGEST_SHOWN]}...'" if len(text) > _LONGEST_SHOWN else f"'{text}'"
