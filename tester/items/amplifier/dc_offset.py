"""DC offset: a sine's amplitude with an electrode offset against that with none."""

from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Cause, Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.schema import Frequency, Model, Several, SineAmplitude, Tolerance, Voltage

from ..item import Item, of
from ..shared import causes
from ..shared.reading import find_clock, sines
from ..shared.silence import change, responses, sine_trial


class Parameters(Model):
    amplitude: SineAmplitude
    frequency: Frequency
    offsets: Annotated[Several[Voltage], Field(min_length=1)]


class Limits(Model):
    change: Tolerance


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    for electrode in eut.electrodes:
        yield sine_trial("plain", electrode, eut, p.amplitude, p.frequency)
    for offset in p.offsets:
        for electrode in eut.electrodes:
            circuit = Circuit(offsets={electrode: offset})
            trial = sine_trial("offset", electrode, eut, p.amplitude, p.frequency, circuit)
            yield from (trial, causes.saturation_probe(trial)) if offset else (trial,)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    clock = find_clock(of("plain", observations))
    plain = {}
    for seen in of("plain", observations):
        plain[seen.trial.signal] = readings = sines(seen, clock)
        yield from responses(seen.trial, readings)
    for seen in of("offset", observations):
        for lead, reading in sines(seen, clock).items():
            changed = change(reading, plain[seen.trial.signal][lead])
            where = {**seen.trial.where, "lead": str(lead)}
            yield Measurement(
                "change", changed.value, "%", -limits.change, limits.change, where, changed.flaw
            )
    yield from causes.saturation(observations)


ITEM = Item(Parameters, Limits, plan, judge)
