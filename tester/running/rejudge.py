"""Judging a stored run: again under other limits, or at last from the EUT's long recording."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from ecgtester.drivers.roles import NO_RECORDING, Report
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import Source
from ecgtester.signals.leads import Lead

from ..bench.sync_marks import LongRecording, align
from ..events import StepEnded, StepStarted, TrialStarted
from ..files.overrides import parse_overrides
from ..model.cancel import Cancel
from ..model.result import Caveat, RunResult, StepResult
from ..model.trial import Observation, Trial
from ..planning.plan import Plan, PlannedStep, prepare_stored
from ..results.recovery import require_intact
from ..results.stored import Evidence, read_evidence, read_recording, read_result
from .attempt import attempt_step
from .run_writer import Listener, Record, Tags

# The others follow from the steps, and are worked out anew.
LASTING_CAVEATS = (
    "simulated overridden unchecked uncalibrated overdue rejudged retest resumed noisy".split()
)


def judge(
    folder: Path,
    *,
    recording: Source | None = None,
    overrides: Iterable[str] = (),
    out: Path | None = None,
    listener: Listener | None = None,
) -> RunResult:
    """Make a new record from the evidence in a run's folder, which stays as it is."""
    folder, overrides = folder.absolute(), tuple(overrides)
    require_intact(folder)
    old, evidence = read_result(folder), read_evidence(folder)
    if not old.steps:
        raise InputError(f"{folder} holds no finished step. {old.reason}")
    for override in parse_overrides(overrides):
        if override.keys[0] not in ("limits", "guard", "marginal"):
            raise InputError(f"{override.flag}: only limits can change, as in STEP.limits.NAME.")
    plan = prepare_stored(folder, old, overrides)
    long = _long_recording(plan, folder, evidence, recording)
    replay = carry_over(plan, folder, old.steps, long)

    record, cancel = Record(plan, Tags(old.serial, old.lot, old.operator), listener), Cancel()
    caveats = [caveat for caveat in old.caveats if caveat.kind in LASTING_CAVEATS]
    if not long:
        caveats.append(Caveat("rejudged", f"Judged again from the run {folder.name}."))
    record.update(
        caveats=tuple(caveats),
        devices={**old.devices, **({"capture": str(recording.path)} if recording else {})},
        calibration=old.calibration,
        unsafe=old.unsafe,
        judged_from=folder.name,
    )
    with cancel.on_signals():
        try:
            record.start(out)
            replay(record, cancel)
        except BaseException as error:
            record.end_by(error)
        record.update(bench_seconds=old.bench_seconds)
        if old.ending and not old.awaits_recording:
            record.end(old.ending, old.reason)
        return record.finish()


def carry_over(
    plan: Plan, folder: Path, steps: Sequence[StepResult], long: LongRecording | None = None
) -> Callable[[Record, Cancel], None]:
    """What puts the plan's first steps on a new record, with their evidence, judged anew."""
    evidence, pairs = (
        read_evidence(folder) if steps else {},
        list(zip(plan.steps, steps, strict=False)),
    )
    for planned, _ in pairs:
        _check_same_trials(planned, evidence[planned.id], folder)

    def replay(record: Record, cancel: Cancel) -> None:
        for planned, before in pairs:
            cancel.check()
            result = _Replay(planned, folder, evidence[planned.id], long, record).judge(
                before, cancel
            )
            seconds = record.result.bench_seconds + result.bench_seconds
            record.update(steps=(*record.result.steps, result), bench_seconds=seconds)
            record.emit(StepEnded(result))

    return replay


def _check_same_trials(planned: PlannedStep, evidence: Evidence, folder: Path) -> None:
    stored = evidence.descriptions
    if stored != [str(trial) for trial in planned.trials[: len(stored)]]:
        raise InputError(
            f"{folder}: the journal's trials of step '{planned.id}' are not those that its files "
            "plan. A file was edited, or this version tests in another way."
        )


def _long_recording(
    plan: Plan, folder: Path, evidence: dict[str, Evidence], source: Source | None
) -> LongRecording | None:
    marks = [mark for step in evidence.values() for mark in step.marks]
    if marks and not source:
        raise InputError(f"{folder} was played into one long recording. Give --recording FILE.")
    if source and not marks:
        raise InputError(f"{folder} has no sync marks, so --recording does not apply.")
    return align(source, marks, plan.profile.eut) if source else None


class _Replay:
    def __init__(
        self,
        planned: PlannedStep,
        folder: Path,
        evidence: Evidence,
        long: LongRecording | None,
        record: Record,
    ) -> None:
        self._planned, self._folder, self._evidence = planned, folder, evidence
        self._long, self._record = long, record

    def judge(self, before: StepResult, cancel: Cancel) -> StepResult:
        """A step that never got all its trials keeps the verdict that it had."""
        self._record.emit(StepStarted(before.id, len(before.attempts)))
        if not self._planned.parts or len(self._planned.trials) != len(self._evidence.trials):
            return before
        attempt = attempt_step(self._planned, self._observe, cancel)
        return replace(before, attempts=(*before.attempts[:-1], attempt))

    def _observe(self, trial: Trial, number: int, before: Sequence[Observation]) -> Observation:
        planned, stored = self._planned, self._evidence.trials[number - 1]
        self._record.emit(TrialStarted(planned.id, number, len(planned.trial_seconds), str(trial)))
        recording = NO_RECORDING
        if stored.recording:
            recording = read_recording(self._folder, stored.recording)
        elif self._long and trial.read != "none":
            seconds = trial.duration + planned.eut.latency * trial.from_start
            recording = self._long.cut(planned.id, stored.began, seconds)
        readings = {Lead.parse(name): value for name, value in stored.readings.items()}
        reports = tuple(Report(*report) for report in stored.reports)
        seen = Observation(trial, recording, readings, stored.began, reports)
        self._record.keep(planned.id, number, seen)
        return seen
