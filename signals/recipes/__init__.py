"""Look up every signal by its name, alike for sequences, the command line and Python."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

from ..errors import InputError, suggest
from .recipe import Recipe

# Each of these modules has RECIPES, a mapping from name to Recipe class.
_FAMILIES = ("waves", "monitor", "noise", "rhythms", "calibration", "records", "prosim")


def recipes() -> Iterator[tuple[str, str, type[Recipe]]]:
    """Yield the family, the name and the recipe of each signal."""
    for family in _FAMILIES:
        for name, recipe in import_module(f".{family}", __name__).RECIPES.items():
            yield family, name, recipe


def find_recipe(name: str) -> type[Recipe]:
    """Return the recipe of this name, in any case, or raise an InputError that suggests another."""
    for _, known, recipe in recipes():
        if known.casefold() == name.casefold():
            return recipe
    names = (known for _, known, _ in recipes())
    raise InputError(f"there is no signal '{name}'. {suggest(name, names)}")


def describe(recipe: type[Recipe]) -> dict[str, Any]:
    """Return a recipe's `title`, and its `parameters` with each default as users write it."""
    defaults = recipe.model_construct().model_dump(mode="json")
    parameters = {name: defaults.get(name) for name in recipe.model_fields}
    title = (recipe.__doc__ or "").strip().splitlines()[0]
    return {"title": title, "parameters": parameters}
