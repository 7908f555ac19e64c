"""Measures the EUT's sample clock, or else the length of some cycles on its paper or screen."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.asking import Question
from ecgtester.model.errors import NotCoveredError
from ecgtester.model.measurement import Measurement, worst
from ecgtester.model.trial import NORMAL, Addition, Eut, Observation, Trial, Wanted
from ecgtester.signals.schema import (
    Duration,
    Frequency,
    Model,
    Several,
    SineAmplitude,
    Speed,
    Tolerance,
)
from ecgtester.signals.synth.waves import Triangle

from ..item import Item, with_purpose
from ..shared.counting import count_time, counting_trial
from ..shared.reading import find_clock, reported
from ..shared.silence import group_probes, probe_responses

# The clock is counted for longer than the wave lasts, to meet a loss that comes only now and then.
_TIMES_LONGER = 5
_LEAST_COUNT = 20.0  # s
_MOST_COUNT = 300.0  # s, unless the wave itself lasts longer


class Parameters(Model):
    """These set the triangle wave that is timed, and the speeds at which a ruler measures it."""

    amplitude: SineAmplitude
    frequency: Frequency
    duration: Duration
    # Where the capture has a clock of its own, or none, the operator measures so many cycles.
    speeds: Several[Speed] = ()
    cycles: Annotated[int, Field(ge=1, le=1000)] = 25


class Limits(Model):
    """The time base may be off by this much, either way."""

    error: Tolerance


def plan(p: Parameters, eut: Eut) -> list[Trial]:
    """Return the probes and the count; or, without the EUT's clock, a question at each speed."""
    probes = list(group_probes(eut))
    wave = Triangle(p.amplitude, p.frequency, on=probes[0].signal.electrodes)
    trial = replace(probes[0], purpose="timed", signal=wave, duration=p.duration, where={})
    if eut.own_clock:
        return [*probes, _counted(trial)]
    if not p.speeds:
        raise NotCoveredError("This capture does not show the EUT's own clock.")
    question = Question(f"How long are {p.cycles} cycles of the trace?", ("length",), "mm", 1, 2000)
    asking = replace(trial, read="none", wanted=Wanted("length", question))
    return [replace(asking, settings=replace(NORMAL, speed=speed)) for speed in p.speeds]


def _counted(wave: Trial) -> Trial:
    """Return the long count, which gives way to one as short as the wave, and that to the wave."""
    short = counting_trial(wave, wave.duration)
    short = replace(short, added=Addition(2, "for the loss of whole cycles", in_place_of=wave))
    seconds = min(max(_TIMES_LONGER * wave.duration, _LEAST_COUNT), _MOST_COUNT)
    long = counting_trial(wave, max(seconds, wave.duration))
    return replace(long, added=Addition(2, "", in_place_of=short))


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the error of the EUT's clock, or else that of each speed, in percent."""
    if eut.own_clock:
        return _judge_clock(limits.error, eut, observations)
    return _judge_lengths(p, limits.error, observations)


def _judge_clock(
    most: float, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    probe_clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, probe_clock)
    for seen in with_purpose("timed", observations):
        yield worst(
            Measurement("error", 100 * (count.clock - 1), "%", -most, most, flaw=count.flaw)
            for count in count_time(seen, probe_clock, eut)
        )


def _judge_lengths(
    p: Parameters, most: float, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    for seen in with_purpose("timed", observations):
        speed = seen.trial.settings.speed
        assert speed
        true_length = speed * p.cycles / p.frequency
        error = 100 * (reported(seen)[-1].value / true_length - 1)
        yield Measurement("error", error, "%", -most, most, {"speed": f"{speed:g} mm/s"})


_SENTENCE = (
    "The EUT's sample clock was measured against the station's. Where a capture does not keep "
    "that clock, {cycles} cycles of a triangle wave of {amplitude} at {frequency} were "
    "measured on paper or screen[ at {speeds}]."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
