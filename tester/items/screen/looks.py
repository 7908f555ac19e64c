"""Plans the screen's second looks, which only a unit with a doubtful first look has to wait for."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.trial import Addition, Observation, Trial

from ..item import with_purpose

RARELY = 0.01  # the odds that a unit needs a second look


def second_look(trial: Trial, in_doubt: Callable[[Sequence[Observation]], bool]) -> Trial:
    """Return the trial, to be played only if the step's observations so far are `in_doubt`."""

    def is_needed(before: Sequence[Observation]) -> bool:
        if not before:  # a long recording shows nothing until it is over
            return True
        try:
            return in_doubt(before)
        except CannotJudgeError:  # the judge will meet the same trouble, and report it
            return False

    return replace(trial, only_if=is_needed, odds=RARELY, added=Addition(2, ""))


def played(purpose: str, observations: Sequence[Observation]) -> list[Observation]:
    """Return the observations with this purpose, without the second looks that were not needed."""
    return [seen for seen in with_purpose(purpose, observations) if seen.recording.names]


def shortened(trial: Trial, seconds: float) -> Trial:
    """Return the trial cut to this length. Runs of the first method keep the longer one."""
    if seconds >= trial.duration:
        return trial
    return replace(trial, duration=seconds, added=Addition(2, "", in_place_of=trial))
