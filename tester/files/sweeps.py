"""The points of a step's `sweep`."""

import itertools
import math
from collections.abc import Iterator

from ecgtester.signals.documents.document import Document, Place

MOST_POINTS = 500  # in a sweep


def sweep_points(document: Document, at: Place, sweep: object) -> Iterator[dict[str, Place]]:
    """Give for each point of a sweep the places at which its values are written.

    A list holds the points themselves, and a mapping gives every combination of its lists.
    """
    if sweep is None:
        return iter([{}])
    points: Iterator[dict[str, Place]]
    if isinstance(sweep, list) and all(isinstance(point, dict) for point in sweep):
        count = len(sweep)
        points = ({key: (*at, i, key) for key in point} for i, point in enumerate(sweep))
    elif isinstance(sweep, dict) and all(isinstance(values, list) for values in sweep.values()):
        count = math.prod(map(len, sweep.values()))
        axes = [[(key, (*at, key, i)) for i in range(len(sweep[key]))] for key in sweep]
        points = map(dict, itertools.product(*axes))
    else:
        raise document.error(
            at, "write lists of values, as in {frequency: [5 Hz, 10 Hz]}, or a list of points."
        )
    if not 0 < count <= MOST_POINTS:
        raise document.error(at, f"a sweep has 1 to {MOST_POINTS} points, not {count}.")
    return points
