"""Frequency response: named tests with sines or triangle pulses, each against its reference."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Cause, Measurement, Verdict, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import (
    Duration,
    Frequency,
    Model,
    PositiveVoltage,
    Several,
    SineAmplitude,
    Tolerance,
)
from ecgtester.signals.synth.waves import TrianglePulse

from ..item import Item, of
from ..shared import causes
from ..shared.reading import (
    NOT_A_NUMBER,
    Reading,
    cycles_of,
    find_clock,
    sine_of,
    sines,
    unreadable,
)
from ..shared.silence import groups, responses, sine_trial

_PERIOD = 1.0013  # at most 1 Hz, and out of step with any sample rate


class Sines(Model):
    amplitude: SineAmplitude
    frequencies: Annotated[Several[Frequency], Field(min_length=1)]


class Triangles(Model):
    amplitude: PositiveVoltage
    width: Duration
    reference_width: Duration
    pulses: Annotated[int, Field(ge=1, le=100)] = 3


class Parameters(Model):
    reference: Frequency
    sines: dict[str, Sines] = Field(default_factory=dict)
    triangles: dict[str, Triangles] = Field(default_factory=dict)


class Band(Model):
    low: Tolerance | None = None
    high: Tolerance


class Limits(Model):
    bands: dict[str, Band]  # by test, as shares of the reference
    any_of: tuple[Several[str], ...] = ()  # sets of tests, of which one must pass whole

    @model_validator(mode="after")
    def _known(self) -> Self:
        for name in {name for names in self.any_of for name in names} - self.bands.keys():
            raise InputError(f"any_of names the test '{name}', which has no band.")
        if not all(self.any_of):
            raise InputError("any_of has an empty set of tests.")
        return self


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    amplitude = next((test.amplitude for test in p.sines.values()), 1.0)
    for on in groups(eut):
        reference = sine_trial("reference", on, eut, amplitude, p.reference)
        yield reference
        for name, test in p.sines.items():
            for frequency in test.frequencies:
                trial = sine_trial("sine", on, eut, test.amplitude, frequency)
                yield replace(trial, where={"test": name, **trial.where})
        for name, shape in p.triangles.items():
            for purpose, width in (("wide", shape.reference_width), ("narrow", shape.width)):
                yield replace(
                    reference,
                    purpose=purpose,
                    signal=TrianglePulse(shape.amplitude, width, _PERIOD, 0.3, on=on),
                    duration=(shape.pulses if purpose == "narrow" else 2) * _PERIOD + 0.4,
                    read="height",
                    where={"test": name, "electrode": reference.where["electrode"]},
                )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    for name in limits.bands.keys() ^ {*p.sines, *p.triangles}:
        raise CannotJudgeError(f"The test '{name}' needs both a stimulus and a band.")
    clock, gains, found = find_clock(of("reference", observations)), dict[Lead, Reading](), []
    for seen in of("reference", observations):
        readings = sines(seen, clock)
        yield from responses(seen.trial, readings)
        amplitude = sine_of(seen.trial).amplitude
        gains |= {lead: Reading(r.value / amplitude, r.flaw) for lead, r in readings.items()}
    for seen in of("sine", observations):
        amplitude = sine_of(seen.trial).amplitude
        references = {lead: Reading(g.value * amplitude, g.flaw) for lead, g in gains.items()}
        found.append(_ratio(seen.trial, limits, sines(seen, clock), references))
    for wide, narrow in zip(of("wide", observations), of("narrow", observations), strict=True):
        references = {
            lead: Reading(float(np.mean(h)), unreadable(wide, lead))
            for lead, h in _heights(wide, clock).items()
        }
        heights = _heights(narrow, clock)
        found.append(
            worst(
                _ratio(
                    narrow.trial,
                    limits,
                    {
                        lead: Reading(pick(h), unreadable(narrow, lead))
                        for lead, h in heights.items()
                    },
                    references,
                )
                for pick in (min, max)
            )
        )
    yield from _by_alternative(found, limits)
    if any(gain.flaw for gain in gains.values()):
        return
    by_sine = [m for m in found if "frequency" in m.where and np.isfinite(m.value)]
    for below in (True, False):
        side = [m for m in by_sine if (float(m.where["frequency"]) < p.reference) == below]
        if any(m.value < (m.low or 0) for m in side):
            lowest = {
                float(m.where["frequency"]): m.value for m in sorted(side, key=lambda m: -m.value)
            }
            yield from causes.corner(lowest, p.reference)


def _heights(seen: Observation, clock: float) -> dict[Lead, list[float]]:
    """Of each pulse, above the baseline just before it."""
    if seen.readings:
        return {lead: [value] for lead, value in seen.readings.items()}
    pulse, cycles = seen.trial.signal, cycles_of(seen, _PERIOD, clock)
    assert isinstance(pulse, TrianglePulse)
    start, end = pulse.delay, pulse.delay + pulse.width
    heights = {}
    for lead in seen.trial.leads:
        sign, whole = np.sign(sum(map(lead.weight, pulse.on))), (start - 0.06, end + 0.01)
        before, during = (
            cycles.pieces(lead, *span, whole)
            for span in ((start - 0.06, start - 0.02), (start, end + 0.01))
        )
        heights[lead] = [
            float((sign * (d - b.mean())).max()) for b, d in zip(before, during, strict=True)
        ]
    return heights


def _ratio(
    trial: Trial, limits: Limits, readings: dict[Lead, Reading], references: dict[Lead, Reading]
) -> Measurement:
    band = limits.bands[str(trial.where["test"])]

    def measurement(lead: Lead, reading: Reading) -> Measurement:
        reference = references[lead]
        share = 100 * reading.value / reference.value if reference.value > 0 else np.nan
        # With no lower limit, a sine that is all but gone is in order.
        flaw = reading.flaw if band.low is not None or reading.flaw == NOT_A_NUMBER else ""
        where = {**trial.where, "lead": str(lead)}
        return Measurement("ratio", share, "%", band.low, band.high, where, reference.flaw or flaw)

    return worst(measurement(*pair) for pair in readings.items())


def _by_alternative(found: list[Measurement], limits: Limits) -> Iterator[Measurement]:
    """A test that fails is only disclosed, if a set of tests without it has passed."""
    failed = {str(m.where["test"]) for m in found if m.verdict is Verdict.FAIL}
    passed = next((names for names in limits.any_of if not failed & set(names)), None)
    spare = {name for names in limits.any_of for name in names} & failed if passed else set()
    for m in found:
        if passed and m.where["test"] in spare:
            note = f"(not needed beside {'+'.join(passed)})"
            yield replace(
                m, name="spare-ratio", low=None, high=None, where={**m.where, "when": note}
            )
        else:
            yield m


ITEM = Item(Parameters, Limits, plan, judge)
