"""One attempt at a step, from observations that come live or from a stored run."""

from collections.abc import Callable, Sequence

from ecgtester.drivers.errors import DeviceError, DeviceLostError

from ..items.shared.causes import silent_leads
from ..items.shared.silence import gone_silent
from ..model.cancel import Cancel
from ..model.errors import CannotJudgeError, NoResponseError
from ..model.measurement import Cause, Finding, Gap, Measurement, Verdict, gravest
from ..model.result import Attempt
from ..model.trial import Observation, Trial
from ..planning.plan import PlannedStep

# Gets a trial, its number within the step from 1, and what its point has observed so far.
Observe = Callable[[Trial, int, Sequence[Observation]], Observation]


def attempt_step(planned: PlannedStep, observe: Observe, cancel: Cancel) -> Attempt:
    """Observe and judge each part of a step, and return the attempt.

    Trouble with a device or the set-up makes it an `error`. Only a lost device is raised.
    """
    findings: list[Finding] = []
    number = 0
    try:
        for part in planned.parts:
            observations: list[Observation] = []
            for trial in part.trials:
                number += 1
                seen = observe(trial, number, observations)
                if not seen.trial.aim:  # else its search led to no trial
                    observations.append(seen)
            try:
                with cancel.interruptible():
                    findings += planned.judge(part, observations)
            except NoResponseError:
                if not _measurements(findings):
                    raise
                findings.append(gone_silent(part.point.where))
    except DeviceLostError:
        raise
    except (DeviceError, CannotJudgeError) as error:
        return Attempt(Verdict.ERROR, _measurements(findings), str(error))
    return _concluded(findings, planned.skipped)


def _measurements(findings: list[Finding]) -> tuple[Measurement, ...]:
    return tuple(finding for finding in findings if isinstance(finding, Measurement))


def _concluded(findings: list[Finding], skipped: str) -> Attempt:
    """Return the attempt for all that a step found. `skipped` says what its plan left out."""
    measurements = _measurements(findings)
    if not measurements:
        return Attempt(Verdict.ERROR, reason="The step measured nothing.")
    verdict = gravest(measurement.verdict for measurement in measurements)
    gaps = [finding.text for finding in findings if isinstance(finding, Gap)]
    reason = " ".join(dict.fromkeys([skipped, *gaps])).strip()
    causes: list[str] = []
    if verdict is Verdict.FAIL:
        causes += [cause.text for cause in silent_leads(measurements)]
        causes += [finding.text for finding in findings if isinstance(finding, Cause)]
    return Attempt(verdict, measurements, reason, tuple(dict.fromkeys(causes)))
