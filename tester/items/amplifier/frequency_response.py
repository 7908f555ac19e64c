"""Measures the frequency response by named tests of sines or triangles, each with a reference."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Cause, Measurement, Verdict, worst
from ecgtester.model.trial import Addition, Eut, Observation, Trial
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode, Lead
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

from ..item import Item, with_purpose
from ..shared import causes
from ..shared.choices import OnElectrodes
from ..shared.reading import (
    Reading,
    cycles_of,
    expected_amplitude,
    find_clock,
    first_flaw,
    flaw_when_flat,
    in_lead,
    read_sines,
    sine_of,
    unreadable,
    weight_in,
)
from ..shared.silence import electrode_groups, responses, sine_trial
from .band_search import Search, aimed_trials, extremes, sweep_trials
from .coverage import covering_groups, drive_with

_DEFAULT_AMPLITUDE = 1.0  # mVpp of the reference sine, where no test has sines
_SETTLING_CYCLES = 1.5
_SETTLED_ANYWAY = 0.5  # s
_PERIOD = 1.0013  # s between triangles: at most 1 Hz, and out of step with any sample rate
_DELAY = 0.3  # s before the first triangle
_SPARE = 0.4  # s that are recorded beyond the whole periods
_WIDE_PULSES = 2
# The baseline is read so long before a triangle starts.
_BASELINE_START = 0.06  # s
_BASELINE_END = 0.02  # s
_TAIL = 0.01  # s after a triangle's end in which its tip is still sought


class Sines(Model):
    """This test compares sines at these frequencies, and all its band, with the reference."""

    amplitude: SineAmplitude
    frequencies: Annotated[Several[Frequency], Field(min_length=1)]
    # It is searched for dips and peaks. By default it spans the frequencies and the reference.
    band: tuple[Frequency, Frequency] | None = None

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.band and self.band[0] >= self.band[1]:
            raise InputError("the band must rise.")
        return self


class Triangles(Model):
    """This test plays narrow triangle pulses, to compare with those of the reference width."""

    amplitude: PositiveVoltage
    width: Duration
    reference_width: Duration
    pulses: Annotated[int, Field(ge=1, le=100)] = 3


class Parameters(OnElectrodes):
    """These give the reference frequency, and the tests by name."""

    reference: Frequency
    sines: dict[str, Sines] = Field(default_factory=dict)
    triangles: dict[str, Triangles] = Field(default_factory=dict)


class Band(Model):
    """A response must lie between these shares of its reference."""

    low: Tolerance | None = None
    high: Tolerance


class Limits(Model):
    """These give each test its band, and say which tests may stand in for others."""

    bands: dict[str, Band]  # by test, as shares of the reference
    any_of: tuple[Several[str], ...] = ()  # sets of tests, of which one must pass whole

    @model_validator(mode="after")
    def _known(self) -> Self:
        unknown = _alternative_tests(self) - self.bands.keys()
        if unknown:
            raise InputError(f"any_of names the test '{next(iter(unknown))}', which has no band.")
        if not all(self.any_of):
            raise InputError("any_of has an empty set of tests.")
        return self


def _alternative_tests(limits: Limits) -> set[str]:
    return {name for names in limits.any_of for name in names}


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield, for each group of electrodes, the reference sine and the trials of every test.

    The search of each test's band follows.
    """
    amplitude = next((test.amplitude for test in p.sines.values()), _DEFAULT_AMPLITUDE)
    for on in electrode_groups(eut, p.electrodes):
        reference = sine_trial("reference", on, eut, amplitude, p.reference)
        yield reference
        for name, test in p.sines.items():
            for frequency in test.frequencies:
                trial = sine_trial("sine", on, eut, test.amplitude, frequency)
                yield _settled(replace(trial, where={"test": name, **trial.where}), frequency, eut)
        for name, triangles in p.triangles.items():
            yield from _triangle_trials(name, triangles, reference, on)
    for search in _searches(p, eut):
        if search.leads_its_drive:
            yield from sweep_trials(search, eut)
        yield from aimed_trials(search, p.reference, eut)


def _settled(trial: Trial, frequency: float, eut: Eut) -> Trial:
    """Let a slow sine play first, until a high-pass that takes from it has got over its start."""
    seconds = round(_SETTLING_CYCLES / frequency, 1)
    if seconds < _SETTLED_ANYWAY:
        return trial
    return replace(trial, lead_in=seconds + eut.latency, added=Addition(2, "", trial))


def _searches(p: Parameters, eut: Eut) -> Iterator[Search]:
    groups = covering_groups(eut, p.electrodes)
    for on in groups:
        for name, test in p.sines.items():
            listed = (*test.frequencies, p.reference)
            low, high = test.band or (min(listed), max(listed))
            if low < high:
                yield Search(name, on, test.amplitude, low, high, drive_with(on, groups, eut))


def _triangle_trials(
    name: str, test: Triangles, reference: Trial, on: tuple[Electrode, ...]
) -> Iterator[Trial]:
    wide = ("wide", test.reference_width, _WIDE_PULSES)
    narrow = ("narrow", test.width, test.pulses)
    for purpose, width, pulses in (wide, narrow):
        yield replace(
            reference,
            purpose=purpose,
            signal=TrianglePulse(test.amplitude, width, _PERIOD, _DELAY, on=on),
            duration=pulses * _PERIOD + _SPARE,
            read="height",
            where={"test": name, "electrode": reference.where["electrode"]},
        )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    """Yield the responses, each trial's worst ratio in percent, and the corner behind a loss."""
    unmatched = limits.bands.keys() ^ {*p.sines, *p.triangles}
    if unmatched:
        name = next(iter(unmatched))
        raise CannotJudgeError(f"The test '{name}' needs both a stimulus and a band.")
    clock = find_clock(with_purpose("reference", observations))
    gains: dict[Lead, Reading] = {}
    for seen in with_purpose("reference", observations):
        readings = read_sines(seen, clock)
        yield from responses(seen.trial, readings)
        for lead, reading in readings.items():
            gain = reading.value / expected_amplitude(seen.trial, lead)
            gains[lead] = Reading(gain, reading.flaw)
    ratios = [
        _sine_ratio(limits, seen, gains, clock) for seen in with_purpose("sine", observations)
    ]
    wides = with_purpose("wide", observations)
    narrows = with_purpose("narrow", observations)
    for wide, narrow in zip(wides, narrows, strict=True):
        ratios.append(_triangle_ratio(limits, wide, narrow, clock))
    searched = [
        ratio
        for search in _searches(p, eut)
        for ratio in _searched_ratios(limits, search, eut, observations, gains, clock)
    ]
    yield from _with_alternatives(ratios + searched, limits)
    if not any(gain.flaw for gain in gains.values()):
        yield from _corners(ratios, p.reference)


def _sine_ratio(
    limits: Limits, seen: Observation, gains: dict[Lead, Reading], clock: float
) -> Measurement:
    references = {
        lead: Reading(gain.value * expected_amplitude(seen.trial, lead), gain.flaw)
        for lead, gain in gains.items()
    }
    return _worst_ratio(seen.trial, limits, read_sines(seen, clock), references)


def _searched_ratios(
    limits: Limits,
    search: Search,
    eut: Eut,
    observations: Sequence[Observation],
    gains: dict[Lead, Reading],
    clock: float,
) -> Iterator[Measurement]:
    """Yield the ratios of a search's sines, and the sweep's own where no sine followed it up."""
    aimed = search.among("aimed", observations)
    steady = search.among("steady", observations) if search.leads_its_drive else []
    for seen in steady + aimed:
        yield _sine_ratio(limits, seen, gains, clock)
    band = limits.bands[search.test]
    followed_up = {sine_of(seen.trial).frequency for seen in aimed}
    for seen in search.among("sweep", observations):
        flaw = first_flaw(unreadable(seen, lead) for lead in search.leads(eut))
        for places in extremes(search, observations, eut).values():
            if places and (flaw or places[0].frequency not in followed_up):
                place = places[0]
                swept = search.sine("sweep", place.frequency, eut).where
                where = in_lead({**swept, "when": "in a sweep"}, place.lead)
                yield Measurement("ratio", place.ratio, "%", band.low, band.high, where, flaw)


def _triangle_ratio(
    limits: Limits, wide: Observation, narrow: Observation, clock: float
) -> Measurement:
    """Return the worse of the lowest and the tallest narrow pulse, against the mean wide one."""
    references = {
        lead: Reading(float(np.mean(heights)), unreadable(wide, lead))
        for lead, heights in _pulse_heights(wide, clock).items()
    }
    narrow_heights = _pulse_heights(narrow, clock)
    ratios = []
    for extreme in (min, max):
        readings = {
            lead: Reading(extreme(heights), unreadable(narrow, lead))
            for lead, heights in narrow_heights.items()
        }
        ratios.append(_worst_ratio(narrow.trial, limits, readings, references))
    return worst(ratios)


def _pulse_heights(seen: Observation, clock: float) -> dict[Lead, list[float]]:
    """Return the height of each pulse above the baseline just before it, in mV, by lead."""
    if seen.readings:
        return {lead: [value] for lead, value in seen.readings.items()}
    cycles = cycles_of(seen, _PERIOD, clock)
    pulse = seen.trial.signal
    assert isinstance(pulse, TrianglePulse)
    start = pulse.delay
    end = pulse.delay + pulse.width + _TAIL
    whole = (start - _BASELINE_START, end)
    heights = {}
    for lead in seen.trial.leads:
        sign = np.sign(weight_in(lead, pulse.on))
        baselines = cycles.pieces(lead, start - _BASELINE_START, start - _BASELINE_END, whole)
        triangles = cycles.pieces(lead, start, end, whole)
        heights[lead] = [
            float((sign * (triangle - baseline.mean())).max())
            for baseline, triangle in zip(baselines, triangles, strict=True)
        ]
    return heights


def _worst_ratio(
    trial: Trial, limits: Limits, readings: dict[Lead, Reading], references: dict[Lead, Reading]
) -> Measurement:
    band = limits.bands[str(trial.where["test"])]
    ratios = []
    for lead, reading in readings.items():
        reference = references[lead]
        share = 100 * reading.value / reference.value if reference.value > 0 else np.nan
        # With no lower limit, a sine that is all but gone is in order.
        own_flaw = flaw_when_flat(reading) if band.low is None else reading.flaw
        flaw = reference.flaw or own_flaw
        where = in_lead(trial.where, lead)
        ratios.append(Measurement("ratio", share, "%", band.low, band.high, where, flaw))
    return worst(ratios)


def _with_alternatives(ratios: list[Measurement], limits: Limits) -> Iterator[Measurement]:
    """Yield the ratios. A test that fails is only disclosed if a set without it has passed."""
    failed = {str(ratio.where["test"]) for ratio in ratios if ratio.verdict is Verdict.FAIL}
    passed = next((names for names in limits.any_of if failed.isdisjoint(names)), None)
    spare = _alternative_tests(limits) & failed
    for ratio in ratios:
        if passed and ratio.where["test"] in spare:
            where = {**ratio.where, "when": f"(not needed beside {'+'.join(passed)})"}
            yield replace(ratio, name="spare-ratio", low=None, high=None, where=where)
        else:
            yield ratio


def _corners(ratios: list[Measurement], reference: float) -> Iterator[Cause]:
    """Name the corner frequency on each side of the reference on which a sine is too small."""

    def frequency(ratio: Measurement) -> float:
        return float(ratio.where["frequency"])

    of_sines = [m for m in ratios if "frequency" in m.where and np.isfinite(m.value)]
    below = [m for m in of_sines if frequency(m) < reference]
    above = [m for m in of_sines if frequency(m) >= reference]
    for side in (below, above):
        if any(m.value < (m.low or 0) for m in side):
            falling = sorted(side, key=lambda m: -m.value)
            lowest = {frequency(m): m.value for m in falling}  # the last at each frequency stays
            yield from causes.corner(lowest, reference)


_SENTENCE = (
    "[Sines were applied, and their recorded height was compared with that at {reference}: "
    "{sines:test {name}, {amplitude} at {frequencies}}.][ The recorded height of narrow "
    "triangles was compared with that of wide ones: {triangles:test {name}, {amplitude} with "
    "a base of {width} against {reference_width}}.]"
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
