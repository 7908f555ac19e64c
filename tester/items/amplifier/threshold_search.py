"""Chooses the levels of DC that find where an input is flagged, without going far beyond it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

HARMLESS = 1000.0  # mV; a higher level is reached only by climbing through every listed one
_NEAR = 3  # resolutions either side of the last threshold, within which the next is sought first
_SPARE_LOOKS = 6  # for `level_to_repeat`, and for the levels that it shows to be clear after all
_ROUNDING = 1e-6  # mV


@dataclass(frozen=True)
class Bracket:
    """The greatest level that was not flagged and the least that was, as sizes in mV."""

    clear: float = 0.0
    flagged: float = math.inf


def next_level(
    found: Bracket, before: Bracket, ladder: Sequence[float], resolution: float
) -> float | None:
    """Return the size to try next, or None once the threshold is found or the ladder has ended.

    The search climbs the `ladder` to the first indication, and then halves the last rung. The
    inputs of one machine are much alike, so it starts at the bracket of the search `before`.
    """
    if found.flagged - found.clear <= resolution + _ROUNDING:
        return None
    guesses = []
    if before.clear and before.flagged <= HARMLESS:
        near = _NEAR * resolution
        guesses = [before.clear, before.flagged, before.flagged + near, before.clear - near]
    for size in (*guesses, *ladder):
        if found.clear < size < found.flagged and size <= ladder[-1]:
            return size
    if math.isinf(found.flagged):
        return None
    steps = math.ceil((found.flagged - found.clear) / resolution - _ROUNDING)
    return found.clear + steps // 2 * resolution


def level_to_repeat(found: Bracket, last: float, lit: bool) -> float:
    """Return the size to try next, to see the indication out at `clear` and then lit at `flagged`.

    `last` is the size that has just been played, and `lit` says whether it was flagged.
    """
    if lit and last <= found.clear + _ROUNDING:
        return last / 2  # the indication lingers, or goes out only well below its threshold
    return found.flagged if abs(last - found.clear) <= _ROUNDING else found.clear


def most_looks(ladder: Sequence[float], resolution: float) -> int:
    """Return the number of levels within which a search ends, unless the indication lingers."""
    widest = max(high - low for low, high in pairwise((0.0, *ladder)))
    guesses = 3  # of the four, one is ruled out by the first
    halvings = math.ceil(math.log2(max(widest / resolution, 1)))
    return guesses + len(ladder) + halvings + _SPARE_LOOKS
