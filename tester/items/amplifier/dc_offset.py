"""Compares a sine's amplitude under a DC offset on its electrode with that under none."""

from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Cause, Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.schema import Frequency, Model, Several, SineAmplitude, Tolerance, Voltage

from ..item import Item, with_purpose
from ..shared import causes
from ..shared.choices import OnElectrodes
from ..shared.reading import find_clock, in_lead, read_sines
from ..shared.silence import percent_change, responses, sine_trial


class Parameters(OnElectrodes):
    """These set the sine, and the offsets that each electrode gets in turn."""

    amplitude: SineAmplitude
    frequency: Frequency
    offsets: Annotated[Several[Voltage], Field(min_length=1)]


class Limits(Model):
    """An offset may change the sine's amplitude by this much, either way."""

    change: Tolerance


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the sine on each electrode, first with no offset and then under each."""
    for electrode in p.tested(eut):
        yield sine_trial("plain", electrode, eut, p.amplitude, p.frequency)
    for offset in p.offsets:
        for electrode in p.tested(eut):
            circuit = Circuit(offsets={electrode: offset})
            trial = sine_trial("offset", electrode, eut, p.amplitude, p.frequency, circuit)
            yield trial
            if offset:
                yield causes.saturation_probe(trial)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    """Yield the responses, each lead's change under each offset in percent, and any saturation."""
    clock = find_clock(with_purpose("plain", observations))
    without_offset = {}
    for seen in with_purpose("plain", observations):
        readings = read_sines(seen, clock)
        without_offset[seen.trial.signal] = readings
        yield from responses(seen.trial, readings)
    most = limits.change
    for seen in with_purpose("offset", observations):
        for lead, reading in read_sines(seen, clock).items():
            change = percent_change(reading, without_offset[seen.trial.signal][lead])
            where = in_lead(seen.trial.where, lead)
            yield Measurement("change", change.value, "%", -most, most, where, change.flaw)
    yield from causes.saturation(observations)


_SENTENCE = (
    "A sine of {amplitude} at {frequency} was applied to each electrode in turn, and its "
    "recorded height under a DC offset of {offsets} was compared with that under none."
)
ITEM = Item(Parameters, Limits, plan, judge, offsets_needed="some", sentence=_SENTENCE)
