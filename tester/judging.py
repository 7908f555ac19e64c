"""One attempt at a step, from observations that come live or from a stored run."""

from collections.abc import Callable

from ecgtester.drivers.errors import DeviceError, DeviceLostError

from .cancel import Cancel
from .items.item import CannotJudgeError, NoResponseError
from .items.response import gone_silent
from .measurement import Measurement, Verdict, gravest
from .plan import PlannedStep
from .results.result import Attempt
from .trial import Observation, Trial

Observe = Callable[[Trial, int], Observation]  # trials are numbered from 1 within the step


def attempt_step(planned: PlannedStep, observe: Observe, cancel: Cancel) -> Attempt:
    measurements: list[Measurement] = []
    done = 0
    try:
        for part in planned.parts:
            observations = [observe(trial, n) for n, trial in enumerate(part.trials, done + 1)]
            done += len(observations)
            try:
                with cancel.interruptible():
                    measurements += planned.judge(part, observations)
            except NoResponseError:
                if not measurements:
                    raise
                measurements.append(gone_silent(part.point.where))
    except DeviceLostError:
        raise
    except (DeviceError, CannotJudgeError) as error:
        return Attempt(Verdict.ERROR, tuple(measurements), str(error))
    if not measurements:
        return Attempt(Verdict.ERROR, reason="The step measured nothing.")
    verdict = gravest(measurement.verdict for measurement in measurements)
    return Attempt(verdict, tuple(measurements), planned.skipped)
