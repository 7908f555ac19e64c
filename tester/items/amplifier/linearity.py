"""Measures a small sine that a square wave shifts across the whole range, and under offsets."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Finding, Gap, Measurement, worst
from ecgtester.model.trial import Addition, Aim, Eut, Observation, Trial, Where
from ecgtester.signals.analysis.short_sine import short_sine_distortion, short_sine_height
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import (
    Frequency,
    Model,
    PositiveVoltage,
    Several,
    SineAmplitude,
    Tolerance,
    Voltage,
)
from ecgtester.signals.synth.sweeps import GrowingSquare
from ecgtester.signals.synth.waves import Square

from ..item import Item, with_purpose
from ..shared import causes
from ..shared.choices import OnElectrodes
from ..shared.reading import (
    MAINS_FREQUENCIES,
    Reading,
    cycles_of,
    find_clock,
    in_lead,
    read_sines,
    unreadable,
)
from ..shared.silence import electrode_groups, responses, sine_trial
from .coverage import covering_groups

_EDGE = 0.04  # s after each edge of the square wave that are left out, and half that before it
_BASELINE_WITHIN = 0.1  # mV; what is left of an offset would add to the range
# For the levels between, which follow at once. What the square wave left is gone before the ends.
_BASELINE_BETWEEN = 0.5  # mV
_STEPS_IN_SINE = 25  # the capture must resolve this fraction of the sine
# A trial lasts for both of these.
_LEAST_SECONDS = 2.0
_LEAST_CYCLES = 3  # of the square wave

_LEVELS_IN_SINE = 5  # the levels between the ends lie this fraction of the sine apart
_MOST_LEVELS = 50  # on each side of zero
_LEAST_HALVED = 8  # levels; so few are not worth a first pass over half of them
_SLIGHT = 1.0  # % of change in the first pass, up to which the close levels are not played
_SLIGHT_DISTORTION = 0.3  # %; the same for the harmonics of most of its levels
_CLOSER = 2  # times as many levels after a bend, since the baseline decides where each one lands
_ODDS_OF_BEND = 0.02
_BETWEEN = Addition(2, "the levels between the ends of the range")


class Parameters(OnElectrodes):
    """These set the small sine, the square wave that shifts it, and the offsets."""

    amplitude: SineAmplitude
    frequency: Frequency
    range: PositiveVoltage  # the sine's crests reach this far, either way
    shift_frequency: Frequency
    offsets: Several[Voltage]  # each is applied differentially, and then in common mode


class Limits(Model):
    """The shifted sine may differ from the unshifted one by this much, either way."""

    change: Tolerance


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield a probe, then on each group of electrodes the sine: centred, shifted, and offset."""
    groups = electrode_groups(eut, p.electrodes)
    centres = [sine_trial("centre", on, eut, p.amplitude, p.frequency) for on in groups]
    probe = sine_trial("before", groups[0], eut)
    yield replace(centres[0], purpose="before", signal=probe.signal)
    yield from centres
    for centre in centres:
        trial = _shifted(p, centre, Circuit(), {})
        yield trial
        yield from _levels_between(p, trial, eut)
    for offset in p.offsets:
        for centre in centres:
            differential = Circuit(offsets=dict.fromkeys(centre.signal.electrodes, offset))
            trial = _shifted(p, centre, differential, {"offset": offset})
            yield trial
            yield causes.saturation_probe(trial)
            yield from _levels_between(p, trial, eut)
    if not eut.has_rl:  # there is nothing to hold a common-mode offset against
        return
    for offset in p.offsets:
        common = Circuit(offsets={Electrode.RL: offset})
        for centre in centres:
            trial = _shifted(p, centre, common, {"offset": offset, "when": "common mode"})
            yield trial
            yield from _levels_between(p, trial, eut)


def _levels_between(p: Parameters, shifted: Trial, eut: Eut) -> Iterator[Trial]:
    """Yield the shifted trial with a square wave that grows, unless others reach its leads.

    It grows in wide steps first, and again in close ones if those show any bend.
    """
    sine, square = shifted.signal.parts
    if sine.electrodes not in covering_groups(eut, p.electrodes):
        return
    steps = min(math.ceil(_LEVELS_IN_SINE * square.peak / p.amplitude), _MOST_LEVELS)
    if steps < 2:
        return
    close = _growing(p, shifted, steps, "across the range")
    if eut.deferred or steps < _LEAST_HALVED:
        yield close
        return
    # The crests of these levels and their troughs together still meet the range as closely.
    yield _growing(p, shifted, steps // 2, "across the range")
    again = _growing(p, shifted, _CLOSER * steps, "closely across the range")
    yield replace(again, aim=Aim(partial(_bend, p), lambda bend: again), odds=_ODDS_OF_BEND)


def _growing(p: Parameters, shifted: Trial, steps: int, when: str) -> Trial:
    sine, square = shifted.signal.parts
    return replace(
        shifted,
        signal=sine + GrowingSquare(2 * square.peak, p.shift_frequency, steps, on=sine.electrodes),
        duration=(steps + 1) / p.shift_frequency,
        where={**shifted.where, "when": f"{shifted.where.get('when', '')} {when}".strip()},
        baseline_within=_BASELINE_BETWEEN,
        added=_BETWEEN,
    )


def _bend(p: Parameters, before: Sequence[Observation]) -> float | None:
    """Return the latest shifted trial's bend in percent, or None if it is slight."""
    clock = _clock(before)
    latest = with_purpose("shifted", before)[-1]
    centres = _centres(before, clock)
    change = max((abs(change) for _, change in _changes(p, latest, centres, clock)), default=0.0)
    if change > _SLIGHT:
        return change
    # A ripple that repeats with the levels gives them all one height, but it distorts them.
    shares: dict[Lead, list[float]] = {}
    for lead, piece, rate in _half_cycles(p, latest, clock):
        share = short_sine_distortion(piece, rate, p.frequency, MAINS_FREQUENCIES)
        shares.setdefault(lead, []).append(share)
    distortion = 100 * max((float(np.median(each)) for each in shares.values()), default=0.0)
    return distortion if distortion > _SLIGHT_DISTORTION else None


def _shifted(p: Parameters, centre: Trial, circuit: Circuit, where: Where) -> Trial:
    square = Square(2 * p.range - p.amplitude, p.shift_frequency, on=centre.signal.electrodes)
    return replace(
        centre,
        purpose="shifted",
        signal=centre.signal + square,
        duration=max(_LEAST_SECONDS, _LEAST_CYCLES / p.shift_frequency),
        read="waveform",
        circuit=circuit,
        where={"electrode": centre.where["electrode"], **where},
        baseline_within=_BASELINE_WITHIN,
        resolution=p.amplitude / _STEPS_IN_SINE,
    )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Finding]:
    """Yield the responses, each shifted trial's worst change in percent, and any saturation."""
    clock = _clock(observations)
    centres = _centres(observations, clock)
    for seen in with_purpose("centre", observations):
        yield from responses(seen.trial, read_sines(seen, clock))
    most = limits.change
    for seen in with_purpose("shifted", observations):
        changes = []
        for lead, change in _changes(p, seen, centres, clock):
            where = in_lead(seen.trial.where, lead)
            flaw = centres[lead].flaw or unreadable(seen, lead)
            changes.append(Measurement("change", change, "%", -most, most, where, flaw))
        yield worst(changes)
    yield from causes.saturation(observations)
    if p.offsets and not eut.has_rl:
        yield Gap("Did not check a common-mode offset: the EUT has no RL.")


def _clock(observations: Sequence[Observation]) -> float:
    return find_clock(with_purpose("before", observations) + with_purpose("centre", observations))


def _centres(observations: Sequence[Observation], clock: float) -> dict[Lead, Reading]:
    """Return the height of the sine alone in each lead."""
    centres: dict[Lead, Reading] = {}
    for seen in with_purpose("centre", observations):
        centres |= read_sines(seen, clock)
    return centres


def _changes(
    p: Parameters, seen: Observation, centres: Mapping[Lead, Reading], clock: float
) -> Iterator[tuple[Lead, float]]:
    """Yield each lead with the percent by which each of its shifted heights is off its centre."""
    for lead, piece, rate in _half_cycles(p, seen, clock):
        height = short_sine_height(piece, rate, p.frequency, MAINS_FREQUENCIES)
        centre = centres[lead].value
        yield lead, 100 * (height / centre - 1) if centre else np.nan


def _half_cycles(
    p: Parameters, seen: Observation, clock: float
) -> Iterator[tuple[Lead, Array, float]]:
    """Yield each lead with its samples in mV and their true rate, for each half of the square."""
    period = 1 / p.shift_frequency
    square = Square(2 * p.range, p.shift_frequency, on=seen.trial.signal.electrodes)
    for lead in seen.trial.leads:
        # Each lead has its own edges found, since a lag between leads is not judged here.
        alone = replace(seen, trial=replace(seen.trial, leads=(lead,)))
        cycles = cycles_of(alone, period, clock, square)
        for edge in (0, period / 2):
            start = edge + _EDGE
            end = edge + period / 2 - _EDGE / 2
            for piece in cycles.pieces(lead, start, end, whole=(start, end)):
                yield lead, piece, cycles.rate


_SENTENCE = (
    "A sine of {amplitude} at {frequency} was shifted by a square wave of {shift_frequency} "
    "until its crests reached ±{range}[, and was played under a differential and a "
    "common-mode offset of {offsets}]. Its height was compared with that at the centre."
)
ITEM = Item(Parameters, Limits, plan, judge, offsets_needed="none", sentence=_SENTENCE)
