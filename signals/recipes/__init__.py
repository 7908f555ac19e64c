"""Every signal by name, alike for sequences, the command line and Python."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

from ..errors import InputError, suggest
from .recipe import Recipe

# Each has RECIPES, a mapping from name to Recipe class.
_FAMILIES = ("waves", "monitor", "noise", "rhythms", "calibration", "records")


def recipes() -> Iterator[tuple[str, str, type[Recipe]]]:
    """The family, name and recipe of each signal."""
    for family in _FAMILIES:
        for name, recipe in import_module(f".{family}", __name__).RECIPES.items():
            yield family, name, recipe


def find_recipe(name: str) -> type[Recipe]:
    for _, known, recipe in recipes():
        if known.casefold() == name.casefold():
            return recipe
    raise InputError(f"there is no signal '{name}'. {suggest(name, (n for _, n, _ in recipes()))}")


def describe(recipe: type[Recipe]) -> dict[str, Any]:
    """Its title, and each parameter's default as it would be written."""
    defaults = recipe.model_construct().model_dump(mode="json")
    parameters = {name: defaults.get(name) for name in recipe.model_fields}
    return {"title": (recipe.__doc__ or "").strip().splitlines()[0], "parameters": parameters}
