"""Items, drivers and formats are found by entry point: ours and those of users alike."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from .errors import InputError, suggest

_KINDS = "items captures controls formats generators relays mains meters loopbacks".split()
_REGISTERED: dict[str, dict[str, Any]] = {}
_installed = cache(entry_points)  # each call reads a file of every installed package


def register(kind: str, name: str, thing: object) -> None:
    """Do for this process what an entry point in the group `ecgtester.KIND` does for good."""
    if kind not in _KINDS:
        raise InputError(f"'{kind}' is nothing that can be added. {suggest(kind, _KINDS)}")
    group = f"ecgtester.{kind}"
    if name in _points(group):
        raise InputError(f"'{name}' is among the installed {kind} already.")
    _REGISTERED.setdefault(group, {})[name] = thing


@cache
def _points(group: str) -> dict[str, EntryPoint]:
    # Ours go last, so that another package cannot change what a bundled name means.
    found = _installed().select(group=group)
    points = sorted(found, key=lambda point: point.module.startswith("ecgtester."))
    return {point.name: point for point in points}


def names(group: str) -> list[str]:
    """Return the sorted names of all that is installed or registered in an entry-point group."""
    return sorted([*_points(group), *_REGISTERED.get(group, ())])


def load(group: str, name: str, what: str) -> Any:
    """Import and return the plug-in of this name in a group. Messages call it a `what`."""
    if name not in names(group):
        raise InputError(f"there is no {what} '{name}'. {suggest(name, names(group))}")
    if name in _REGISTERED.get(group, ()):
        return _REGISTERED[group][name]
    point = _points(group)[name]
    try:
        return point.load()
    except Exception as error:
        raise InputError(f"the {what} '{name}' ({point.value}) does not load: {error!r}") from error
