"""Compares the height of sines or triangle waves with those applied, or those with no offset."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal

from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Cause, Measurement, worst
from ecgtester.model.trial import NORMAL, Addition, Aim, Eut, Observation, Trial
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
from ..shared.choices import OnElectrodes
from ..shared.reading import (
    TINY,
    Reading,
    expected_amplitude,
    find_clock,
    in_lead,
    plain_waves,
    read_sines,
    sine_of,
)
from ..shared.silence import group_probes, probe_responses, responses, sine_trial
from .waveform import departure, inner_errors, read_triangles

_BASELINE_SHARE = 0.01  # of the largest wave: what is left of an offset would add to the range
_SMALL = 0.2  # of a wave: one that an EUT which clips or slews still shows in full
_SUSPECT = 4.0  # %; a height inside the largest triangle wave that is off by more gets a trial
_ODDS_OF_SUSPECT = 0.05


class Parameters(OnElectrodes):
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
        for electrode in p.tested(eut):
            for amplitude in p.amplitudes:
                if not offset and p.against == "no-offset":
                    yield _wave_trial("small", p, eut, electrode, _SMALL * amplitude, offset)
                trial = _wave_trial("wave", p, eut, electrode, amplitude, offset)
                yield trial
            if offset:
                yield causes.saturation_probe(trial)
            if _searches(p) and eut.waveform:
                trial_at = partial(_wave_trial, "between", p, eut, electrode, offset=offset)
                yield replace(
                    trial_at(max(p.amplitudes)),
                    aim=Aim(partial(_suspect_height, p), trial_at),
                    odds=_ODDS_OF_SUSPECT,
                    added=Addition(2, ""),
                )


def _searches(p: Parameters) -> bool:
    """Tell whether the slopes of the largest wave stand for the heights that are not listed."""
    return p.wave == "triangle" and p.against == "applied"


def _suspect_height(p: Parameters, before: Sequence[Observation]) -> float | None:
    """Return the amplitude in mVpp that looks worst inside the last largest wave, if one does."""
    largest = [seen for seen in with_purpose("wave", before) if _is_largest(p, seen)][-1]
    try:
        clock = find_clock(with_purpose("before", before))
        errors = inner_errors(largest, plain_waves(largest, clock))
    except CannotJudgeError:
        return None  # the judge will say why
    inner = max(errors, key=lambda inner: abs(inner.error))
    return inner.amplitude if abs(inner.error) > _SUSPECT else None


def _is_largest(p: Parameters, seen: Observation) -> bool:
    return sine_of(seen.trial).amplitude == max(p.amplitudes)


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
    """Yield the responses, each wave's error and departure in percent, and any saturation."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    small_waves = iter(with_purpose("small", observations))
    without_offset: dict[Signal, dict[Lead, Reading]] = {}
    between = with_purpose("between", observations)
    for seen in [*with_purpose("wave", observations), *between]:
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
            references = {lead: Reading(r.usual / _SMALL, r.flaw) for lead, r in small.items()}
        yield worst(
            _error(limits, trial, lead, reading, references[lead])
            for lead, reading in readings.items()
        )
        if not seen.readings:
            yield from _judge_shape(p, limits, seen, between, clock)
    yield from causes.saturation(observations)


def _judge_shape(
    p: Parameters, limits: Limits, seen: Observation, between: Sequence[Observation], clock: float
) -> Iterator[Measurement]:
    """Yield a wave's worst departure from its shape, and any height inside it that fails.

    Such a height counts only where none of the trials `between` tried it with a wave of its own.
    """
    trial = seen.trial
    waves = plain_waves(seen, clock)
    departures = []
    for lead, wave in waves.items():
        size = expected_amplitude(trial, lead)
        most = max(limits.error, 100 * limits.error_floor / size)
        share = 100 * departure(wave) / size
        departures.append(
            Measurement("departure", share, "%", high=most, where=in_lead(trial.where, lead))
        )
    yield worst(departures)
    tried = any(
        other.trial.circuit == trial.circuit
        and other.trial.signal.electrodes == trial.signal.electrodes
        for other in between
    )
    if tried or not (_searches(p) and _is_largest(p, seen)):
        return
    errors = []
    for inner in inner_errors(seen, waves):
        most = max(limits.error, 100 * limits.error_floor / inner.amplitude)
        where = in_lead({**trial.where, "amplitude": f"{inner.amplitude:g} mVpp"}, inner.lead)
        note = "read on the slopes of the largest wave"
        errors.append(Measurement("error", inner.error, "%", -most, most, where, note=note))
    if worst(errors).margin < 0:
        yield worst(errors)


def _error(
    limits: Limits, trial: Trial, lead: Lead, reading: Reading, reference: Reading
) -> Measurement:
    size = max(reference.usual, TINY)
    error = 100 * (reading.farthest_from(size) / size - 1)
    floor = 100 * limits.error_floor / max(size, expected_amplitude(trial, lead))
    most = max(limits.error, floor)
    flaw = reading.flaw or reference.flaw
    return Measurement("error", error, "%", -most, most, in_lead(trial.where, lead), flaw)


def _read_waves(p: Parameters, seen: Observation, clock: float) -> dict[Lead, Reading]:
    if p.wave == "sine" or seen.readings:
        return read_sines(seen, clock)
    return read_triangles(seen, clock)


_SENTENCE = (
    "A {wave} wave of {amplitudes} at {frequency} was applied to each electrode in turn at "
    "{gain}[, with no DC offset and under {offsets}]. Its recorded height was compared with "
    "[{against=applied}the one applied][{against=no-offset}that under no offset]."
)
ITEM = Item(Parameters, Limits, plan, judge, offsets_needed="some", sentence=_SENTENCE)
