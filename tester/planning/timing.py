"""The bench time that trials will take, if the EUT settles as its profile says."""

import math
from collections.abc import Sequence

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.routing import Capabilities

from ..bench.hasten import can_hasten, push_time
from ..bench.settling import Baseline
from ..bench.shove import UNSEEN, next_shove
from ..bench.sync_marks import mark_trial
from ..files.profile import Profile
from ..items.proof import Stress, needs_readback
from ..model.trial import Trial
from .proofs import proofs_for, stresses_in

_USUAL_LATENCY = 0.2  # s that the bench is expected to find, where it measures the latency
_LOOK = 0.6  # s that it takes to look at the baseline after a push
_ROUGH = 1.0  # mV; one push brings the baseline so near, and any nearer takes two


class Timer:
    """Estimates bench time, by following the bench through the steps of a run in their order."""

    def __init__(self, profile: Profile, capabilities: Capabilities) -> None:
        settling = profile.settling
        live = profile.sight.live
        self._profile = profile
        self._capabilities = capabilities
        self._proved: set[Stress] = set()
        self._baseline = Baseline(settling, profile.eut.electrodes)
        self._hastens = live and can_hasten(settling, capabilities)
        self._latency = settling.latency
        if live and settling.steady:
            self._latency = min(settling.latency, _USUAL_LATENCY)
        self._now = 0.0
        self._step_began = 0.0
        self._last: Trial | None = None
        self._shared: list[Trial] = []

    def step(self, trials: Sequence[Trial]) -> tuple[tuple[float, ...], float]:
        """Return the seconds of each trial of the next step, and those of the whole step."""
        self._step_began = self._now
        if self._profile.sight.deferred and any(trial.read != "none" for trial in trials):
            mark = mark_trial("", self._profile.eut)
            seconds = [self._trial_seconds(trial) for trial in (mark, *trials, mark)]
            return tuple(seconds[1:-1]), sum(seconds)
        seconds = [self._trial_seconds(trial) for trial in trials]
        return tuple(seconds), sum(seconds)

    def proof(self, trials: Sequence[Trial]) -> float:
        """Return the seconds that it takes to prove the stresses of the step just timed."""
        stresses = stresses_in(trial for trial in trials if trial.odds or not trial.only_if)
        unproved = stresses - self._proved
        self._proved |= stresses
        began = self._now
        for trial in proofs_for(stresses, unproved, self._profile, self._capabilities):
            if needs_readback(trial):
                self._now += trial.lead_in + trial.duration
            else:
                self._trial_seconds(trial)
        return self._now - began

    def _trial_seconds(self, trial: Trial) -> float:
        if trial.only_if or trial.aim:
            return trial.odds * (trial.duration + max(self._latency, trial.lead_in))
        if trial.only_asks or trial in self._shared:
            return 0.0
        if trial.shared:
            self._shared.append(trial)
        began = self._now
        if not trial.continues(self._last):
            self._set_up(trial)
        if trial.read == "none":
            self._now += trial.duration
        else:
            self._now += max(trial.duration, self._profile.sight.shortest)
        self._last = trial
        return self._now - began

    def _set_up(self, trial: Trial) -> None:
        """Move on to the moment at which the trial can be observed."""
        last = self._last
        if last:
            self._baseline.stopped(last.signal, self._now)
        self._now = max(self._now, self._step_began + trial.not_before)
        self._baseline.switched(last.circuit if last else Circuit(), trial.circuit, self._now)
        # The first trial measures the latency, and a mains filter rings on beyond it.
        declared = self._profile.settling.latency
        measures = not last and math.isfinite(trial.baseline_within)
        latency = declared if measures or trial.settings.mains_filter else self._latency
        self._now += self._settling_seconds(trial, latency)
        lead_in = max(latency, trial.lead_in)
        if trial.from_start:
            lead_in += declared
        self._now += lead_in

    def _settling_seconds(self, trial: Trial, latency: float) -> float:
        within = trial.baseline_within
        wait = self._baseline.wait(within, self._now)
        if wait and self._hastens:
            wait = self._shoving_seconds(trial)
            left = max(map(abs, self._baseline.steps(self._now + wait).values()), default=0)
            wait += push_time(left, within, self._profile.settling.time_constant)
            looks = (within < UNSEEN) + (within < _ROUGH)
            wait += (latency + _LOOK) * looks
        if wait:
            self._baseline.settled(within, self._now + wait)
        return wait

    def _shoving_seconds(self, trial: Trial) -> float:
        setting = (trial.baseline_within, trial.circuit, self._profile.settling, self._capabilities)
        now = self._now
        while shove := next_shove(self._baseline.steps(now), *setting):
            self._baseline.shoved(shove, now)
            now += shove.seconds
        return now - self._now
