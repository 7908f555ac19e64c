"""The time base: the EUT's sample clock, or the length of some cycles on its paper or screen."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.asking import Question
from ecgtester.model.errors import NotApplicableError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial, Wanted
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

from ..item import Item, of
from ..shared.reading import find_clock, reported, sines
from ..shared.silence import group_probes, responses


class Parameters(Model):
    amplitude: SineAmplitude
    frequency: Frequency
    duration: Duration
    # Where the capture has a clock of its own, or none, the operator measures so many cycles.
    speeds: Several[Speed] = ()
    cycles: Annotated[int, Field(ge=1, le=1000)] = 25


class Limits(Model):
    error: Tolerance


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    probes = list(group_probes(eut))
    wave = Triangle(p.amplitude, p.frequency, on=probes[0].signal.electrodes)
    trial = replace(probes[0], purpose="timed", signal=wave, duration=p.duration, where={})
    if eut.own_clock:
        return iter([*probes, trial])
    if not p.speeds:
        raise NotApplicableError("This capture does not show the EUT's own clock.")
    question = Question(f"How long are {p.cycles} cycles of the trace?", ("length",), "mm", 1, 2000)
    asking = replace(trial, read="none", wanted=Wanted("length", question))
    return (replace(asking, settings=replace(NORMAL, speed=speed)) for speed in p.speeds)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    most = limits.error
    if eut.own_clock:
        clock = find_clock(of("before", observations))
        for seen in of("before", observations):
            yield from responses(seen.trial, sines(seen, clock))
    for seen in of("timed", observations):
        if speed := seen.trial.settings.speed:
            error = reported(seen)[-1].value / (speed * p.cycles / p.frequency) - 1
            yield Measurement("error", 100 * error, "%", -most, most, {"speed": f"{speed:g} mm/s"})
        else:
            flaw = next(filter(None, (r.flaw for r in sines(seen, clock).values())), "")
            error = clock - 1 if flaw else find_clock([seen]) - 1
            yield Measurement("error", 100 * error, "%", -most, most, flaw=flaw)


ITEM = Item(Parameters, Limits, plan, judge)
