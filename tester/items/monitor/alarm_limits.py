"""Finds the heart rates at which a monitor's alarms sound, against the limits that they are set to.

On each side of a setting, rates ever further from it are played until the alarm does as it should.
The setting is credited only with a rate that was played, so the steps never favour the EUT.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.asking import Question
from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Measurement, Verdict
from ecgtester.model.trial import NORMAL, Addition, Eut, Observation, Trial, Wanted
from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import BeatRate, Duration, Model, Several, Tolerance, Voltage
from ecgtester.signals.synth.qrs import QrsT
from ecgtester.signals.synth.schedules import Steps

from ..item import Item
from .alarm_state import played, quiet, sounding
from .displayed_rate import monitored_electrode, rate_probes, rate_responses

_RUNGS = (0.25, 0.5, 1.0, 2.0)  # distances from the setting, in reaches
_ODDS = (1.0, 0.1, 0.05, 0.0)  # that each is needed
# Each rate is approached from the safe side, so that hysteresis cannot hold an earlier alarm.
_CALM = 2.5  # reaches from the setting
_CALM_SECONDS = 10.0


class Parameters(Model):
    """These give the settings to try, how far from each to look, and the QRS that is played."""

    low: Annotated[Several[BeatRate], Field(min_length=1, max_length=20)]
    high: Annotated[Several[BeatRate], Field(min_length=1, max_length=20)]
    reach: Tolerance  # of the setting; make it the accuracy that is required
    reach_floor: BeatRate | None = None  # if that is greater
    amplitude: Voltage = 1.0
    width: Duration = 0.07
    settle: Duration  # for the rate's average and the alarm's delay
    observe: Duration


class Limits(Model):
    """These bound the distance from a setting to where its alarm switches, or it is disclosed."""

    accuracy: Tolerance | None = None
    accuracy_floor: BeatRate | None = None  # if that is greater


@dataclass(frozen=True)
class _Side:
    """One side of one setting: that on which the alarm must sound, or that on which it must not."""

    alarm: str  # low or high
    setting: float  # /min
    sounds: bool

    @property
    def name(self) -> str:
        return "sounds-at" if self.sounds else "quiet-at"

    @property
    def purpose(self) -> str:
        return f"{self.alarm} {self.setting:g} {self.name}"

    @property
    def above(self) -> bool:
        return self.sounds == (self.alarm == "high")

    def rate(self, distance: float) -> float:
        return round(self.setting + (distance if self.above else -distance), 6)

    def shown_by(self, seen: Observation) -> bool:
        return sounding(seen) if self.sounds else quiet(seen)


def _sides(p: Parameters) -> list[_Side]:
    return [
        _Side(alarm, setting, sounds)
        for alarm, settings in (("low", p.low), ("high", p.high))
        for setting in dict.fromkeys(settings)
        for sounds in (False, True)
    ]


def _share(setting: float, percent: float | None, floor: float | None) -> float:
    return max((percent or 0) / 100 * setting, floor or 0)


def _rates(p: Parameters, side: _Side) -> list[float]:
    reach = _share(side.setting, p.reach, p.reach_floor)
    return [side.rate(rung * reach) for rung in _RUNGS]


def _not_yet_shown(side: _Side, observations: Sequence[Observation]) -> bool:
    return not any(map(side.shown_by, played(side.purpose, observations)))


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield probes that show the EUT to be counting, and the rates on each side of each setting."""
    if min(p.low) >= min(p.high) or max(p.low) >= max(p.high):
        raise InputError("each low limit needs a high one above it, and each high a low one below.")
    yield from rate_probes("before", eut)
    ecg = partial(QrsT, p.amplitude, p.width, t_amplitude=0.0, on=(monitored_electrode(eut),))
    for side in _sides(p):
        reach = _share(side.setting, p.reach, p.reach_floor)
        if not 0 < _CALM * reach < side.setting:
            raise InputError(
                f"the reach must be over 0 and under {100 / _CALM:g} % of {side.setting:g} /min."
            )
        calm = replace(side, sounds=False).rate(_CALM * reach)
        # The other limit is set out of the way.
        low = side.setting if side.alarm == "low" else min(p.low)
        high = side.setting if side.alarm == "high" else max(p.high)
        question = Question(f"Does the EUT give its alarm for a {side.alarm} heart rate?")
        for rate, odds in zip(_rates(p, side), _ODDS, strict=True):
            steady = Trial(
                side.purpose,
                ecg(Steps((rate,))),
                p.observe,
                "none",
                eut.leads,
                settings=replace(NORMAL, alarm_low=low, alarm_high=high),
                where={"alarm": side.alarm, "heart_rate": f"{rate:g} /min"},
                wanted=Wanted(f"alarm_{side.alarm}", question),
                lead_in=p.settle,
                only_if=None if odds == 1 else partial(_not_yet_shown, side),
                odds=odds,
            )
            # A source that cannot change its rate as it plays gives the steady one.
            yield replace(
                steady,
                signal=ecg(Steps((calm, rate), _CALM_SECONDS)),
                lead_in=_CALM_SECONDS + p.settle,
                added=Addition(2, "each alarm limit as approached from a safe rate", steady),
            )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield for each setting the nearest rates per minute at which it was quiet, and sounded."""
    has_limits = limits.accuracy is not None or limits.accuracy_floor is not None
    found = rate_responses(observations, has_limits)
    doubts = []
    on: set[str] = set()  # the alarms that were made to sound, and have not stopped since
    for side in _sides(p):
        shown = [side.shown_by(seen) for seen in played(side.purpose, observations)]
        rates = _rates(p, side)
        nearest = _nearest(side, rates, shown, limits if has_limits else None)
        missed = rates[: shown.index(True)] if any(shown) else rates[: len(shown)]
        if side.alarm in on and not side.sounds and not any(shown):
            doubts.append(f"The {side.alarm} alarm never stopped. If it latches, set it not to.")
        elif nearest.verdict is Verdict.FAIL and not _surely_fails(nearest, missed):
            doubts.append(
                f"No rate that was played decides the {side.alarm} limit of {side.setting:g} /min. "
                "Make `reach` equal to the accuracy."
            )
        else:
            found.append(nearest)
        if any(shown):
            on = on | {side.alarm} if side.sounds else on - {side.alarm}
    if doubts and all(each.verdict is not Verdict.FAIL for each in found):
        raise CannotJudgeError(doubts[0])
    yield from found


def _nearest(
    side: _Side, rates: Sequence[float], shown: Sequence[bool], limits: Limits | None
) -> Measurement:
    """Return the first of the rates at which the alarm did as it should."""
    low = high = None
    if limits:
        slack = _share(side.setting, limits.accuracy, limits.accuracy_floor)
        low, high = round(side.setting - slack, 6), round(side.setting + slack, 6)
    where = {"alarm": side.alarm, "setting": f"{side.setting:g} /min"}
    if any(shown):
        return Measurement(side.name, rates[shown.index(True)], "/min", low, high, where)
    did = "did not sound" if side.sounds else "sounded"
    flaw = f"it {did} even at {rates[len(shown) - 1]:g} /min"
    return Measurement(side.name, math.nan, "/min", low, high, where, flaw)


def _surely_fails(nearest: Measurement, missed: Sequence[float]) -> bool:
    """Whether the alarm did wrong at a rate that lies on a limit, or beyond it."""
    return any(replace(nearest, value=rate, flaw="").margin <= 0 for rate in missed)


_SENTENCE = (
    "With the low alarm limit at {low} and the high one at {high}, QRS complexes of "
    "{amplitude} and {width} were played at rates on each side of each limit, up to {reach}[ "
    "or {reach_floor}] from it. After {settle} at each rate, the alarm was read."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
