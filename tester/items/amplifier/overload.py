"""Overload: whether the EUT says that it is inoperable, how soon it recovers, and what it keeps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ecgtester.drivers.asking import Question
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial, Wanted
from ecgtester.signals.analysis.pacing import sine_back_at
from ecgtester.signals.schema import (
    Duration,
    Frequency,
    Model,
    Several,
    SineAmplitude,
    Span,
    Time,
    Tolerance,
    Voltage,
)
from ecgtester.signals.synth.interference import Overload
from ecgtester.signals.synth.waves import Burst, Level, Sine

from ..item import Item, of
from ..shared.reading import find_clock, reported, sines, unreadable
from ..shared.silence import change, group_probes, groups, responses, sine_trial

_INOPERABLE = Wanted("inoperable", Question("Does the EUT show that it is inoperable?"))
_CLEAR = 1.0  # s of sine before a burst


class IndicationParameters(Model):
    amplitude: SineAmplitude
    frequency: Frequency
    levels: Annotated[Several[Voltage], Field(min_length=1)]


class IndicationLimits(Model):
    unflagged: Span  # the least that the sine may be with no indication


def plan_indication(p: IndicationParameters, eut: Eut) -> Iterator[Trial]:
    yield from group_probes(eut)
    plain = sine_trial("level", eut.electrodes[0], eut, p.amplitude, p.frequency)
    for level in (0.0, *p.levels):
        signal = (
            plain.signal + Overload(Level(level, on=eut.electrodes[:1])) if level else plain.signal
        )
        where = {"electrode": plain.where["electrode"], "level": f"{level / 1e3:+g} V"}
        # The indication is due at once, so there is no wait for a baseline.
        yield replace(
            plain, signal=signal, where=where, wanted=_INOPERABLE, baseline_within=math.inf
        )


def judge_indication(
    p: IndicationParameters, limits: IndicationLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock = find_clock(of("before", observations))
    for seen in of("before", observations):
        yield from responses(seen.trial, sines(seen, clock))
    idle, *overloaded = of("level", observations)
    # One that is always lit says nothing.
    yield Measurement(
        "false-indication", reported(idle)[-1].value, "1", high=0, where=idle.trial.where
    )
    for seen in overloaded:
        if reported(seen)[-1].value:
            yield Measurement("indicated", 1, "1", low=1, where=seen.trial.where)
        else:
            least = min(reading.value for reading in sines(seen, clock).values())
            yield Measurement(
                "unflagged", least, "mV", low=limits.unflagged, where=seen.trial.where
            )


class RecoveryParameters(Model):
    amplitude: SineAmplitude
    frequency: Frequency
    overload: SineAmplitude
    overload_frequencies: Annotated[Several[Frequency], Field(min_length=1)]
    duration: Duration  # of the overload
    observe: Duration  # after it


class RecoveryLimits(Model):
    recovery: Duration


def plan_recovery(p: RecoveryParameters, eut: Eut) -> Iterator[Trial]:
    yield from group_probes(eut)
    for on in groups(eut):
        plain = sine_trial("burst", on, eut, p.amplitude, p.frequency)
        for frequency in p.overload_frequencies:
            burst = Overload(Burst(Sine(p.overload, frequency), _CLEAR, p.duration, on=on))
            yield replace(
                plain,
                signal=plain.signal + burst,
                duration=_CLEAR + p.duration + p.observe,
                read="waveform",
                where={**plain.where, "frequency": frequency},
                from_start=True,
            )


def judge_recovery(
    p: RecoveryParameters, limits: RecoveryLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock = find_clock(of("before", observations))
    for seen in of("before", observations):
        yield from responses(seen.trial, sines(seen, clock))
    for seen in of("burst", observations):
        for lead in seen.trial.leads:
            row, rate = np.nan_to_num(seen.recording[lead]), seen.recording.rate * clock
            # The burst shows where the EUT's own delay has put it. Unseen, it counts as early.
            wild = np.flatnonzero(np.abs(row - np.median(row[: round(rate / 2)])) > 3 * p.amplitude)
            start = min(wild[0] / rate, _CLEAR + eut.latency) if wild.size else _CLEAR
            back = sine_back_at(row, rate, p.frequency, p.amplitude / 2)
            recovery = max(0.0, back - start - p.duration)
            where = {**seen.trial.where, "lead": str(lead)}
            yield Measurement(
                "recovery", recovery, "s", None, limits.recovery, where, unreadable(seen, lead)
            )


class ToleranceParameters(Model):
    overload: SineAmplitude
    frequency: Frequency
    duration: Duration
    times: Annotated[int, Field(ge=1, le=100)]
    pause: Time = 0.0


class ToleranceLimits(Model):
    change: Tolerance  # of the gain, afterwards


def plan_tolerance(p: ToleranceParameters, eut: Eut) -> Iterator[Trial]:
    probes = list(group_probes(eut))
    yield from probes
    for count in range(p.times):
        for probe in probes:
            signal = Overload(Sine(p.overload, p.frequency, on=probe.signal.electrodes))
            yield replace(
                probe,
                purpose="overload",
                signal=signal,
                duration=p.duration,
                read="none",
                where={"time": count + 1},
                baseline_within=math.inf,
                not_before=count * p.pause,
            )
    yield from group_probes(eut, purpose="after")


def judge_tolerance(
    p: ToleranceParameters, limits: ToleranceLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock, most = find_clock(of("before", observations)), limits.change
    for before, after in zip(of("before", observations), of("after", observations), strict=True):
        first = sines(before, clock)
        yield from responses(before.trial, first)
        for lead, reading in sines(after, clock).items():
            changed, where = change(reading, first[lead]), {"lead": str(lead)}
            yield Measurement("change", changed.value, "%", -most, most, where, changed.flaw)


INDICATION = Item(IndicationParameters, IndicationLimits, plan_indication, judge_indication)
RECOVERY = Item(RecoveryParameters, RecoveryLimits, plan_recovery, judge_recovery)
TOLERANCE = Item(ToleranceParameters, ToleranceLimits, plan_tolerance, judge_tolerance)
