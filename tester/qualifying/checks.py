"""Runs the known-answer cases, and checks files and records, in a data folder of their own."""

import json
import math
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import read

from ..model.measurement import Verdict
from ..model.result import RunResult
from ..results import recovery
from ..running import rejudge
from ..sdk import runs
from .cases import Case

_SEQUENCE = Path(__file__).with_name("known-answers.yaml")


@dataclass(frozen=True)
class Check:
    """One line of the evidence. `found` is the reading that lies furthest from `expected`."""

    name: str
    given: str
    basis: str
    expected_outcome: str
    found_outcome: str = ""
    expected: float | None = None
    found: float | None = None
    tolerance: float | None = None
    unit: str = ""

    @property
    def passed(self) -> bool:
        """Whether the outcome is the expected one, and the reading is within its tolerance."""
        if self.found_outcome != self.expected_outcome:
            return False
        if self.expected is None:
            return True
        return self.found is not None and abs(self.found - self.expected) <= (self.tolerance or 0)


def run_checks(cases: Sequence[Case]) -> Iterator[Check]:
    """Yield the check of each case, and then those of files and records."""
    with _scratch() as folder:
        for case in cases:
            given = ", ".join(f"{key}={value}" for key, value in case.settings.items())
            check = Check(
                f"{case.step}: {case.measurement or 'verdict'}",
                given or "A sound machine",
                case.basis,
                case.verdict,
                expected=case.expected,
                tolerance=case.tolerance,
                unit=case.unit,
            )
            yield _tried(check, partial(_measured, case))
        for check, work in _OTHER_CHECKS:
            yield _tried(check, partial(work, folder))


@contextmanager
def _scratch() -> Iterator[Path]:
    """Keep the runs, and the key that seals them, out of the station's own records."""
    with TemporaryDirectory(prefix="ecgtester-", ignore_cleanup_errors=True) as name:
        places = {"ECGTESTER_HOME": "data", "ECGTESTER_KEYS": "keys"}
        before = {key: os.environ[key] for key in places if key in os.environ}
        os.environ.update({key: str(Path(name, place)) for key, place in places.items()})
        try:
            yield Path(name)
        finally:
            for key in places:
                del os.environ[key]
            os.environ.update(before)


def _tried(check: Check, work: Callable[[Check], Check]) -> Check:
    try:
        return work(check)
    except Exception as error:  # a broken installation is a finding, whatever it raises
        return replace(check, found_outcome=f"{type(error).__name__}: {error}")


def _run(step: str, settings: dict[str, str]) -> RunResult:
    result = runs.run(_SEQUENCE, only=step, overrides=settings)
    if result.verdict is Verdict.ABORTED:
        raise KeyboardInterrupt  # the engine took the Ctrl-C, which was meant for all the cases
    return result


def _measured(case: Case, check: Check) -> Check:
    result = _run(case.step, dict(case.settings))
    outcome = result.verdict.value
    if result.reason:  # the run itself broke, which is not the step's `error` that a case expects
        outcome += f": {result.reason}"
    values = [
        m.value
        for step in result.steps
        for m in step.measurements
        if m.name == case.measurement and case.where.items() <= m.where.items()
    ]
    worst = None
    if all(map(math.isfinite, values)):
        worst = max(values, key=lambda value: abs(value - (case.expected or 0)), default=None)
    return replace(check, found_outcome=outcome, found=worst)


def _table_is_read(folder: Path, check: Check) -> Check:
    path = folder / "table.csv"
    rows = [f"{n / 500};{1500 if n == 250 else 0}".replace(".", ",") for n in range(1000)]
    path.write_text("\n".join(["time (s);II (uV)", *rows]), encoding="utf-8-sig")
    recording = read(path)
    peak = float(recording.samples.max())
    return replace(check, found_outcome=f"{recording.rate:g} Hz", found=peak)


def _failed_run() -> Path:
    folder = _run("sensitivity", {"eut.gain_error": "8 %"}).folder
    assert folder, "the run was not saved"
    return folder


def _judged_again(folder: Path, check: Check) -> Check:
    again = rejudge.judge(_failed_run())
    values = [m.value for m in again.steps[0].measurements if m.name == "deviation"]
    return replace(check, found_outcome=again.verdict.value, found=max(values))


def _report_is_written(folder: Path, check: Check) -> Check:
    run = _failed_run()
    page = runs.write_report(run, folder / "report.html").read_text(encoding="utf-8")
    document = runs.write_report(run, folder / "report.pdf").read_bytes()
    is_whole = "<title>FAIL" in page and document.rstrip().endswith(b"%%EOF")
    return replace(check, found_outcome="written" if is_whole else "incomplete")


def _edit_is_caught(folder: Path, check: Check) -> Check:
    run = _failed_run()
    recovery.require_intact(run)
    path = run / "result.json"
    edited = json.loads(path.read_text(encoding="utf-8")) | {"verdict": "pass"}
    path.write_text(json.dumps(edited), encoding="utf-8")
    try:
        runs.load_run(run)
    except InputError:
        return replace(check, found_outcome="refused")
    return replace(check, found_outcome="accepted")


_OTHER_CHECKS: tuple[tuple[Check, Callable[[Path, Check], Check]], ...] = (
    (
        Check(
            "file: peak",
            "A CSV in µV, with decimal commas",
            "One sample of 1500 µV, and one every 2 ms",
            "500 Hz",
            expected=1.5,
            tolerance=1e-6,
            unit="mV",
        ),
        _table_is_read,
    ),
    (
        Check(
            "record: judged again",
            "eut.gain_error=8 %",
            "The stored recordings hold the gain error",
            "fail",
            expected=8,
            tolerance=0.1,
            unit="%",
        ),
        _judged_again,
    ),
    (
        Check("record: report", "A failed run", "The HTML says so, and the PDF ends", "written"),
        _report_is_written,
    ),
    (
        Check("record: seal", "A verdict edited to pass", "It differs from its seal", "refused"),
        _edit_is_caught,
    ),
)
