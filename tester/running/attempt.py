"""One attempt at a step, from observations that come live or from a stored run."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import count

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
from ..planning.planned_step import PlannedStep
from .proving import stresses_played, with_proof
from .second_looks import NO_SECOND_LOOK, has_failure, in_doubt, noted

# Gets a trial, its number within the step from 1, and what its point has observed so far.
Observe = Callable[[Trial, int, Sequence[Observation]], Observation]
# Gets the observations of a step's points that had a stress, and says what is shown of each stress.
Prove = Callable[[Sequence[Observation]], ProofEnded]


def attempt_step(
    planned: PlannedStep,
    observe: Observe,
    prove: Prove,
    cancel: Cancel,
    observe_in_full: Observe | None = None,
) -> Attempt:
    """Observe and judge each part of a step, prove its stresses, and return the attempt.

    Where `observe` gives a glance that leaves a doubt, `observe_in_full` gives a second look.
    Trouble with a device or the set-up makes it an `error`. Only a lost device is raised.
    """
    findings: list[Finding] = []
    by_part: list[dict[int, Observation]] = []

    def find(part: Part, trials: dict[int, Trial]) -> list[Finding]:
        judge = partial(_judged, planned, part, earlier=findings)
        by_part.append(_observed(trials, observe, {}))
        first = True
        while True:
            with cancel.interruptible():
                found, doubtful = _doubts(judge, by_part[-1], first)
            if not doubtful or (found and has_failure(findings)):
                return found
            if not observe_in_full:
                if has_failure(found):
                    return found
                raise CannotJudgeError(NO_SECOND_LOOK)
            by_part[-1] = _observed(trials, observe_in_full, _kept(by_part[-1], doubtful))
            first = False

    try:
        try:
            numbers = count(1)
            for part in planned.parts:
                findings += find(part, {next(numbers): trial for trial in part.trials})
            attempt = _concluded(findings, planned.skipped)
        except CannotJudgeError as error:  # a missing stress may be why, so proof goes on
            attempt = Attempt(Verdict.ERROR, _measurements(findings), str(error))
        with cancel.interruptible():
            stressed = [seen.values() for seen in by_part if stresses_played(seen.values())]
            return with_proof(attempt, prove([each for part in stressed for each in part]))
    except DeviceLostError:
        raise
    except (DeviceError, CannotJudgeError) as error:
        return Attempt(Verdict.ERROR, _measurements(findings), str(error))


def _observed(
    trials: Mapping[int, Trial], observe: Observe, kept: Mapping[int, Observation]
) -> dict[int, Observation]:
    """Return the observations of a part's trials by their numbers. Those `kept` are not redone."""
    observed: dict[int, Observation] = {}
    for number, trial in trials.items():
        seen = kept.get(number) or observe(trial, number, list(observed.values()))
        if not seen.trial.aim:  # else its search led to no trial
            observed[number] = seen
    return observed


def _doubts(
    judge: Callable[[list[Observation]], list[Finding]], seen: dict[int, Observation], first: bool
) -> tuple[list[Finding], set[int]]:
    """Return what a part finds, and the numbers of the glances that must be observed in full."""
    glanced = {number for number, each in seen.items() if each.glanced}
    try:
        findings = judge(list(seen.values()))
    except CannotJudgeError as error:
        if not glanced or isinstance(error, NoResponseError):
            raise
        return [], glanced
    if not glanced:
        return findings, set()
    return [noted(each, seen) for each in findings], in_doubt(findings, seen, first)


def _kept(seen: dict[int, Observation], doubtful: set[int]) -> dict[int, Observation]:
    """Return what needs no second look. A trial that was not needed may be needed after one."""
    return {
        number: each
        for number, each in seen.items()
        if number not in doubtful and (each.began or not each.trial.only_if)
    }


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
