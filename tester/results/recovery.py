"""Closing the record of a run that was cut off, and checking the chain over all runs."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from filelock import FileLock, Timeout

from ecgtester.signals.errors import InputError
from ecgtester.signals.held_files import delete_file

from ..model.measurement import Verdict
from ..model.result import CUT_OFF, RunResult, StepResult
from ..model.storage import home
from . import ledger
from .folder import write_result
from .stored import read_journal, read_result
from .trust import TAKEN_BACK, Trust


def is_running(folder: Path) -> bool:
    """Whether a run still holds its folder's lock, which is freed however its process ends."""
    if (folder / ledger.RUNNING).exists():
        try:
            with FileLock(folder / ledger.RUNNING, timeout=0):
                pass
        except Timeout:
            return True
    return False


def recover(folder: Path) -> None:
    """Seal a run that ended without its seal. No verdict of it was shown, so it aborted."""
    if (folder / ledger.SEAL).exists():
        # Cut off between its seal and its line. The station signs no seal that it did not make.
        if Trust.here().may_enter(folder):
            ledger.append("sealed", folder, ledger.seal_of(folder))
    else:
        with suppress(InputError):  # cut off before it had a result, so before any device moved
            result = read_result(folder)
            if not result.steps:
                result = _with_journalled_steps(result, folder)
            write_result(folder, replace(result, ending=Verdict.ABORTED, reason=CUT_OFF))
        ledger.seal(folder)
    with suppress(OSError):
        delete_file(folder / ledger.RUNNING)


def _with_journalled_steps(result: RunResult, folder: Path) -> RunResult:
    steps: tuple[StepResult, ...] = ()
    with suppress(InputError):
        ended = [entry for entry in read_journal(folder) if entry["event"] == "StepEnded"]
        steps = tuple(StepResult.from_json(entry["result"]) for entry in ended)
    done = {step.id for step in steps}
    not_run = tuple(name for name in result.not_run if name not in done)
    return replace(result, steps=steps, not_run=not_run)


def require_intact(folder: Path) -> None:
    """Raise InputError unless a run's folder is as it was sealed.

    Call it before building on one.
    """
    read_result(folder)
    changed = Trust.here().doubts(folder)
    if changed:
        raise InputError(f"{folder} is not as it was sealed: {'; '.join(changed[:3])}.")


@dataclass(frozen=True)
class Integrity:
    """What the check of the chain found for the run with this id."""

    run: str
    trouble: str  # empty if it is intact


def verify(indexed: set[str]) -> Iterator[Integrity]:
    """Check the ledger's chain and signatures, and each run's folder, and give the findings.

    `indexed` has the ids of the runs that a database knows, which shows a ledger that was cut
    short.
    """
    trust = Trust.here()  # before the ledger is read, which a run may be adding to
    seals: dict[Path, str] = {}
    last: ledger.Entry | None = None
    for entry in ledger.entries():
        if entry.previous != (last.digest if last else ""):
            after = f"at or after {last.folder.name}" if last else "at its start"
            yield Integrity(entry.folder.name, f"the ledger before it was changed or cut, {after}")
        if doubt := trust.doubt_of_line(entry):
            yield Integrity(entry.folder.name, doubt)
        # The first seal stands, so a folder cannot be edited and sealed again.
        if entry.event != "approved" and not seals.get(entry.folder):
            seals[entry.folder] = entry.seal
        last = entry
    for name in trust.lost:
        yield Integrity(name, TAKEN_BACK)
    for folder, seal in seals.items():
        if not folder.is_dir():
            yield Integrity(folder.name, f"it was removed from {folder.parent}")
        elif seal and seal != ledger.seal_of(folder):
            yield Integrity(folder.name, "its seal was changed or removed")
        elif seal:
            yield Integrity(folder.name, "; ".join(ledger.changes(folder)))
        elif ledger.seal_of(folder) and not is_running(folder):
            yield Integrity(folder.name, "; ".join(trust.doubts(folder)))
    present = {path.parent.name for path in (home() / "runs").glob("*/result.json")}
    for name in sorted((indexed | present) - {folder.name for folder in seals}):
        # A run may have begun since the ledger was read.
        if not any(entry.folder.name == name for entry in ledger.entries(last.end if last else 0)):
            gone = "" if name in present else ", and its folder is gone"
            yield Integrity(name, f"it is not in the ledger{gone}")
