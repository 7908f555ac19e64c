"""Writes docs/reference.md and docs/schemas from the code."""

import inspect
import json
import re
import sys
from dataclasses import is_dataclass
from pathlib import Path
from typing import get_args

from pydantic import BaseModel, TypeAdapter

import ecgtester
from ecgtester import events, extend
from ecgtester.files import profile, station
from ecgtester.files.bundled import Kind
from ecgtester.files.schemas import schema
from ecgtester.files.sequence import SequenceFile
from ecgtester.items import GROUP, find_item
from ecgtester.model.wording import settings_text
from ecgtester.signals import plugins
from ecgtester.signals.recipes import describe, recipes

DOCS = Path(__file__).parents[1]
PLAIN = (bool, int, float, str)


def summary(thing):
    return " ".join((inspect.getdoc(thing) or "").split("\n\n")[0].split())


def remark(model, name):
    """The comment at the end of a field's line."""
    for owner in (c for c in model.__mro__ if name in vars(c).get("__annotations__", ())):
        found = re.search(rf"^    {name}: .*  # (.*)$", inspect.getsource(owner), re.MULTILINE)
        return found[1] if found else ""


def models_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in models_in(part)]


def keys(model, skip=()):
    """Each key with its default, in bold if it has none, and then the keys within it."""
    found = []
    for name, field in model.model_fields.items():
        if name in skip:
            continue
        inner, default = models_in(field.annotation), ""
        if not (field.is_required() or inner):
            value = field.get_default(call_default_factory=True)
            default = settings_text(
                TypeAdapter(field.rebuild_annotation()).dump_python(value, mode="json")
            )
        key = f"**`{field.alias or name}`**" if field.is_required() else f"`{field.alias or name}`"
        notes = "; ".join(filter(None, [default, remark(model, name)]))
        found.append(
            key + f" ({notes})" * bool(notes) + (f" {{{keys(inner[0])}}}" if inner else "")
        )
    return ", ".join(found).replace("|", "\\|")


def table(headings, rows):
    return "\n".join(
        [
            "",
            *("| " + " | ".join(row) + " |" for row in [headings, ["---"] * len(headings), *rows]),
            "",
        ]
    )


def items():
    for name in plugins.names(GROUP):
        item = find_item(name)
        yield (
            f"`{name}`",
            summary(sys.modules[item.judge.__module__]),
            keys(item.parameters),
            keys(item.limits),
        )


def signals():
    last = None
    for _, name, recipe in recipes():
        yield (
            f"`{name}`",
            describe(recipe)["title"],
            "likewise" if keys(recipe) == last != "" else keys(recipe),
        )
        last = keys(recipe)


def files():
    yield "Sequence", keys(SequenceFile)
    for title, module, model in (
        ("Station", station, station.Station),
        ("Profile", profile, profile.Profile),
    ):
        yield (
            title,
            keys(model, (*module.ROLES, "simulation"))
            + ", [`simulation`](simulator.md), and these:",
        )
        for role, base in module.ROLES.items():
            for name in plugins.names(base.group):
                yield (
                    f"`{role}`, `driver: {name}`",
                    keys(plugins.load(base.group, name, role), ["driver"]),
                )


def signature(thing):
    """The parameters of a function or a data class, with each default that is a plain value."""
    if not (inspect.isfunction(thing) or is_dataclass(thing)):
        return ""
    shown = []
    for each in inspect.signature(thing).parameters.values():
        plain = each.default in (each.empty, None, ()) or type(each.default) in PLAIN
        if each.name != "self":
            shown.append(
                each.replace(annotation=each.empty, default=each.default if plain else ...)
            )
    return str(inspect.Signature(shown)).replace("Ellipsis", "...")


def python():
    first = {}
    for module in (ecgtester, events, extend):
        for name in module.__all__:
            thing = getattr(module, name)
            own = inspect.isfunction(thing) or inspect.isclass(thing)
            full = f"{module.__name__}.{name}"
            if own and first.setdefault(thing, full) != full:
                yield f"`{full}`", f"The same as `{first[thing]}`."
            elif own:
                yield f"`{full}{signature(thing)}`", summary(thing)
            else:
                yield f"`{full}`", "A type, for annotations."
            if thing in (ecgtester.Bench, ecgtester.CustomTest):
                for key, method in vars(thing).items():
                    if inspect.isfunction(method) and not key.startswith("_"):
                        yield f"`{full}.{key}{signature(method)}`", summary(method)


def pages():
    parts = [
        "# Reference\n\n<!-- Made by docs/generate/reference.py -->\n",
        "A key in bold must be given. Defaults and remarks are in (), and inner keys in {}.\n",
        "## Items\n" + table(("Item", "Job", "`with`", "`limits`"), items()),
        "## Signals\n" + table(("Signal", "What it is", "Parameters"), signals()),
        "## Files\n" + table(("File or section", "Keys"), files()),
        "## Python\n" + table(("Name", "Job"), python()),
    ]
    made = {DOCS / "reference.md": "\n".join(parts)}
    return made | {
        DOCS / "schemas" / f"{kind}.json": json.dumps(schema(kind)) + "\n"
        for kind in get_args(Kind)
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
