"""Raises a DC beneath a sine, to see that the EUT says it is inoperable before the sine is lost."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Finding, Gap, Measurement, Verdict, worst
from ecgtester.model.trial import Aim, Eut, Observation, Trial
from ecgtester.signals.leads import LIMB_ELECTRODES, Electrode
from ecgtester.signals.schema import Model, Span

from ..item import with_purpose
from ..shared.reading import find_clock, in_lead, reported, unreadable
from ..shared.silence import group_probes, probe_responses
from .listed_levels import listed_trials, stayed_lit
from .overload_levels import (
    INOPERABLE,
    IndicationParameters,
    is_flagged,
    least_heights,
    level_of,
    level_trial,
)
from .threshold_check import Check
from .threshold_search import HARMLESS, Bracket, level_to_repeat, most_looks, next_level

_LOOKS_FIRST = 7  # that the time is planned for, in the first search
_LOOKS_LATER = 2  # and in one that starts from the threshold before it
_GONE = 0.1  # of the sine; with less left and no indication, a higher level could only do harm
_NO_SEARCH = (
    "Did not check the levels just below the indication: a search needs to see the trace of each "
    "level before it plays the next."
)
_IF_IT_STAYS = (
    "If it stays lit until it is reset, reset it between the levels; if it only lingers, lengthen "
    "`settle`."
)

# One search: an electrode, and the polarity on it.
_Side = tuple[Electrode, int]


class IndicationLimits(Model):
    """The EUT must say that it is inoperable before an overload makes the sine too small."""

    unflagged: Span  # the least that the sine may be with no indication


def plan_indication(p: IndicationParameters, eut: Eut) -> Iterator[Trial]:
    """Yield the probes, then the sine alone and on levels of DC, asking each time for the flag.

    Volts may harm an input, so no level is played beyond one that the EUT has flagged.
    """
    yield from group_probes(eut)
    if p.resolution is None:
        yield from listed_trials(p, eut)
        return
    yield level_trial(p, eut, p.tested(eut)[:1], 0.0)
    yield from _blind_trials(p, eut) if eut.deferred else _search_trials(p, eut, p.resolution)
    first, *others = group_probes(eut, purpose="after")
    yield replace(first, lead_in=p.settle)
    yield from others


def _sides(p: IndicationParameters, eut: Eut) -> list[_Side]:
    signs = [sign for sign in (1, -1) if _ladder(p, sign)]
    return [(electrode, sign) for sign in signs for electrode in p.tested(eut)]


def _ladder(p: IndicationParameters, sign: int) -> list[float]:
    """Return the sizes of the listed levels of one polarity, rising."""
    return sorted({sign * level for level in p.levels if sign * level > 0})


def _trial_on(p: IndicationParameters, eut: Eut, side: _Side, size: float) -> Trial:
    electrode, sign = side
    return level_trial(p, eut, (electrode,), sign * size)


def _search_trials(p: IndicationParameters, eut: Eut, resolution: float) -> Iterator[Trial]:
    for index, side in enumerate(_sides(p, eut)):
        ladder = _ladder(p, side[1])
        trial_at = partial(_trial_on, p, eut, side)
        lowest = trial_at(ladder[0])
        usual = _LOOKS_LATER
        if not index:
            yield lowest  # it is always needed, so a station that cannot make it is refused
            usual = _LOOKS_FIRST
        if check := _check_of(p, eut, side):
            usual = 0
            if side[0] == check.on[0]:
                yield from check.trials(lowest, partial(_size_to_check, p, eut, side, check))
        aim = Aim(partial(_next_size, p, eut, side), trial_at)
        for look in range(most_looks(ladder, resolution)):
            yield replace(lowest, aim=aim, odds=float(look < usual))


def _check_of(p: IndicationParameters, eut: Eut, side: _Side) -> Check | None:
    """Return the check that may spare this side its search. The first side is always searched."""
    electrode, sign = side
    later = _sides(p, eut)[1:]
    # An operator's answers come at no known moment, so they cannot time an indication.
    if side not in later or not (eut.live and eut.waveform and INOPERABLE.name in eut.reports):
        return None
    if electrode in LIMB_ELECTRODES or not eut.separate_outputs:
        return None
    chest = tuple(e for e, its_sign in later if its_sign == sign and e not in LIMB_ELECTRODES)
    return Check(p, eut, chest, sign) if len(chest) > 1 else None


def _size_to_check(
    p: IndicationParameters, eut: Eut, side: _Side, check: Check, seen: Sequence[Observation]
) -> float | None:
    """Return the mV at which a check holds its inputs, or None if it is not to go on."""
    assert p.resolution
    before = _bracket_before(p, eut, side, seen)
    most = min(HARMLESS, _ladder(p, side[1])[-1])
    if before.flagged + p.resolution > most or before.clear <= p.resolution:
        return None
    held = check.held(seen)
    return None if held and _is_gone(p, eut, held, seen) else before.clear


def _blind_trials(p: IndicationParameters, eut: Eut) -> Iterator[Trial]:
    """Yield one level on each side, for a capture that cannot stop a search in time."""
    for side in _sides(p, eut):
        lowest, *higher = _ladder(p, side[1])
        yield _trial_on(p, eut, side, max([lowest, *(s for s in higher if s <= HARMLESS)]))


def _looks(side: _Side, observations: Sequence[Observation]) -> list[Observation]:
    electrode, sign = side
    return [
        seen
        for seen in with_purpose("level", observations)
        if seen.trial.where["electrode"] == str(electrode) and sign * level_of(seen.trial) > 0
    ]


def _bracket(
    p: IndicationParameters, eut: Eut, side: _Side, observations: Sequence[Observation]
) -> Bracket:
    check = _check_of(p, eut, side)
    if check and (confirmed := check.confirmed(observations)):
        return confirmed
    looks = _looks(side, observations)
    sizes = [(abs(level_of(seen.trial)), is_flagged(eut, seen)) for seen in looks]
    clear = max((size for size, flagged in sizes if not flagged), default=0.0)
    # An indication at or below a level that is clear was left over from something else.
    return Bracket(clear, min((size for size, _ in sizes if size > clear), default=math.inf))


def _is_in_doubt(
    p: IndicationParameters, eut: Eut, side: _Side, observations: Sequence[Observation]
) -> bool:
    """Tell whether the indication that bounds this side's search may have had another cause.

    It may linger from an earlier level or input, or from a large step. So it counts only if it
    was out at the highest clear level, and lit in the very next trial.
    """
    found = _bracket(p, eut, side, observations)
    check = _check_of(p, eut, side)
    if not found.clear or math.isinf(found.flagged) or (check and check.confirmed(observations)):
        return False
    sizes = {id(seen): abs(level_of(seen.trial)) for seen in _looks(side, observations)}
    return not any(
        (sizes.get(id(below)), sizes.get(id(above))) == (found.clear, found.flagged)
        and not is_flagged(eut, below)
        for below, above in pairwise(seen for seen in observations if seen.reports)
    )


def _bracket_before(
    p: IndicationParameters, eut: Eut, side: _Side, observations: Sequence[Observation]
) -> Bracket:
    sides = _sides(p, eut)
    index = sides.index(side)
    return _bracket(p, eut, sides[index - 1], observations) if index else Bracket()


def _next_size(
    p: IndicationParameters, eut: Eut, side: _Side, observations: Sequence[Observation]
) -> float | None:
    """Return the mV to try next on this side, or None once its search is over."""
    assert p.resolution
    found = _bracket(p, eut, side, observations)
    before = _bracket_before(p, eut, side, observations)
    size = next_level(found, before, _ladder(p, side[1]), p.resolution)
    looks = _looks(side, observations)
    if size is not None and looks and _is_gone(p, eut, looks[-1], observations):
        return None
    if size is None and _is_in_doubt(p, eut, side, observations):
        return level_to_repeat(found, abs(level_of(looks[-1].trial)), is_flagged(eut, looks[-1]))
    return size


def _is_gone(
    p: IndicationParameters, eut: Eut, look: Observation, observations: Sequence[Observation]
) -> bool:
    """Tell whether a lead has all but lost the sine in this look, with no indication."""
    if is_flagged(eut, look):
        return False
    clock = find_clock(with_purpose("before", observations))
    return min(least_heights(p, eut, look, clock).values()) < _GONE * p.amplitude


def judge_indication(
    p: IndicationParameters, limits: IndicationLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Finding]:
    """Yield the levels that the EUT flagged, and what is left of the sine at the others in mVpp."""
    clock = find_clock(with_purpose("before", observations))
    found = list(probe_responses(observations, clock, ("before", "after")))
    idle, *overloaded = with_purpose("level", observations)
    # An indication that is always lit says nothing.
    lit_when_idle = reported(idle)[-1].value
    found.append(
        Measurement("false-indication", lit_when_idle, "1", high=0, where=idle.trial.where)
    )
    for seen in overloaded:
        if seen.trial.only_if and not seen.reports and not seen.trial.only_if(observations):
            continue
        if is_flagged(eut, seen):
            found.append(Measurement("indicated", 1, "1", low=1, where=seen.trial.where))
        else:
            each = _by_electrode(p, eut, seen) if p.resolution else [seen]
            found += [_unflagged(p, limits, eut, one, clock) for one in each]
    yield from found
    failed = any(each.verdict is Verdict.FAIL for each in found)
    if p.resolution is None:
        if not failed and stayed_lit(eut, observations):
            raise CannotJudgeError(f"The indication stayed lit with no DC. {_IF_IT_STAYS}")
    elif eut.deferred:
        yield Gap(_NO_SEARCH)
    elif not failed:
        yield from _thresholds(p, eut, observations)


def _by_electrode(p: IndicationParameters, eut: Eut, seen: Observation) -> list[Observation]:
    """Return a level that was held on several electrodes as if each had had it alone."""
    level = level_of(seen.trial)
    trials = (level_trial(p, eut, (each,), level) for each in seen.trial.signal.electrodes)
    return [replace(seen, trial=trial) for trial in trials]


def _thresholds(
    p: IndicationParameters, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the least level that was flagged on each side. Raise if a search showed too little."""
    for side in _sides(p, eut):
        electrode, sign = side
        bracket = _bracket(p, eut, side, observations)
        if _is_in_doubt(p, eut, side, observations) and _was_left_lit(eut, side, observations):
            raise CannotJudgeError(
                f"The indication stayed lit at a level on {electrode} that does not light it, so "
                f"no threshold can be trusted. {_IF_IT_STAYS}"
            )
        if (size := _next_size(p, eut, side, observations)) is not None:
            raise CannotJudgeError(
                f"The search needs {sign * size:+g} mV on {electrode}, which could not be played. "
                "Keep `levels` within what the station can make."
            )
        if not bracket.clear:
            raise CannotJudgeError(
                f"The indication was lit at every level on {electrode}, down to "
                f"{sign * bracket.flagged:+g} mV. {_IF_IT_STAYS}"
            )
        if math.isfinite(bracket.flagged):
            where = {"electrode": str(electrode), "polarity": "+" if sign > 0 else "-"}
            yield Measurement("threshold", sign * bracket.flagged, "mV", where=where)


def _was_left_lit(eut: Eut, side: _Side, observations: Sequence[Observation]) -> bool:
    """Tell whether a level was flagged that is no higher than a clear one."""
    sizes = [(abs(level_of(s.trial)), is_flagged(eut, s)) for s in _looks(side, observations)]
    return any(lit and not also and size <= other for size, lit in sizes for other, also in sizes)


def _unflagged(
    p: IndicationParameters, limits: IndicationLimits, eut: Eut, seen: Observation, clock: float
) -> Measurement:
    return worst(
        Measurement(
            "unflagged",
            height,
            "mV",
            low=limits.unflagged,
            where=in_lead(seen.trial.where, lead),
            flaw=unreadable(seen, lead),
        )
        for lead, height in least_heights(p, eut, seen, clock).items()
    )
