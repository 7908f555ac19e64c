"""The bench for scripts: by itself, or as a test with a record."""

import hashlib
import math
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgtester.drivers.asking import Aborted, Operator
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.routing import Capabilities, check_throughout, route
from ecgtester.drivers.settings import Settings
from ecgtester.signals import units
from ecgtester.signals.documents.document import Document
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Recording
from ecgtester.signals.signal import SILENCE, Signal, render

from ..bench import bench as core
from ..events import StepEnded, StepStarted, TrialStarted
from ..files.profile import Profile
from ..files.sequence import read_sequence
from ..items.shared.signal_text import make_signal
from ..model.cancel import Cancel
from ..model.errors import NotApplicableError, explain
from ..model.measurement import Measurement, Verdict, gravest
from ..model.result import Attempt, Caveat, RunResult
from ..model.trial import NORMAL, Observation, Trial
from ..planning.observable import check_observable, fitted
from ..planning.plan import Plan, PlannedStep
from ..running import engine
from ..running.run_writer import Listener, Record, tags_for
from ..running.standalone import Setup, opened, set_up
from .runs import Overrides, flags
from .traces import number

_LIMIT_WORDS = (
    "min(imum)?|max(imum)?|lo|low|lwo|lower|h[igh]+|upper|lim|limits?|tol|tolerance|most|least"
)
_LIKE_A_LIMIT = re.compile(rf"(.*_)?({_LIMIT_WORDS})(_.*)?", re.IGNORECASE)
_DRIVEN = 0.25  # mV, of which a fifth is more than any lawful noise


class Bench:
    """An open station with an EUT on it. What the station cannot do raises InputError."""

    def __init__(self, bench: core.Bench, profile: Profile, capabilities: Capabilities) -> None:
        self._core, self._profile, self._capabilities = bench, profile, capabilities
        self._trial = Trial("script", SILENCE, 0.0, "waveform", profile.leads)
        self._began: float | None = None  # when what is set began to play
        self._closed = False

    @property
    def _bench(self) -> core.Bench:
        if self._closed:
            raise RuntimeError("The bench is closed. Use it within its `with` block.")
        return self._core

    @property
    def leads(self) -> tuple[Lead, ...]:
        """Those of the EUT."""
        return self._profile.leads

    def set_circuit(self, circuit: Circuit) -> None:
        """Stop the signal, and switch the relays."""
        self._start(replace(self._trial, signal=SILENCE, circuit=circuit))

    def set_gain(self, gain: float | str) -> None:
        """Stop the signal, and set the EUT's gain in mm/mV. It starts at 10."""
        settings = NORMAL.after(Settings(gain=number(gain, units.GAIN)))
        self._start(replace(self._trial, signal=SILENCE, settings=settings))

    def play(self, signal: Signal | str | Path, **parameters: object) -> Signal:
        """Wait for the baseline, start a signal in place of the last, and return it at once.

        Text and `parameters` go to `make_signal`, so each of those carries its unit.
        """
        if isinstance(signal, Signal) and parameters:
            raise InputError("parameters go with a signal's name, not with one that is made.")
        made = signal if isinstance(signal, Signal) else make_signal(signal, **parameters)
        self._start(replace(self._trial, signal=made.only(self._profile.eut.electrodes)))
        return self._trial.signal

    def wait(self, seconds: float | str) -> None:
        """Let bench time pass."""
        self._bench.wait(_seconds(seconds))

    def record(self, seconds: float | str, *, settled: bool = True) -> Recording:
        """Capture all leads: once the signal has come through the EUT, or else from now on."""
        if self._began is None:
            self._start(self._trial)
        trial, sight = replace(self._trial, duration=_seconds(seconds)), self._profile.sight
        if sight.deferred:
            raise InputError(
                "a script needs its recording at once, which this capture cannot give."
            )
        check_observable(trial, self._profile)
        played = self._bench.seconds - (self._began or 0)
        wait = max(0, self._profile.settling.latency - played) * settled
        check_throughout(
            route(trial.circuit, trial.signal, self._capabilities), played + wait + trial.duration
        )
        self._bench.wait(wait)
        return self._observe(trial).recording

    def _observe(self, trial: Trial) -> Observation:
        return self._bench.observe(trial, playing=True)

    def _start(self, trial: Trial) -> None:
        route(trial.circuit, trial.signal, self._capabilities)
        try:
            self._trial = fitted(trial, self._profile)
        except NotApplicableError as error:
            raise InputError(str(error)) from None
        self._bench.prepare(self._trial)
        self._bench.play(trial.signal)
        self._began = self._bench.seconds


def _seconds(value: float | str) -> float:
    if not 0 < (seconds := number(value, units.TIME)) < math.inf:
        raise InputError(f"a time must be above 0 s, not {value}.")
    return seconds


class CustomTest(Bench):
    """A bench whose recordings and checks go on a record. `result` is there once it has ended."""

    def __init__(self, bench: core.Bench, record: Record) -> None:
        super().__init__(bench, record.plan.profile, record.plan.capabilities)
        self._record, self._step, self._count = record, record.plan.steps[0].id, 0
        self._found: list[Measurement] = []
        self._moved: dict[Lead, bool] = {}  # of each lead that was driven

    @property
    def result(self) -> RunResult:
        """As it is on disk."""
        if not self._record.final:
            raise RuntimeError("A test has its result only after its `with` block.")
        return self._record.final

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
        """Put a value on the record, with its limits and its place, such as `lead="II"`.

        With no limit it is a disclosure. None and NaN fail.
        """
        if self._record.final:
            raise RuntimeError("The test has ended, and its record is sealed.")
        place = {
            k: float(v) if isinstance(v, float | int | np.number) and np.isfinite(v) else str(v)
            for k, v in where.items()
        }
        for key in filter(_LIKE_A_LIMIT.fullmatch, where):
            raise InputError(
                f"check '{name}': '{key}' would only be a label. Limits are low and high."
            )
        bounds = [-math.inf if low is None else low, math.inf if high is None else high]
        if any(isinstance(given, str) for given in (value, *bounds)) or not bounds[0] <= bounds[1]:
            raise InputError(f"check '{name}': give plain numbers in {unit}, with low up to high.")
        low, high = (None if limit is None else float(limit) for limit in (low, high))
        found = Measurement(
            name, math.nan if value is None else float(value), unit, low, high, place
        )
        self._found.append(found)
        return found

    def _observe(self, trial: Trial) -> Observation:
        self._count += 1
        self._record.emit(TrialStarted(self._step, self._count, self._count, str(trial)))
        seen = super()._observe(trial)
        self._record.keep(self._step, self._count, seen)
        if trial.signal.look_alike:
            self._record.admit(Caveat("look-alike", f"Used look-alike signals: {self._step}."))
        due = render(trial.signal, 1000, min(trial.duration, 5), self.leads)
        for lead in (lead for lead in self.leads if np.ptp(due[lead]) >= _DRIVEN):
            shown = np.ptp(seen.recording[lead]) > min(np.ptp(due[lead]), 1) / 5
            self._moved[lead] = self._moved.get(lead, False) or bool(shown)
        return seen

    def _end(self, error: BaseException | None) -> None:
        self._closed = True
        flaw = "it was driven, but never showed a fifth of the signal"
        still = [
            Measurement("response", 0, "%", 20, None, {"lead": str(lead)}, flaw)
            for lead, moved in self._moved.items()
            if not moved
        ]
        found = (*self._found, *still)
        verdict, reason = explain(error) if error else (gravest(m.verdict for m in found), "")
        if not (error or self._found):
            verdict, reason = Verdict.ERROR, "The test checked nothing."
        step = self._record.plan.steps[0].result(
            (Attempt(verdict, found, reason),), self._core.seconds
        )
        self._record.update(steps=(step,))
        self._record.emit(StepEnded(step))


@contextmanager
def open_bench(
    *,
    station: str | Path | None = None,
    eut: str | Path | None = None,
    overrides: Overrides | None = None,
    operator: Operator | None = None,
) -> Iterator[Bench]:
    """Drive the bench, with no record. However the block ends, the outputs go to zero."""
    setup = set_up(station, eut, flags(overrides))
    with _as_interrupt(), opened(setup, operator) as devices:
        bench = Bench(devices, setup.profile, setup.capabilities)
        try:
            yield bench
        finally:
            bench._closed = True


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
    """A test of your own, with the record, safety and report of a bundled step.

    An exception in the block makes the bench safe, goes on the record as `error`, and is raised.
    """
    step = {"id": name, "title": title, "clause": clause, "item": "script", "with": _script()}
    plan = _plan(name, step, set_up(station, eut, flags(overrides)))
    record, cancel = Record(plan, tags_for(plan, serial, lot, operator_name), listener), Cancel()
    options = engine.RunOptions(out=Path(out) if out else None, operator=operator, cancel=cancel)
    with ExitStack() as stack:
        stack.enter_context(_as_interrupt())
        runner = stack.enter_context(engine.attended(record, options))
        test = CustomTest(runner.bench, record)
        record.emit(StepStarted(name, 1))
        try:
            with cancel.interruptible():
                yield test
            cancel.check()  # even if the script swallowed the interrupt
        except BaseException as error:
            runner.bench.make_safe()  # before the disk can hold it up
            test._end(error)
            raise
        test._end(None)


def _plan(name: str, step: object, setup: Setup) -> Plan:
    """Of one step, which has no trials yet."""
    sequence = replace(read_sequence(Document(Path("custom_test"), {"steps": [step]})), name=name)
    planned = PlannedStep(sequence.steps[0], setup.profile.eut, (), "", (), 0.0)
    return Plan(
        sequence,
        setup.station,
        setup.profile,
        setup.eut_name,
        setup.capabilities,
        setup.calibration,
        (planned,),
    )


def _script() -> dict[str, str]:
    """Which program it was, for the record."""
    path = Path(getattr(sys.modules["__main__"], "__file__", ""))
    return (
        {"file": path.name, "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}
        if path.is_file()
        else {}
    )


@contextmanager
def _as_interrupt() -> Iterator[None]:
    try:
        yield
    except Aborted as error:
        raise KeyboardInterrupt(str(error)) from None
