"""Linearity: a small sine, shifted by a square wave to both ends of the range, and under offset."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Cause, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.leads import Electrode, Lead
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

from ..item import Item, of
from ..shared import causes
from ..shared.reading import Reading, cycles_of, find_clock, sines, unreadable
from ..shared.silence import groups, responses, sine_trial

_EDGE = 0.04  # s after each edge of the square wave that are left out
_BASELINE_WITHIN = 0.1  # what is left of an offset would add to the range


class Parameters(Model):
    amplitude: SineAmplitude
    frequency: Frequency
    range: PositiveVoltage  # the sine's crests reach this far, either way
    shift_frequency: Frequency
    offsets: Several[Voltage]  # each is applied differentially, and then in common mode


class Limits(Model):
    change: Tolerance


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    centres = [sine_trial("centre", on, eut, p.amplitude, p.frequency) for on in groups(eut)]
    yield from (
        replace(c, purpose="before", signal=sine_trial("", c.signal.electrodes, eut).signal)
        for c in centres[:1]
    )
    yield from centres

    def shifted(centre: Trial, circuit: Circuit, **where: str | float) -> Trial:
        square = Square(2 * p.range - p.amplitude, p.shift_frequency, on=centre.signal.electrodes)
        return replace(
            centre,
            purpose="shifted",
            signal=centre.signal + square,
            duration=max(2.0, 3 / p.shift_frequency),
            read="waveform",
            circuit=circuit,
            where={"electrode": centre.where["electrode"], **where},
            baseline_within=_BASELINE_WITHIN,
            resolution=p.amplitude / 25,
        )

    yield from (shifted(centre, Circuit()) for centre in centres)
    for offset in p.offsets:
        for centre in centres:
            trial = shifted(
                centre,
                Circuit(offsets=dict.fromkeys(centre.signal.electrodes, offset)),
                offset=offset,
            )
            yield from (trial, causes.saturation_probe(trial))
    for offset in p.offsets:
        common = Circuit(offsets={Electrode.RL: offset})
        yield from (
            shifted(centre, common, offset=offset, when="common mode") for centre in centres
        )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    clock, centres = (
        find_clock(of("before", observations) + of("centre", observations)),
        dict[Lead, Reading](),
    )
    for seen in of("centre", observations):
        centres |= (readings := sines(seen, clock))
        yield from responses(seen.trial, readings)
    for seen in of("shifted", observations):
        yield worst(
            Measurement(
                "change",
                100 * (amplitude / centres[lead].value - 1) if centres[lead].value else np.nan,
                "%",
                -limits.change,
                limits.change,
                {**seen.trial.where, "lead": str(lead)},
                centres[lead].flaw or unreadable(seen, lead),
            )
            for lead, amplitude in _amplitudes(p, seen, clock)
        )
    yield from causes.saturation(observations)


def _amplitudes(p: Parameters, seen: Observation, clock: float) -> Iterator[tuple[Lead, float]]:
    """The sine's height on each half cycle of the square wave. Clipping takes from it in full."""
    period, square = 1 / p.shift_frequency, seen.trial.signal.parts[1]
    cycles = cycles_of(seen, period, clock, square)
    for lead in seen.trial.leads:
        for begin in (0, period / 2):
            span = (begin + _EDGE, begin + period / 2 - _EDGE / 2)
            for piece in cycles.pieces(lead, *span, span):
                times = np.arange(len(piece)) / cycles.rate
                turns = 2 * np.pi * p.frequency * times
                orders = [k for k in (1, 2, 3) if 2.2 * k * p.frequency < cycles.rate] or [1]
                tones = [f(k * turns) for k in orders for f in (np.cos, np.sin)]
                weights = np.linalg.lstsq(np.column_stack([*tones, times**0, times]), piece)[0]
                fine = np.linspace(0, 2 * np.pi, 120)
                shape = weights[:-2] @ [f(k * fine) for k in orders for f in (np.cos, np.sin)]
                yield lead, float(np.ptp(shape))


ITEM = Item(Parameters, Limits, plan, judge)
