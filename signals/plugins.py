"""Items, drivers and formats are found by entry point: ours and those of users alike."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from .errors import InputError, suggest


@cache
def _points(group: str) -> dict[str, EntryPoint]:
    # Ours go last, so that another package cannot change what a bundled name means.
    points = sorted(entry_points(group=group), key=lambda p: p.module.startswith("ecgtester."))
    return {point.name: point for point in points}


def names(group: str) -> list[str]:
    return sorted(_points(group))


def load(group: str, name: str, what: str) -> Any:
    """Import one. `what` is a word for it in messages."""
    if name not in names(group):
        raise InputError(f"there is no {what} '{name}'. {suggest(name, names(group))}")
    point = _points(group)[name]
    try:
        return point.load()
    except Exception as error:
        raise InputError(f"the {what} '{name}' ({point.value}) does not load: {error!r}") from error
