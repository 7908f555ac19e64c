"""The order of a sweep's points that asks for the fewest changes at a station's sources."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from ecgtester.drivers.choice import able_sources, source_names
from ecgtester.drivers.routing import Capabilities

from ..files.profile import Profile
from ..model.trial import Trial
from .parts import Part

_CABLE = 20  # moving the patient cable is as much work as changing so many settings
_LOOK_AHEAD = 24  # points among which the next is sought, so that a long sweep is planned quickly


@dataclass(frozen=True)
class _Progress:
    """How things stand once some parts have been played."""

    cable: frozenset[str]  # the sources that could do all since it last moved
    last: Trial | None = None
    work: int = 0  # the operator's, in changes of one setting


class SourceOrder:
    """Orders the points of a run's steps, which it must be given in the order of the run."""

    def __init__(self, profile: Profile, capabilities: Capabilities) -> None:
        self._profile = profile
        self._capabilities = capabilities
        self._progress = _Progress(frozenset(source_names(capabilities)))
        # By id, since a trial has no hash. The trial is kept so that no other can get its id.
        self._able: dict[int, tuple[Trial, frozenset[str]]] = {}

    def ordered(self, parts: Sequence[Part]) -> tuple[Part, ...]:
        """Return the next step's parts, in a new order if that saves the operator work.

        Where the EUT is set by hand too, only neighbours with the same settings change places.
        Within a part, only trials that are `movable` do.
        """
        parts = [self._gathered(part) for part in parts]
        if not all(part.trials for part in parts):
            self._progress = self._after(self._progress, parts)
            return tuple(parts)
        by_hand = self._profile.controls.by_hand
        ordered: list[Part] = []
        for _, group in groupby(parts, lambda part: by_hand and part.trials[0].settings):
            given = list(group)
            best = min(given, self._nearest_first(given), key=self._total_work)
            self._progress = self._after(self._progress, best)
            ordered += best
        return tuple(ordered)

    def _gathered(self, part: Part) -> Part:
        """Return a part with each movable trial after the last one that shares a source with it."""
        trials: list[Trial] = []
        for trial in part.trials:
            place = len(trials)
            if trial.movable:
                able = self._sources_for(trial)
                shared = [n for n, each in enumerate(trials, 1) if self._sources_for(each) & able]
                place = max(shared, default=place)
            trials.insert(place, trial)
        return replace(part, trials=tuple(trials))

    def _nearest_first(self, parts: list[Part]) -> list[Part]:
        progress = self._progress
        left = list(parts)
        path = []
        while left:
            # Every point that leaves the cable where it is comes before any that moves it.
            first_needs = [self._sources_for(part.trials[0]) for part in left]
            staying = [n for n, able in enumerate(first_needs) if able & progress.cable]
            places = (staying or range(len(left)))[:_LOOK_AHEAD]
            outcomes = {place: self._after(progress, [left[place]]) for place in places}
            nearest = min(outcomes, key=lambda place: outcomes[place].work)
            progress = outcomes[nearest]
            path.append(left.pop(nearest))
        return path

    def _total_work(self, parts: list[Part]) -> int:
        return self._after(self._progress, parts).work

    def _after(self, progress: _Progress, parts: Sequence[Part]) -> _Progress:
        """Return how things stand after these parts.

        Settings count only from one part to the next, since no order changes those within one.
        """
        for part in parts:
            for number, trial in enumerate(part.trials):
                able = self._sources_for(trial)
                cable = progress.cable & able
                work = 0
                if not cable:
                    cable = able
                    work = _CABLE
                elif number == 0 and progress.last:
                    work = self._changes(progress.last, trial, cable)
                progress = _Progress(cable, trial, progress.work + work)
        return progress

    def _changes(self, before: Trial, after: Trial, names: frozenset[str]) -> int:
        """Return the fewest settings that change between two trials at any of these sources."""
        testers = self._capabilities.testers
        stimuli = (before.circuit, before.signal), (after.circuit, after.signal)
        return min(testers[name].changes(*stimuli) if name in testers else 0 for name in names)

    def _sources_for(self, trial: Trial) -> frozenset[str]:
        if id(trial) not in self._able:
            able = able_sources(
                trial.circuit,
                trial.signal,
                trial.playing_seconds(self._profile.settling.latency),
                self._capabilities,
                scan=False,
                on_cue=trial.from_start,
            )
            self._able[id(trial)] = (trial, frozenset(able))
        return self._able[id(trial)][1]
