"""Measures a small sine that a square wave shifts to both ends of the range, and under offsets."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Cause, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial, Where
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
from ecgtester.signals.synth.waves import Square

from ..item import Item, with_purpose
from ..shared import causes
from ..shared.reading import Reading, cycles_of, find_clock, in_lead, read_sines, unreadable
from ..shared.silence import electrode_groups, responses, sine_trial

_EDGE = 0.04  # s after each edge of the square wave that are left out, and half that before it
_BASELINE_WITHIN = 0.1  # mV; what is left of an offset would add to the range
_STEPS_IN_SINE = 25  # the capture must resolve this fraction of the sine
# A trial lasts for both of these.
_LEAST_SECONDS = 2.0
_LEAST_CYCLES = 3  # of the square wave

_HARMONICS = (1, 2, 3)  # that give a clipped sine its shape
_LEAST_SAMPLES = 2.2  # in a cycle of a harmonic, for it to be fitted
_SHAPE_POINTS = 120  # in the cycle whose height is read


class Parameters(Model):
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
    groups = electrode_groups(eut)
    centres = [sine_trial("centre", on, eut, p.amplitude, p.frequency) for on in groups]
    probe = sine_trial("before", groups[0], eut)
    yield replace(centres[0], purpose="before", signal=probe.signal)
    yield from centres
    for centre in centres:
        yield _shifted(p, centre, Circuit(), {})
    for offset in p.offsets:
        for centre in centres:
            differential = Circuit(offsets=dict.fromkeys(centre.signal.electrodes, offset))
            trial = _shifted(p, centre, differential, {"offset": offset})
            yield trial
            yield causes.saturation_probe(trial)
    for offset in p.offsets:
        common = Circuit(offsets={Electrode.RL: offset})
        for centre in centres:
            yield _shifted(p, centre, common, {"offset": offset, "when": "common mode"})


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
) -> Iterator[Measurement | Cause]:
    """Yield the responses, each shifted trial's worst change in percent, and any saturation."""
    centre_trials = with_purpose("centre", observations)
    clock = find_clock(with_purpose("before", observations) + centre_trials)
    centres: dict[Lead, Reading] = {}
    for seen in centre_trials:
        readings = read_sines(seen, clock)
        centres |= readings
        yield from responses(seen.trial, readings)
    most = limits.change
    for seen in with_purpose("shifted", observations):
        changes = []
        for lead, height in _shifted_heights(p, seen, clock):
            centre = centres[lead]
            change = 100 * (height / centre.value - 1) if centre.value else np.nan
            where = in_lead(seen.trial.where, lead)
            flaw = centre.flaw or unreadable(seen, lead)
            changes.append(Measurement("change", change, "%", -most, most, where, flaw))
        yield worst(changes)
    yield from causes.saturation(observations)


def _shifted_heights(
    p: Parameters, seen: Observation, clock: float
) -> Iterator[tuple[Lead, float]]:
    """Yield each lead with the sine's height in mV, for each half cycle of the square wave."""
    period = 1 / p.shift_frequency
    square = seen.trial.signal.parts[1]
    cycles = cycles_of(seen, period, clock, square)
    for lead in seen.trial.leads:
        for edge in (0, period / 2):
            start = edge + _EDGE
            end = edge + period / 2 - _EDGE / 2
            for piece in cycles.pieces(lead, start, end, whole=(start, end)):
                yield lead, _height(piece, cycles.rate, p.frequency)


def _height(piece: Array, rate: float, frequency: float) -> float:
    """Return the height of a sine with its harmonics, so that clipping takes from it in full."""
    orders = [order for order in _HARMONICS if _LEAST_SAMPLES * order * frequency < rate]

    def tones(angles: Array) -> list[Array]:
        return [wave(order * angles) for order in orders or [1] for wave in (np.cos, np.sin)]

    times = np.arange(len(piece)) / rate
    baseline = [np.ones_like(times), times]
    terms = np.column_stack([*tones(2 * np.pi * frequency * times), *baseline])
    weights = np.linalg.lstsq(terms, piece)[0]
    cycle = weights[: -len(baseline)] @ tones(np.linspace(0, 2 * np.pi, _SHAPE_POINTS))
    return float(np.ptp(cycle))


ITEM = Item(Parameters, Limits, plan, judge)
