"""Runs a plan: the engine owns the hardware, the record and the verdict."""

import logging
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from ecgtester.drivers.errors import DeviceError

from .asking import Nobody, Operator
from .bench import Bench
from .cancel import Cancel
from .caveats import caveats
from .events import DevicesOpened, Event, Progress, RunEnded, RunStarted
from .hardware import Hardware, assemble
from .measurement import Verdict, gravest
from .plan import Plan
from .results.folder import RunFolder, home, timestamp
from .results.result import RunResult
from .steps import StepRunner, explain

Listener = Callable[[Event], None]


def run(
    plan: Plan,
    *,
    serial: str | None = None,
    out: Path | None = None,
    listener: Listener | None = None,
    operator: Operator | None = None,
    cancel: Cancel | None = None,
    hardware: Hardware | None = None,
) -> RunResult:
    """Run a plan into a new folder under `out`. However it ends, the result is returned."""
    cancel = cancel or Cancel()
    with cancel.on_signals():
        return _Run(plan, serial, listener, cancel).go(
            out or home() / "runs", operator or Nobody(), hardware
        )


class _Run:
    def __init__(
        self, plan: Plan, serial: str | None, listener: Listener | None, cancel: Cancel
    ) -> None:
        self._plan, self._listener, self._cancel = plan, listener, cancel
        self._folder: RunFolder | None = None
        self._result = RunResult(
            sequence=plan.sequence.name,
            station=plan.station_name,
            eut=plan.eut_name,
            serial=serial,
            software=f"ecgtester {version('ecgtester')}",
            started=timestamp(),
        )

    def go(self, out: Path, operator: Operator, hardware: Hardware | None) -> RunResult:
        runner = None
        try:
            folder = self._start_record(out)
            with self._cancel.interruptible():
                hardware = hardware or assemble(self._plan.station, self._plan.profile)
            runner = StepRunner(self._plan, hardware, folder, self._emit, operator, self._cancel)
            self._open(hardware)
            runner.run_steps()
        except BaseException as error:
            self._end(*explain(error))
            self._keep_traceback(error)
        if runner and hardware:
            self._release(runner.bench, hardware)
            self._result = replace(self._result, steps=tuple(runner.results))
        return self._finish_record()

    def _start_record(self, out: Path) -> RunFolder:
        self._folder = folder = RunFolder(out, self._plan.sequence.name, self._result.serial)
        self._result = replace(self._result, folder=folder.path)
        folder.write_texts(self._plan.resolved_files())
        # If the power fails, this is the result that stays.
        cut_off = replace(self._completed(), ending=Verdict.ABORTED, reason="The run did not end.")
        folder.write_result(cut_off)
        self._emit(RunStarted(cut_off))
        return folder

    def _open(self, hardware: Hardware) -> None:
        with self._cancel.interruptible():
            for device in hardware.devices.values():
                device.open()
            devices = {role: device.identity() for role, device in hardware.devices.items()}
        self._result = replace(self._result, devices=devices)
        self._emit(DevicesOpened(devices))

    def _release(self, bench: Bench, hardware: Hardware) -> None:
        unsafe = bench.make_safe()
        hardware.close()
        self._result = replace(self._result, unsafe=unsafe, bench_seconds=bench.seconds)
        for role, trouble in unsafe.items():
            self._end(Verdict.ERROR, f"The state of the {role} is unknown ({trouble}).")

    def _end(self, verdict: Verdict, reason: str) -> None:
        ending = gravest([verdict, self._result.ending or verdict])
        reason = f"{self._result.reason} {reason}".strip()
        self._result = replace(self._result, ending=ending, reason=reason)

    def _keep_traceback(self, error: BaseException) -> None:
        expected = isinstance(error, DeviceError | OSError) and not error.__cause__
        if self._folder and isinstance(error, Exception) and not expected:
            with suppress(OSError):
                text = "".join(traceback.format_exception(error))
                self._folder.write_texts({"traceback.txt": text})

    def _completed(self) -> RunResult:
        done = {step.id for step in self._result.steps}
        not_run = tuple(step.id for step in self._plan.sequence.steps if step.id not in done)
        result = replace(self._result, not_run=not_run)
        return replace(result, caveats=caveats(self._plan, result))

    def _finish_record(self) -> RunResult:
        if gravest(step.verdict for step in self._result.steps) in (Verdict.SKIPPED, Verdict.INFO):
            self._end(Verdict.ERROR, "" if self._result.ending else "Nothing was judged.")
        try:
            self._save_ending()
        except OSError as error:
            self._end(*explain(error))
            with suppress(OSError):
                self._save_ending()
        result = self._completed()
        self._tell(RunEnded(result))
        return result

    def _save_ending(self) -> None:
        if self._folder:
            result = self._completed()
            try:
                self._folder.journal(RunEnded(result))
            except OSError:
                if result.verdict not in (Verdict.ERROR, Verdict.ABORTED):
                    raise
            self._folder.write_result(result)

    def _emit(self, event: Event) -> None:
        """The journal first, then the screen."""
        if self._folder and not isinstance(event, Progress):
            self._folder.journal(event)
        self._tell(event)

    def _tell(self, event: Event) -> None:
        try:
            if self._listener:
                self._listener(event)
        except Exception as error:
            # A broken screen must not change a verdict or stop the record.
            self._listener = None
            logging.getLogger(__name__).warning("The display has stopped: %r", error)
