"""The test methods that a sequence can name."""

from typing import Any

from ecgtester.signals import plugins

from .item import Item

GROUP = "ecgtester.items"  # the entry points under which items are registered


def find_item(name: str) -> Item[Any, Any]:
    """Return the item, bundled or from a plug-in, that is registered under this name."""
    item: Item[Any, Any] = plugins.load(GROUP, name, "item")
    return item
