"""Tests under overload whether the EUT says so, how soon it recovers, and if it keeps its gain."""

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
from ecgtester.signals.recording import Array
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

from ..item import Item, with_purpose
from ..shared.reading import find_clock, in_lead, read_sines, reported, unreadable
from ..shared.silence import (
    electrode_groups,
    group_probes,
    percent_change,
    probe_responses,
    responses,
    sine_trial,
)

_INOPERABLE = Wanted("inoperable", Question("Does the EUT show that it is inoperable?"))
_CLEAR = 1.0  # s of sine before a burst
_WILD = 3  # times the sine's amplitude, beyond which the trace shows the burst


class IndicationParameters(Model):
    """These set a sine, and the DC levels that overload the input beneath it."""

    amplitude: SineAmplitude
    frequency: Frequency
    levels: Annotated[Several[Voltage], Field(min_length=1)]


class IndicationLimits(Model):
    """The EUT must say that it is inoperable before an overload makes the sine too small."""

    unflagged: Span  # the least that the sine may be with no indication


def plan_indication(p: IndicationParameters, eut: Eut) -> Iterator[Trial]:
    """Yield the probes, then the sine alone and on each level, asking each time for the flag."""
    yield from group_probes(eut)
    plain = sine_trial("level", eut.electrodes[0], eut, p.amplitude, p.frequency)
    for level in (0.0, *p.levels):
        signal = plain.signal
        if level:
            signal += Overload(Level(level, on=eut.electrodes[:1]))
        where = {"electrode": plain.where["electrode"], "level": f"{level / 1e3:+g} V"}
        # The indication is due at once, so there is no wait for a baseline.
        yield replace(
            plain, signal=signal, where=where, wanted=_INOPERABLE, baseline_within=math.inf
        )


def judge_indication(
    p: IndicationParameters, limits: IndicationLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield for each level that the EUT flagged it, or else what is left of the sine in mVpp."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    idle, *overloaded = with_purpose("level", observations)
    # An indication that is always lit says nothing.
    lit_when_idle = reported(idle)[-1].value
    yield Measurement("false-indication", lit_when_idle, "1", high=0, where=idle.trial.where)
    for seen in overloaded:
        where = seen.trial.where
        if reported(seen)[-1].value:
            yield Measurement("indicated", 1, "1", low=1, where=where)
        else:
            least = min(reading.value for reading in read_sines(seen, clock).values())
            yield Measurement("unflagged", least, "mV", low=limits.unflagged, where=where)


class RecoveryParameters(Model):
    """These set a sine, and the bursts of overload that interrupt it."""

    amplitude: SineAmplitude
    frequency: Frequency
    overload: SineAmplitude
    overload_frequencies: Annotated[Several[Frequency], Field(min_length=1)]
    duration: Duration  # of the overload
    observe: Duration  # after it


class RecoveryLimits(Model):
    """The sine must be back at half its height this soon after a burst ends."""

    recovery: Duration


def plan_recovery(p: RecoveryParameters, eut: Eut) -> Iterator[Trial]:
    """Yield the probes, then on each group of electrodes the sine with each burst."""
    yield from group_probes(eut)
    for on in electrode_groups(eut):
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
    """Yield the probes' responses, and each lead's recovery from each burst in seconds."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    for seen in with_purpose("burst", observations):
        rate = seen.recording.rate * clock
        for lead in seen.trial.leads:
            row = np.nan_to_num(seen.recording[lead])
            start = _burst_start(row, rate, p.amplitude, eut.latency)
            back = sine_back_at(row, rate, p.frequency, p.amplitude / 2)
            yield Measurement(
                "recovery",
                max(0.0, back - start - p.duration),
                "s",
                high=limits.recovery,
                where=in_lead(seen.trial.where, lead),
                flaw=unreadable(seen, lead),
            )


def _burst_start(row: Array, rate: float, amplitude: float, latency: float) -> float:
    """Return the second at which the EUT's own delay has put the burst. Unseen, it is early."""
    first_half_second = row[: round(rate / 2)]
    wild = np.flatnonzero(np.abs(row - np.median(first_half_second)) > _WILD * amplitude)
    if not wild.size:
        return _CLEAR
    return min(float(wild[0] / rate), _CLEAR + latency)


class ToleranceParameters(Model):
    """These set an overloading sine, how often it is applied, and the time from start to start."""

    overload: SineAmplitude
    frequency: Frequency
    duration: Duration
    times: Annotated[int, Field(ge=1, le=100)]
    pause: Time = 0.0


class ToleranceLimits(Model):
    """The overloads may leave the gain changed by this much, either way."""

    change: Tolerance  # of the gain, afterwards


def plan_tolerance(p: ToleranceParameters, eut: Eut) -> Iterator[Trial]:
    """Yield the overloads on each group of electrodes, between probes."""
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
    """Yield each lead's response before the overloads, and its change after them in percent."""
    probes_before = with_purpose("before", observations)
    probes_after = with_purpose("after", observations)
    clock = find_clock(probes_before)
    most = limits.change
    for before, after in zip(probes_before, probes_after, strict=True):
        first = read_sines(before, clock)
        yield from responses(before.trial, first)
        for lead, reading in read_sines(after, clock).items():
            change = percent_change(reading, first[lead])
            where = {"lead": str(lead)}
            yield Measurement("change", change.value, "%", -most, most, where, change.flaw)


INDICATION = Item(IndicationParameters, IndicationLimits, plan_indication, judge_indication)
RECOVERY = Item(RecoveryParameters, RecoveryLimits, plan_recovery, judge_recovery)
TOLERANCE = Item(ToleranceParameters, ToleranceLimits, plan_tolerance, judge_tolerance)
