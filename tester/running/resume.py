"""Going on with a run that broke off, as a new record."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ecgtester.drivers.errors import DeviceLostError
from ecgtester.signals.errors import InputError

from ..model.cancel import Cancel
from ..model.measurement import Verdict
from ..model.result import Caveat, RunResult, StepResult
from ..planning.plan import Plan, prepare
from ..results.recovery import is_running, require_intact
from ..results.stored import read_journal, read_result
from .rejudge import LASTING_CAVEATS, carry_over
from .run_writer import RunWriter, Tags

Earlier = Callable[[RunWriter, Cancel], None]
_LINKS_TO_EUT = ("capture", "controls")  # named by their ports, which change with a new plug-in


@dataclass(frozen=True)
class Resumption:
    """What `engine.run` needs to go on with a run. `earlier` puts its finished steps on record."""

    plan: Plan
    tags: Tags
    earlier: Earlier
    kept: tuple[StepResult, ...]  # those steps
    warning: str = ""  # that the run was resumed before, and with what verdict


def broke_off(result: RunResult) -> bool:
    """Return whether a run ended without a verdict on the EUT, and awaits no recording."""
    return result.verdict in (Verdict.ERROR, Verdict.ABORTED) and not result.awaits_recording


def _resumed_from(folder: Path) -> str:
    return f"Resumed from {folder.name},"


def already_resumed(old: RunResult) -> str:
    """Say how the runs that went on with this one ended, failures first, or "" if none did."""
    from ..results.index import local_index  # slow to load, and a run can begin without it
    from ..results.search import Filter, find

    if not old.folder:
        return ""
    with local_index() as index:
        rows = find(index, Filter(serial=old.serial, sequence=old.sequence))
    mark = _resumed_from(old.folder)  # which lasts through every further resumption
    later = []
    for row in rows:
        if "resumed" in row["label"]:
            with suppress(InputError, OSError):  # its folder may have been archived
                caveats = read_result(Path(row["folder"])).caveats
                if any(caveat.text.startswith(mark) for caveat in caveats):
                    later.append(row)
    later.sort(key=lambda row: row["verdict"] != Verdict.FAIL)
    endings = "; ".join(f"{row['label']} in {row['id']}" for row in later)
    return f"This run was already resumed: {endings}." if later else ""


def resumption(folder: Path) -> Resumption:
    """Prepare to go on with the run in this folder, or raise InputError if that cannot be done.

    Its finished steps are judged again from their evidence, so a failure stays one. Those that
    were aborted or ended in an error start anew.
    """
    require_intact(folder)
    old = read_result(folder)
    if is_running(folder) or old.verdict in (Verdict.PASS, Verdict.FAIL):
        raise InputError(
            f"{folder} has its verdict, or is still running; nothing is left to resume."
        )
    done = tuple(step for step in old.steps if step.verdict not in (Verdict.ERROR, Verdict.ABORTED))
    plan = prepare(
        folder / "sequence.yaml",
        folder / "station.yaml",
        folder / "eut.yaml",
        only=old.planned,
        played=done,
        skip_unsupported=old.skip_unsupported,
        quick=old.quick,
    )
    plan = replace(plan, sequence=replace(plan.sequence, name=old.sequence), eut_name=old.eut)
    plan = replace(plan, overrides=old.overrides, about=old.particulars)
    if plan.profile.sight.deferred:
        raise InputError(f"{folder} was played into one long recording, which cannot be resumed.")
    lasting = [caveat for caveat in old.caveats if caveat.kind in LASTING_CAVEATS]
    resumed = Caveat("resumed", f"{_resumed_from(folder)} after {len(done)} finished step(s).")
    tags = Tags(old.serial, old.lot, old.operator, (*lasting, resumed))
    replay = carry_over(plan, folder, done)
    devices = _devices_of(old, folder) if done else {}

    def earlier(writer: RunWriter, cancel: Cancel) -> None:
        _require_same_devices(devices, writer.result.devices)
        replay(writer, cancel)

    return Resumption(plan, tags, earlier, done, already_resumed(old))


def _devices_of(old: RunResult, folder: Path) -> Mapping[str, str]:
    """Return a run's devices by role. After a crash, only its journal has them."""
    opened = (entry for entry in read_journal(folder) if entry["event"] == "DevicesOpened")
    return old.devices or next((entry["devices"] for entry in opened), {})


def _require_same_devices(before: Mapping[str, str], present: Mapping[str, str]) -> None:
    """Refuse another instrument, since the record names one set of them for all its steps."""
    for role, identity in before.items():
        if role not in _LINKS_TO_EUT and present.get(role) != identity:
            raise DeviceLostError(
                f"The run began with {identity} as its {role}, and the station now has "
                f"{present.get(role) or 'none'}. Put that device back, or start a new run."
            )
