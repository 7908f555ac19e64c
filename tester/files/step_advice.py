"""Names the usual mistakes in a step's parameters, with what to write instead."""

from collections.abc import Mapping
from typing import Any

from ecgtester.signals.documents.document import Document, Place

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
