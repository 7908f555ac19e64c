"""Going on with a run that broke off, as a new record."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ecgtester.signals.errors import InputError

from ..model.cancel import Cancel
from ..model.measurement import Verdict
from ..model.result import Caveat
from ..planning.plan import Plan, prepare
from ..results.recovery import is_running, require_intact
from ..results.stored import read_result
from .rejudge import LASTING_CAVEATS, carry_over
from .run_writer import RunWriter, Tags


@dataclass(frozen=True)
class Resumption:
    """What `engine.run` needs to go on with a run. `earlier` puts its finished steps on record."""

    plan: Plan
    tags: Tags
    earlier: Callable[[RunWriter, Cancel], None]


def resumption(folder: Path) -> Resumption:
    """Prepare to go on with the run in this folder, or raise InputError if that cannot be done.

    Its finished steps are judged again from their evidence, and the first unfinished one starts
    anew.
    """
    require_intact(folder)
    old = read_result(folder)
    if is_running(folder) or old.verdict in (Verdict.PASS, Verdict.FAIL):
        raise InputError(
            f"{folder} has its verdict, or is still running; nothing is left to resume."
        )
    broken = old.steps and old.steps[-1].verdict in (Verdict.ERROR, Verdict.ABORTED)
    done = old.steps[:-1] if broken else old.steps
    plan = prepare(
        folder / "sequence.yaml",
        folder / "station.yaml",
        folder / "eut.yaml",
        only=old.planned,
        played=done,
        skip_unsupported=old.skip_unsupported,
    )
    plan = replace(plan, sequence=replace(plan.sequence, name=old.sequence), eut_name=old.eut)
    plan = replace(plan, overrides=old.overrides, about=old.particulars)
    if plan.profile.sight.deferred:
        raise InputError(f"{folder} was played into one long recording, which cannot be resumed.")
    lasting = [caveat for caveat in old.caveats if caveat.kind in LASTING_CAVEATS]
    resumed = Caveat("resumed", f"Resumed from {folder.name}, after {len(done)} finished step(s).")
    tags = Tags(old.serial, old.lot, old.operator, (*lasting, resumed))
    return Resumption(plan, tags, carry_over(plan, folder, done))
