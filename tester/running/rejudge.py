"""Judging a stored run: again under other limits, or at last from the EUT's long recording."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from ecgtester.drivers.roles import NO_RECORDING, Report
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import Source
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Recording

from ..bench.sync_marks import LongRecording, align
from ..events import ProofEnded, StepEnded, StepStarted, StressShown, TrialStarted
from ..files.overrides import parse_overrides
from ..items.proof import shown
from ..model.cancel import Cancel
from ..model.measurement import Verdict
from ..model.result import Caveat, RunResult, StepResult
from ..model.trial import Observation, Trial
from ..planning.parts import aimed_trial
from ..planning.plan import Plan, prepare_stored
from ..planning.planned_step import PlannedStep
from ..results.recovery import require_intact
from ..results.stored import Evidence, read_evidence, read_recording, read_result
from .attempt import attempt_step
from .guard_band import decided
from .pairing import Pairing
from .proving import stresses_played
from .run_writer import Listener, RunWriter, Tags

# The kinds of caveat that a new record takes over. The others follow from the steps anew.
LASTING_CAVEATS = [
    *"simulated overridden unchecked uncalibrated overdue".split(),
    *"rejudged retest resumed noisy reread".split(),
]


def judge(
    folder: Path,
    *,
    recording: Source | None = None,
    overrides: Iterable[str] = (),
    out: Path | None = None,
    listener: Listener | None = None,
    decision_rule: str | None = None,
) -> RunResult:
    """Judge the evidence in a run's folder, and return the result, which gets a new folder.

    The old folder stays as it is. `overrides` may change limits, and `recording` is the EUT's own
    file for a run that was played into one long recording. The new folder is made under `out`.
    """
    folder = folder.absolute()
    overrides = tuple(overrides)
    require_intact(folder)
    old = read_result(folder)
    evidence = read_evidence(folder)
    if not old.steps:
        raise InputError(f"{folder} holds no finished step. {old.reason}")
    for override in parse_overrides(overrides):
        if override.keys[0] not in ("limits", "guard", "marginal"):
            raise InputError(f"{override.flag}: only limits can change, as in STEP.limits.NAME.")
    plan = prepare_stored(folder, old, overrides).decided_by(decision_rule)
    long_recording = _aligned_recording(plan, folder, evidence, recording)
    replay = carry_over(plan, folder, old.steps, long_recording)

    writer = RunWriter(plan, Tags(old.serial, old.lot, old.operator), listener)
    cancel = Cancel()
    caveats = [caveat for caveat in old.caveats if caveat.kind in LASTING_CAVEATS]
    if not long_recording:
        caveats.append(Caveat("rejudged", f"Judged again from the run {folder.name}."))
    devices = dict(old.devices)
    if recording:
        devices["capture"] = str(recording.path)
    writer.update(
        caveats=tuple(caveats),
        devices=devices,
        calibration=old.calibration,
        unsafe=old.unsafe,
        judged_from=folder.name,
    )
    with cancel.on_signals():
        try:
            writer.start(out)
            replay(writer, cancel)
        except BaseException as error:
            writer.end_by(error)
        writer.update(bench_seconds=old.bench_seconds)
        if old.ending and not old.awaits_recording:
            writer.end(old.ending, old.reason)
        return writer.finish()


def carry_over(
    plan: Plan,
    folder: Path,
    steps: Sequence[StepResult],
    long_recording: LongRecording | None = None,
) -> Callable[[RunWriter, Cancel], None]:
    """Return a function that judges stored steps anew, and writes them with their evidence.

    `steps` are the results in `folder` of some of the plan's steps. Raises InputError if their
    trials are not those of the plan.
    """
    evidence = read_evidence(folder) if steps else {}
    pairs = [(plan.step(step.id), step) for step in steps]
    for planned, _ in pairs:
        _check_same_trials(planned, evidence[planned.id], folder)

    def replay(writer: RunWriter, cancel: Cancel) -> None:
        # The sync marks in a long recording have shown that the stimulus arrived.
        pairing = Pairing(plan, shown=long_recording is not None)
        for planned, before in pairs:
            cancel.check()
            stored_step = _Replay(
                planned, folder, evidence[planned.id], long_recording, writer, pairing
            )
            result = stored_step.judge(before, cancel)
            seconds = writer.result.bench_seconds + result.bench_seconds
            writer.update(steps=(*writer.result.steps, result), bench_seconds=seconds)
            writer.emit(StepEnded(result))

    return replay


def _check_same_trials(planned: PlannedStep, evidence: Evidence, folder: Path) -> None:
    stored = evidence.descriptions
    pairs = zip(planned.trials, stored, strict=False)
    differ = any(not trial.aim and str(trial) != description for trial, description in pairs)
    if differ or len(stored) > len(planned.trials):
        raise InputError(
            f"{folder}: the journal's trials of step '{planned.id}' are not those that its files "
            "plan. A file was edited, or this version tests in another way."
        )


def _aligned_recording(
    plan: Plan, folder: Path, evidence: dict[str, Evidence], source: Source | None
) -> LongRecording | None:
    marks = [mark for step in evidence.values() for mark in step.marks]
    if marks and not source:
        raise InputError(f"{folder} was played into one long recording. Give --recording FILE.")
    if source and not marks:
        raise InputError(f"{folder} has no sync marks, so --recording does not apply.")
    return align(source, marks, plan.profile.eut) if source else None


class _Replay:
    """Hands a step's stored observations to its item, in place of the bench."""

    def __init__(
        self,
        planned: PlannedStep,
        folder: Path,
        evidence: Evidence,
        long_recording: LongRecording | None,
        writer: RunWriter,
        pairing: Pairing,
    ) -> None:
        self._pairing = pairing
        self._planned = planned
        self._folder = folder
        self._evidence = evidence
        self._long_recording = long_recording
        self._writer = writer

    def judge(self, before: StepResult, cancel: Cancel) -> StepResult:
        """Return the step judged anew. One whose trials or proof broke off keeps its verdict."""
        self._writer.emit(StepStarted(before.id, len(before.attempts)))
        step = self._planned.step  # in which a changed limit has made the ticks lapse
        before = replace(before, unconfirmed=step.unconfirmed, confirmed=step.confirmed)
        if before.verdict is Verdict.SKIPPED:
            before = replace(before, applicable=self._planned.applicable)
        if not self._planned.parts or len(self._planned.trials) != len(self._evidence.trials):
            return before
        if self._evidence.proof_started and not self._evidence.proof:
            return before
        attempt = attempt_step(self._planned, self._observe, self._prove, cancel)
        attempt = self._pairing.blamed(decided(attempt, self._planned, self._writer))
        return replace(before, attempts=(*before.attempts[:-1], attempt))

    def _prove(self, observations: Sequence[Observation]) -> ProofEnded:
        """Take over the stored proof, which no limit can change, with its recordings.

        The signs in the trace are read where the run had no proof, or had no trace to read.
        """
        step = self._planned.id
        writer = self._writer
        for taken in self._evidence.proofs:
            recording = writer.store_proof(step, self._read(taken.recording))
            readback = writer.store_proof(step, self._read(taken.readback))
            writer.emit(replace(taken, recording=recording, readback=readback))
        proof = self._evidence.proof
        if not proof or self._long_recording:
            known = [found for found in proof.findings if found.state != "unknown"] if proof else []
            proof = ProofEnded(step, known + self._signs(observations, but=known))
        if proof.findings:
            writer.emit(proof)
        return proof

    def _signs(
        self, observations: Sequence[Observation], but: list[StressShown]
    ) -> list[StressShown]:
        """Return what the step's own trace shows of its stresses, leaving out those in `but`."""
        settled = {found.stress for found in but}
        stresses = [each for each in stresses_played(observations) if str(each) not in settled]
        stresses.sort(key=repr)
        signs = shown(stresses, observations, (), self._planned.eut) if stresses else {}
        return [StressShown(str(each), signs[each].state, signs[each].reason) for each in stresses]

    def _read(self, place: str | None) -> Recording:
        return read_recording(self._folder, place) if place else NO_RECORDING

    def _observe(self, trial: Trial, number: int, before: Sequence[Observation]) -> Observation:
        planned = self._planned
        stored = self._evidence.trials[number - 1]
        plan = self._writer.plan
        trial = aimed_trial(trial, stored.aim, plan.profile, plan.capabilities) or trial
        self._writer.emit(TrialStarted(planned.id, number, len(planned.trial_seconds), str(trial)))
        recording = self._read(stored.recording)
        if not stored.recording and self._long_recording and trial.read != "none":
            seconds = trial.duration
            if trial.from_start:
                seconds += planned.eut.latency
            recording = self._long_recording.cut(planned.id, stored.began, seconds)
        readings = {Lead.parse(name): value for name, value in stored.readings.items()}
        reports = tuple(Report(*report) for report in stored.reports)
        readback = self._read(stored.readback)
        seen = Observation(
            trial, recording, readings, stored.began, reports, readback, stored.source
        )
        if stored.glance:
            glanced = replace(trial, duration=stored.glance)
            seen = replace(seen, trial=glanced, glanced=True, joint=stored.joint)
        self._writer.keep(planned.id, number, seen, stored.aim)
        self._pairing.note(seen)
        return seen
