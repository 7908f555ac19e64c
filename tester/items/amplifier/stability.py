"""Gain, and the clock, over hours: a sine is read at set times and compared with the first."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from ecgtester.model.errors import NoResponseError
from ecgtester.model.measurement import Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import (
    Duration,
    Frequency,
    Model,
    Several,
    SineAmplitude,
    Time,
    Tolerance,
)

from ..item import Item, of
from ..shared.reading import Reading, expected, find_clock, sines
from ..shared.silence import change, groups, responses, sine_trial

_HOUR = 3600.0


class Parameters(Model):
    amplitude: SineAmplitude
    frequency: Frequency
    at: Annotated[Several[Time], Field(min_length=1)]  # from the start of the step
    hourly_until: Duration | None = None


class Limits(Model):
    change: Tolerance
    change_per_minute: Tolerance | None = None
    deviation: Tolerance | None = None  # of the first reading from the signal applied
    clock: Tolerance | None = None


def _times(p: Parameters) -> list[float]:
    hours = range(int(max(p.at) // _HOUR) + 1, int((p.hourly_until or 0) // _HOUR) + 1)
    return [*sorted(p.at), *(hour * _HOUR for hour in hours)]


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    for time in _times(p):
        for on in groups(eut):
            trial = sine_trial(str(time), on, eut, p.amplitude, p.frequency)
            yield replace(
                trial,
                not_before=time,
                where={"electrode": trial.where["electrode"], "after": f"{time / 60:g} min"},
            )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    times, most = _times(p), limits.change
    rounds = [of(str(time), observations) for time in times]
    clock, history = find_clock(rounds[0]), []
    for time, seens in zip(times, rounds, strict=True):
        where = {"after": f"{time / 60:g} min"}
        readings = {lead: r for seen in seens for lead, r in sines(seen, clock).items()}
        history.append((time, readings))
        if limits.clock is not None and eut.own_clock:
            yield Measurement(
                "clock-error", _clock_error(seens), "%", -limits.clock, limits.clock, where
            )
        if len(history) == 1:
            yield from _first(seens, readings, limits)
            continue
        changes = {lead: change(r, history[0][1][lead]) for lead, r in readings.items()}
        yield worst(
            Measurement("change", c.value, "%", -most, most, {**where, "lead": str(lead)}, c.flaw)
            for lead, c in changes.items()
        )
        if (fastest := limits.change_per_minute) is not None:
            minutes = (time - history[-2][0]) / 60
            yield worst(
                Measurement(
                    "drift",
                    change(r, history[-2][1][lead]).value / minutes,
                    "%/min",
                    -fastest,
                    fastest,
                    {**where, "lead": str(lead)},
                )
                for lead, r in readings.items()
            )


def _clock_error(seens: Sequence[Observation]) -> float:
    try:
        return 100 * (find_clock(seens) - 1)
    except NoResponseError:
        return float("nan")


def _first(
    seens: Sequence[Observation], readings: dict[Lead, Reading], limits: Limits
) -> Iterator[Measurement]:
    for seen in seens:
        yield from responses(seen.trial, {lead: readings[lead] for lead in seen.trial.leads})
        for lead in seen.trial.leads if (most := limits.deviation) is not None else ():
            error = change(readings[lead], Reading(expected(seen.trial, lead)))
            yield Measurement(
                "deviation", error.value, "%", -(most or 0), most, {"lead": str(lead)}, error.flaw
            )


ITEM = Item(Parameters, Limits, plan, judge)
