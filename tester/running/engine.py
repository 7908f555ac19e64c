"""Runs a plan: the engine owns the hardware, the record and the verdict."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from ecgtester.drivers.asking import Operator
from ecgtester.drivers.errors import DeviceLostError

from ..bench.bench import Bench
from ..bench.hardware import Hardware, unsafe_text
from ..care.certificates import certificate_caveats, certificate_text
from ..care.history import selfcheck_due
from ..events import DevicesOpened
from ..model.cancel import Cancel
from ..model.measurement import Verdict
from ..model.result import Caveat, RunResult
from ..planning.plan import Plan
from .devices import Devices
from .proving import Proofs
from .run_writer import Listener, RunWriter, Tags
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
    earlier: Callable[[RunWriter, Cancel], None] | None = None
    proofs: Proofs | None = None  # what a line knows of its station; else the run proves all


def run(plan: Plan, options: RunOptions | None = None, devices: Devices | None = None) -> RunResult:
    """Run a plan into a new folder. However it ends, the result is returned."""
    options = options or RunOptions()
    writer = RunWriter(plan, options.tags, options.listener)
    with suppress(BaseException), attended(writer, options, devices) as runner:
        if options.earlier:
            options.earlier(writer, runner.cancel)
        runner.run_steps()
    assert writer.final, "the record could not be closed"
    return writer.final


@contextmanager
def attended(
    writer: RunWriter, options: RunOptions, devices: Devices | None = None
) -> Iterator[StepRunner]:
    """Start the record and open the devices, and give the runner of the steps.

    However the block ends, the devices are made safe and the record says how it ended.
    """
    plan = writer.plan
    cancel = options.cancel or Cancel()
    proofs = options.proofs or Proofs()
    devices = devices or Devices()
    devices.operator.attend(options.operator, writer)
    runner = None
    with cancel.on_signals():
        try:
            writer.start(options.out)
            _check_due(plan, options.allow_overdue, writer)
            with cancel.interruptible():
                hardware = devices.assembled(plan)
            runner = StepRunner(hardware, writer, devices.operator, cancel, proofs)
            identities = devices.open(plan, cancel)
            _note_devices(plan, hardware, identities, writer)
            yield runner
        except BaseException as error:
            writer.end_by(error)
            raise
        finally:
            if runner:
                _leave_bench(runner.bench, devices, writer)
            writer.finish()


def _leave_bench(bench: Bench, devices: Devices, writer: RunWriter) -> None:
    unsafe = bench.make_safe()
    devices.release()
    writer.update(unsafe=unsafe, bench_seconds=writer.result.bench_seconds + bench.seconds)
    if unsafe:
        writer.end(Verdict.ERROR, unsafe_text(unsafe))
    plan = writer.plan
    deferred = plan.profile.sight.deferred and any(step.reads_trace for step in plan.steps)
    if deferred and not writer.result.ending:
        _await_recording(writer)


def _check_due(plan: Plan, allow_overdue: bool, writer: RunWriter) -> None:
    """Refuse a station whose self-check failed or whose calibration is overdue."""
    # A flat offset source or a dead mains amplifier would flatter the EUT, unseen by any trial.
    due = None if plan.station.simulated else selfcheck_due(plan.station)
    if due:
        if due.failed:
            raise DeviceLostError(f"{due.reason} Mend the station, and run `ecgtester selfcheck`.")
        writer.admit(Caveat("unchecked", due.reason))
    for caveat in certificate_caveats(plan.station):
        writer.admit(caveat)
    if plan.calibration and plan.overdue and not allow_overdue:
        raise DeviceLostError(
            f"The station's calibration was due on {plan.calibration.due}. Run `ecgtester "
            "calibrate`, or give --allow-overdue, which goes on the record."
        )


def _note_devices(
    plan: Plan, hardware: Hardware, identities: dict[str, str], writer: RunWriter
) -> None:
    """Put the devices on the record, and refuse a generator that is not the calibrated one."""
    identities = identities | {
        name: f"{identities[name]}, {certificate_text(plan.station, name)}"
        for name in hardware.testers
    }
    writer.update(devices=identities)
    simulated = [role for role, device in hardware.devices.items() if device.simulated]
    if simulated and not plan.station.simulated:
        writer.admit(Caveat("simulated", f"Simulated: {', '.join(simulated)}."))
    writer.emit(DevicesOpened(identities))
    if plan.calibration and plan.calibration.generator != identities["generator"]:
        raise DeviceLostError(
            f"The station was calibrated with {plan.calibration.generator}, and now has "
            f"{identities['generator']}. Run `ecgtester calibrate`."
        )


def _await_recording(writer: RunWriter) -> None:
    writer.update(awaits_recording=True)
    writer.end(
        Verdict.ERROR,
        "All was played, but is not yet judged. Fetch the EUT's recording, then run: "
        f'ecgtester judge "{writer.result.folder}" --recording FILE',
    )
