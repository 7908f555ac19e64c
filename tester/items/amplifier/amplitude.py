"""Compares the height of sines or triangle waves with those applied, or those with no offset."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Cause, Measurement, worst
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.schema import (
    Frequency,
    Gain,
    Model,
    Several,
    SineAmplitude,
    Span,
    Tolerance,
    Voltage,
)
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.waves import Sine, Triangle

from ..item import Item, with_purpose
from ..shared import causes
from ..shared.reading import (
    TINY,
    Reading,
    expected_amplitude,
    find_clock,
    in_lead,
    read_sines,
    sine_of,
    unreadable,
)
from ..shared.silence import group_probes, probe_responses, responses, sine_trial

_BASELINE_SHARE = 0.01  # of the largest wave: what is left of an offset would add to the range
_SMALL = 0.2  # of a wave: one that an EUT which clips or slews still shows in full
_LEAST_EVEN = 0.7  # of the tallest cycle: with a lower one, the height was not steady


class Parameters(Model):
    """These set the waves, the offsets under which they play, and what they are compared with."""

    wave: Literal["sine", "triangle"]
    amplitudes: Annotated[Several[SineAmplitude], Field(min_length=1)]
    frequency: Frequency
    gain: Gain = 10.0
    offsets: Several[Voltage] = ()
    against: Literal["applied", "no-offset"] = "applied"


class Limits(Model):
    """A wave's height may be off by this much, either way."""

    error: Tolerance
    error_floor: Span = 0.0  # if that is greater


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the probes, then each amplitude on each electrode, with no offset and under each."""
    yield from group_probes(eut, replace(NORMAL, gain=p.gain))
    for offset in (0.0, *p.offsets):
        for electrode in eut.electrodes:
            for amplitude in p.amplitudes:
                if not offset and p.against == "no-offset":
                    yield _wave_trial("small", p, eut, electrode, _SMALL * amplitude, offset)
                trial = _wave_trial("wave", p, eut, electrode, amplitude, offset)
                yield trial
            if offset:
                yield causes.saturation_probe(trial)


def _wave_trial(
    purpose: str, p: Parameters, eut: Eut, electrode: Electrode, amplitude: float, offset: float
) -> Trial:
    circuit = Circuit(offsets={electrode: offset} if offset else {})
    settings = replace(NORMAL, gain=p.gain)
    trial = sine_trial(purpose, electrode, eut, amplitude, p.frequency, circuit, settings)
    shape = Sine if p.wave == "sine" else Triangle
    return replace(
        trial,
        signal=shape(amplitude, p.frequency, on=(electrode,)),
        where={**trial.where, "amplitude": f"{amplitude:g} mVpp"},
        baseline_within=_BASELINE_SHARE * max(p.amplitudes),
    )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    """Yield the responses, each wave's error in its worst lead in percent, and any saturation."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    small_waves = iter(with_purpose("small", observations))
    without_offset: dict[Signal, dict[Lead, Reading]] = {}
    for seen in with_purpose("wave", observations):
        trial = seen.trial
        readings = _read_waves(p, seen, clock)
        if p.against == "applied":
            references = {lead: Reading(expected_amplitude(trial, lead)) for lead in readings}
        elif "offset" in trial.where:
            references = without_offset[trial.signal]
        else:  # a low-pass may take from this wave, but no more than from a small one
            without_offset[trial.signal] = readings
            yield from responses(trial, readings)
            small = _read_waves(p, next(small_waves), clock)
            references = {lead: Reading(r.value / _SMALL, r.flaw) for lead, r in small.items()}
        yield worst(
            _error(limits, trial, lead, reading, references[lead])
            for lead, reading in readings.items()
        )
    yield from causes.saturation(observations)


def _error(
    limits: Limits, trial: Trial, lead: Lead, reading: Reading, reference: Reading
) -> Measurement:
    size = max(reference.value, TINY)
    error = 100 * (reading.value / size - 1)
    floor = 100 * limits.error_floor / max(size, expected_amplitude(trial, lead))
    most = max(limits.error, floor)
    flaw = reading.flaw or reference.flaw
    return Measurement("error", error, "%", -most, most, in_lead(trial.where, lead), flaw)


def _read_waves(p: Parameters, seen: Observation, clock: float) -> dict[Lead, Reading]:
    if p.wave == "sine" or seen.readings:
        return read_sines(seen, clock)
    return _read_triangles(seen, clock)


def _read_triangles(seen: Observation, clock: float) -> dict[Lead, Reading]:
    """Return the mean height of the cycles, as a ruler gives it: clipped tips are missing."""
    per_cycle = seen.recording.rate * clock / sine_of(seen.trial).frequency
    readings = {}
    for lead in seen.trial.leads:
        row = seen.recording[lead]
        starts = np.arange(0, len(row) - per_cycle, per_cycle).astype(int)
        heights = [np.ptp(row[start : start + int(per_cycle) + 2]) for start in starts]
        flaw = unreadable(seen, lead)
        if min(heights) < _LEAST_EVEN * max(heights):
            flaw = flaw or "the height changed during the trial"
        readings[lead] = Reading(float(np.mean(heights)), flaw)
    return readings


ITEM = Item(Parameters, Limits, plan, judge)
