"""Measures noise and common-mode rejection, between probes that show every lead to be alive."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.analysis.flaws import longest_still, resolution
from ecgtester.signals.analysis.tones import fit_tones
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.schema import Duration, Frequency, Model, SineAmplitude, Span
from ecgtester.signals.signal import SILENCE, Signal
from ecgtester.signals.synth.interference import Mains

from ..amplifier.cmrr import NOTCH_PROBES, passband, worst_residual
from ..item import Item, with_purpose
from ..shared.reading import FROZE_OR_SATURATED, MAINS_FREQUENCIES, Reading, finite, read_spans
from ..shared.silence import PROBE_FREQUENCY
from .tones import (
    clock_of,
    clock_trial,
    noise_in,
    probe_trial,
    read_probe,
    tone_groups,
    tone_probe_responses,
)

# A lead with more noise than both of these during the probe cannot stand still afterwards.
_AUDIBLE = 0.0016  # mV rms
_RESTLESS = 0.55  # rms, in steps of the converter, which make 0.29 alone

_NOISE_RESOLUTION = 0.005  # mV
_CMRR_RESOLUTION = 0.05  # mV
_SAMPLES_BEYOND = 0.25  # that are expected beyond each end of the projected span of noise


class NoiseParameters(Model):
    """These set how long noise is observed, and the longer time to which it is projected."""

    duration: Duration
    stands_for: Duration  # the standard's time, over which noise reaches further


class NoiseLimits(Model):
    """Any lead may show this noise, peak to valley, both as observed and as projected."""

    noise: Span


class CmrrParameters(Model):
    """These set the mains source, and how long each residual is observed."""

    source: SineAmplitude
    frequency: Frequency
    duration: Duration


class CmrrLimits(Model):
    """Any lead may show `residual`, peak to valley."""

    residual: Span


def _span_trial(signal: Signal, circuit: Circuit, seconds: float, eut: Eut, step: float) -> Trial:
    """Return a trial that reads every lead's peak-to-valley, to a resolution of `step` mV."""
    return Trial(
        "span",
        signal,
        seconds,
        "span",
        eut.leads,
        circuit,
        baseline_within=math.inf,
        resolution=step,
    )


def _live_spans(seen: Observation, probe: Observation, clock: float) -> dict[Lead, Reading]:
    """Return each lead's span. One that had noise on it during the probe cannot stand still now."""
    readings = read_spans(seen, seen, clock)
    for lead, noise in noise_in(probe, clock).items():
        least_noise = _AUDIBLE
        if not isinstance(seen.trial.signal, Mains):
            least_noise = max(_AUDIBLE, _RESTLESS * resolution(probe.recording[lead]))
        row = seen.recording[lead]
        if noise > least_noise and longest_still(row) > len(row) / 2:
            readings[lead] = Reading(readings[lead].value, FROZE_OR_SATURATED)
    return readings


def _plan_noise(p: NoiseParameters, eut: Eut) -> list[Trial]:
    circuit = Circuit("noise", z51=eut.electrodes)
    noise = _span_trial(SILENCE, circuit, p.duration, eut, _NOISE_RESOLUTION)
    return [clock_trial(eut), probe_trial("before", eut), noise, probe_trial("after", eut)]


def _judge_noise(
    p: NoiseParameters, limits: NoiseLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock = clock_of(observations)
    (before,) = with_purpose("before", observations)
    (seen,) = with_purpose("span", observations)
    yield from tone_probe_responses(observations, clock)
    rate = seen.recording.rate
    samples = finite(np.array([seen.recording[lead] for lead in eut.leads]))
    rms_by_lead = fit_tones(samples, rate * clock, (), MAINS_FREQUENCIES).rest
    # This is the span, in units of its rms, that Gaussian noise keeps within in about nine
    # trials of ten.
    sample_count = max(2, rate * p.stands_for)
    crest = 2 * NormalDist().inv_cdf(1 - _SAMPLES_BEYOND / sample_count)
    most = 1e3 * limits.noise
    spans = _live_spans(seen, before, clock)
    for (lead, span), rms in zip(spans.items(), rms_by_lead, strict=True):
        where = {"lead": str(lead)}
        yield Measurement("noise", 1e3 * span.value, "µV", high=most, where=where, flaw=span.flaw)
        yield Measurement("projected", 1e3 * crest * float(rms), "µV", high=most, where=where)


def _notch_frequencies(p: CmrrParameters) -> list[float]:
    return [p.frequency * factor for factor in NOTCH_PROBES.values()]


def _imbalance_name(unbalanced: tuple[Electrode, ...]) -> str:
    if not unbalanced:
        return "balanced"
    return str(unbalanced[0]) if len(unbalanced) == 1 else "chest"


def _plan_cmrr(p: CmrrParameters, eut: Eut) -> Iterator[Trial]:
    yield clock_trial(eut)
    yield probe_trial("before", eut, [PROBE_FREQUENCY, *_notch_frequencies(p)])
    mains = Mains(p.source, p.frequency)
    for unbalanced in ((), *tone_groups(eut)):
        circuit = Circuit("cmrr", z51=unbalanced)
        trial = _span_trial(mains, circuit, p.duration, eut, _CMRR_RESOLUTION)
        name = _imbalance_name(unbalanced)
        yield replace(trial, where={"electrode": name, "frequency": p.frequency})
    yield probe_trial("after", eut)


def _judge_cmrr(
    p: CmrrParameters, limits: CmrrLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock = clock_of(observations)
    (before,) = with_purpose("before", observations)
    yield from tone_probe_responses(observations, clock)
    by_frequency = read_probe(before, clock)
    notch_probes = [by_frequency[frequency] for frequency in _notch_frequencies(p)]
    for of_one_lead in zip(*notch_probes, strict=True):
        below, at, above = (Reading(m.value, m.flaw) for m in of_one_lead)
        lead = of_one_lead[0].where["lead"]
        yield passband(at, below, above, {"lead": lead, "frequency": p.frequency})
    for seen in with_purpose("span", observations):
        yield worst_residual(_live_spans(seen, before, clock), limits.residual, seen.trial.where)


NOISE = Item(NoiseParameters, NoiseLimits, _plan_noise, _judge_noise)
CMRR = Item(CmrrParameters, CmrrLimits, _plan_cmrr, _judge_cmrr)
