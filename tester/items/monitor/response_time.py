"""From a change of rhythm until a monitor's alarm sounds, or its display follows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial, Wanted
from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import BeatRate, Duration, Model

from ..item import Item, with_purpose
from .displayed_rate import Signals, cases, probe_rates, rate_probe

_CALM = 2.0  # s before the change in which it must not have happened already


class Parameters(Signals):
    change_at: Duration
    observe: Duration
    trials: Annotated[int, Field(ge=1, le=100)]
    until: Literal["alarm_low", "alarm_high", "alarm_asystole", "rate_above", "rate_below"]
    rate: BeatRate | None = None  # for the last two
    alarm_low: BeatRate | None = None
    alarm_high: BeatRate | None = None


class Limits(Model):
    """What has no limit is disclosed."""

    mean: Duration | None = None
    longest: Duration | None = None


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    if p.until.startswith("rate"):
        if not p.rate:
            raise InputError(f"until: {p.until} needs a rate.")
        wanted = Wanted("heart_rate", moment=f"the display reaches {p.rate:g} /min", value=p.rate)
    else:
        wanted = Wanted(p.until, moment="the alarm comes")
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
    return iter([rate_probe("before", eut), *trials])


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    judged = limits.mean is not None or limits.longest is not None
    yield from (m for m in probe_rates(observations) if judged or m.margin < 0)
    trials = with_purpose("change", observations)
    for first in range(0, len(trials), p.trials):
        where = trials[first].trial.where
        times, flaws = zip(
            *(_delay(p, seen) for seen in trials[first : first + p.trials]), strict=True
        )
        flaw = next(filter(None, flaws), "")
        yield Measurement("mean", float(np.mean(times)), "s", None, limits.mean, where, flaw)
        yield Measurement("longest", float(np.max(times)), "s", None, limits.longest, where, flaw)
        yield Measurement("shortest", float(np.min(times)), "s", where=where, flaw=flaw)


def _delay(p: Parameters, seen: Observation) -> tuple[float, str]:
    wanted = seen.trial.wanted
    assert wanted
    # Alarms count from the last old beat; the display, from the first new one.
    beats = [beat.time for beat in seen.trial.signal.beats(seen.trial.duration)]
    start = p.change_at
    if p.until.startswith("rate"):
        start = next((time for time in beats if time > p.change_at + 0.2), start)

    def happened(value: float) -> bool:
        return value <= wanted.value if p.until == "rate_below" else value >= wanted.value

    state, at = False, math.nan
    for report in (r for r in seen.reports if r.name == wanted.name):
        if report.time < p.change_at - _CALM:
            state = happened(report.value)
        elif happened(report.value) or (state and report.time > p.change_at):
            at = report.time
            break
        else:
            state = False
    if state or at < p.change_at:
        return math.nan, "it had happened before the change"
    return max(at - start, 0.0) if math.isfinite(
        at
    ) else at, f"it did not happen within {p.observe:g} s" * math.isnan(at)


ITEM = Item(Parameters, Limits, plan, judge)
