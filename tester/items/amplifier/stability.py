"""Follows the gain and the clock over hours, by a sine that is read again at set times."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Annotated

from pydantic import Field

from ecgtester.model.errors import NoResponseError
from ecgtester.model.measurement import Gap, Measurement, worst
from ecgtester.model.trial import Addition, Eut, Observation, Trial, Where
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

from ..item import Item, with_purpose
from ..shared.choices import OnElectrodes
from ..shared.counting import Count, count_time, counting_trial
from ..shared.reading import Reading, expected_amplitude, find_clock, in_lead, read_sines
from ..shared.silence import electrode_groups, percent_change, responses, sine_trial

_HOUR = 3600.0  # s
# The samples are counted after each reading, if that does not hold up the next.
_COUNT = 8.0  # s
_LAST_COUNT = 60.0  # s; long enough to meet a loss that keeps clear of the readings
_ROOM_FOR_COUNT = 60.0  # s until the next reading


class Parameters(OnElectrodes):
    """These set the sine and the times at which it is read, after which it may be read hourly."""

    amplitude: SineAmplitude
    frequency: Frequency
    at: Annotated[Several[Time], Field(min_length=1)]  # from the start of the step
    hourly_until: Duration | None = None


class Limits(Model):
    """These bound the change since the first reading, its speed, and the errors named."""

    change: Tolerance
    change_per_minute: Tolerance | None = None
    deviation: Tolerance | None = None  # of the first reading from the signal applied
    clock: Tolerance | None = None


@dataclass(frozen=True)
class _Round:
    """The sine's amplitude in every lead, `time` seconds after the start of the step."""

    time: float
    readings: dict[Lead, Reading]


def _times(p: Parameters) -> list[float]:
    first_hour = int(max(p.at) // _HOUR) + 1
    last_hour = int((p.hourly_until or 0) // _HOUR)
    hourly = [hour * _HOUR for hour in range(first_hour, last_hour + 1)]
    return sorted(p.at) + hourly


def _after(time: float) -> Where:
    return {"after": f"{time / 60:g} min"}


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the sine on each group of electrodes, then a count of samples, at each of the times."""
    times = _times(p)
    for time, following in zip_longest(times, times[1:]):
        for on in electrode_groups(eut, p.electrodes):
            trial = sine_trial(str(time), on, eut, p.amplitude, p.frequency)
            where = {"electrode": trial.where["electrode"], **_after(time)}
            trial = replace(trial, not_before=time, where=where)
            yield trial
        if eut.own_clock and (following is None or following - time >= _ROOM_FOR_COUNT):
            count = counting_trial(trial, _LAST_COUNT if following is None else _COUNT)
            yield replace(count, purpose=_count_at(time), added=Addition(2, ""))


def _count_at(time: float) -> str:
    return f"count {time}"


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Gap]:
    """Yield for each time the clock's error, and the worst lead's change and drift, in percent.

    The first time gives the responses and deviations in place of the last two.
    """
    times = _times(p)
    clock = find_clock(with_purpose(str(times[0]), observations))
    clock_errors = {}
    if limits.clock is not None and eut.own_clock:
        clock_errors = _clock_errors(times, limits.clock, eut, observations)
        if not any(with_purpose(_count_at(time), observations) for time in times):
            yield Gap("Did not check for the loss of whole cycles: no trial counted the samples.")
    earlier: list[_Round] = []
    for time in times:
        observed = with_purpose(str(time), observations)
        readings: dict[Lead, Reading] = {}
        for seen in observed:
            readings |= read_sines(seen, clock)
        now = _Round(time, readings)
        if time in clock_errors:
            yield clock_errors[time]
        if not earlier:
            yield from _judge_first(observed, readings, limits)
        else:
            yield _worst_change(now, earlier[0], limits.change)
            if limits.change_per_minute is not None:
                yield _worst_drift(now, earlier[-1], limits.change_per_minute)
        earlier.append(now)


def _clock_errors(
    times: Sequence[float], most: float, eut: Eut, observations: Sequence[Observation]
) -> dict[float, Measurement]:
    """Return the clock's error at each time, with the share that slips take of all the counts."""
    counts = {time: _count(time, eut, observations) for time in times}
    sound = [count for count in counts.values() if not count.flaw]
    true = sum(count.true for count in sound)
    kept = 1 - sum(count.slipped for count in sound) / true if sound else 1.0
    errors = {}
    for time, count in counts.items():
        error = 100 * (count.steady_clock * kept - 1)
        errors[time] = Measurement("clock-error", error, "%", -most, most, _after(time), count.flaw)
    return errors


def _count(time: float, eut: Eut, observations: Sequence[Observation]) -> Count:
    """Return the count of one time in the first lead that allows it, or else that of its sines."""
    sines = with_purpose(str(time), observations)
    try:
        clock = find_clock(sines)
    except NoResponseError:
        return Count(float("nan"), 1.0, flaw="all leads fell silent")
    trials = [*with_purpose(_count_at(time), observations), *sines]
    for seen in trials:
        for count in count_time(seen, clock, eut):
            if not count.flaw:
                return count
    return count


def _judge_first(
    observed: Sequence[Observation], readings: dict[Lead, Reading], limits: Limits
) -> Iterator[Measurement]:
    most = limits.deviation
    for seen in observed:
        yield from responses(seen.trial, {lead: readings[lead] for lead in seen.trial.leads})
        if most is None:
            continue
        low = -most if most else 0
        for lead in seen.trial.leads:
            error = percent_change(readings[lead], Reading(expected_amplitude(seen.trial, lead)))
            where = in_lead(seen.trial.where, lead)
            yield Measurement("deviation", error.value, "%", low, most, where, error.flaw)


def _worst_change(now: _Round, first: _Round, most: float) -> Measurement:
    changes = []
    for lead, reading in now.readings.items():
        change = percent_change(reading, first.readings[lead])
        where = in_lead(_after(now.time), lead)
        changes.append(Measurement("change", change.value, "%", -most, most, where, change.flaw))
    return worst(changes)


def _worst_drift(now: _Round, last: _Round, most: float) -> Measurement:
    minutes = (now.time - last.time) / 60
    drifts = []
    for lead, reading in now.readings.items():
        drift = percent_change(Reading(reading.usual), last.readings[lead]).value / minutes
        where = in_lead(_after(now.time), lead)
        drifts.append(Measurement("drift", drift, "%/min", -most, most, where))
    return worst(drifts)


_SENTENCE = (
    "A sine of {amplitude} at {frequency} was recorded at {at} from the start[, and then "
    "hourly until {hourly_until}], and its height and the EUT's clock were followed over that "
    "time."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
