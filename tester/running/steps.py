"""Runs the steps of a plan on the bench: prompts, trials and retries."""

import secrets
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate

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
    ProofEnded,
    StepEnded,
    StepStarted,
    TrialStarted,
)
from ..model.cancel import Cancel
from ..model.errors import CannotJudgeError, explain
from ..model.measurement import Verdict
from ..model.result import Attempt, Caveat
from ..model.trial import Observation, Trial
from ..planning.glances import Glance, due_with
from ..planning.parts import aimed_trial
from ..planning.planned_step import PlannedStep
from ..planning.schedule import glances_ahead
from .attempt import attempt_step
from .guard_band import decided
from .hand_checks import HandChecks
from .pairing import Pairing
from .proving import Proofs, Prover, with_proof
from .run_writer import RunWriter

# The mains pickup, in mV peak-to-valley, above which a run is called noisy.
_NOISY_IN_SILENCE = 0.015  # half of all the noise that is allowed
_NOISY_WITH_SIGNAL = 0.1
_SLOW_SINE = 5.0  # Hz, below which a sine does not disturb the reading of the mains


class StepRunner:
    """Runs a plan's steps on its `bench`, and has each written to the record.

    What ends the whole run is raised, once the step that it broke is on the record.
    """

    def __init__(
        self,
        hardware: Hardware,
        writer: RunWriter,
        operator: Operator,
        cancel: Cancel,
        proofs: Proofs,
    ) -> None:
        plan = writer.plan
        self._plan = plan
        self._writer = writer
        self._operator = operator
        self.cancel = cancel
        profile = plan.profile
        self.bench = Bench(
            hardware,
            plan.capabilities,
            profile.settling,
            profile.sight,
            cancel,
            self._tick,
            profile.eut.electrodes,
        )
        self.prover = Prover(self.bench, writer, proofs)
        self._hand_checks = HandChecks(self.bench, writer)
        self._pairing = Pairing(plan)
        # Progress is counted in the seconds that were planned, not in those that pass.
        self._total_seconds = max(plan.bench_seconds, 1e-9)
        self._done_seconds = 0.0
        self._trial_seconds = 0.0
        self._trial_began = 0.0  # in bench time
        self._shared: list[Observation] = []  # those that may serve a later step
        self._glanced: dict[Glance, Observation] = {}  # likewise

    def run_steps(self) -> None:
        """Run the steps that are not yet on the record, until one fails that stops the run."""
        done = {step.id: step.verdict for step in self._writer.result.steps}
        self._done_seconds = sum(self._plan.step(name).bench_seconds for name in done)
        for step in self._plan.steps:
            self.cancel.check()
            verdict = done.get(step.id) or self._run_step(step)
            if step.step.stop_on_failure and verdict in (Verdict.FAIL, Verdict.ERROR):
                return

    def _run_step(self, planned: PlannedStep) -> Verdict:
        retry = planned.step.retry
        began = self.bench.seconds
        proof_before = self.prover.seconds
        done_before = self._done_seconds
        earlier: list[Attempt] = []
        try:
            while True:
                number = len(earlier) + 1
                self._done_seconds = done_before
                self._writer.emit(StepStarted(planned.id, number))
                attempt = self._attempt(planned)
                if attempt.verdict is Verdict.ERROR:
                    self._make_safe()
                    self._glanced.clear()  # the fault may have spoilt those played for later steps
                if number >= retry.attempts or attempt.verdict not in retry.when:
                    break
                if planned.id in self._hand_checks.asked_in:
                    break
                earlier.append(attempt)
                self._shared.clear()
                self._glanced.clear()
                self._writer.emit(AttemptEnded(planned.id, attempt))
        except BaseException as error:
            self.bench.make_safe()  # before the disk or the screen can hold it up
            verdict, reason = explain(error)
            attempt = Attempt(verdict, reason=reason)
            raise
        finally:
            proof_seconds = self.prover.seconds - proof_before
            result = planned.result((*earlier, attempt), self.bench.seconds - began, proof_seconds)
            self._writer.update(steps=(*self._writer.result.steps, result))
            self._done_seconds = done_before + planned.bench_seconds
            self._writer.emit(StepEnded(result))
        return attempt.verdict

    def _attempt(self, planned: PlannedStep) -> Attempt:
        if not planned.parts:
            return Attempt(Verdict.SKIPPED, reason=planned.skipped)
        try:
            if planned.step.prompt:
                self._make_safe()  # hands may be on the cables
                with self.cancel.interruptible():
                    require(self._operator, planned.step.prompt)
                self.bench.forget_controls()
                self._shared.clear()
            self.bench.start_step()
            self.prover.start_attempt(planned.id)
            if self._plan.profile.sight.deferred and planned.reads_trace:
                return self._play_between_marks(planned)
        except DeviceLostError:
            raise
        except DeviceError as error:
            return Attempt(Verdict.ERROR, reason=str(error))
        observe = partial(self._observe, planned)
        in_full = partial(observe, again=True)
        attempt = attempt_step(planned, observe, self._prove, self.cancel, in_full)
        return self._pairing.blamed(decided(attempt, planned, self._writer))

    def _prove(self, observations: Sequence[Observation]) -> ProofEnded:
        with self.prover.noting_stuck_relays():
            return self.prover.conclude(observations)

    def _play_between_marks(self, planned: PlannedStep) -> Attempt:
        self._mark(planned)
        observations = []
        for number, trial in enumerate(planned.trials, 1):
            # Nothing can be seen yet, so a trial that might be needed is played in any case.
            observations.append(self._observe(planned, replace(trial, only_if=None), number))
        with self.cancel.interruptible():
            proof = self._prove(observations)  # before the mark switches an offset out
        self._mark(planned)
        return with_proof(Attempt(Verdict.INFO, reason="Played, and not yet judged."), proof)

    def _mark(self, planned: PlannedStep) -> None:
        code = secrets.token_hex(8)  # so that no other run's recording can be taken for this one's
        self._trial_seconds = 0.0
        with self.cancel.interruptible(), self.prover.noting_stuck_relays():
            seen = self.bench.observe(mark_trial(code, planned.eut))
        self._writer.emit(MarkPlayed(planned.id, code, round(seen.began, 4)))

    def _make_safe(self) -> None:
        if unsafe := self.bench.make_safe():
            troubles = [f"The {role} could not be made safe: {why}" for role, why in unsafe.items()]
            raise DeviceLostError(" ".join(troubles))

    def _observe(
        self,
        planned: PlannedStep,
        trial: Trial,
        number: int,
        before: Sequence[Observation] = (),
        again: bool = False,
    ) -> Observation:
        if self.cancel.paused:
            self._make_safe()
            self._writer.emit(Prompted("Paused, with the outputs at zero.", None))
            self.cancel.hold()
        place = _place_aimed_at(trial, before)
        plan = self._plan
        trial = aimed_trial(trial, place, plan.profile, plan.capabilities) or trial
        self._writer.emit(TrialStarted(planned.id, number, len(planned.trial_seconds), str(trial)))
        self._trial_seconds = 0.0 if again else planned.trial_seconds[number - 1]
        glance = planned.glances[number - 1] if planned.glances and not again else None
        self._trial_began = self.bench.seconds
        observation = next((seen for seen in self._shared if seen.trial == trial), None)
        if trial.aim or (trial.only_if and not trial.only_if(before)):
            observation = Observation(trial, NO_RECORDING)
        elif glance:
            observation = self._glance_at(planned, trial, number, glance)
        elif observation is None:
            observation = self._play(planned, trial, number)
            if trial.shared:
                self._shared.append(observation)
        self._done_seconds += self._trial_seconds
        self._writer.keep(planned.id, number, observation, place)
        self._note_mains(observation)
        self._pairing.note(observation)
        return observation

    def _play(self, planned: PlannedStep, trial: Trial, number: int) -> Observation:
        with self.cancel.interruptible(), self.prover.noting_stuck_relays():
            self.bench.expect(*self._coming(planned, number))
            self.bench.connect_for(trial)
            self.prover.before(trial)
            return self._hand_checks.checked(planned.id, self.bench.observe(trial))

    def _glance_at(
        self, planned: PlannedStep, trial: Trial, number: int, glance: Glance
    ) -> Observation:
        """Return a trial's observation from its glance, which is played unless it has been."""
        for due in due_with(glance, glances_ahead(self._steps_left()), self._glanced):
            if due is glance:
                self._glanced[due] = self._play(planned, due.trial, number)
            else:
                with self.cancel.interruptible(), self.prover.noting_stuck_relays():
                    self._glanced[due] = self.bench.observe(due.trial)
        # The offsets are read back by the step that switched them in.
        self.prover.note(replace(trial, circuit=replace(trial.circuit, offsets={})))
        shortened = replace(trial, duration=glance.trial.duration)
        return replace(self._glanced[glance], trial=shortened, glanced=True, joint=glance.joint)

    def _steps_left(self) -> list[PlannedStep]:
        """Return the step under way, and those after it that are not yet on the record."""
        done = {step.id for step in self._writer.result.steps}
        return [step for step in self._plan.steps if step.id not in done]

    def _coming(self, planned: PlannedStep, number: int) -> tuple[list[Trial], list[Trial]]:
        """Return the trials from the one with this number on: those of its part, and the rest."""
        ends = accumulate(len(part.trials) for part in planned.parts)
        end = next(end for end in ends if end >= number)
        trials = planned.trials
        later = [trial for step in self._steps_left()[1:] for trial in step.trials]
        return trials[number - 1 : end], trials[end:] + later

    def _note_mains(self, seen: Observation) -> None:
        """Add a caveat, once in a run, if a recording shows much mains pickup.

        Pickup shows with no signal on, and most behind 620 kΩ, where a slow sine leaves it alone.
        """
        parts = seen.trial.signal.parts
        recording = seen.recording
        slow = all(isinstance(part, Sine) and part.frequency < _SLOW_SINE for part in parts)
        noted = any(caveat.kind == "noisy" for caveat in self._writer.result.caveats)
        if noted or not slow or not recording.names:
            return
        sizes = mains_in(recording.samples, recording.rate)
        limit = _NOISY_WITH_SIGNAL if parts else _NOISY_IN_SILENCE
        if sizes.max() > limit:
            lead = recording.names[sizes.argmax()]
            size = 1e3 * sizes.max()
            advice = f"Lead {lead} picks up {size:.0f} µVpp of mains. Check the shield and earth."
            self._writer.admit(Caveat("noisy", advice))

    def _tick(self, trace: Recording | None) -> None:
        seconds = self.bench.seconds
        done = self._done_seconds + min(seconds - self._trial_began, self._trial_seconds)
        self._writer.emit(Progress(seconds, min(1.0, done / self._total_seconds), trace))


def _place_aimed_at(trial: Trial, before: Sequence[Observation]) -> float | None:
    """Where a search directs this trial. None if it has no aim, or its search finds no place."""
    try:
        return trial.aim.find(before) if trial.aim else None
    except CannotJudgeError:  # the judge will meet the same trouble, and knows whom to blame
        return None
