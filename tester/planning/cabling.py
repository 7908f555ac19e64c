"""The order of a sweep's points in which the EUT's cable moves least between sources."""

from collections.abc import Sequence
from dataclasses import replace

from ecgtester.drivers.choice import able_sources, source_names
from ecgtester.drivers.routing import Capabilities

from ..model.trial import Trial
from .parts import Part

_Sources = frozenset[str]


def fewest_moves(
    steps: Sequence[Sequence[Part]], capabilities: Capabilities, latency: float
) -> list[tuple[Part, ...]]:
    """Return the parts of each step in a new order, for an EUT with this latency in seconds.

    The next part is always the first of those that need the fewest moves from where the cable
    is. So the order stays as it was wherever one source can do all. Within a part, only trials
    that are `movable` change places.
    """
    names = source_names(capabilities)
    if len(names) == 1:
        return [tuple(parts) for parts in steps]
    cable = frozenset(names)  # those that it may be on, since they could do all since it last moved
    ordered = []
    for parts in steps:
        left = [_gathered(part, _needs(part, capabilities, latency)) for part in parts]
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


def _gathered(part: Part, needs: Sequence[_Sources]) -> tuple[Part, list[_Sources]]:
    """Return a part and its needs, with each movable trial after the last on its source."""
    trials: list[Trial] = []
    sources: list[_Sources] = []
    for trial, able in zip(part.trials, needs, strict=True):
        place = len(trials)
        if trial.movable:
            shared = [index for index, earlier in enumerate(sources, 1) if earlier & able]
            place = max(shared, default=place)
        trials.insert(place, trial)
        sources.insert(place, able)
    return replace(part, trials=tuple(trials)), sources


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
