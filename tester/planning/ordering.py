"""The order of a sweep's points that asks the operator for the fewest changes of setting."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from ecgtester.drivers.settings import Settings

T = TypeVar("T")


def fewest_changes(
    steps: Sequence[Sequence[T]], settings: Callable[[T], Settings]
) -> list[list[T]]:
    """Steps keep their order. In each, like points go together, and join the steps either side."""
    ordered: list[list[T]] = []
    present = None
    for index, points in enumerate(steps):
        later = next((step for step in steps[index + 1 :] if step), ())
        wanted_next = {settings(point) for point in later}
        kinds = list(dict.fromkeys(map(settings, points)))
        kinds.sort(key=lambda kind: (kind != present, kind in wanted_next))
        ordered.append([point for kind in kinds for point in points if settings(point) == kind])
        present = kinds[-1] if kinds else present
    return ordered
