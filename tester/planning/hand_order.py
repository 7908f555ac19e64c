"""The order of a step's trials that asks the operator for the fewest changes at the tester."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby, pairwise

from ecgtester.drivers.choice import able_sources
from ecgtester.drivers.routing import Capabilities

from ..model.trial import Trial

# Gives the number of settings that the operator changes between two trials.
Changes = Callable[[Trial, Trial], int]

# By item, the purposes whose trials its judge takes in any order. Other items keep their order,
# since it may carry meaning: a small sine before a large one, or a probe after a stress.
_ANY_ORDER = {
    "sensitivity": ("sine",),
    "input-impedance": ("direct",),
    "dc-offset": ("plain",),
}


def in_hand_order(
    item: str, trials: Sequence[Trial], before: Trial | None, station: Capabilities
) -> tuple[Trial, ...]:
    """Return an item's trials with the independent ones ordered for few changes.

    `before` is the trial that is played before them, if any. Only neighbours with one purpose
    change places, and only if that saves changes.
    """
    changes = partial(_changes, station)
    ordered = [before] if before else []
    for purpose, run in groupby(trials, lambda trial: trial.purpose):
        order = list(run)
        if purpose in _ANY_ORDER.get(item, ()) and not any(t.only_if or t.aim for t in order):
            last = ordered[-1:]
            shorter = _nearest_first(last, order, changes)
            if _total([*last, *shorter], changes) < _total([*last, *order], changes):
                order = shorter
        ordered += order
    return tuple(ordered[1:] if before else ordered)


def _changes(station: Capabilities, first: Trial, second: Trial) -> int:
    """Return the changes at the first source that can make both trials, or 0 if none can."""
    stimuli = [(trial.circuit, trial.signal) for trial in (first, second)]
    able = [able_sources(t.circuit, t.signal, t.duration, station) for t in (first, second)]
    name = next((name for name in able[0] if name in able[1]), "")
    return station.testers[name].changes(*stimuli) if name in station.testers else 0


def _nearest_first(last: list[Trial], trials: list[Trial], changes: Changes) -> list[Trial]:
    path = list(last)
    left = list(trials)
    while left:
        nearest = min(left, key=lambda trial: changes(path[-1], trial)) if path else left[0]
        left.remove(nearest)
        path.append(nearest)
    return path[len(last) :]


def _total(trials: list[Trial], changes: Changes) -> int:
    return sum(changes(first, second) for first, second in pairwise(trials))
