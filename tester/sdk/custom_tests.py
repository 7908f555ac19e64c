"""A test that a script carries out, with the record and the verdict of a bundled step."""

import hashlib
import math
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgtester.drivers.asking import Operator
from ecgtester.signals.documents.document import Document
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Recording
from ecgtester.signals.signal import render

from ..bench import bench as core
from ..events import ProofEnded, StepEnded, StepStarted, TrialStarted
from ..files.sequence import read_sequence
from ..model.cancel import Cancel
from ..model.errors import explain
from ..model.measurement import Measurement, Verdict, gravest
from ..model.result import Attempt, Caveat, RunResult
from ..model.trial import Observation, Trial
from ..planning.plan import Plan
from ..planning.planned_step import PlannedStep
from ..running import engine
from ..running.proving import Prover, stresses_played, with_proof
from ..running.run_writer import Listener, RunWriter, tags_for
from ..running.standalone import Setup, set_up
from .arguments import Overrides, override_texts
from .script_bench import Bench, abort_as_interrupt

# A keyword of `check` that looks like one of these was meant as a limit, and not as a place.
_LIMIT_WORDS = (
    "min(imum)?|max(imum)?|lo|low|lwo|lower|h[igh]+|upper|lim|limits?|tol|tolerance|most|least"
)
_LIKE_A_LIMIT = re.compile(rf"(.*_)?({_LIMIT_WORDS})(_.*)?", re.IGNORECASE)

# A lead that is driven must show a fifth of its signal, or of `_AMPLE` if the signal is larger.
_DRIVEN = 0.25  # mV peak-to-valley, of which a fifth is more than any lawful noise
_AMPLE = 1  # mV peak-to-valley
_LEAST_RESPONSE = 20  # %, which is that fifth
_EXPECTED_RATE = 1000  # Hz at which the signal that a lead should show is worked out
_EXPECTED_SECONDS = 5  # s of it that are looked at


class CustomTest(Bench):
    """A bench whose recordings and checks go on a record. `result` is there once it has ended."""

    def __init__(self, bench: core.Bench, writer: RunWriter, prover: Prover) -> None:
        super().__init__(bench, writer.plan.profile, writer.plan.capabilities)
        self._writer = writer
        self._step = writer.plan.steps[0]
        self._prover = prover
        prover.start_attempt(self._step.id)
        self._stressed: list[Observation] = []
        self._proof = ProofEnded(self._step.id, [])
        self._trial_count = 0
        self._checked: list[Measurement] = []
        self._responded: dict[Lead, bool] = {}  # for each lead that was driven

    @property
    def result(self) -> RunResult:
        """The test's result as it is on disk. It can be read only after the `with` block."""
        if not self._writer.final:
            raise RuntimeError("A test has its result only after its `with` block.")
        return self._writer.final

    def check(
        self,
        name: str,
        value: float | None,
        unit: str,
        *,
        low: float | None = None,
        high: float | None = None,
        **where: str | float | Lead,
    ) -> Measurement:
        """Put a value on the record under a name, and return it with its verdict.

        `value` and its limits `low` and `high` are plain numbers in `unit`. A value on a limit
        passes, None and NaN fail, and with no limit it is a disclosure. Any other keyword says
        where it was measured.

            test.check("loss", 5.8, "%", high=20, electrode="LA", frequency=40)
        """
        if self._writer.final:
            raise RuntimeError("The test has ended, and its record is sealed.")
        place = {key: _place_value(given) for key, given in where.items()}
        for key in where:
            if _LIKE_A_LIMIT.fullmatch(key):
                raise InputError(
                    f"check '{name}': '{key}' would only be a label. Limits are low and high."
                )
        lowest = -math.inf if low is None else low
        highest = math.inf if high is None else high
        has_text = any(isinstance(given, str) for given in (value, low, high))
        if has_text or not lowest <= highest:  # which a limit that is NaN is not
            raise InputError(f"check '{name}': give plain numbers in {unit}, with low up to high.")
        measurement = Measurement(
            name,
            math.nan if value is None else float(value),
            unit,
            low=None if low is None else float(low),
            high=None if high is None else float(high),
            where=place,
        )
        self._checked.append(measurement)
        return measurement

    def _observe(self, trial: Trial) -> Observation:
        self._trial_count += 1
        number = self._trial_count
        self._writer.emit(TrialStarted(self._step.id, number, number, str(trial)))
        seen = super()._observe(trial)
        self._writer.keep(self._step.id, number, seen)
        if stresses_played([seen]):
            self._prover.note(trial)
            self._stressed.append(seen)
        built_in = any(part.built_into for part in trial.signal.parts)
        if trial.signal.look_alike or (built_in and self._writer.plan.station.simulated):
            self._writer.admit(Caveat("look-alike", f"Used look-alike signals: {self._step.id}."))
        self._note_responses(trial, seen.recording)
        return seen

    def _note_responses(self, trial: Trial, recording: Recording) -> None:
        """Note which leads the trial drove, and which of those have by now shown a signal."""
        seconds = min(trial.duration, _EXPECTED_SECONDS)
        expected = render(trial.signal, _EXPECTED_RATE, seconds, self.leads)
        for lead in self.leads:
            driven = np.ptp(expected[lead])
            if driven >= _DRIVEN:
                shown = np.ptp(recording[lead]) > min(driven, _AMPLE) / 5
                self._responded[lead] = self._responded.get(lead, False) or bool(shown)

    def _silent_leads(self) -> list[Measurement]:
        flaw = "it was driven, but never showed a fifth of the signal"
        return [
            Measurement("response", 0, "%", _LEAST_RESPONSE, where={"lead": str(lead)}, flaw=flaw)
            for lead, responded in self._responded.items()
            if not responded
        ]

    def _prove(self) -> None:
        """Prove the stresses of all that was recorded, once the script has done with the bench."""
        self._proof = self._prover.conclude(self._stressed)

    def _end(self, error: BaseException | None) -> None:
        """Close the bench, and put the step's result on the record."""
        self._closed = True
        measurements = (*self._checked, *self._silent_leads())
        if error:
            verdict, reason = explain(error)
            attempt = Attempt(verdict, measurements, reason)
        elif not self._checked:
            attempt = Attempt(Verdict.ERROR, measurements, "The test checked nothing.")
        else:
            attempt = Attempt(gravest(m.verdict for m in measurements), measurements, "")
        attempt = with_proof(attempt, self._proof)
        result = self._step.result((attempt,), self._core.seconds, self._prover.seconds)
        self._writer.update(steps=(result,))
        self._writer.emit(StepEnded(result))


def _place_value(given: object) -> float | str:
    """Keep a finite number as a number, and turn all else into text."""
    if isinstance(given, float | int | np.number) and np.isfinite(given):
        return float(given)
    return str(given)


@contextmanager
def custom_test(
    name: str,
    *,
    title: str = "",
    clause: str = "",
    station: str | Path | None = None,
    eut: str | Path | None = None,
    overrides: Overrides | None = None,
    serial: str | None = None,
    lot: str | None = None,
    operator_name: str | None = None,
    out: str | Path | None = None,
    listener: Listener | None = None,
    operator: Operator | None = None,
) -> Iterator[CustomTest]:
    """Carry out a test of your own, with the record, safety and report of a bundled step.

    `name` is the step's id, and `title` and `clause` describe it in reports. `station` and `eut`
    are each a bundled name or a file, and are simulated by default. `overrides` are those of
    `--set`. `serial`, `lot` and `operator_name` go on the record, whose folder is made in `out`.
    `listener` is called with each of `ecgtester.events`, and `operator` answers prompts.

    An exception in the block makes the bench safe, goes on the record as `error`, and is raised.

        with ecgtester.custom_test("gain", serial="A1042") as test:
            test.play("sine", amplitude="1 mVpp", frequency="10 Hz", on="LA")
            size = ecgtester.sine_amplitude(test.record("2 s"), "I", "10 Hz")
            test.check("amplitude", size, "mV", low=0.95, high=1.05, lead="I")
        print(test.result.label)
    """
    step = {"id": name, "title": title, "clause": clause, "item": "script", "with": _main_script()}
    setup = set_up(station, eut, override_texts(overrides))
    plan = _plan_of_one_step(name, step, setup)
    writer = RunWriter(plan, tags_for(plan, serial, lot, operator_name), listener)
    cancel = Cancel()
    options = engine.RunOptions(out=Path(out) if out else None, operator=operator, cancel=cancel)
    with abort_as_interrupt(), engine.attended(writer, options) as runner:
        test = CustomTest(runner.bench, writer, runner.prover)
        writer.emit(StepStarted(name, 1))
        try:
            with cancel.interruptible():
                yield test
            cancel.check()  # even if the script swallowed the interrupt
            with cancel.interruptible():
                test._prove()
        except BaseException as error:
            runner.bench.make_safe()  # before the disk can hold it up
            test._end(error)
            raise
        test._end(None)


def _plan_of_one_step(name: str, step: object, setup: Setup) -> Plan:
    """Plan a step, given as it would stand in a sequence. It has no trials yet."""
    document = Document(Path("custom_test"), {"steps": [step]})
    sequence = replace(read_sequence(document), name=name)
    planned = PlannedStep(
        sequence.steps[0],
        setup.profile.eut,
        parts=(),
        skipped="",
        trial_seconds=(),
        bench_seconds=0.0,
    )
    return Plan(
        sequence,
        setup.station,
        setup.profile,
        setup.eut_name,
        setup.capabilities,
        setup.calibration,
        (planned,),
    )


def _main_script() -> dict[str, str]:
    """Return the name and the hash of the running script, for the record, if it is a file."""
    path = Path(getattr(sys.modules["__main__"], "__file__", ""))
    if not path.is_file():
        return {}
    return {"file": path.name, "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}
