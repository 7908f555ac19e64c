"""The order of a sweep's points in which the EUT's cable moves least between sources."""

from collections.abc import Sequence

from ecgtester.drivers.choice import able_sources, source_names
from ecgtester.drivers.routing import Capabilities

from .parts import Part

_Sources = frozenset[str]


def fewest_moves(
    steps: Sequence[Sequence[Part]], capabilities: Capabilities, latency: float
) -> list[tuple[Part, ...]]:
    """Return the parts of each step in a new order, for an EUT with this latency in seconds.

    The next part is always the first of those that need the fewest moves from where the cable
    is. So the order stays as it was wherever one source can do all.
    """
    names = source_names(capabilities)
    if len(names) == 1:
        return [tuple(parts) for parts in steps]
    cable = frozenset(names)  # those that it may be on, since they could do all since it last moved
    ordered = []
    for parts in steps:
        left = [(part, _needs(part, capabilities, latency)) for part in parts]
        order = []
        while left:
            moves = [_follow(cable, needs)[0] for _, needs in left]
            part, needs = left.pop(moves.index(min(moves)))
            _, cable = _follow(cable, needs)
            order.append(part)
        ordered.append(tuple(order))
    return ordered


def _needs(part: Part, capabilities: Capabilities, latency: float) -> list[_Sources]:
    """Return the sources that can make each of a part's trials."""
    needs = []
    for trial in part.trials:
        seconds = trial.playing_seconds(latency)
        able = able_sources(
            trial.circuit, trial.signal, seconds, capabilities, scan=False, on_cue=trial.from_start
        )
        needs.append(frozenset(able))
    return needs


def _follow(cable: _Sources, needs: Sequence[_Sources]) -> tuple[int, _Sources]:
    """Return how often the cable must move for these trials, and where it may be after them."""
    moves = 0
    for able in needs:
        if cable & able:
            cable &= able
        else:
            moves += 1
            cable = able
    return moves, cable
