"""Lets one playing of some ECGs serve two neighbouring steps that judge the EUT's analysis."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ..files.sequence import Step
from ..model.trial import Trial
from .parts import Part


def with_shared_playing(steps: Sequence[tuple[Step, tuple[Part, ...]]]) -> list[tuple[Part, ...]]:
    """Return the parts of each step, with the trials marked that two neighbours share."""
    parts = [its_parts for _, its_parts in steps]
    for index, ((first, _), (second, _)) in enumerate(pairwise(steps)):
        pair = parts[index : index + 2]
        # The same item twice is a test of repeatability, and a prompt may change the EUT.
        again = second.item_name == first.item_name or second.prompt
        if not again and _can_serve(*map(_trials_of, pair)):
            parts[index : index + 2] = [_shared_under(first.id, each) for each in pair]
    return parts


def _trials_of(parts: Sequence[Part]) -> list[Trial]:
    return [trial for part in parts for trial in part.trials]


def _can_serve(earlier: Sequence[Trial], later: Sequence[Trial]) -> bool:
    """Whether the later trials play the same signals in the same order, and ask for no more.

    A trial that is repeated is meant to be played again, so neither step may have one.
    """
    played = _played(later)
    return (
        bool(played)
        and all(trial.read == "none" and trial.wanted and not trial.aim for trial in later)
        and played == _played(earlier)
        and all(later.count(trial) == earlier.count(trial) == 1 for trial in later)
    )


def _shared_under(name: str, parts: Sequence[Part]) -> tuple[Part, ...]:
    """Return the parts with trials that serve only those which are shared under the same name."""
    return tuple(
        replace(part, trials=tuple(replace(trial, shared=name) for trial in part.trials))
        for part in parts
    )


def _played(trials: Sequence[Trial]) -> list[Trial]:
    return [trial for trial in trials if not trial.only_asks]
