"""Runs a plan: the engine owns the hardware, the record and the verdict."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ecgtester.drivers.asking import Nobody, Operator, Question
from ecgtester.drivers.errors import DeviceLostError
from ecgtester.drivers.roles import Clock

from .bench import Bench
from .cancel import Cancel
from .care.history import selfcheck_due
from .events import DevicesOpened, Prompted
from .hardware import Hardware, assemble
from .measurement import Verdict
from .plan import Plan
from .record import Listener, Record, Tags
from .results.result import Caveat, RunResult
from .steps import StepRunner


def run(
    plan: Plan,
    *,
    tags: Tags | None = None,
    out: Path | None = None,
    listener: Listener | None = None,
    operator: Operator | None = None,
    cancel: Cancel | None = None,
    allow_overdue: bool = False,
    clock: Clock | None = None,
    hardware: Hardware | None = None,
    kept: "Kept | None" = None,
    earlier: Callable[[Record, Cancel], None] | None = None,
) -> RunResult:
    """Run a plan into a new folder under `out`. However it ends, the result is returned.

    `earlier` puts the steps of a run that broke off on the record first.
    """
    cancel, record = cancel or Cancel(), Record(plan, tags or Tags(), listener)
    devices = kept or Kept(hardware, once=True)
    with (
        suppress(BaseException),
        attended(record, out, operator, cancel, allow_overdue, clock, devices) as runner,
    ):
        if earlier:
            earlier(record, cancel)
        runner.run_steps()
    assert record.final, "the record could not be closed"
    return record.final


@contextmanager
def attended(
    record: Record,
    out: Path | None,
    operator: Operator | None,
    cancel: Cancel,
    allow_overdue: bool = False,
    clock: Clock | None = None,
    kept: "Kept | None" = None,
) -> Iterator[StepRunner]:
    """The record is started and the devices are open. However it ends, both are seen to."""
    plan, held, runner = record.plan, kept or Kept(once=True), None
    held.operator.operator, held.operator.record = operator or Nobody(), record
    with cancel.on_signals():
        try:
            record.start(out)
            _check_due(plan, allow_overdue, record)
            with cancel.interruptible():
                held.hardware = held.hardware or assemble(
                    plan.station, plan.profile, held.operator, clock
                )
            runner = StepRunner(plan, held.hardware, record, held.operator, cancel)
            with cancel.interruptible():
                held.devices = held.devices or held.hardware.open()
            _note_devices(plan, held.hardware, held.devices, record)
            yield runner
        except BaseException as error:
            record.end_by(error)
            raise
        finally:
            if runner:
                _leave_bench(runner.bench, held, record)
            record.finish()


def _leave_bench(bench: Bench, held: "Kept", record: Record) -> None:
    unsafe, plan = bench.make_safe(), record.plan
    if held.once or not held.devices:
        held.close()
    record.update(unsafe=unsafe, bench_seconds=record.result.bench_seconds + bench.seconds)
    for role, trouble in unsafe.items():
        record.end(Verdict.ERROR, f"The state of the {role} is unknown ({trouble}).")
    deferred = plan.profile.sight.deferred and any(step.records for step in plan.steps)
    if deferred and not record.result.ending:
        _await_recording(record)


def _check_due(plan: Plan, allow_overdue: bool, record: Record) -> None:
    # A flat offset source or a dead mains amplifier would flatter the EUT, unseen by any trial.
    if not plan.station.simulated and (due := selfcheck_due(plan.station)):
        if due.failed:
            raise DeviceLostError(f"{due.reason} Mend the station, and run `ecgtester selfcheck`.")
        record.admit(Caveat("unchecked", due.reason))
    if plan.calibration and plan.overdue and not allow_overdue:
        raise DeviceLostError(
            f"The station's calibration was due on {plan.calibration.due}. Run `ecgtester "
            "calibrate`, or give --allow-overdue, which goes on the record."
        )


def _note_devices(plan: Plan, hardware: Hardware, devices: dict[str, str], record: Record) -> None:
    record.update(devices=devices)
    pretending = [role for role, device in hardware.devices.items() if device.simulated]
    if pretending and not plan.station.simulated:
        record.admit(Caveat("simulated", f"Simulated: {', '.join(pretending)}."))
    record.emit(DevicesOpened(devices))
    if plan.calibration and plan.calibration.generator != devices["generator"]:
        raise DeviceLostError(
            f"The station was calibrated with {plan.calibration.generator}, and now has "
            f"{devices['generator']}. Run `ecgtester calibrate`."
        )


def _await_recording(record: Record) -> None:
    record.update(awaits_recording=True)
    record.end(
        Verdict.ERROR,
        "All was played, but is not yet judged. Fetch the EUT's recording, then run: "
        f'ecgtester judge "{record.result.folder}" --recording FILE',
    )


class _OnRecord:
    """Puts all that the operator is asked, and answers, into the journal."""

    operator: Operator
    record: Record

    def confirm(self, request: str) -> bool | None:
        done = self.operator.confirm(request)
        self.record.emit(Prompted(request, {True: "done", False: "abort", None: None}[done]))
        return done

    def ask(self, question: Question) -> tuple[float, ...] | None:
        numbers = self.operator.ask(question)
        self.record.emit(Prompted(f"{question.text} ({question.hint})", numbers))
        return numbers

    def tell(self, message: str) -> None:
        self.operator.tell(message)


class Kept:
    """Devices that stay open from run to run, unless they serve only `once`."""

    def __init__(self, hardware: Hardware | None = None, once: bool = False) -> None:
        self.once = once
        self.hardware, self.devices, self.operator = hardware, dict[str, str](), _OnRecord()

    def close(self) -> None:
        if self.hardware:
            self.hardware.close()
        self.hardware, self.devices = None, {}
