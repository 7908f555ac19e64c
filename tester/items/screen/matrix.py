"""Judges gain, wiring, crosstalk and response from a few captures that all its steps share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from ecgtester.model.errors import CannotJudgeError, NotCoveredError
from ecgtester.model.measurement import Finding, Gap, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.schema import Duration, Frequency, Model, SineAmplitude, Span, Tolerance
from ecgtester.signals.synth.waves import Sine, Triangle

from ..amplifier.frequency_response import Band
from ..item import Item, with_purpose
from ..shared import causes
from ..shared.reading import TINY
from . import comb, crosstalk, droop, lone
from .tones import (
    Tone,
    best_shown,
    by_sine,
    clock_of,
    clock_trial,
    read_tones,
    tone_groups,
    tones_trial,
)

# Each electrode has a tone of its own. Its octave tells the polarity, whatever the delay.
_OWN_FIRST = 8.0  # Hz, on the first electrode
_OWN_STEP = 0.5  # Hz from one electrode to the next
_OWN_AMPLITUDE = 1.0  # mVpp
_OCTAVE_AMPLITUDE = 0.3  # mVpp

_LEAST_RESPONSE = 50  # % of an electrode's own tone
_BANDS_APART = 5  # Hz
_HIGHEST_TONE = 0.45  # of the EUT's sample rate
_NO_FLAT_LEAD = "The EUT has no lead that stays flat while another is driven."


@dataclass(frozen=True)
class _BandTones:
    amplitude: float  # mVpp
    step: float  # Hz from one group of electrodes to the next


_BANDS = {
    "low": _BandTones(amplitude=1.0, step=0.61),
    "middle": _BandTones(amplitude=0.5, step=-1.0),
    "high": _BandTones(amplitude=0.25, step=-1.0),
}


class Tones(Model):
    """These set the length of the capture, and the frequencies of its three bands of tones."""

    duration: Annotated[Duration, Field(ge=2.5)]
    low: Annotated[Frequency, Field(le=4)]  # the lowest tone
    middle: Annotated[Frequency, Field(ge=35)]  # the highest of each of these two bands
    high: Frequency | None = None

    @model_validator(mode="after")
    def _apart(self) -> Self:
        if self.high and self.high < self.middle + _BANDS_APART:
            raise InputError(f"high must lie {_BANDS_APART} Hz or more above middle.")
        return self


class Parameters(Tones):
    """These add to the tones the triangle wave for crosstalk, and a pulse for the high-pass."""

    sine_amplitude: SineAmplitude = 1.0  # of the single sines that a weak lead gets
    triangle_amplitude: SineAmplitude = 2.5
    triangle_frequency: Annotated[Frequency, Field(ge=10)] = 30.0
    impulse: droop.Impulse | None = None
    needs_flat_lead: bool = False  # skips an EUT in which no crosstalk could show


class Limits(Model):
    """A step judges the limits that it gives, so that one capture serves several clauses."""

    deviation: Tolerance | None = None  # of the gain
    weight: Tolerance | None = None  # of each electrode in each lead, with its sign
    crosstalk: Tolerance | None = None
    bands: dict[str, Band] = Field(default_factory=dict)  # low, middle and high
    time_base: Tolerance | None = None
    shift: Span | None = None  # of the baseline after the `impulse`

    @model_validator(mode="after")
    def _known(self) -> Self:
        if self.bands.keys() - _BANDS.keys():
            raise InputError("the bands are low, middle and high.")
        return self


def _high(p: Tones, eut: Eut) -> float | None:
    """Return the top of the high band in Hz, or None if the step or the EUT has no such band."""
    return None if "narrow-band" in eut.features else p.high


def band_tones(p: Tones, eut: Eut, name: str) -> list[Sine]:
    """Return the sines of the band low, middle or high: one for each group of electrodes."""
    first = _high(p, eut) if name == "high" else getattr(p, name)
    if not first:
        return []
    band = _BANDS[name]
    return [
        Sine(band.amplitude, round(first + index * band.step, 6), on=on)
        for index, on in enumerate(tone_groups(eut))
    ]


def _octaves(eut: Eut) -> dict[Sine, Sine]:
    """Return each electrode's own tone, with the octave above it."""
    octaves = {}
    for index, electrode in enumerate(eut.electrodes):
        frequency = _OWN_FIRST + _OWN_STEP * index
        own = Sine(_OWN_AMPLITUDE, frequency, on=(electrode,))
        octaves[own] = Sine(_OCTAVE_AMPLITUDE, 2 * frequency, on=(electrode,))
    return octaves


def matrix_trial(p: Tones, eut: Eut) -> Trial:
    """Return the trial with all the tones at once, which steps with equal parameters share."""
    highest = _high(p, eut) or p.middle
    if highest > _HIGHEST_TONE * eut.rate:
        advice = ""
        if highest > p.middle:
            advice = f" If its band ends at {p.middle:g} Hz, add narrow-band to its features."
        raise InputError(f"the EUT's rate is too low for {highest:g} Hz.{advice}")
    octaves = _octaves(eut)
    sines = [*octaves.keys(), *octaves.values()]
    for name in _BANDS:
        sines += band_tones(p, eut, name)
    return replace(tones_trial("matrix", sines, p.duration, eut), shared=True)


def _has_flat_lead(eut: Eut) -> bool:
    return any(not lead.weight(electrode) for lead in eut.leads for electrode in eut.electrodes)


def plan(p: Parameters, eut: Eut) -> list[Trial]:
    """Return the trials of the clock, the matrix, single sines, crosstalk, comb and any pulse."""
    if p.needs_flat_lead and not _has_flat_lead(eut):
        raise NotCoveredError(_NO_FLAT_LEAD)
    trials = [clock_trial(eut), matrix_trial(p, eut)]
    trials += lone.trials(p.sine_amplitude, lambda before: _gains(before, eut), eut)
    trials += crosstalk.trials(Triangle(p.triangle_amplitude, p.triangle_frequency), eut)
    trials += comb.trials(p.middle, _high(p, eut), eut)
    if p.impulse:
        trials.append(droop.trial(eut))
    return trials


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Finding]:
    """Yield the responses and any wiring fault, then each figure that has a limit."""
    clock = clock_of(observations)
    octaves = _octaves(eut)
    tones = read_tones(with_purpose("matrix", observations)[0], clock)
    own = [tone for tone in tones.values() if tone.sine in octaves]
    best = best_shown(own)
    for tone in best:
        yield Measurement(
            "response", tone.share, "%", low=_LEAST_RESPONSE, where=tone.where, flaw=tone.flaw
        )
    weights: dict[Electrode, dict[Lead, float]] = {}
    for tone in own:
        octave = tones[octaves[tone.sine], tone.lead]
        weights.setdefault(tone.sine.on[0], {})[tone.lead] = _signed_gain(tone, octave)
    yield from causes.wiring(weights)

    if limits.deviation is not None:
        yield from _deviations(best, limits.deviation)
        yield from lone.deviations(observations, clock, limits.deviation)
    if limits.weight is not None:
        yield from _weight_errors(own, weights, limits.weight)
        yield from lone.weight_errors(observations, clock, limits.weight)
    if limits.crosstalk is not None:
        if not _has_flat_lead(eut):
            yield Gap(f"Did not check crosstalk. {_NO_FLAT_LEAD}")
        leaks = crosstalk.judge(observations, limits.crosstalk, clock)
        yield from leaks
        if not leaks and (tone_leaks := list(_tone_leaks(own, limits.crosstalk))):
            yield from tone_leaks
            yield Gap("Checked crosstalk only with sines near 10 Hz, not with the triangle wave.")
    for name, band in limits.bands.items():
        sines = band_tones(p, eut, name)
        yield from _ratios([tone for tone in tones.values() if tone.sine in sines], own, band)
    if limits.bands:
        yield from _between_tones(p, limits, comb.ratios(observations, p.middle, clock))
    if "high" in limits.bands and p.high and not _high(p, eut):
        yield Gap(f"Did not check the response above {p.middle:g} Hz: the EUT is narrow-band.")
    if limits.time_base is not None:
        yield Measurement("error", 100 * (clock - 1), "%", -limits.time_base, limits.time_base)
    if limits.shift is not None:
        if not p.impulse:
            raise CannotJudgeError("The limit 'shift' needs the parameter 'impulse'.")
        yield from droop.judge(observations, p.impulse, limits.shift, eut, clock)


def _signed_gain(tone: Tone, octave: Tone) -> float:
    # A delay turns the octave twice as far as the tone, so it cancels here. An inversion stays.
    upright = (octave.gain * tone.gain.conjugate() ** 2).real > 0
    return abs(tone.gain) if upright else -abs(tone.gain)


def _deviations(best: list[Tone], most: float) -> Iterator[Measurement]:
    for tone in best:
        yield Measurement("deviation", tone.share - 100, "%", -most, most, tone.where, tone.flaw)


def _gains(observations: Sequence[Observation], eut: Eut) -> dict[Lead, float]:
    """Return each lead's least gain in percent, from the electrodes' own tones in the matrix."""
    tones = read_tones(with_purpose("matrix", observations)[0], clock_of(observations))
    octaves = _octaves(eut)
    best = best_shown(tone for tone in tones.values() if tone.sine in octaves)
    return {tone.lead: tone.share for tone in sorted(best, key=lambda tone: -tone.share)}


def _weight_errors(
    own: list[Tone], weights: dict[Electrode, dict[Lead, float]], most: float
) -> Iterator[Measurement]:
    for tone in own:
        if tone.weight:
            error = 100 * (weights[tone.sine.on[0]][tone.lead] / tone.weight - 1)
            yield Measurement("weight", error, "%", -most, most, tone.where, tone.flaw)
    # An electrode that has no place in a lead may weigh as much in it as a full one may be off.
    for leak in _tone_leaks(own, most):
        yield replace(leak, name="weight", low=-most)


def _tone_leaks(own: list[Tone], most: float) -> Iterator[Measurement]:
    """Yield for each electrode the most of its tone in a lead that should have none."""
    for leaks in by_sine(tone for tone in own if not tone.weight).values():
        yield worst(
            Measurement(
                "crosstalk", 100 * abs(tone.gain), "%", high=most, where=tone.where, flaw=tone.flaw
            )
            for tone in leaks
        )


def _ratios(banded: list[Tone], own: list[Tone], band: Band) -> Iterator[Measurement]:
    """Yield each band tone's worst lead, against the same electrode and lead near 10 Hz."""
    for sine, tones in by_sine(banded).items():
        references = {
            tone.lead: max(tone.share, TINY)
            for tone in own
            if tone.weight and tone.sine.on[0] in sine.on
        }
        ratios = []
        for tone in tones:
            if tone.lead in references:
                ratio = 100 * tone.share / references[tone.lead]
                ratios.append(
                    Measurement("ratio", ratio, "%", band.low, band.high, tone.where, tone.flaw)
                )
        yield worst(ratios)


def _between_tones(p: Tones, limits: Limits, ratios: list[Measurement]) -> Iterator[Finding]:
    """Yield the comb's worst place in the middle band, and in the high band above it."""
    if not ratios:
        yield Gap("Did not check the response between the bands' tones.")
    by_band: dict[str, list[Measurement]] = {}
    for ratio in ratios:
        name = "middle" if float(ratio.where["frequency"]) <= p.middle else "high"
        by_band.setdefault(name, []).append(ratio)
    for name, band in limits.bands.items():
        if name in by_band:
            yield worst(replace(ratio, low=band.low, high=band.high) for ratio in by_band[name])


_SENTENCE = (
    "Each electrode had its own tones from {low} to {middle}[, and up to {high},] in one "
    "capture of {duration}. This step was judged from that and the other captures that the "
    "screen shares: a triangle wave of {triangle_amplitude} at {triangle_frequency}"
    "[, a pulse of {impulse.amplitude} and {impulse.width}] and a comb of tones."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
