"""The order of a sweep's points that asks for the fewest changes at other makers' testers."""

from collections.abc import Sequence
from itertools import groupby, pairwise

from ecgtester.drivers.choice import able_sources
from ecgtester.drivers.routing import Capabilities

from ..files.profile import Profile
from ..model.trial import Trial
from .parts import Part

_CABLE = 20  # moving the patient cable is as much work as changing so many settings
_LOOK_AHEAD = 24  # points among which the next is sought, so that a long sweep is planned quickly


class SourceOrder:
    """Orders the points of a run's steps, which it must be given in the order of the run."""

    def __init__(self, profile: Profile, capabilities: Capabilities) -> None:
        self._profile = profile
        self._capabilities = capabilities
        self._last: list[Part] = []  # the part that was played last, once there is one
        self._able: dict[int, tuple[str, ...]] = {}  # by id, since a trial has no hash

    def ordered(self, parts: Sequence[Part]) -> tuple[Part, ...]:
        """Return the next step's parts, in a new order if that saves the operator work.

        Where the EUT is set by hand too, only neighbours with the same settings change places.
        """
        if not all(part.trials for part in parts):
            return tuple(parts)
        by_hand = self._profile.controls.by_hand
        ordered: list[Part] = []
        for _, group in groupby(parts, lambda part: by_hand and part.trials[0].settings):
            given = list(group)
            ordered += min(given, self._nearest_first(given), key=self._total_changes)
            self._last = ordered[-1:]
        return tuple(ordered)

    def _nearest_first(self, parts: list[Part]) -> list[Part]:
        path = list(self._last)
        left = list(parts)
        while left:
            costs = [self._changes(path[-1], part) for part in left[:_LOOK_AHEAD]] if path else [0]
            path.append(left.pop(costs.index(min(costs))))
        return path[len(self._last) :]

    def _total_changes(self, parts: list[Part]) -> int:
        return sum(self._changes(*pair) for pair in pairwise([*self._last, *parts]))

    def _changes(self, first: Part, second: Part) -> int:
        """Return the changes from the last trial of one part to the first trial of another."""
        before = first.trials[-1]
        after = second.trials[0]
        testers = self._capabilities.testers
        stimuli = (before.circuit, before.signal), (after.circuit, after.signal)
        costs = [
            testers[name].changes(*stimuli) if name in testers else 0
            for name in self._sources_for(before)
            if name in self._sources_for(after)
        ]
        return min(costs, default=_CABLE)

    def _sources_for(self, trial: Trial) -> tuple[str, ...]:
        if id(trial) not in self._able:
            seconds = trial.playing_seconds(self._profile.settling.latency)
            self._able[id(trial)] = able_sources(
                trial.circuit, trial.signal, seconds, self._capabilities, scan=False
            )
        return self._able[id(trial)]
