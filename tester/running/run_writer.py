"""Writes the record of a run as it grows: its folder, its journal and its result."""

import logging
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ecgtester.drivers.errors import DeviceError
from ecgtester.signals.held_files import delete_file
from ecgtester.signals.recording import Recording

from ..events import Event, Progress, ProofTaken, RunEnded, RunStarted, StepStarted, TrialEnded
from ..model.account import account, computer
from ..model.errors import explain
from ..model.measurement import Verdict, gravest
from ..model.result import CUT_OFF, Caveat, RunResult, StepResult
from ..model.storage import home, timestamp
from ..model.trial import Observation, Trial
from ..model.wording import checked_text
from ..planning.caveats import caveats
from ..planning.plan import Plan
from ..results import ledger
from ..results.folder import PROOF, RunFolder, write_result

Listener = Callable[[Event], None]


@dataclass(frozen=True)
class Tags:
    """What a record says of the unit and the person, beside the plan."""

    serial: str | None = None
    lot: str | None = None
    operator: str | None = None
    caveats: tuple[Caveat, ...] = ()


def tags_for(plan: Plan, serial: str | None, lot: str | None, operator: str | None) -> Tags:
    """Return the tags for a run. Raises InputError for a text that cannot go on the record."""
    if serial is not None:
        serial = plan.profile.checked_serial(serial)
    return Tags(serial, checked_text("lot", lot), checked_text("operator", operator))


@cache
def _software() -> str:
    return f"ecgtester {version('ecgtester')}"


class RunWriter:
    """Keeps the result of a run as it grows, stores it, and tells a listener of each event.

    `result` is the result so far. `final` is None until `finish` has been called.
    """

    def __init__(self, plan: Plan, tags: Tags, listener: Listener | None) -> None:
        self.plan = plan
        self.final: RunResult | None = None
        self.trials: list[TrialEnded] = []  # of the attempt under way
        self._listener = listener
        self._folder: RunFolder | None = None
        # A recording that steps share is stored once: its trial, its file, and when it began.
        self._shared: list[tuple[Trial, str, float]] = []
        self.result = RunResult(
            sequence=plan.sequence.name,
            sequence_hash=plan.sequence.digest,
            station=plan.station.name,
            eut=plan.eut_name,
            serial=tags.serial,
            lot=tags.lot,
            operator=tags.operator,
            caveats=tags.caveats,
            planned=tuple(step.id for step in plan.steps),
            not_tested=plan.sequence.not_tested,
            skip_unsupported=plan.skip_unsupported,
            quick=plan.quick,
            particulars=plan.particulars,
            account=account(),
            computer=computer(),
            overrides=plan.overrides,
            decision_rule=plan.sequence.decision_rule,
            software=_software(),
            started=timestamp(),
            calibration=plan.calibration.model_dump(mode="json") if plan.calibration else None,
        )

    def update(self, **changes: Any) -> None:
        """Change these fields of the result so far."""
        self.result = replace(self.result, **changes)

    def admit(self, caveat: Caveat) -> None:
        """Add a caveat, which will appear wherever the verdict does."""
        self.update(caveats=(*self.result.caveats, caveat))

    def start(self, out: Path | None) -> None:
        """Make the run's folder under `out`, or else in the data folder, and start its journal."""
        parent = out or home() / "runs"
        folder = RunFolder(parent, self.result.sequence, self.result.serial or "")
        self._folder = folder
        self.update(folder=folder.path)
        folder.write_texts(self.plan.resolved_files())
        # If the power fails, this is the result that stays.
        cut_off = replace(self._completed(), ending=Verdict.ABORTED, reason=CUT_OFF)
        write_result(folder.path, cut_off)
        self.emit(RunStarted(cut_off))

    def emit(self, event: Event) -> None:
        """Write an event to the journal, and only then tell the listener of it."""
        if isinstance(event, StepStarted):
            self.trials = []
        if self._folder and not isinstance(event, Progress):
            self._folder.journal(event)
        self._tell(event)

    def keep(self, step: str, number: int, seen: Observation, aim: float | None = None) -> None:
        """Store what the trial with this number in its step gave, and journal its end."""
        ended = TrialEnded(
            step=step,
            number=number,
            began=round(seen.began, 4),
            recording=self._store_recording(step, seen),
            readings={str(lead): value for lead, value in seen.readings.items()},
            reports=[(report.time, report.name, report.value) for report in seen.reports],
            purpose=seen.trial.purpose,
            where=dict(seen.trial.where),
            aim=aim,
            readback=self.store_proof(step, seen.readback),
            source=seen.source,
            accuracy=self._accuracy(seen),
            glance=seen.trial.duration if seen.glanced else None,
            joint=seen.joint,
        )
        self.trials[number - 1 : number] = [ended]  # a second look takes the place of a glance
        self.emit(ended)

    def _accuracy(self, seen: Observation) -> tuple[float, float, float] | None:
        """Return the percent and mV by which a trial's tester may be off, and the signal's mV."""
        tester = self.plan.station.sources.get(seen.source)
        stated = tester.accuracy(seen.trial.signal) if tester else None
        if stated is None:
            return None
        # The smallest part is the one of which an error in mV is the largest share.
        sizes = [abs(getattr(part, "amplitude", part.peak)) for part in seen.trial.signal.parts]
        return *stated, min(filter(None, sizes), default=0.0)

    def keep_proof(self, step: str, seen: Observation) -> None:
        """Store what a proving trial of this step gave, and journal it."""
        recording = self.store_proof(step, seen.recording)
        readback = self.store_proof(step, seen.readback)
        self.emit(ProofTaken(step, str(seen.trial), round(seen.began, 4), recording, readback))

    def store_proof(self, step: str, recording: Recording) -> str | None:
        """Store a recording of a step's proof. Returns its place, or None if it is empty."""
        assert self._folder
        return self._folder.write_recording(step, recording, PROOF) if recording.names else None

    def _store_recording(self, step: str, seen: Observation) -> str | None:
        """Return the recording's place in the folder, or None if the trial gave no recording."""
        assert self._folder
        for trial, place, began in self._shared:
            if (trial, began) == (seen.trial, seen.began):
                return place
        if not seen.recording.names:
            return None
        place = self._folder.write_recording(step, seen.recording)
        if seen.trial.shared:
            self._shared.append((seen.trial, place, seen.began))
        return place

    def end(self, verdict: Verdict, reason: str) -> None:
        """Note that something other than a step's own outcome ends or spoils the run."""
        self.update(
            ending=gravest([verdict, self.result.ending or verdict]),
            reason=f"{self.result.reason} {reason}".strip(),
        )

    def end_by(self, error: BaseException) -> None:
        """Note that an exception ends the run, and keep the traceback of an unexpected one."""
        self.end(*explain(error))
        expected = isinstance(error, DeviceError | OSError) and not error.__cause__
        if self._folder and isinstance(error, Exception) and not expected:
            with suppress(OSError):
                text = "".join(traceback.format_exception(error))
                self._folder.write_texts({"traceback.txt": text})

    def finish(self) -> RunResult:
        """Save and seal the final result, and return it. If it cannot be saved, it is an error."""
        if gravest(step.verdict for step in self.result.steps) in (Verdict.SKIPPED, Verdict.INFO):
            self.end(Verdict.ERROR, "" if self.result.ending else "Nothing was judged.")
        try:
            self._save_ending()
        except OSError as error:
            self.end(*explain(error))
            with suppress(OSError):
                assert self._folder
                delete_file(self._folder.path / ledger.SEAL)  # of the other verdict
                self._save_ending()
        if self._folder:
            self._folder.release()
        result = self._completed()
        self.final = result
        self._tell(RunEnded(result))
        return result

    def _completed(self) -> RunResult:
        """Return the result so far, with all that follows from its steps filled in."""
        done = {step.id for step in self.result.steps}
        not_run = tuple(step.id for step in self.plan.sequence.steps if step.id not in done)
        # A resumed run does a step that ended in an error after the later ones that it keeps.
        places = {step.id: index for index, step in enumerate(self.plan.steps)}
        steps = tuple(sorted(self.result.steps, key=lambda step: places[step.id]))
        result = replace(self.result, steps=steps, not_run=not_run, excused=self._excused())
        return replace(result, caveats=caveats(self.plan, result))

    def _excused(self) -> tuple[str, ...]:
        """Return the ids of the steps that failed, but to which an alternative passed whole."""
        passed = {step.id for step in self.result.steps if self._can_excuse(step)}
        failed = {step.id for step in self.result.steps if step.verdict is Verdict.FAIL}
        excused = []
        for choice in self.plan.sequence.alternatives:
            if any(passed.issuperset(way) for way in choice.any_of):
                for way in choice.any_of:
                    excused += [name for name in way if name in failed]
        return tuple(dict.fromkeys(excused))

    def _can_excuse(self, step: StepResult) -> bool:
        """Return whether a step passed whole, on signals that are known to be the right ones."""
        if step.verdict is not Verdict.PASS or step.not_tested:
            return False
        planned = self.plan.step(step.id)
        if planned.narrowed:
            return False
        # A guess at the standard's signals must not outweigh a measured failure.
        return not (planned.look_alike and step.unconfirmed)

    def _save_ending(self) -> None:
        if self._folder:
            result = self._completed()
            try:
                self._folder.journal(RunEnded(result))
            except OSError:
                if result.verdict not in (Verdict.ERROR, Verdict.ABORTED):
                    raise
            write_result(self._folder.path, result)
            ledger.seal(self._folder.path, result.summary())

    def _tell(self, event: Event) -> None:
        try:
            if self._listener:
                self._listener(event)
        except Exception as error:
            # A broken screen must not change a verdict or stop the record.
            self._listener = None
            logging.getLogger(__name__).warning("The display has stopped: %r", error)
