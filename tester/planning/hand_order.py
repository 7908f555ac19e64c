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
# By item, the purpose of probes that may wait, and that of the trials which they then precede.
_MAY_WAIT = {"cmrr": ("offset", "after")}


def in_hand_order(
    item: str, trials: Sequence[Trial], before: Trial | None, station: Capabilities
) -> tuple[Trial, ...]:
    """Return an item's trials with the independent ones ordered for few changes.

    `before` is the trial that is played before them, if any. Only neighbours with one purpose
    change places, and only if that saves changes. Probes for another box are played together.
    """
    trials = _probes_together(item, trials, station)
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


def _probes_together(item: str, trials: Sequence[Trial], station: Capabilities) -> Sequence[Trial]:
    """Put off the probes that would each have the cable moved to another source and back.

    This has the last word over `SourceOrder`, which brings such probes forward if they are
    `movable`, and which alone orders them where no tester is set by hand.
    """
    if item not in _MAY_WAIT:
        return trials
    purpose, until = _MAY_WAIT[item]
    moves_cable = any(
        probe.purpose == purpose and not _common_sources(station, probe, following)
        for probe, following in pairwise(trials)
    )
    if not moves_cable:
        return trials
    probes = [trial for trial in trials if trial.purpose == purpose]
    others = [trial for trial in trials if trial.purpose != purpose]
    place = [trial.purpose for trial in others].index(until)
    return [*others[:place], *probes, *others[place:]]


def _common_sources(station: Capabilities, first: Trial, second: Trial) -> list[str]:
    able = [able_sources(t.circuit, t.signal, t.duration, station) for t in (first, second)]
    return [name for name in able[0] if name in able[1]]


def _changes(station: Capabilities, first: Trial, second: Trial) -> int:
    """Return the changes at the first source that can make both trials, or 0 if none can."""
    stimuli = [(trial.circuit, trial.signal) for trial in (first, second)]
    name = next(iter(_common_sources(station, first, second)), "")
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
