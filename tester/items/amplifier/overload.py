"""Tests under overload whether the EUT says so, how soon it recovers, and if it keeps its gain."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.analysis.envelope import sine_lost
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
from ecgtester.signals.synth.interference import Overload
from ecgtester.signals.synth.waves import Burst, Sine

from ..item import Item, with_purpose
from ..shared.choices import OnElectrodes
from ..shared.delay import check_decided, delay_in, latest_onset
from ..shared.reading import (
    expected_amplitude,
    find_clock,
    finite,
    in_lead,
    read_sines,
    unreadable,
)
from ..shared.silence import (
    electrode_groups,
    group_probes,
    percent_change,
    probe_responses,
    responses,
    sine_trial,
)
from .indication import IndicationLimits, judge_indication, plan_indication
from .overload_levels import IndicationParameters

_CLEAR = 1.0  # s of sine before a burst
_DOUBT = (
    "The recording lacks samples, ends too soon, or does not show the EUT's delay. Check that the "
    "capture loses nothing, the step's `observe`, and the profile's latency."
)


class RecoveryParameters(OnElectrodes):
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
    yield from group_probes(eut, only=p.electrodes)
    for on in electrode_groups(eut, p.electrodes):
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
    times = [
        _recovery(p, limits, eut, seen, lead, clock)
        for seen in with_purpose("burst", observations)
        for lead in seen.trial.leads
    ]
    check_decided(times, _DOUBT)
    for recovery, _ in times:
        yield recovery


def _recovery(
    p: RecoveryParameters,
    limits: RecoveryLimits,
    eut: Eut,
    seen: Observation,
    lead: Lead,
    clock: float,
) -> tuple[Measurement, float]:
    """Return the least time from the burst's end until the sine stays back, and the most, in s."""
    rate = seen.recording.rate * clock
    row = finite(seen.recording[lead])
    half = expected_amplitude(seen.trial, lead) / 2
    lost = sine_lost(row, rate, p.frequency, half, swamped_by=half)
    back = float(lost[-1]) if lost.size else 0.0
    # The burst keeps time with the sine, whose start shows the EUT's delay.
    delay = delay_in(seen, lead, clock)
    least_delay = most_delay = delay or 0.0
    latest = latest_onset(eut, seen)
    if delay is None or delay > latest:
        least_delay = 0.0
        most_delay = latest
    burst_end = _CLEAR + p.duration
    # Samples that never came may have been lost while the sine was.
    missing = max(0.0, seen.trial.duration + latest - len(row) / rate)
    least = max(0.0, back - burst_end - most_delay)
    most = max(0.0, back + missing - burst_end - least_delay)
    if back >= (len(row) - 1) / rate:
        most = math.inf
        if least > limits.recovery:
            least = math.inf
    where = in_lead(seen.trial.where, lead)
    flaw = unreadable(seen, lead)
    return Measurement("recovery", least, "s", None, limits.recovery, where, flaw), most


class ToleranceParameters(OnElectrodes):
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
    probes = list(group_probes(eut, only=p.electrodes))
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
    yield from group_probes(eut, purpose="after", only=p.electrodes)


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
            where = in_lead(after.trial.where, lead)
            yield Measurement("change", change.value, "%", -most, most, where, change.flaw)


_INDICATION_SENTENCE = (
    "A sine of {amplitude} at {frequency} was applied on DC levels of {levels}, going no "
    "further either way than the first that the EUT flagged as an overload. Where it showed "
    "no flag, the height of the sine was read."
)
INDICATION = Item(
    IndicationParameters,
    IndicationLimits,
    plan_indication,
    judge_indication,
    sentence=_INDICATION_SENTENCE,
)
_RECOVERY_SENTENCE = (
    "A sine of {amplitude} at {frequency} was interrupted for {duration} by an overload of "
    "{overload} at {overload_frequencies}, and its return was timed in each lead over "
    "{observe}. "
    "It counted as back once it kept half its height, wherever its baseline lay."
)
RECOVERY = Item(
    RecoveryParameters, RecoveryLimits, plan_recovery, judge_recovery, sentence=_RECOVERY_SENTENCE
)
_TOLERANCE_SENTENCE = (
    "An overload of {overload} at {frequency} was applied {times} time(s) for {duration}, and "
    "each lead's response to a small sine afterwards was compared with that before."
)
TOLERANCE = Item(
    ToleranceParameters,
    ToleranceLimits,
    plan_tolerance,
    judge_tolerance,
    sentence=_TOLERANCE_SENTENCE,
)
