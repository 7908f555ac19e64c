"""The proving trials that this station and this capture can do, and the time that they take."""

import math
from collections.abc import Iterable, Set

from ecgtester.drivers.routing import Capabilities

from ..files.profile import Profile
from ..items.proof import Stress, is_quick, needs_readback, proving_trials, stresses_of
from ..model.errors import NotApplicableError
from ..model.trial import Trial
from .observable import fitted
from .parts import obstacle_to


def stresses_in(trials: Iterable[Trial]) -> set[Stress]:
    """Return every stress that any of these trials puts on the EUT."""
    return {stress for trial in trials for stress in stresses_of(trial)}


def proofs_for(
    read_back: Set[Stress], witness: Set[Stress], profile: Profile, capabilities: Capabilities
) -> list[Trial]:
    """Return the quick trials for the stresses in `read_back`, then the slow ones for `witness`.

    A trial that cannot be done is left out, so its stress may stay unknown.
    """
    quick = [trial for trial in _possible(read_back, profile, capabilities) if is_quick(trial)]
    slow = [trial for trial in _possible(witness, profile, capabilities) if not is_quick(trial)]
    return quick + slow


def _possible(stresses: Set[Stress], profile: Profile, capabilities: Capabilities) -> list[Trial]:
    if not (stresses and capabilities.has_fixture):
        return []
    trace_at_hand = profile.sight.waveform and not profile.sight.deferred
    trials = []
    for asked in proving_trials(sorted(stresses, key=repr), profile.eut, capabilities):
        if not (trace_at_hand or needs_readback(asked)):
            continue
        try:
            trial = fitted(asked, profile)
        except NotApplicableError:
            continue
        if math.isinf(asked.baseline_within) and math.isfinite(trial.baseline_within):
            continue  # it looks for a jump, and this capture must wait until that has gone
        if not obstacle_to(trial, profile, capabilities):
            trials.append(trial)
    return trials
