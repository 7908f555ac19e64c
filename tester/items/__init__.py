"""The test methods that a sequence can name."""

from typing import Any

from ecgtester.signals import plugins

from .item import Item

GROUP = "ecgtester.items"


def find_item(name: str) -> Item[Any, Any]:
    item: Item[Any, Any] = plugins.load(GROUP, name, "item")
    return item
