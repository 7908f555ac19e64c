"""One attempt at a step, from observations that come live or from a stored run."""

from collections.abc import Callable, Sequence

from ecgtester.drivers.errors import DeviceError, DeviceLostError

from ..items.shared.causes import silent_leads
from ..items.shared.silence import gone_silent
from ..model.cancel import Cancel
from ..model.errors import CannotJudgeError, NoResponseError
from ..model.measurement import Cause, Gap, Measurement, Verdict, gravest
from ..model.result import Attempt
from ..model.trial import Observation, Trial
from ..planning.plan import PlannedStep

# Gets a trial, its number within the step from 1, and what its point has observed so far.
Observe = Callable[[Trial, int, Sequence[Observation]], Observation]


def attempt_step(planned: PlannedStep, observe: Observe, cancel: Cancel) -> Attempt:
    measurements: list[Measurement] = []
    causes: list[Cause] = []
    gaps, done = [planned.skipped], 0
    try:
        for part in planned.parts:
            observations: list[Observation] = []
            for trial in part.trials:
                observations.append(observe(trial, done := done + 1, observations))
            try:
                with cancel.interruptible():
                    findings = planned.judge(part, observations)
            except NoResponseError:
                if not measurements:
                    raise
                findings = [gone_silent(part.point.where)]
            measurements += [found for found in findings if isinstance(found, Measurement)]
            causes += [found for found in findings if isinstance(found, Cause)]
            gaps += [found.text for found in findings if isinstance(found, Gap)]
    except DeviceLostError:
        raise
    except (DeviceError, CannotJudgeError) as error:
        return Attempt(Verdict.ERROR, tuple(measurements), str(error))
    if not measurements:
        return Attempt(Verdict.ERROR, reason="The step measured nothing.")
    verdict = gravest(measurement.verdict for measurement in measurements)
    texts = [
        cause.text for cause in (*silent_leads(measurements), *causes) if verdict is Verdict.FAIL
    ]
    reason = " ".join(dict.fromkeys(gaps)).strip()
    return Attempt(verdict, tuple(measurements), reason, tuple(dict.fromkeys(texts)))
