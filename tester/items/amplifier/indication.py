"""Raises a DC beneath a sine, to see that the EUT says it is inoperable before the sine is lost."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.asking import Question
from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Finding, Gap, Measurement, Verdict, worst
from ecgtester.model.trial import Addition, Aim, Eut, Observation, Trial, Wanted
from ecgtester.signals.analysis.envelope import least_height_after_step
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.schema import Frequency, Model, Several, SineAmplitude, Span, Time, Voltage
from ecgtester.signals.synth.interference import Overload
from ecgtester.signals.synth.waves import Level

from ..item import with_purpose
from ..shared.choices import OnElectrodes
from ..shared.reading import expected_amplitude, find_clock, finite, in_lead, reported, unreadable
from ..shared.silence import electrode_groups, group_probes, probe_responses, sine_trial
from .threshold_search import HARMLESS, Bracket, most_looks, next_level

_INOPERABLE = Wanted("inoperable", Question("Does the EUT show that it is inoperable?"))
_ODDS_UNFLAGGED = 1.0  # the time is planned for an EUT that needs every level
_LOOKS_FIRST = 6  # that the time is planned for, in the first search
_LOOKS_LATER = 2  # and in one that starts from the threshold before it
_GONE = 0.1  # of the sine; with less left and no indication, a higher level could only do harm
_LEAST_READ = 0.3  # of a trial, in which the sine can still be read
_NO_SEARCH = (
    "Did not check the levels just below the indication: a search needs to see the trace of each "
    "level before it plays the next."
)

# One search: an electrode, and the polarity on it.
_Side = tuple[Electrode, int]


class IndicationParameters(OnElectrodes):
    """These set a sine, and the DC levels that overload the input beneath it."""

    amplitude: SineAmplitude
    frequency: Frequency
    levels: Annotated[Several[Voltage], Field(min_length=1)]
    # Search each electrode and polarity for its threshold, to within this.
    resolution: Annotated[Voltage, Field(ge=1)] | None = None
    settle: Time = 0.0  # at each level, since a step of DC may rail the trace for a while


class IndicationLimits(Model):
    """The EUT must say that it is inoperable before an overload makes the sine too small."""

    unflagged: Span  # the least that the sine may be with no indication


def plan_indication(p: IndicationParameters, eut: Eut) -> Iterator[Trial]:
    """Yield the probes, then the sine alone and on levels of DC, asking each time for the flag.

    Volts may harm an input, so no level is played beyond one that the EUT has flagged.
    """
    yield from group_probes(eut)
    if p.resolution is None:
        yield from _listed_trials(p, eut)
        return
    yield _level_trial(p, eut, p.tested(eut)[:1], 0.0)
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
    return _level_trial(p, eut, (electrode,), sign * size)


def _search_trials(p: IndicationParameters, eut: Eut, resolution: float) -> Iterator[Trial]:
    for index, side in enumerate(_sides(p, eut)):
        ladder = _ladder(p, side[1])
        trial_at = partial(_trial_on, p, eut, side)
        lowest = trial_at(ladder[0])
        if not index:
            yield lowest  # it is always needed, so a station that cannot make it is refused
        aim = Aim(partial(_next_size, p, eut, side), trial_at)
        usual = _LOOKS_LATER if index else _LOOKS_FIRST
        for look in range(most_looks(ladder, resolution)):
            yield replace(lowest, aim=aim, odds=float(look < usual))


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
        if seen.trial.where["electrode"] == str(electrode) and sign * _level_of(seen.trial) > 0
    ]


def _bracket(eut: Eut, looks: Sequence[Observation]) -> Bracket:
    sizes = [(abs(_level_of(seen.trial)), _is_flagged(eut, seen)) for seen in looks]
    clear = max((size for size, flagged in sizes if not flagged), default=0.0)
    return Bracket(clear, min((size for size, flagged in sizes if flagged), default=math.inf))


def _next_size(
    p: IndicationParameters, eut: Eut, side: _Side, observations: Sequence[Observation]
) -> float | None:
    """Return the mV to try next on this side, or None once its search is over."""
    assert p.resolution
    sides = _sides(p, eut)
    index = sides.index(side)
    looks = _looks(side, observations)
    before = _bracket(eut, _looks(sides[index - 1], observations) if index else ())
    size = next_level(_bracket(eut, looks), before, _ladder(p, side[1]), p.resolution)
    if size is not None and looks and not _is_flagged(eut, looks[-1]):
        clock = find_clock(with_purpose("before", observations))
        if min(_least_heights(p, eut, looks[-1], clock).values()) < _GONE * p.amplitude:
            return None
    return size


def _clear_from(eut: Eut, seen: Observation) -> float:
    """Return the second from which the trace is surely past any indication; inf if it ends lit."""
    reports = reported(seen)
    if reports[-1].value:
        return math.inf
    ends = [off.time for lit, off in pairwise(reports) if lit.value]
    return max(ends[-1], 0.0) + eut.latency if ends else 0.0


def _is_flagged(eut: Eut, seen: Observation) -> bool:
    """Tell whether the indication was lit, for so long that no trace is left to be read."""
    start = _clear_from(eut, seen)
    return start > 0 and start > seen.trial.duration * (1 - _LEAST_READ)


def _listed_trials(p: IndicationParameters, eut: Eut) -> Iterator[Trial]:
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


def _level_trial(
    p: IndicationParameters, eut: Eut, on: tuple[Electrode, ...], level: float
) -> Trial:
    plain = sine_trial("level", on, eut, p.amplitude, p.frequency)
    signal = plain.signal
    if level:
        signal += Overload(Level(level, on=on))
    where = {"electrode": plain.where["electrode"], "level": f"{level / 1e3:+g} V"}
    # The level moves the baseline anyway, so there is no wait for it beforehand.
    trial = replace(plain, signal=signal, where=where, wanted=_INOPERABLE, baseline_within=math.inf)
    return replace(trial, lead_in=p.settle) if level else trial


def _listed_trial(
    p: IndicationParameters, eut: Eut, on: tuple[Electrode, ...], level: float
) -> Trial:
    trial = _level_trial(p, eut, on, level)
    if not any(0 < lower / level < 1 for lower in p.levels if level):
        return trial
    return replace(trial, only_if=partial(_is_needed, trial), odds=_ODDS_UNFLAGGED)


def _level_of(trial: Trial) -> float:
    """Return the DC beneath a trial's sine, in mV."""
    waves = [part.wave for part in trial.signal.parts if isinstance(part, Overload)]
    return sum(wave.level for wave in waves if isinstance(wave, Level))


def _is_needed(trial: Trial, observations: Sequence[Observation]) -> bool:
    """Tell whether the EUT has flagged no lower level of this polarity on these electrodes."""
    return not any(
        seen.reports[-1].value
        for seen in with_purpose("level", observations)
        if seen.reports
        and seen.trial.where["electrode"] == trial.where["electrode"]
        and 0 < _level_of(seen.trial) / _level_of(trial) < 1
    )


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
        if _is_flagged(eut, seen):
            found.append(Measurement("indicated", 1, "1", low=1, where=seen.trial.where))
        else:
            found.append(_unflagged(p, limits, eut, seen, clock))
    yield from found
    if p.resolution is None:
        return
    if eut.deferred:
        yield Gap(_NO_SEARCH)
    elif all(each.verdict is not Verdict.FAIL for each in found):
        yield from _thresholds(p, eut, observations)


def _thresholds(
    p: IndicationParameters, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the least level that was flagged on each side. Raise if a search showed too little."""
    for side in _sides(p, eut):
        electrode, sign = side
        bracket = _bracket(eut, _looks(side, observations))
        if (size := _next_size(p, eut, side, observations)) is not None:
            raise CannotJudgeError(
                f"The search needs {sign * size:+g} mV on {electrode}, which could not be played. "
                "Keep `levels` within what the station can make."
            )
        if not bracket.clear:
            raise CannotJudgeError(
                f"The indication was lit at every level on {electrode}, down to "
                f"{sign * bracket.flagged:+g} mV. If it stays lit until it is reset, reset it "
                "between the levels; if it only lingers, lengthen `settle`."
            )
        if math.isfinite(bracket.flagged):
            where = {"electrode": str(electrode), "polarity": "+" if sign > 0 else "-"}
            yield Measurement("threshold", sign * bracket.flagged, "mV", where=where)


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
        for lead, height in _least_heights(p, eut, seen, clock).items()
    )


def _least_heights(
    p: IndicationParameters, eut: Eut, seen: Observation, clock: float
) -> dict[Lead, float]:
    """Return the sine's least mVpp in each lead that shows it, as if the lead had all of it."""
    if seen.readings:
        return dict(seen.readings)
    rate = seen.recording.rate * clock
    start = round(_clear_from(eut, seen) * rate)
    least = {}
    for lead in eut.leads:
        share = expected_amplitude(seen.trial, lead) / p.amplitude
        if share and str(lead) in seen.recording.names:
            row = finite(seen.recording[lead])[start:]
            least[lead] = least_height_after_step(row, rate, p.frequency) / share
    return least
