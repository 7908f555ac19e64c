"""Confirms that inputs are flagged where the one before them was, which spares them a search.

Most of a search is spent waiting, since a step of half a volt may light the indication until the
EUT's high-pass has recovered. A check makes one such step, to the level that was clear before, and
holds it as a search does. From there each input goes up by one `resolution`, which needs no such
wait, and must be flagged. A control, one `resolution` down, then shows that the indication neither
lingers nor answers to the step itself. If anything else is seen, each input gets its search.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ecgtester.model.trial import Aim, Eut, Observation, Trial
from ecgtester.signals.leads import Electrode
from ecgtester.signals.recording import Array
from ecgtester.signals.synth.waves import Level

from ..item import with_purpose
from ..shared.continuity import frozen_seconds
from .overload_levels import IndicationParameters, is_flagged, level_of, level_trial
from .threshold_search import Bracket

_TO_ANSWER = 0.3  # s beyond its latency, in which the EUT's indication must follow a small step
_BEYOND_LINGERING = 0.3  # s by which a look outlasts any lingering that the control lets pass
_FROZEN = 0.25  # s; a lead that stands still for longer is on a rail, or blanked
_FURTHER = 1.1  # times as far from zero as the control's trace, up to which a raised one may end
# Inputs that are driven together draw their currents through the one 51 kΩ of RL. At half a volt,
# six of 100 MΩ lose this much in it, so all the levels of their check are that much higher.
_LOST_IN_RL = 1.5  # mV
_END = 0.1  # of a trace

_SizeToHold = Callable[[Sequence[Observation]], float | None]


@dataclass(frozen=True)
class Check:
    """These electrodes, which share no lead, are checked together in the polarity of `sign`."""

    p: IndicationParameters
    eut: Eut
    on: tuple[Electrode, ...]
    sign: int

    def trials(self, stand_in: Trial, size_to_hold: _SizeToHold) -> Iterator[Trial]:
        """Yield the hold, a brief look at each electrode, and the control.

        Each is aimed at the mV of the hold, and is played only while all has gone as expected.
        """

        def find(turn: int, observations: Sequence[Observation]) -> float | None:
            return size_to_hold(observations) if self._progress(observations) == turn else None

        yield replace(stand_in, aim=Aim(partial(find, 0), self._hold), odds=1.0)
        looks: list[Callable[[float], Trial]] = [partial(self._raised, each) for each in self.on]
        looks.append(self._control)
        for turn, trial_at in enumerate(looks, 1):
            yield replace(self._brief(stand_in), aim=Aim(partial(find, turn), trial_at), odds=1.0)

    def held(self, observations: Sequence[Observation]) -> Observation | None:
        """Return the observation of the hold, if it has been played."""
        return next(iter(self._among("level", observations)), None)

    def confirmed(self, observations: Sequence[Observation]) -> Bracket | None:
        """Return the bracket that each electrode has, or None unless the check has shown it."""
        controls = self._among("control", observations)
        held = self.held(observations)
        if not (controls and held and _shows_throughout(controls[0], lit=False)):
            return None
        # Some EUTs flag a trace that is far out, as one may be after any step.
        furthest = _FURTHER * np.abs(_trace(controls[0])).max()
        ends = [_end_of(_trace(seen)) for seen in self._among("raised", observations)]
        if not all(np.abs(end).max() <= furthest for end in ends):
            return None
        clear = abs(level_of(held.trial)) - self._allowance
        return Bracket(clear, clear + self._step)

    @property
    def _step(self) -> float:
        assert self.p.resolution
        return self.p.resolution

    @property
    def _allowance(self) -> float:
        return _LOST_IN_RL if len(self.on) > 1 else 0.0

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
        if is_flagged(self.eut, held) or not all(map(_is_flagged_off_rail, raised)):
            return None
        return 1 + len(raised)

    def _hold(self, size: float) -> Trial:
        return level_trial(self.p, self.eut, self.on, self.sign * (size + self._allowance))

    def _control(self, size: float) -> Trial:
        return replace(self._brief(self._hold(size - self._step)), purpose="control")

    def _raised(self, electrode: Electrode, size: float) -> Trial:
        """Return the look at one electrode a step above `size` mV, with the others left there."""
        level = self.sign * (size + self._step + self._allowance)
        trial = level_trial(self.p, self.eut, (electrode,), level)
        if others := tuple(other for other in self.on if other != electrode):
            # One buffer serves them all, so their own outputs make the difference, half each way.
            half = self.sign * self._step / 2
            midway = self._hold(size + self._step / 2)
            signal = midway.signal + Level(half, on=(electrode,)) + Level(-half, on=others)
            trial = replace(trial, signal=signal)
        return replace(self._brief(trial), purpose="raised")

    def _brief(self, trial: Trial) -> Trial:
        lead_in = round(self.eut.latency + _TO_ANSWER, 1)
        duration = max(trial.duration, lead_in + _BEYOND_LINGERING)
        return replace(trial, lead_in=lead_in, duration=duration)


def _trace(seen: Observation) -> Array:
    return np.array([seen.recording[lead] for lead in seen.trial.leads])


def _end_of(trace: Array) -> Array:
    return trace[:, int((1 - _END) * trace.shape[1]) :]


def _shows_throughout(seen: Observation, lit: bool) -> bool:
    reports = seen.reports
    return bool(reports) and reports[0].time <= 0 and all(bool(r.value) == lit for r in reports)


def _is_flagged_off_rail(seen: Observation) -> bool:
    """Tell whether the indication is lit, though the step has not stopped the trace."""
    rate = seen.recording.rate
    moves = all(frozen_seconds(row, rate) <= _FROZEN for row in _trace(seen))
    return moves and _shows_throughout(seen, lit=True)
