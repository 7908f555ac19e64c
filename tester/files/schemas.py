"""JSON Schemas of the files, with which an editor completes and checks them."""

from collections.abc import Callable, Mapping
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from ecgtester.drivers.sections import Section, SourceSection
from ecgtester.signals import plugins
from ecgtester.signals.interpreting.criteria import CriteriaFile

from ..items import GROUP, find_item
from . import profile, station
from .bundled import Kind
from .sequence import SequenceFile

Json = dict[str, Any]


class _Lenient(GenerateJsonSchema):
    """Leaves out titles, and defaults, which are the numbers behind quantities and mislead."""

    def default_schema(self, schema: Any) -> Any:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _inline(node: Any, definitions: Json) -> Any:
    """Return a schema with its references written out, and as lenient as our reader.

    Nothing is required, since a file that extends another, or a sweep, may give it.
    """
    if isinstance(node, list):
        return [_inline(part, definitions) for part in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        return _inline(definitions[node["$ref"].rpartition("/")[2]], definitions)
    dropped = ("required", "title", "$defs") if isinstance(node.get("type"), str) else ()
    found = {key: _inline(part, definitions) for key, part in node.items() if key not in dropped}
    if found == {"type": "string"}:
        return {"type": ["string", "number", "boolean"]}  # which we read as they are written
    if found.get("type") == "array" and "items" in found:
        return {"anyOf": [found, found["items"]]}  # one value may stand for a list of one
    return found


def _schema_of(model: type[BaseModel]) -> Json:
    whole = model.model_json_schema(schema_generator=_Lenient)
    return dict(_inline(whole, whole.get("$defs", {})))


def _with_drivers(model: type[BaseModel], roles: Mapping[str, type[Section]]) -> Json:
    found = _schema_of(model)
    for role, base in roles.items():
        found["properties"][role] = _section_schema(base, role)
    return found


def _section_schema(base: type[Section], role: str) -> Json:
    names = plugins.names(base.group)
    cases = []
    for name in names:
        section = plugins.load(base.group, name, role)
        cases.append({"if": _has("driver", name), "then": _schema_of(section)})
    return {"properties": {"driver": {"enum": names}}, "allOf": cases}


def _station_schema() -> Json:
    found = _with_drivers(station.Station, station.ROLES)
    each = _section_schema(SourceSection, "source")
    found["properties"]["sources"] = {"type": "object", "additionalProperties": each}
    return found


def _has(key: str, value: str) -> Json:
    return {"type": "object", "properties": {key: {"const": value}}, "required": [key]}


def _sequence_schema() -> Json:
    found = _schema_of(SequenceFile)
    cases = []
    for name in plugins.names(GROUP):
        item = find_item(name)
        by_id = _has("id", name) | {"not": {"required": ["item"]}}  # the id names the item
        keys = {"with": item.parameters, "limits": item.limits}
        then = {
            key: {"anyOf": [_schema_of(model), {"type": "null"}]} for key, model in keys.items()
        }
        cases.append({"if": {"anyOf": [_has("item", name), by_id]}, "then": {"properties": then}})
    step = found["properties"]["steps"]["anyOf"][1]
    step["properties"]["item"] = {"enum": plugins.names(GROUP)}
    step["properties"] |= {"ticks": {"type": "object"}, "basis": {"type": ["string", "number"]}}
    found["properties"]["confirmed_by"] = {"type": ["string", "null"]}
    found["properties"]["steps"] = {"type": "array", "items": step | {"allOf": cases}}
    found["properties"] |= {"extends": {"type": "string"}, "drop": {"type": ["array", "string"]}}
    return found


def schema(kind: Kind) -> Json:
    """Return the JSON Schema of one kind of file, with all installed items and drivers."""
    makers: dict[Kind, Callable[[], Json]] = {
        "sequence": _sequence_schema,
        "station": _station_schema,
        "eut": lambda: _with_drivers(profile.Profile, profile.ROLES),
        "criteria": lambda: _schema_of(CriteriaFile),
    }
    return {"$schema": "http://json-schema.org/draft-07/schema#", **makers[kind]()}
