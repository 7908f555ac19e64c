"""Leaving out the trials that a station or a capture cannot do, in units that a judge can spare.

A judge must keep every reference and probe that it needs. So only two units are ever left out:
all trials under one offset, if the item allows that, and else a whole point of the sweep.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ecgtester.signals.errors import InputError

from ..files.sequence import Step
from ..model.result import Untested
from ..model.trial import Trial
from ..model.wording import place_text

_MOST_NAMED = 24  # places for one reason; the result's JSON lists them all
_MOST_REASONS = 12

_Offsets = tuple[tuple[str, float], ...]  # each electrode's name, with its offset in mV


class UnsupportedError(InputError):
    """The station cannot make a trial that a step needs, or the capture cannot show it."""


@dataclass(frozen=True)
class Skipping:
    """What a step may leave out.

    A step that was played leaves out just what is `recorded`, whatever the drivers can do today.
    """

    allowed: bool = False
    recorded: tuple[Untested, ...] = ()


def what_to_leave_out(
    step: Step, point: int, asked: Sequence[Trial], check: Callable[[Trial], object]
) -> list[Untested]:
    """Return the least that must go from the trials `asked` at the sweep's point with this index.

    `check` raises UnsupportedError for a trial that is needed and impossible.
    """
    reasons: dict[_Offsets, str] = {}
    for trial in asked:
        try:
            check(trial)
        except UnsupportedError as error:
            reasons.setdefault(_offsets_of(trial), str(error))
            if () in reasons:
                break
    place = place_text(step.points[point].where)
    others = [trial for trial in asked if _offsets_of(trial) not in reasons]
    if () in reasons or not _worth_judging(step, others):
        reason = reasons.get(()) or next(iter(reasons.values()))
        return [Untested(place or "the whole step", reason, point)]
    return [
        Untested(_offsets_text(offsets, place), reason, point, dict(offsets))
        for offsets, reason in reasons.items()
    ]


def remaining(asked: Iterable[Trial], left_out: Sequence[Untested]) -> list[Trial]:
    """Return the trials of a point that lie under none of the offsets that are left out."""
    gone = [untested.offsets for untested in left_out]
    return [trial for trial in asked if dict(_offsets_of(trial)) not in gone]


def untested_text(left_out: Sequence[Untested], whole_step: bool) -> str:
    """Return sentences that say what a step leaves out and why, or nothing if it is complete."""
    if whole_step and left_out:
        return f"Not tested: {left_out[0].reason}"
    places: dict[str, list[str]] = {}
    for untested in left_out:
        places.setdefault(untested.reason, []).append(untested.what)
    sentences = []
    unnamed = len(left_out)
    for reason, names in list(places.items())[:_MOST_REASONS]:
        named = names[:_MOST_NAMED]
        unnamed -= len(named)
        sentences.append(f"Not tested ({'; '.join(named)}): {reason.rstrip('.')}.")
    if unnamed:
        sentences.append(f"The JSON lists {unnamed} more under `not_tested`.")
    return " ".join(sentences)


def _offsets_of(trial: Trial) -> _Offsets:
    return tuple((str(electrode), level) for electrode, level in trial.circuit.offsets.items())


def _offsets_text(offsets: _Offsets, place: str) -> str:
    words = " and ".join(f"{level:+g} mV on {electrode}" for electrode, level in offsets)
    return f"{words} at {place}" if place else words


def _worth_judging(step: Step, trials: Sequence[Trial]) -> bool:
    """Whether these trials, which lack some offsets, still test what the item is there for."""
    needed = step.item.offsets_needed
    if needed == "some":
        return any(trial.circuit.z620 or any(trial.circuit.offsets.values()) for trial in trials)
    return needed == "none"
