"""Times a monitor from a change of rhythm until its alarm sounds, or its display follows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial, Wanted
from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import BeatRate, Duration, Model

from ..item import Item, with_purpose
from ..shared.delay import check_decided, delay_trial, link_delay, longest_delay, start_doubt_text
from ..shared.reading import Reading, first_flaw
from ..shared.silence import sine_trial
from .displayed_rate import Signals, cases, monitored_electrode, rate_probes, rate_responses

_CALM = 2.0  # s before the change in which it must not have happened already
_OLD_BEAT_WITHIN = 0.2  # s after the change in which a beat still belongs to the old rhythm
REACTION = 1.0  # s that an operator may take to confirm a moment
_DOUBT = (
    "The time that the link or the operator took cannot be told from the EUT's own. Take its "
    "reports by a faster link."
)


class Parameters(Signals):
    """These add to the signals when their rhythm changes, what is awaited, and the alarm limits."""

    change_at: Duration
    observe: Duration
    trials: Annotated[int, Field(ge=1, le=100)]
    until: Literal["alarm_low", "alarm_high", "alarm_asystole", "rate_above", "rate_below"]
    rate: BeatRate | None = None  # for the last two
    alarm_low: BeatRate | None = None
    alarm_high: BeatRate | None = None


class Limits(Model):
    """These bound the mean and the longest of a signal's delays. What has no limit is disclosed."""

    mean: Duration | None = None
    longest: Duration | None = None


def _awaited(p: Parameters) -> Wanted:
    if not p.until.startswith("rate"):
        return Wanted(p.until, moment="the alarm comes")
    if not p.rate:
        raise InputError(f"until: {p.until} needs a rate.")
    return Wanted("heart_rate", moment=f"the display reaches {p.rate:g} /min", value=p.rate)


def plan(p: Parameters, eut: Eut) -> list[Trial]:
    """Return probes that show the EUT to be counting, and each signal `trials` times over.

    Where the capture gives the reports, a last trial shows how late its link can be.
    """
    wanted = _awaited(p)
    settings = replace(NORMAL, alarm_low=p.alarm_low, alarm_high=p.alarm_high)
    trials = [
        Trial(
            "change",
            case.signal,
            p.change_at + p.observe,
            "none",
            eut.leads,
            settings=settings,
            where=case.where,
            from_start=True,
            wanted=wanted,
        )
        for case in cases(p, eut)
        for _ in range(p.trials)
    ]
    if wanted.name in eut.reports and eut.waveform:
        trials.append(delay_trial(sine_trial("delay", monitored_electrode(eut), eut), ""))
    return [*rate_probes("before", eut), *trials]


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the mean, the longest and the shortest delay for each signal, in seconds."""
    has_limits = limits.mean is not None or limits.longest is not None
    yield from rate_responses(observations, has_limits)
    changes = with_purpose("change", observations)
    # A report may have been held up by a hand, or by the link: for as long as the trace, and then
    # until its burst or its message went.
    held_up = REACTION
    if _awaited(p).name in eut.reports:
        held_up = longest_delay(eut, observations) + link_delay(changes)
    found = [
        measurement
        for first in range(0, len(changes), p.trials)
        for measurement in _times(p, limits, changes[first : first + p.trials])
    ]
    doubt = max((seen.start_doubt for seen in changes), default=0.0)
    _check_waited(p, limits, found, held_up + doubt)
    spans = [
        (replace(time, value=time.value + doubt), time.value - held_up - doubt) for time in found
    ]
    check_decided(spans, f"{start_doubt_text(doubt)} {_DOUBT}" if doubt else _DOUBT)
    yield from found


def _check_waited(
    p: Parameters, limits: Limits, found: Sequence[Measurement], held_up: float
) -> None:
    """Raise CannotJudgeError if a report that never came may have been on its way in time."""
    allowed = [limit for limit in (limits.mean, limits.longest) if limit is not None]
    if allowed and p.observe - held_up < min(allowed) and any(m.flaw == _never(p) for m in found):
        raise CannotJudgeError(
            f"Nothing came within {p.observe:g} s, but a report may be {held_up:.2g} s late. "
            "Lengthen `observe`."
        )


def _never(p: Parameters) -> str:
    return f"it did not happen within {p.observe:g} s"


def _times(p: Parameters, limits: Limits, repeats: Sequence[Observation]) -> Iterator[Measurement]:
    delays = [_delay(p, seen) for seen in repeats]
    times = [delay.value for delay in delays]
    where = repeats[0].trial.where
    flaw = first_flaw(delay.flaw for delay in delays)
    yield Measurement("mean", float(np.mean(times)), "s", None, limits.mean, where, flaw)
    yield Measurement("longest", float(np.max(times)), "s", None, limits.longest, where, flaw)
    yield Measurement("shortest", float(np.min(times)), "s", where=where, flaw=flaw)


def _start(p: Parameters, trial: Trial) -> float:
    """Return the second of the last old beat for an alarm, or of the first new one for a rate."""
    if p.until.startswith("rate"):
        for beat in trial.signal.beats(trial.duration):
            if beat.time > p.change_at + _OLD_BEAT_WITHIN:
                return beat.time
    return p.change_at


def _delay(p: Parameters, seen: Observation) -> Reading:
    """Return the seconds until the awaited report came, or else NaN with the reason."""
    wanted = seen.trial.wanted
    assert wanted
    too_early = Reading(math.nan, "it had happened before the change")
    earliest_change = p.change_at - seen.start_doubt
    already = False  # whether the EUT's latest report before the change showed it
    for report in seen.reports:
        if report.name != wanted.name:
            continue
        if p.until == "rate_below":
            happened = report.value <= wanted.value
        else:
            happened = report.value >= wanted.value
        if report.time < earliest_change - _CALM:
            already = happened
        elif happened:
            if already or report.time < earliest_change:
                return too_early
            return Reading(max(report.time - _start(p, seen.trial), 0.0))
        elif already and report.time > p.change_at:
            return too_early
        else:
            already = False
    if already:
        return too_early
    return Reading(math.nan, _never(p))


_SENTENCE = (
    "[The signal {source} was played[, with {vary:{name} {value}}].][ The recordings "
    "{recordings.records} were played.] The rhythm changed after {change_at}[, with the alarm "
    "limits at {alarm_low} and {alarm_high}]. The time from the change until "
    "[{until=alarm_high}the high-rate alarm][{until=alarm_low}the low-rate "
    "alarm][{until=alarm_asystole}the asystole alarm][{until=rate_above}the display passed "
    "{rate} upward][{until=rate_below}the display passed {rate} downward] was taken in "
    "{trials} trial(s) of each."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
