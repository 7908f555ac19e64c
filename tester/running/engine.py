"""Runs a plan: the engine owns the hardware, the record and the verdict."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from ecgtester.drivers.asking import Operator
from ecgtester.drivers.errors import DeviceLostError

from ..bench.bench import Bench
from ..bench.hardware import Hardware
from ..care.history import selfcheck_due
from ..events import DevicesOpened
from ..model.cancel import Cancel
from ..model.measurement import Verdict
from ..model.result import Caveat, RunResult
from ..planning.plan import Plan
from .devices import Devices
from .run_writer import Listener, Record, Tags
from .steps import StepRunner


@dataclass(frozen=True)
class RunOptions:
    """All that a caller may say of a run, beside its plan."""

    tags: Tags = field(default_factory=Tags)
    out: Path | None = None  # where the run's folder is made; by default in the data folder
    listener: Listener | None = None  # gets each event
    operator: Operator | None = None  # answers prompts; with none, a prompt is an error
    cancel: Cancel | None = None  # stops or pauses the run from another thread
    allow_overdue: bool = False  # run although the station's calibration is overdue
    # Puts the steps of a run that broke off on the record, before the others are run.
    earlier: Callable[[Record, Cancel], None] | None = None


def run(plan: Plan, options: RunOptions | None = None, devices: Devices | None = None) -> RunResult:
    """Run a plan into a new folder. However it ends, the result is returned."""
    options = options or RunOptions()
    record = Record(plan, options.tags, options.listener)
    with suppress(BaseException), attended(record, options, devices) as runner:
        if options.earlier:
            options.earlier(record, runner.cancel)
        runner.run_steps()
    assert record.final, "the record could not be closed"
    return record.final


@contextmanager
def attended(
    record: Record, options: RunOptions, devices: Devices | None = None
) -> Iterator[StepRunner]:
    """Start the record and open the devices, and give the runner of the steps.

    However the block ends, the devices are made safe and the record says how it ended.
    """
    plan = record.plan
    cancel = options.cancel or Cancel()
    devices = devices or Devices()
    devices.operator.attend(options.operator, record)
    runner = None
    with cancel.on_signals():
        try:
            record.start(options.out)
            _check_due(plan, options.allow_overdue, record)
            with cancel.interruptible():
                hardware = devices.assembled(plan)
            runner = StepRunner(plan, hardware, record, devices.operator, cancel)
            with cancel.interruptible():
                identities = devices.open(plan)
            _note_devices(plan, hardware, identities, record)
            yield runner
        except BaseException as error:
            record.end_by(error)
            raise
        finally:
            if runner:
                _leave_bench(runner.bench, devices, record)
            record.finish()


def _leave_bench(bench: Bench, devices: Devices, record: Record) -> None:
    unsafe = bench.make_safe()
    devices.release()
    record.update(unsafe=unsafe, bench_seconds=record.result.bench_seconds + bench.seconds)
    for role, trouble in unsafe.items():
        record.end(Verdict.ERROR, f"The state of the {role} is unknown ({trouble}).")
    plan = record.plan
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
