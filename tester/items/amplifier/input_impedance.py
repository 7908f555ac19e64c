"""Input impedance: the amplitude lost behind 620 kΩ ∥ 4.7 nF, on each electrode."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import Z620
from ecgtester.model.measurement import Cause, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.schema import Frequency, Model, Several, SineAmplitude, Tolerance, Voltage

from ..item import Item, of
from ..shared import causes
from ..shared.reading import find_clock, sine_of, sines
from ..shared.silence import change, responses, sine_trial

_LEAST_LOSS = 0.1  # %; a smaller one is lost in the noise


class Parameters(Model):
    amplitude: SineAmplitude
    frequencies: Annotated[Several[Frequency], Field(min_length=1)]
    offsets: Annotated[Several[Voltage], Field(min_length=1)]


class Limits(Model):
    loss: Tolerance


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    for electrode in eut.electrodes:
        for frequency in p.frequencies:
            yield sine_trial("direct", electrode, eut, p.amplitude, frequency)
    for offset in p.offsets:
        for electrode in eut.electrodes:
            circuit = Circuit(z620=(electrode,), offsets={electrode: offset})
            for frequency in sorted(
                p.frequencies, reverse=True
            ):  # the slowest on the calmest baseline
                trial = sine_trial("loaded", electrode, eut, p.amplitude, frequency, circuit)
                yield trial
            if offset:
                yield causes.saturation_probe(trial)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    clock = find_clock(of("direct", observations))
    direct, losses = {}, []
    for seen in of("direct", observations):
        direct[seen.trial.signal] = readings = sines(seen, clock)
        yield from responses(seen.trial, readings)
    for seen in of("loaded", observations):
        changes = {
            lead: change(reading, direct[seen.trial.signal][lead])
            for lead, reading in sines(seen, clock).items()
        }
        loss = worst(
            Measurement(
                "loss",
                -changed.value,
                "%",
                high=limits.loss,
                where={**seen.trial.where, "lead": str(lead)},
                flaw=changed.flaw,
            )
            for lead, changed in changes.items()
        )
        yield loss
        if not loss.flaw:
            losses.append(loss)
            ohms = implied_impedance(max(loss.value, _LEAST_LOSS), sine_of(seen.trial).frequency)
            note = "at least" if loss.value < _LEAST_LOSS else ""
            yield Measurement("impedance", ohms / 1e6, "MΩ", where=loss.where, note=note)
    if losses and (most := worst(losses)).margin < 0:
        place = {key: most.where.get(key) for key in ("electrode", "offset")}
        beside = [m for m in losses if all(m.where.get(key) == place[key] for key in place)]
        yield causes.input_impedance(
            str(place["electrode"]), {float(m.where["frequency"]): m.value for m in beside}
        )
    yield from causes.saturation(observations)


def implied_impedance(loss: float, frequency: float) -> float:
    """The input resistance that would lose this percentage behind the network."""
    ohms, farads = Z620
    series = ohms / complex(1, 2 * math.pi * frequency * ohms * farads)
    # |R + Z| = R / kept is a quadratic in R.
    excess = (1 - loss / 100) ** -2 - 1
    return (series.real + math.sqrt(series.real**2 + excess * abs(series) ** 2)) / float(excess)


ITEM = Item(Parameters, Limits, plan, judge)
