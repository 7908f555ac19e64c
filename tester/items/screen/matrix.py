"""One capture gives the matrix from electrodes to leads: gain, wiring, crosstalk, response."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from ecgtester.model.measurement import Cause, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.schema import Duration, Frequency, Model, Tolerance
from ecgtester.signals.synth.waves import Sine

from ..amplifier.frequency_response import Band
from ..item import Item, of
from ..shared import causes
from .tones import Tone, best_shown, clock_of, clock_trial, own_tones, tones, tones_trial

# Each electrode's own tone, at 1 mV. Its octave tells the polarity, whatever the delay.
_FIRST, _STEP, _OCTAVE = 8.0, 0.5, 0.3
_BANDS = {"low": (1.0, 0.61), "middle": (0.5, -1.0), "high": (0.25, -1.0)}  # mV, Hz between tones


class Parameters(Model):
    duration: Annotated[Duration, Field(ge=3)]
    low: Annotated[Frequency, Field(le=4)]  # the lowest tone
    middle: Annotated[Frequency, Field(ge=35)]  # the highest of each of these two bands
    high: Frequency | None = None

    @model_validator(mode="after")
    def _apart(self) -> Self:
        if self.high and self.high < self.middle + 5:
            raise InputError("high must lie 5 Hz or more above middle.")
        return self


class Limits(Model):
    """A step judges those that it gives, so that one capture serves several clauses."""

    deviation: Tolerance | None = None  # of the gain
    weight: Tolerance | None = None  # of each electrode in each lead, with its sign
    crosstalk: Tolerance | None = None
    bands: dict[str, Band] = Field(default_factory=dict)  # low, middle and high
    time_base: Tolerance | None = None

    @model_validator(mode="after")
    def _known(self) -> Self:
        if self.bands.keys() - _BANDS.keys():
            raise InputError("the bands are low, middle and high.")
        return self


def band_tones(p: Parameters, eut: Eut, band: str) -> list[Sine]:
    amplitude, step = _BANDS[band]
    return list(own_tones(eut, amplitude, getattr(p, band), step)) if getattr(p, band) else []


def _own(eut: Eut) -> dict[Sine, Sine]:
    places = ((_FIRST + _STEP * index, (e,)) for index, e in enumerate(eut.electrodes))
    return {Sine(1.0, f, on=on): Sine(_OCTAVE, 2 * f, on=on) for f, on in places}


def matrix_trial(p: Parameters, eut: Eut) -> Trial:
    if (p.high or p.middle) > 0.45 * eut.rate:
        raise InputError(f"the EUT's rate is too low for {p.high or p.middle:g} Hz.")
    own, banded = _own(eut), [sine for band in _BANDS for sine in band_tones(p, eut, band)]
    trial = tones_trial("matrix", [*own, *own.values(), *banded], p.duration, eut)
    return replace(trial, shared=True)


def plan(p: Parameters, eut: Eut) -> list[Trial]:
    return [clock_trial(eut), matrix_trial(p, eut)]


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    clock, octaves = clock_of(observations), _own(eut)
    found = tones(of("matrix", observations)[0], clock)
    own = [tone for tone in found.values() if tone.sine in octaves]
    best = best_shown(own)
    yield from (Measurement("response", t.share, "%", 50, None, t.where, t.flaw) for t in best)
    weights: dict[Electrode, dict[Lead, float]] = {}
    for tone in own:
        upright = (found[octaves[tone.sine], tone.lead].gain * tone.gain.conjugate() ** 2).real > 0
        weights.setdefault(tone.sine.on[0], {})[tone.lead] = abs(tone.gain) * (2 * upright - 1)
    yield from causes.wiring(weights)

    if (most := limits.deviation) is not None:
        for tone in best:
            yield Measurement(
                "deviation", tone.share - 100, "%", -most, most, tone.where, tone.flaw
            )
    if (most := limits.weight) is not None:
        for tone in (tone for tone in own if tone.weight):
            error = 100 * (weights[tone.sine.on[0]][tone.lead] / tone.weight - 1)
            yield Measurement("weight", error, "%", -most, most, tone.where, tone.flaw)
    if limits.crosstalk is not None:
        yield from _crosstalk(own, limits.crosstalk)
    for name, band in limits.bands.items():
        yield from _ratios(
            [t for t in found.values() if t.sine in band_tones(p, eut, name)], own, band
        )
    if (most := limits.time_base) is not None:
        yield Measurement("error", 100 * (clock - 1), "%", -most, most)


def _crosstalk(own: list[Tone], most: float) -> Iterator[Measurement]:
    for sine in dict.fromkeys(tone.sine for tone in own if not tone.weight):
        flat = [tone for tone in own if tone.sine == sine and not tone.weight]
        yield worst(
            Measurement("crosstalk", 100 * abs(t.gain), "%", None, most, t.where, t.flaw)
            for t in flat
        )


def _ratios(banded: list[Tone], own: list[Tone], band: Band) -> Iterator[Measurement]:
    """In every lead that a tone reaches, against the same electrode and lead near 10 Hz."""
    for sine in dict.fromkeys(tone.sine for tone in banded):
        references = {
            t.lead: max(t.share, 1e-9) for t in own if t.weight and t.sine.on[0] in sine.on
        }
        yield worst(
            Measurement(
                "ratio",
                100 * t.share / references[t.lead],
                "%",
                band.low,
                band.high,
                t.where,
                t.flaw,
            )
            for t in banded
            if t.sine == sine and t.lead in references
        )


ITEM = Item(Parameters, Limits, plan, judge)
