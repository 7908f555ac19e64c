"""Noise and common-mode rejection, between probes that show every lead to be alive."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.analysis.flaws import longest_still, resolution
from ecgtester.signals.analysis.tones import fit_tones
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import Duration, Frequency, Model, SineAmplitude, Span
from ecgtester.signals.signal import SILENCE, Signal
from ecgtester.signals.synth.interference import Mains

from ..amplifier.cmrr import NOTCH_PROBES, passband
from ..item import Item, of
from ..shared.reading import Reading, spans
from .tones import clock_of, clock_trial, noise_in, own_tones, probe_trial, probed, responses

_AUDIBLE = 0.0016  # mV rms
_RESTLESS = 0.55  # rms, in steps of the converter, which make 0.29 alone


class NoiseParameters(Model):
    duration: Duration
    stands_for: Duration  # the standard's time, over which noise reaches further


class NoiseLimits(Model):
    noise: Span


class CmrrParameters(Model):
    source: SineAmplitude
    frequency: Frequency
    duration: Duration


class CmrrLimits(Model):
    residual: Span


def _span_trial(signal: Signal, circuit: Circuit, seconds: float, eut: Eut, step: float) -> Trial:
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


def _spans(
    seen: Observation, observations: Sequence[Observation], clock: float
) -> dict[Lead, Reading]:
    """A lead that had noise on it during the probe cannot stand still now."""
    readings, probe = spans(seen, seen, clock), of("before", observations)[0]
    for lead, rest in noise_in(probe, clock).items():
        row, step = seen.recording[lead], resolution(probe.recording[lead])
        coarse = 0.0 if isinstance(seen.trial.signal, Mains) else _RESTLESS * step
        if rest > max(_AUDIBLE, coarse) and longest_still(row) > len(row) / 2:
            readings[lead] = Reading(readings[lead].value, "the lead froze or saturated")
    return readings


def _plan_noise(p: NoiseParameters, eut: Eut) -> list[Trial]:
    noise = _span_trial(SILENCE, Circuit("noise", z51=eut.electrodes), p.duration, eut, 0.005)
    return [clock_trial(eut), probe_trial("before", eut), noise, probe_trial("after", eut)]


def _judge_noise(
    p: NoiseParameters, limits: NoiseLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock, (seen,) = clock_of(observations), of("span", observations)
    yield from responses(observations, clock)
    rate, most = seen.recording.rate, 1e3 * limits.noise
    samples = np.nan_to_num([seen.recording[lead] for lead in eut.leads], posinf=0, neginf=0)
    rests = fit_tones(samples, rate * clock, (), (50, 60)).rest
    # The span that Gaussian noise keeps within in about nine trials of ten.
    crest = 2 * NormalDist().inv_cdf(1 - 0.25 / max(2, rate * p.stands_for))
    for (lead, reading), rest in zip(_spans(seen, observations, clock).items(), rests, strict=True):
        where = {"lead": str(lead)}
        yield Measurement("noise", 1e3 * reading.value, "µV", None, most, where, reading.flaw)
        yield Measurement("projected", 1e3 * crest * float(rest), "µV", None, most, where)


def _plan_cmrr(p: CmrrParameters, eut: Eut) -> Iterator[Trial]:
    yield clock_trial(eut)
    yield probe_trial("before", eut, [10.0, *(p.frequency * k for k in NOTCH_PROBES.values())])
    for on in ((), *(sine.on for sine in own_tones(eut, 1, 1, 1))):
        trial = _span_trial(
            Mains(p.source, p.frequency), Circuit("cmrr", z51=on), p.duration, eut, 0.05
        )
        name = "chest" if len(on) > 1 else "".join(map(str, on)) or "balanced"
        yield replace(trial, where={"electrode": name, "frequency": p.frequency})
    yield probe_trial("after", eut)


def _judge_cmrr(
    p: CmrrParameters, limits: CmrrLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock, (before,) = clock_of(observations), of("before", observations)
    yield from responses(observations, clock)
    shares = probed(before, clock)
    for three in zip(*(shares[p.frequency * k] for k in NOTCH_PROBES.values()), strict=True):
        below, at, above = (Reading(m.value, m.flaw) for m in three)
        yield passband(at, below, above, {"lead": three[0].where["lead"], "frequency": p.frequency})
    for seen in of("span", observations):
        yield worst(
            Measurement(
                "residual",
                r.value,
                "mV",
                None,
                limits.residual,
                {**seen.trial.where, "lead": str(lead)},
                r.flaw,
            )
            for lead, r in _spans(seen, observations, clock).items()
        )


NOISE = Item(NoiseParameters, NoiseLimits, _plan_noise, _judge_noise)
CMRR = Item(CmrrParameters, CmrrLimits, _plan_cmrr, _judge_cmrr)
