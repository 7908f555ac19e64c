"""The order of a sweep's points that asks the operator for the fewest changes of setting."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from ecgtester.drivers.settings import Settings

T = TypeVar("T")


def fewest_changes(
    steps: Sequence[Sequence[T]], settings: Callable[[T], Settings]
) -> list[list[T]]:
    """Return the points of each step in a new order. `settings` gives those that a point needs.

    The steps keep their order. In each, points with the same settings go together. Those that the
    step before left in place come first, and those that the next step wants come last.
    """
    ordered: list[list[T]] = []
    present = None
    for index, points in enumerate(steps):
        next_step = next((step for step in steps[index + 1 :] if step), ())
        wanted_next = {settings(point) for point in next_step}
        groups: dict[Settings, list[T]] = {}
        for point in points:
            groups.setdefault(settings(point), []).append(point)
        order = sorted(groups, key=lambda each: (each != present, each in wanted_next))
        ordered.append([point for each in order for point in groups[each]])
        if order:
            present = order[-1]
    return ordered
