"""`explain`: what an item does, what it takes, and an example of it."""

from __future__ import annotations

import json
import sys
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from ecgtester.signals.errors import printable

from . import completing, options
from .tables import print_table
from .trouble import reporting_trouble

if TYPE_CHECKING:
    from pydantic import BaseModel
    from pydantic.fields import FieldInfo

commands = typer.Typer()

_TYPES = {
    "string": "text",
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
    "object": "'key: value' pairs",
}


@commands.command()
@reporting_trouble()
def explain(
    item: Annotated[
        str | None,
        typer.Argument(help="An item. With none, lists them.", autocompletion=completing.items),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Say what an item does, with its parameters, limits and an example."""
    if item is None:
        rows = [{"item": name, "job": _job(name)} for name in completing.items()]
        if as_json:
            print("\n".join(map(json.dumps, rows)))
        else:
            print_table(["Item", "Job"], [list(row.values()) for row in rows])
    elif as_json:
        print(json.dumps(_explanation(item)))
    else:
        _print_explanation(_explanation(item))


def _summary(thing: object) -> str:
    return " ".join((thing.__doc__ or "").split("\n\n")[0].split())


def _job(name: str) -> str:
    from ..items import find_item

    module = sys.modules.get(find_item(name).judge.__module__)
    return _summary(module) if module else ""


def _explanation(name: str) -> dict[str, Any]:
    from ecgtester.signals.documents.document import dump

    from ..files.examples import example_of
    from ..items import find_item

    item = find_item(name)
    example = example_of(name)
    return {
        "item": name,
        "job": _job(name),
        "parameters": {"about": _summary(item.parameters), "keys": list(_keys(item.parameters))},
        "limits": {"about": _summary(item.limits), "keys": list(_keys(item.limits))},
        "example": example and f"# {example.origin}\n{dump(example.sequence)}",
    }


def _keys(model: type[BaseModel], prefix: str = "") -> Iterator[dict[str, Any]]:
    """Describe each key of a model, and after it the keys within it."""
    schema = model.model_json_schema()
    for name, field in model.model_fields.items():
        key = field.alias or name
        yield {
            "key": prefix + key,
            "takes": _takes(schema["properties"].get(key, {}), schema.get("$defs", {})),
            "required": field.is_required(),
            "default": _default(field),
        }
        for inner in _models_in(field.annotation):
            if inner is not model:
                yield from _keys(inner, f"{prefix}{key}.")


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and hasattr(annotation, "model_fields"):
        return [annotation]
    return [model for part in get_args(annotation) for model in _models_in(part)]


def _default(field: FieldInfo) -> object:
    """Return a default as a file gives it, with its unit. The schema has the bare number."""
    from pydantic import TypeAdapter

    value = None if field.is_required() else field.get_default(call_default_factory=True)
    if value is None:
        return None
    return TypeAdapter(field.rebuild_annotation()).dump_python(value, mode="json")


def _takes(schema: dict[str, Any], definitions: dict[str, Any]) -> str:
    """Return in words the values that a JSON Schema allows."""
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    if members := schema.get("anyOf") or schema.get("oneOf"):
        return " or ".join(_takes(m, definitions) for m in members if m.get("type") != "null")
    if "enum" in schema or "const" in schema:
        return " or ".join(map(str, schema.get("enum") or [schema["const"]]))
    if fixed := schema.get("prefixItems"):
        entries = "; ".join(dict.fromkeys(_takes(entry, definitions) for entry in fixed))
        return f"a list of {len(fixed)}: {entries}"
    if schema.get("type") == "array":
        return f"a list, each {_takes(schema.get('items', {}), definitions)}"
    plain = _TYPES.get(schema.get("type", ""), "any value")
    return plain if schema.get("type") == "object" else str(schema.get("description", plain))


def _print_explanation(explanation: dict[str, Any]) -> None:
    _say(f"{explanation['item']}: {explanation['job']}")
    for part, heading in (("parameters", "Parameters (with:)"), ("limits", "Limits (limits:)")):
        keys = explanation[part]["keys"]
        print()
        _say(f"{heading}. {explanation[part]['about'] if keys else 'It has none.'}")
        if keys:
            rows = [[key["key"], key["takes"], _default_text(key)] for key in keys]
            print_table(["Key", "Takes", "Default"], rows)
    if explanation["example"]:
        print("\nAn example, to save as a sequence file:\n")
        print(explanation["example"], end="")


def _default_text(key: dict[str, Any]) -> str:
    if key["required"]:
        return "required"
    if key["default"] is None:
        return "unset"
    return json.dumps(key["default"], ensure_ascii=False).replace('"', "") or "empty"


def _say(text: str) -> None:
    print(textwrap.fill(printable(text), 79))
