"""A limit that a later file or a flag gives in one form replaces the same limit in another."""

from typing import Any

from ecgtester.signals.errors import InputError

from ..items import find_item
from ..items.shared.choices import OneLimit


def without_other_forms(step: dict[str, Any], given: object) -> dict[str, Any]:
    """Return a step's data without the limits that those in the mapping `given` replace."""
    limits = step.get("limits")
    if not (isinstance(limits, dict) and isinstance(given, dict)):
        return step
    try:
        model = find_item(str(step.get("item") or step.get("id"))).limits
    except InputError:  # the step's reader names this mistake, with its line
        return step
    if not issubclass(model, OneLimit) or given.keys().isdisjoint(model.model_fields):
        return step
    replaced = model.model_fields.keys() - given.keys()
    return step | {"limits": {key: limits[key] for key in limits if key not in replaced}}
