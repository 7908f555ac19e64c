"""Runs the steps of a plan on the bench: prompts, trials and retries."""

import secrets
from collections.abc import Sequence
from functools import partial

from ecgtester.drivers.asking import Operator, require
from ecgtester.drivers.errors import DeviceError, DeviceLostError
from ecgtester.drivers.roles import NO_RECORDING
from ecgtester.signals.interpreting.quality import mains_in
from ecgtester.signals.recording import Recording
from ecgtester.signals.synth.waves import Sine

from ..bench.bench import Bench
from ..bench.hardware import Hardware
from ..bench.sync_marks import mark_trial
from ..events import (
    AttemptEnded,
    MarkPlayed,
    Progress,
    Prompted,
    StepEnded,
    StepStarted,
    TrialStarted,
)
from ..model.cancel import Cancel
from ..model.errors import explain
from ..model.measurement import Verdict
from ..model.result import Attempt, Caveat
from ..model.trial import Observation, Trial
from ..planning.plan import Plan, PlannedStep
from .attempt import attempt_step
from .run_writer import Record

_NOISY = (0.015, 0.1)  # mVpp with no signal, where it is half of all the noise allowed; and with


class StepRunner:
    """What ends the whole run is raised, once the step that it broke is on the record."""

    def __init__(
        self, plan: Plan, hardware: Hardware, record: Record, operator: Operator, cancel: Cancel
    ) -> None:
        self._plan, self._record, self._operator, self.cancel = plan, record, operator, cancel
        profile = plan.profile
        self.bench = Bench(
            hardware, plan.capabilities, profile.settling, profile.sight, cancel, self._tick
        )
        self._total = max(plan.bench_seconds, 1e-9)
        self._done = 0.0  # in planned seconds, like the next
        self._trial_takes, self._trial_began = 0.0, 0.0
        self._shared: list[Observation] = []

    def run_steps(self) -> None:
        done = len(self._record.result.steps)
        self._done = sum(step.bench_seconds for step in self._plan.steps[:done])
        for step in self._plan.steps[done:]:
            self.cancel.check()
            verdict = self._run_step(step)
            if step.step.stop_on_failure and verdict in (Verdict.FAIL, Verdict.ERROR):
                return

    def _run_step(self, planned: PlannedStep) -> Verdict:
        step, began, done, record = planned.step, self.bench.seconds, self._done, self._record
        attempts: list[Attempt] = []
        try:
            while True:
                self._done = done
                record.emit(StepStarted(step.id, len(attempts) + 1))
                attempt = self._attempt(planned)
                if attempt.verdict is Verdict.ERROR:
                    self._rest()
                if (
                    len(attempts) + 1 >= step.retry.attempts
                    or attempt.verdict not in step.retry.when
                ):
                    break
                attempts.append(attempt)
                self._shared.clear()
                record.emit(AttemptEnded(step.id, attempt))
        except BaseException as error:
            self.bench.make_safe()  # before the disk or the screen can hold it up
            verdict, reason = explain(error)
            attempt = Attempt(verdict, reason=reason)
            raise
        finally:
            result = planned.result((*attempts, attempt), self.bench.seconds - began)
            record.update(steps=(*record.result.steps, result))
            self._done = done + planned.bench_seconds
            record.emit(StepEnded(result))
        return attempt.verdict

    def _attempt(self, planned: PlannedStep) -> Attempt:
        if not planned.parts:
            return Attempt(Verdict.SKIPPED, reason=planned.skipped)
        try:
            if planned.step.prompt:
                self._rest()  # hands may be on the cables
                with self.cancel.interruptible():
                    require(self._operator, planned.step.prompt)
                self.bench.forget_controls()
                self._shared.clear()
            self.bench.start_step()
            if self._plan.profile.sight.deferred and planned.records:
                return self._play_between_marks(planned)
        except DeviceLostError:
            raise
        except DeviceError as error:
            return Attempt(Verdict.ERROR, reason=str(error))
        return attempt_step(planned, partial(self._observe, planned), self.cancel)

    def _play_between_marks(self, planned: PlannedStep) -> Attempt:
        self._mark(planned)
        for number, trial in enumerate(planned.trials, 1):
            self._observe(planned, trial, number)
        self._mark(planned)
        return Attempt(Verdict.INFO, reason="Played, and not yet judged.")

    def _mark(self, planned: PlannedStep) -> None:
        code = secrets.token_hex(8)  # so that no other run's recording can be taken for this one's
        self._trial_takes = 0.0
        with self.cancel.interruptible():
            seen = self.bench.observe(mark_trial(code, planned.eut))
        self._record.emit(MarkPlayed(planned.id, code, round(seen.began, 4)))

    def _rest(self) -> None:
        for role, trouble in self.bench.make_safe().items():
            raise DeviceLostError(f"The {role} could not be made safe: {trouble}")

    def _observe(
        self, planned: PlannedStep, trial: Trial, number: int, before: Sequence[Observation] = ()
    ) -> Observation:
        if self.cancel.paused:
            self._rest()
            self._record.emit(Prompted("Paused, with the outputs at zero.", None))
            self.cancel.hold()
        self._record.emit(TrialStarted(planned.id, number, len(planned.trial_seconds), str(trial)))
        self._trial_takes, self._trial_began = planned.trial_seconds[number - 1], self.bench.seconds
        observation = next((seen for seen in self._shared if seen.trial == trial), None)
        if trial.only_if and not trial.only_if(before):
            observation = Observation(trial, NO_RECORDING)
        elif observation is None:
            with self.cancel.interruptible():
                observation = self.bench.observe(trial)
            self._shared += [observation] * trial.shared
        self._done += self._trial_takes
        self._record.keep(planned.id, number, observation)
        self._note_mains(observation)
        return observation

    def _note_mains(self, seen: Observation) -> None:
        """It shows with no signal on, and most behind 620 kΩ, where a slow sine leaves it alone."""
        trial, caveats = seen.trial, self._record.result.caveats
        slow = all(isinstance(part, Sine) and part.frequency < 5 for part in trial.signal.parts)
        if not (slow and seen.recording.names) or any(c.kind == "noisy" for c in caveats):
            return
        sizes = mains_in(seen.recording.samples, seen.recording.rate)
        if sizes.max() > _NOISY[bool(trial.signal.parts)]:
            lead, size = seen.recording.names[sizes.argmax()], 1e3 * sizes.max()
            advice = f"Lead {lead} picks up {size:.0f} µVpp of mains. Check the shield and earth."
            self._record.admit(Caveat("noisy", advice))

    def _tick(self, trace: Recording | None) -> None:
        seconds = self.bench.seconds
        done = self._done + min(seconds - self._trial_began, self._trial_takes)
        self._record.emit(Progress(seconds, min(1.0, done / self._total), trace))
