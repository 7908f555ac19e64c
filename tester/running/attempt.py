"""One attempt at a step, from observations that come live or from a stored run."""

from collections.abc import Callable, Iterator, Sequence

from ecgtester.drivers.errors import DeviceError, DeviceLostError

from ..events import ProofEnded
from ..items.shared.causes import silent_leads
from ..items.shared.silence import gone_silent
from ..model.cancel import Cancel
from ..model.errors import CannotJudgeError, NoResponseError
from ..model.measurement import Cause, Finding, Gap, Measurement, Verdict, gravest
from ..model.result import Attempt
from ..model.trial import Observation, Trial
from ..planning.parts import Part
from ..planning.plan import PlannedStep
from .proving import stresses_played, with_proof

# Gets a trial, its number within the step from 1, and what its point has observed so far.
Observe = Callable[[Trial, int, Sequence[Observation]], Observation]
# Gets the observations of a step's points that had a stress, and says what is shown of each stress.
Prove = Callable[[Sequence[Observation]], ProofEnded]


def attempt_step(planned: PlannedStep, observe: Observe, prove: Prove, cancel: Cancel) -> Attempt:
    """Observe and judge each part of a step, prove its stresses, and return the attempt.

    Trouble with a device or the set-up makes it an `error`. Only a lost device is raised.
    """
    findings: list[Finding] = []
    stressed: list[Observation] = []
    try:
        try:
            for part, observations in _observed(planned, observe):
                if stresses_played(observations):
                    stressed += observations
                with cancel.interruptible():
                    findings += _judged(planned, part, observations, findings)
            attempt = _concluded(findings, planned.skipped)
        except CannotJudgeError as error:  # a missing stress may be why, so proof goes on
            attempt = Attempt(Verdict.ERROR, _measurements(findings), str(error))
        with cancel.interruptible():
            return with_proof(attempt, prove(stressed))
    except DeviceLostError:
        raise
    except (DeviceError, CannotJudgeError) as error:
        return Attempt(Verdict.ERROR, _measurements(findings), str(error))


def _observed(planned: PlannedStep, observe: Observe) -> Iterator[tuple[Part, list[Observation]]]:
    number = 0
    for part in planned.parts:
        observations: list[Observation] = []
        for trial in part.trials:
            number += 1
            seen = observe(trial, number, observations)
            if not seen.trial.aim:  # else its search led to no trial
                observations.append(seen)
        yield part, observations


def _judged(
    planned: PlannedStep, part: Part, observations: list[Observation], earlier: list[Finding]
) -> list[Finding]:
    try:
        return planned.judge(part, observations)
    except NoResponseError:
        if not _measurements(earlier):
            raise
        return [gone_silent(part.point.where)]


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
