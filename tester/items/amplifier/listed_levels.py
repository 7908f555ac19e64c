"""Plays the listed levels of DC as they stand, for a step that does not search for a threshold."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from ecgtester.model.trial import Addition, Eut, Observation, Trial
from ecgtester.signals.leads import Electrode

from ..item import with_purpose
from ..shared.silence import electrode_groups
from .overload_levels import IndicationParameters, is_flagged, level_of, level_trial

_ODDS_UNFLAGGED = 1.0  # the time is planned for an EUT that needs every level
_ODDS_OF_REST = 0.01  # not 0, which would let it be left out
_REST = 20.0  # s beyond `settle`, in which a high-pass of 0.05 Hz recovers from an overload


def listed_trials(p: IndicationParameters, eut: Eut) -> Iterator[Trial]:
    """Yield the levels, with a rest before any that would begin with the indication still lit."""
    idle, first, *others = _levels(p, eut)
    yield from (idle, first)
    added = Addition(2, "that the indication goes out between the levels")
    rest = replace(idle, purpose="rest", lead_in=p.settle + _REST, added=added)
    for trial in others:
        # A level with a condition follows a lower one that was clear, so it seldom needs a rest.
        odds = _ODDS_OF_REST if trial.only_if else 1.0
        yield replace(rest, only_if=partial(_needs_rest, eut, trial), odds=odds)
        yield trial


def stayed_lit(eut: Eut, observations: Sequence[Observation]) -> bool:
    """Tell whether the indication outlasted a rest, so that it says nothing of the next level."""
    return any(is_flagged(eut, seen) for seen in with_purpose("rest", observations) if seen.reports)


def _needs_rest(eut: Eut, trial: Trial, observations: Sequence[Observation]) -> bool:
    reporting = [seen for seen in observations if seen.reports]
    is_played = not trial.only_if or trial.only_if(observations)
    return is_played and bool(reporting) and is_flagged(eut, reporting[-1])


def _levels(p: IndicationParameters, eut: Eut) -> Iterator[Trial]:
    """Yield every level on the first electrode, and each polarity's two ends on the others."""
    first = p.tested(eut)[:1]
    for level in (0.0, *p.levels):
        yield _listed_trial(p, eut, first, level)
    added = Addition(2, "the indication of an overload on the other electrodes")
    for on in electrode_groups(eut, p.electrodes):
        if on != first:
            for level in _outer_levels(p.levels):
                yield replace(_listed_trial(p, eut, on, level), added=added)


def _outer_levels(levels: Sequence[float]) -> list[float]:
    positive = [level for level in levels if level > 0]
    negative = [level for level in levels if level < 0]
    ends = [end(side, key=abs) for side in (positive, negative) if side for end in (min, max)]
    return list(dict.fromkeys(ends))


def _listed_trial(
    p: IndicationParameters, eut: Eut, on: tuple[Electrode, ...], level: float
) -> Trial:
    trial = level_trial(p, eut, on, level)
    if not any(0 < lower / level < 1 for lower in p.levels if level):
        return trial
    return replace(trial, only_if=partial(_is_needed, trial), odds=_ODDS_UNFLAGGED)


def _is_needed(trial: Trial, observations: Sequence[Observation]) -> bool:
    """Tell whether the EUT has flagged no lower level of this polarity on these electrodes."""
    return not any(
        seen.reports[-1].value
        for seen in with_purpose("level", observations)
        if seen.reports
        and seen.trial.where["electrode"] == trial.where["electrode"]
        and 0 < level_of(seen.trial) / level_of(trial) < 1
    )
