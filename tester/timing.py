"""The bench time that trials will take, if the EUT settles as its profile says."""

from collections.abc import Sequence

from ecgtester.drivers.circuit import Circuit

from .files.profile import Profile
from .marks import mark_trial
from .settling import Baseline
from .trial import Trial


class Timer:
    """Follows the bench through a run."""

    def __init__(self, profile: Profile) -> None:
        self._profile, self._baseline = profile, Baseline(profile.settling)
        self._now = 0.0
        self._last: Trial | None = None

    def step(self, trials: Sequence[Trial]) -> tuple[tuple[float, ...], float]:
        """The seconds of each trial, and of the whole step."""
        marks = [mark_trial("", self._profile.eut)] * bool(trials and self._profile.sight.deferred)
        seconds = [self._take(trial) for trial in (*marks, *trials, *marks)]
        return tuple(seconds[len(marks) : len(marks) + len(trials)]), sum(seconds)

    def _take(self, trial: Trial) -> float:
        began, last, baseline = self._now, self._last, self._baseline
        if not trial.continues(last):
            if last:
                baseline.stopped(last.signal, began)
            baseline.switched(last.circuit if last else Circuit(), trial.circuit, began)
            self._now += baseline.wait(trial.baseline_within, began)
            self._now += self._profile.settling.latency * (2 if trial.from_start else 1)
        self._now += max(trial.duration, self._profile.sight.shortest)
        self._last = trial
        return self._now - began
