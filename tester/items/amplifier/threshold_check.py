"""Confirms that the chest inputs are flagged where the one before them was, without a search each.

Most of a search is spent waiting, since a step of half a volt may light the indication until the
EUT's high-pass has recovered. A check makes one such step for all the inputs, to the level that was
clear before. From there each goes up by one `resolution`, and must be flagged after `settle`: a
briefer look would miss an indication that goes out by itself. Between two inputs, a brief control
shows the indication out. If anything else is seen, each input gets its search.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ecgtester.model.trial import Aim, Eut, Observation, Trial
from ecgtester.signals.leads import Electrode
from ecgtester.signals.synth.waves import Level

from ..item import with_purpose
from .overload_levels import IndicationParameters, is_flagged, level_of, level_trial
from .threshold_search import Bracket

_TO_ANSWER = 0.3  # s beyond its latency, in which the EUT's indication must follow a small step
# Inputs that are driven together draw their currents through the one 51 kΩ of RL. At half a volt,
# six of 100 MΩ lose this much in it, so all the levels of their check are that much higher.
_LOST_IN_RL = 1.5  # mV

_SizeToHold = Callable[[Sequence[Observation]], float | None]


@dataclass(frozen=True)
class Check:
    """These electrodes, which share no lead, are checked together in the polarity of `sign`."""

    p: IndicationParameters
    eut: Eut
    on: tuple[Electrode, ...]
    sign: int

    def trials(self, stand_in: Trial, size_to_hold: _SizeToHold) -> Iterator[Trial]:
        """Yield the hold, then a look at each electrode, with a control between two.

        Each is aimed at the mV of the hold, and is played only while all has gone as expected.
        """

        def find(turn: int, observations: Sequence[Observation]) -> float | None:
            return size_to_hold(observations) if self._progress(observations) == turn else None

        yield replace(stand_in, aim=Aim(partial(find, 0), self._hold), odds=1.0)
        for index, electrode in enumerate(self.on):
            if index:
                aim = Aim(partial(find, 2 * index), self._control)
                yield replace(self._brief(stand_in), aim=aim, odds=1.0)
            aim = Aim(partial(find, 2 * index + 1), partial(self._raised, electrode))
            yield replace(stand_in, aim=aim, odds=1.0)

    def held(self, observations: Sequence[Observation]) -> Observation | None:
        """Return the observation of the hold, if it has been played."""
        return next(iter(self._among("level", observations)), None)

    def confirmed(self, observations: Sequence[Observation]) -> Bracket | None:
        """Return the bracket that each electrode has, or None unless the check has shown it."""
        held = self.held(observations)
        if not held or self._progress(observations) != 2 * len(self.on):
            return None
        clear = abs(level_of(held.trial)) - _LOST_IN_RL
        return Bracket(clear, clear + self._step)

    @property
    def _step(self) -> float:
        assert self.p.resolution
        return self.p.resolution

    def _among(self, purpose: str, observations: Sequence[Observation]) -> list[Observation]:
        return [
            seen
            for seen in with_purpose(purpose, observations)
            if seen.trial.signal.electrodes == self.on and self.sign * level_of(seen.trial) > 0
        ]

    def _progress(self, observations: Sequence[Observation]) -> int | None:
        """Return how many trials have been played, or None if one was not as expected."""
        held = self.held(observations)
        if not held:
            return 0
        raised = self._among("raised", observations)
        controls = self._among("control", observations)
        lit = partial(is_flagged, self.eut)
        if any(map(lit, (held, *controls))) or not all(map(lit, raised)):
            return None
        return 1 + len(raised) + len(controls)

    def _hold(self, size: float) -> Trial:
        return level_trial(self.p, self.eut, self.on, self.sign * (size + _LOST_IN_RL))

    def _control(self, size: float) -> Trial:
        return replace(self._brief(self._hold(size - self._step)), purpose="control")

    def _raised(self, electrode: Electrode, size: float) -> Trial:
        """Return the look at one electrode a step above `size` mV, with the others left there."""
        level = self.sign * (size + self._step + _LOST_IN_RL)
        trial = level_trial(self.p, self.eut, (electrode,), level)
        others = tuple(other for other in self.on if other != electrode)
        # One buffer serves them all, so their own outputs make the difference, half each way.
        half = self.sign * self._step / 2
        midway = self._hold(size + self._step / 2)
        signal = midway.signal + Level(half, on=(electrode,)) + Level(-half, on=others)
        return replace(trial, signal=signal, purpose="raised")

    def _brief(self, trial: Trial) -> Trial:
        return replace(trial, lead_in=round(self.eut.latency + _TO_ANSWER, 1))
