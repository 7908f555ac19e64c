"""The height of sines or triangle waves, against those applied or those with no offset."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Cause, Measurement, worst
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial
from ecgtester.signals.leads import Lead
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

from ..item import Item, of
from ..shared import causes
from ..shared.reading import Reading, expected, find_clock, sine_of, sines, unreadable
from ..shared.silence import group_probes, responses, sine_trial

_BASELINE_SHARE = 0.01  # of the largest wave: what is left of an offset would add to the range
_SMALL = 0.2  # of a wave: one that an EUT which clips or slews still shows in full


class Parameters(Model):
    wave: Literal["sine", "triangle"]
    amplitudes: Annotated[Several[SineAmplitude], Field(min_length=1)]
    frequency: Frequency
    gain: Gain = 10.0
    offsets: Several[Voltage] = ()
    against: Literal["applied", "no-offset"] = "applied"


class Limits(Model):
    error: Tolerance
    error_floor: Span = 0.0  # if that is greater


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    settings = replace(NORMAL, gain=p.gain)
    yield from group_probes(eut, settings)
    for offset in (0.0, *p.offsets):
        for electrode in eut.electrodes:
            circuit = Circuit(offsets={electrode: offset} if offset else {})
            for amplitude in p.amplitudes:
                trial = sine_trial(
                    "wave", electrode, eut, amplitude, p.frequency, circuit, settings
                )
                wave = (Sine if p.wave == "sine" else Triangle)(
                    amplitude, p.frequency, on=(electrode,)
                )
                where = {**trial.where, "amplitude": f"{amplitude:g} mVpp"}
                trial = replace(
                    trial,
                    signal=wave,
                    where=where,
                    baseline_within=_BASELINE_SHARE * max(p.amplitudes),
                )
                if not offset and p.against == "no-offset":
                    small = replace(wave, amplitude=_SMALL * amplitude)
                    where = {**where, "amplitude": f"{small.amplitude:g} mVpp"}
                    yield replace(trial, purpose="small", signal=small, where=where)
                yield trial
            if offset:
                yield causes.saturation_probe(trial)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    clock, plain = find_clock(of("before", observations)), dict[Signal, dict[Lead, Reading]]()
    smalls = iter(of("small", observations))

    def read(seen: Observation) -> dict[Lead, Reading]:
        return sines(seen, clock) if p.wave == "sine" or seen.readings else _triangles(seen, clock)

    for seen in of("before", observations):
        yield from responses(seen.trial, sines(seen, clock))
    for seen in of("wave", observations):
        trial, readings = seen.trial, read(seen)
        if p.against == "applied":
            references = {lead: Reading(expected(trial, lead)) for lead in readings}
        elif "offset" in trial.where:
            references = plain[trial.signal]
        else:  # a low-pass may take from this wave, but no more than from a small one
            plain[trial.signal] = readings
            yield from responses(trial, readings)
            references = {
                lead: replace(r, value=r.value / _SMALL) for lead, r in read(next(smalls)).items()
            }
        errors = []
        for lead, reading in readings.items():
            reference = references[lead]
            size = max(reference.value, 1e-9)
            most = max(limits.error, 100 * limits.error_floor / max(size, expected(trial, lead)))
            where, flaw = {**trial.where, "lead": str(lead)}, reading.flaw or reference.flaw
            errors.append(
                Measurement(
                    "error", 100 * (reading.value / size - 1), "%", -most, most, where, flaw
                )
            )
        yield worst(errors)
    yield from causes.saturation(observations)


def _triangles(seen: Observation, clock: float) -> dict[Lead, Reading]:
    """The mean height of the cycles, as a ruler gives it: clipped tips are simply missing."""
    per_cycle = seen.recording.rate * clock / sine_of(seen.trial).frequency
    readings = {}
    for lead in seen.trial.leads:
        row = seen.recording[lead]
        starts = np.arange(0, len(row) - per_cycle, per_cycle).astype(int)
        heights = [np.ptp(row[start : start + int(per_cycle) + 2]) for start in starts]
        uneven = "the height changed during the trial" * bool(min(heights) < 0.7 * max(heights))
        readings[lead] = Reading(float(np.mean(heights)), unreadable(seen, lead) or uneven)
    return readings


ITEM = Item(Parameters, Limits, plan, judge)
