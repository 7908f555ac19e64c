"""Runs the steps of a plan on the bench: prompts, trials, judging and retries."""

from collections.abc import Callable

from ecgtester.drivers.errors import DeviceError, DeviceLostError
from ecgtester.signals.errors import InputError
from ecgtester.signals.recording import Recording

from .asking import Operator
from .bench import Bench
from .cancel import Aborted, Cancel
from .events import (
    AttemptEnded,
    Event,
    Progress,
    Prompted,
    StepEnded,
    StepStarted,
    TrialEnded,
    TrialStarted,
)
from .hardware import Hardware
from .items.item import CannotJudgeError, NoResponseError
from .items.response import gone_silent
from .measurement import Measurement, Verdict, gravest
from .plan import Plan, PlannedStep
from .results.folder import RunFolder
from .results.result import Attempt, StepResult
from .trial import Observation, Trial


def explain(error: BaseException) -> tuple[Verdict, str]:
    """The verdict and the reason that an exception leaves on the record."""
    if isinstance(error, Aborted | KeyboardInterrupt | SystemExit):
        return Verdict.ABORTED, str(error) if isinstance(error, Aborted) else "Interrupted."
    if isinstance(error, DeviceError | CannotJudgeError | InputError):
        return Verdict.ERROR, str(error)
    if isinstance(error, OSError):
        return Verdict.ERROR, f"The record could not be saved: {error}."
    return Verdict.ERROR, f"Unexpected {type(error).__name__}: {error} (see traceback.txt)."


class StepRunner:
    """What ends the whole run is raised, once the step that it broke is in `results`."""

    def __init__(
        self,
        plan: Plan,
        hardware: Hardware,
        folder: RunFolder,
        emit: Callable[[Event], None],
        operator: Operator,
        cancel: Cancel,
    ) -> None:
        self._plan, self._folder, self._emit = plan, folder, emit
        self._operator, self._cancel = operator, cancel
        self.bench = Bench(hardware, plan.capabilities, plan.profile.settling, cancel, self._tick)
        self.results: list[StepResult] = []
        self._total = max(plan.bench_seconds, 1e-9)
        self._done = 0.0  # in planned seconds, like the next
        self._trial_takes, self._trial_began = 0.0, 0.0

    def run_steps(self) -> None:
        for step in self._plan.steps:
            self._cancel.check()
            verdict = self._run_step(step)
            if step.step.stop_on_failure and verdict in (Verdict.FAIL, Verdict.ERROR):
                return

    def _run_step(self, planned: PlannedStep) -> Verdict:
        step, began, done = planned.step, self.bench.seconds, self._done
        attempts: list[Attempt] = []
        try:
            while True:
                self._done = done
                self._emit(StepStarted(step.id, len(attempts) + 1))
                attempt = self._attempt(planned)
                if (
                    len(attempts) + 1 >= step.retry.attempts
                    or attempt.verdict not in step.retry.when
                ):
                    break
                attempts.append(attempt)
                self._emit(AttemptEnded(step.id, attempt))
        except BaseException as error:
            self.bench.make_safe()  # before the disk or the screen can hold it up
            verdict, reason = explain(error)
            attempt = Attempt(verdict, reason=reason)
            raise
        finally:
            seconds = self.bench.seconds - began
            result = StepResult(
                step.id, step.title, step.clause, step.unconfirmed, (*attempts, attempt), seconds
            )
            self.results.append(result)
            self._done = done + planned.bench_seconds
            self._emit(StepEnded(result))
        return attempt.verdict

    def _attempt(self, planned: PlannedStep) -> Attempt:
        if not planned.parts:
            return Attempt(Verdict.SKIPPED, reason=planned.skipped)
        measurements: list[Measurement] = []
        try:
            self._prompt(planned)
            number = 0
            for part in planned.parts:
                observations = []
                for trial in part.trials:
                    number += 1
                    observations.append(self._observe(planned, trial, number))
                try:
                    with self._cancel.interruptible():
                        measurements += planned.judge(part, observations)
                except NoResponseError:
                    if not measurements:
                        raise
                    measurements.append(gone_silent(part.point.where))
        except DeviceLostError:
            raise
        except (DeviceError, CannotJudgeError) as error:
            self._rest()
            return Attempt(Verdict.ERROR, tuple(measurements), str(error))
        if not measurements:
            return Attempt(Verdict.ERROR, reason="The step measured nothing.")
        verdict = gravest(measurement.verdict for measurement in measurements)
        return Attempt(verdict, tuple(measurements), planned.skipped)

    def _prompt(self, planned: PlannedStep) -> None:
        if not (request := planned.step.prompt):
            return
        self._rest()  # hands may be on the cables
        with self._cancel.interruptible():
            answer = self._operator.confirm(request)
        self._emit(
            Prompted(planned.id, request, {True: "done", False: "abort", None: None}[answer])
        )
        if answer is False:
            self._cancel.request()
        self._cancel.check()
        if answer is None:
            raise CannotJudgeError(f"Nobody answered the prompt: {request}")

    def _rest(self) -> None:
        for role, trouble in self.bench.make_safe().items():
            raise DeviceLostError(f"The {role} could not be made safe: {trouble}")

    def _observe(self, planned: PlannedStep, trial: Trial, number: int) -> Observation:
        self._emit(TrialStarted(planned.id, number, len(planned.trial_seconds), str(trial)))
        self._trial_takes, self._trial_began = planned.trial_seconds[number - 1], self.bench.seconds
        with self._cancel.interruptible():
            observation = self.bench.observe(trial)
        self._done += self._trial_takes
        place = self._folder.write_recording(planned.id, observation.recording)
        self._emit(TrialEnded(planned.id, number, place, round(self.bench.seconds, 3)))
        return observation

    def _tick(self, trace: Recording | None) -> None:
        seconds = self.bench.seconds
        done = self._done + min(seconds - self._trial_began, self._trial_takes)
        self._emit(Progress(seconds, min(1.0, done / self._total), trace))
