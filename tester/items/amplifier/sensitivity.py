"""Sensitivity: the recorded height of a sine against the one applied, in every channel."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ecgtester.model.measurement import Measurement, worst
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial
from ecgtester.signals.schema import Frequency, Gain, Model, SineAmplitude, Tolerance

from ..item import Item
from ..shared.reading import expected, find_clock, sines
from ..shared.silence import sine_trial


class Parameters(Model):
    amplitude: SineAmplitude
    frequency: Frequency
    gain: Gain


class Limits(Model):
    deviation: Tolerance


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    settings = replace(NORMAL, gain=p.gain)
    for electrode in eut.electrodes:
        yield sine_trial("sine", electrode, eut, p.amplitude, p.frequency, settings=settings)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock = find_clock(observations)
    deviations = [
        Measurement(
            "deviation",
            100 * (reading.value / expected(seen.trial, lead) - 1),
            "%",
            -limits.deviation,
            limits.deviation,
            where={**seen.trial.where, "lead": str(lead), "gain": p.gain},
            flaw=reading.flaw,
        )
        for seen in observations
        for lead, reading in sines(seen, clock).items()
    ]
    for lead in eut.leads:
        yield worst(m for m in deviations if m.where["lead"] == str(lead))


ITEM = Item(Parameters, Limits, plan, judge)
