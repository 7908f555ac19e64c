"""The test methods that a sequence can name."""

from importlib import import_module
from typing import Any

from ecgtester.signals.errors import InputError, suggest

from .item import Item

NAMES = (
    "cmrr",
    "dc-offset",
    "input-impedance",
    "noise",
    "pacemaker-distortion",
    "playback",
    "sensitivity",
    "stimulus",
)


def find_item(name: str) -> Item[Any, Any]:
    if name not in NAMES:
        raise InputError(f"there is no item '{name}'. {suggest(name, NAMES)}")
    item: Item[Any, Any] = import_module(f".{name.replace('-', '_')}", __name__).ITEM
    return item
