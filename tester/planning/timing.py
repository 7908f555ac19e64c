"""The bench time that trials will take, if the EUT settles as its profile says."""

from collections.abc import Sequence

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.routing import Capabilities

from ..bench.hasten import can_hasten, push_time
from ..bench.settling import Baseline
from ..bench.sync_marks import mark_trial
from ..files.profile import Profile
from ..model.trial import Trial

_USUAL_LAG, _LOOK = 0.2, 0.6  # s


class Timer:
    """Follows the bench through a run."""

    def __init__(self, profile: Profile, capabilities: Capabilities) -> None:
        settling, live = profile.settling, profile.sight.live
        self._profile, self._baseline = profile, Baseline(settling)
        self._hastens = live and can_hasten(settling, capabilities)
        self._lag = (
            min(settling.latency, _USUAL_LAG) if live and settling.steady else settling.latency
        )
        self._now = self._step_began = 0.0
        self._last: Trial | None = None
        self._shared: list[Trial] = []

    def step(self, trials: Sequence[Trial]) -> tuple[tuple[float, ...], float]:
        """The seconds of each trial, and of the whole step."""
        marked = self._profile.sight.deferred and any(trial.read != "none" for trial in trials)
        marks, self._step_began = [mark_trial("", self._profile.eut)] * marked, self._now
        seconds = [self._take(trial) for trial in (*marks, *trials, *marks)]
        return tuple(seconds[len(marks) : len(marks) + len(trials)]), sum(seconds)

    def _take(self, trial: Trial) -> float:
        if trial.only_if:
            return trial.odds * (trial.duration + max(self._lag, trial.lead_in))
        if trial.only_asks or trial in self._shared:
            return 0.0
        self._shared += [trial] * trial.shared
        began, last, baseline, settling = (
            self._now,
            self._last,
            self._baseline,
            self._profile.settling,
        )
        if not trial.continues(last):
            if last:
                baseline.stopped(last.signal, began)
            self._now = max(began, self._step_began + trial.not_before)
            baseline.switched(last.circuit if last else Circuit(), trial.circuit, self._now)
            lag = settling.latency if trial.settings.mains_filter else self._lag
            lag = lag if last else settling.latency  # the first trial measures it
            self._now += self._settling(trial.baseline_within, lag)
            self._now += max(lag, trial.lead_in) + settling.latency * trial.from_start
        self._now += max(trial.duration, self._profile.sight.shortest * (trial.read != "none"))
        self._last = trial
        return self._now - began

    def _settling(self, within: float, lag: float) -> float:
        wait = self._baseline.wait(within, self._now)
        if wait and self._hastens:
            step = max(map(abs, self._baseline.steps(self._now).values()), default=0)
            wait = push_time(step, within, self._profile.settling.time_constant)
            wait += (lag + _LOOK) * (1 if within >= 1 else 2)
        if wait:
            self._baseline.settled(within, self._now + wait)
        return wait
