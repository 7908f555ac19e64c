"""Measures input impedance by the amplitude lost behind 620 kΩ ∥ 4.7 nF, on each electrode."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import Z620
from ecgtester.model.measurement import Cause, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import Frequency, Model, Several, SineAmplitude, Tolerance, Voltage

from ..item import Item, with_purpose
from ..shared import causes
from ..shared.reading import Reading, find_clock, in_lead, read_sines, sine_of
from ..shared.silence import percent_change, responses, sine_trial

_LEAST_LOSS = 0.1  # %; a smaller one is lost in the noise


class Parameters(Model):
    """These set the sines, and the offsets under which they pass through the network."""

    amplitude: SineAmplitude
    frequencies: Annotated[Several[Frequency], Field(min_length=1)]
    offsets: Annotated[Several[Voltage], Field(min_length=1)]


class Limits(Model):
    """The network may take this share of a sine's amplitude."""

    loss: Tolerance


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield each sine on each electrode directly, then behind the network under each offset."""
    for electrode in eut.electrodes:
        for frequency in p.frequencies:
            yield sine_trial("direct", electrode, eut, p.amplitude, frequency)
    # The slowest sine comes last, when the baseline is calmest.
    fastest_first = sorted(p.frequencies, reverse=True)
    for offset in p.offsets:
        for electrode in eut.electrodes:
            circuit = Circuit(z620=(electrode,), offsets={electrode: offset})
            for frequency in fastest_first:
                trial = sine_trial("loaded", electrode, eut, p.amplitude, frequency, circuit)
                yield trial
            if offset:
                yield causes.saturation_probe(trial)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    """Yield the responses, each trial's worst loss in percent and impedance in MΩ, and causes."""
    clock = find_clock(with_purpose("direct", observations))
    direct = {}
    for seen in with_purpose("direct", observations):
        readings = read_sines(seen, clock)
        direct[seen.trial.signal] = readings
        yield from responses(seen.trial, readings)
    trusted = []
    for seen in with_purpose("loaded", observations):
        loss = _worst_loss(limits, seen, direct[seen.trial.signal], clock)
        yield loss
        if not loss.flaw:
            trusted.append(loss)
            ohms = implied_impedance(max(loss.value, _LEAST_LOSS), sine_of(seen.trial).frequency)
            note = "at least" if loss.value < _LEAST_LOSS else ""
            yield Measurement("impedance", ohms / 1e6, "MΩ", where=loss.where, note=note)
    if any(loss.margin < 0 for loss in trusted):
        yield _worst_input(trusted)
    yield from causes.saturation(observations)


def _worst_loss(
    limits: Limits, seen: Observation, direct: dict[Lead, Reading], clock: float
) -> Measurement:
    losses = []
    for lead, reading in read_sines(seen, clock).items():
        change = percent_change(reading, direct[lead])
        where = in_lead(seen.trial.where, lead)
        losses.append(
            Measurement("loss", -change.value, "%", high=limits.loss, where=where, flaw=change.flaw)
        )
    return worst(losses)


def _worst_input(losses: list[Measurement]) -> Cause:
    """Name the input that explains the worst loss, and the others on its electrode and offset."""
    place = worst(losses).where
    by_frequency = {
        float(loss.where["frequency"]): loss.value
        for loss in losses
        if loss.where["electrode"] == place["electrode"]
        and loss.where.get("offset") == place.get("offset")
    }
    return causes.input_impedance(str(place["electrode"]), by_frequency)


def implied_impedance(loss: float, frequency: float) -> float:
    """Return the input resistance in Ω that loses `loss` percent at `frequency` Hz behind Z620."""
    ohms, farads = Z620
    series = ohms / complex(1, 2 * math.pi * frequency * ohms * farads)
    # |R + Z| = R / kept is a quadratic in R.
    excess = (1 - loss / 100) ** -2 - 1
    return (series.real + math.sqrt(series.real**2 + excess * abs(series) ** 2)) / float(excess)


ITEM = Item(Parameters, Limits, plan, judge)
