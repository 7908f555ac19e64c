"""Names the usual mistakes in a step's parameters, with what to write instead."""

from collections.abc import Mapping
from typing import Any

from ecgtester.signals.documents.document import Document, Place
from ecgtester.signals.documents.mistakes import MistakesError
from ecgtester.signals.errors import InputError

from ..items import find_item
from ..items.item import Item
from .examples import bundled_steps


def check_places(document: Document, item: Item[Any, Any], given: Mapping[str, Place]) -> None:
    """Raise InputError for a parameter that the item has elsewhere, or that it cannot honour."""
    for key, place in given.items():
        if key in item.parameters.model_fields:
            continue
        if key == "electrodes":
            raise document.error(
                place,
                "this item does not test the electrodes one after another, so 'electrodes' cannot "
                "narrow it. Leave that out.",
            )
        if key in item.limits.model_fields:
            raise document.error(place, f"'{key}' is a limit. Write it under 'limits'.")


def with_right_places(error: MistakesError, document: Document) -> MistakesError:
    """Return the error, saying where each parameter or limit at the top of a step belongs."""
    messages = []
    for message, place in zip(error.args, error.places, strict=True):
        match place:
            case ("steps", int(index), str(key)):
                start, unknown, _ = message.partition(f"unknown key '{key}'.")
                if unknown and (advice := _right_place(document.data["steps"][index], key)):
                    message = f"{start}{unknown} {advice}"
        messages.append(message)
    return MistakesError(*messages, places=error.places)


def _right_place(step: Mapping[str, Any], key: str) -> str:
    """Return where a step's item takes this key, or "" if it does not."""
    name = step.get("item") or step.get("id")
    if "from" in step and "item" not in step:
        for sequence, _, start in bundled_steps():
            if (sequence, start["id"]) == (step["from"], step.get("id")):
                name = start.get("item", name)
    try:
        item = find_item(str(name))
    except InputError:
        return ""
    for what, under, model in (
        ("parameter", "with", item.parameters),
        ("limit", "limits", item.limits),
    ):
        if key in (field.alias or each for each, field in model.model_fields.items()):
            return f"It is a {what}. Write it under '{under}', as in {under}: {{{key}: ...}}."
    return ""


def check_has_figures(document: Document, at: Place, name: str, item: Item[Any, Any]) -> None:
    """Raise InputError if this item, whose step has no parameters at all, needs some."""
    fields = item.parameters.model_fields
    needed = [f"'{field.alias or key}'" for key, field in fields.items() if field.is_required()]
    if not needed:
        return
    raise document.error(
        at,
        f"the key 'with' is missing. It needs {', '.join(needed)}, as `ecgtester explain {name}` "
        f"shows. {bundled_starts(name)}".strip(),
    )


def bundled_starts(name: str) -> str:
    """Return advice to use the first bundled step with this id, or else this item; or ""."""
    for key in ("id", "item"):
        for sequence, _, step in bundled_steps():
            if step.get(key) == name:
                return f"To use a bundled step, write {{id: {step['id']}, from: {sequence}}}."
    return ""
