"""Measures noise and common-mode rejection, between probes that show every lead to be alive."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Finding, Gap, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.analysis.flaws import longest_still, resolution
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.schema import Duration, Frequency, Model, SineAmplitude, Span
from ecgtester.signals.signal import SILENCE, Signal
from ecgtester.signals.synth.interference import Mains

from ..amplifier.cmrr import Limits as CmrrLimits
from ..item import Item, with_purpose
from ..shared.continuity import hum_in
from ..shared.reading import FROZE_OR_SATURATED, TINY, Reading, finite, in_lead, samples_of
from ..shared.silence import LEAST_RESPONSE, PROBE_FREQUENCY
from ..shared.spans import check_room, read_spans
from .hiss import projected_span, trend_of, without_decay
from .looks import played, second_look, shortened
from .tones import (
    clock_of,
    clock_tones,
    clock_trial,
    noise_in,
    probe_trial,
    read_probe,
    tone_groups,
    tone_probe_responses,
)

# A lead with more noise than both of these during the probe cannot stand still without it.
_AUDIBLE = 0.0016  # mV rms
_RESTLESS = 0.55  # rms, in steps of the converter, which make 0.29 alone

_NOISE_RESOLUTION = 0.005  # mV
_CMRR_RESOLUTION = 0.05  # mV
_BRIEF_PROBE = 0.3  # s
_MOVING = 0.008  # mV of slow course in the short look at noise, from which a long look follows
_HUMMING = 0.01  # mVpp of mains in that look, from which an earthed one tells whose it is
_SETTLED = 0.5  # of the baseline's earlier speed; one that keeps more is drifting, not settling

# From these, in mV, a look at the mains gets a second look.
_SLIDING = 0.08  # that its baseline moves
_FAR_OUT = 4.5  # from zero, near the end of the least range that the standards allow
_LARGE_RESIDUAL = 0.8  # peak to valley, which the room may have added to
_COMING_TO_REST = 15.0  # s, in which a 0.05 Hz high-pass leaves a hundredth of a step

_NOTCH_PROBES = (0.7, 1.0, 1.4)  # times the mains frequency
# A low-pass never leaves less of the mains than of both its neighbours, and a notch does.
_LEAST_PASSBAND = 90.0  # % of the weaker neighbour
_PAST_THE_BAND = 10.0  # %; a neighbour with less response tells nothing
_FULL_GAIN = 90.0  # %; an EUT with less response to the probe may have turned its gain down
_CLEARLY_MOVING = 4  # steps of the converter


class NoiseParameters(Model):
    """These set how long noise is observed, and the longer time to which it is projected."""

    duration: Duration
    stands_for: Duration  # the standard's time, over which noise reaches further
    probe_first: bool = True  # without it, only the clock's sine comes before the silence


class NoiseLimits(Model):
    """Any lead may show this noise, peak to valley, both as observed and as projected."""

    noise: Span


class CmrrParameters(Model):
    """These set the mains source, and how long each residual is observed."""

    source: SineAmplitude
    frequency: Frequency
    duration: Duration
    # Imbalances of opposite sign lie either side of the balanced residual, so one is larger.
    balanced: bool = True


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
    """Return each lead's span. One that had noise on it during the probe cannot stand still."""
    readings = read_spans(seen, seen, clock)
    for lead, noise in noise_in(probe, clock).items():
        least_noise = _AUDIBLE
        if not isinstance(seen.trial.signal, Mains):
            least_noise = max(_AUDIBLE, _RESTLESS * resolution(probe.recording[lead]))
        row = seen.recording[lead]
        if noise > least_noise and longest_still(row) > len(row) / 2:
            readings[lead] = Reading(readings[lead].value, FROZE_OR_SATURATED)
    return readings


def _brief_probe(purpose: str, eut: Eut) -> Trial:
    return shortened(probe_trial(purpose, eut), _BRIEF_PROBE)


def _plan_noise(p: NoiseParameters, eut: Eut) -> Iterator[Trial]:
    circuit = Circuit("noise", z51=eut.electrodes)
    noise = _span_trial(SILENCE, circuit, p.duration, eut, _NOISE_RESOLUTION)
    yield clock_trial(eut)
    if p.probe_first:
        yield _brief_probe("before", eut)
    yield noise
    yield second_look(replace(noise, purpose="long", duration=p.stands_for), _baseline_moves)
    yield _brief_probe("after", eut)
    yield second_look(replace(noise, purpose="earthed", circuit=Circuit()), _hums)


def _hums(observations: Sequence[Observation]) -> bool:
    (seen,) = with_purpose("span", observations)
    clock = clock_of(observations)
    return any(hum_in(seen, lead, clock) > _HUMMING for lead in seen.trial.leads)


def _baseline_moves(observations: Sequence[Observation]) -> bool:
    (seen,) = with_purpose("span", observations)
    trend = trend_of(finite(seen.recording.samples))
    return bool(np.ptp(trend, axis=1).max() > _MOVING)


def _judge_noise(
    p: NoiseParameters, limits: NoiseLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Finding]:
    clock = clock_of(observations)
    (probe,) = with_purpose("before" if p.probe_first else "after", observations)
    (seen,) = with_purpose("span", observations)
    yield from tone_probe_responses(observations, clock)
    if not p.probe_first:
        for tone in clock_tones(observations, clock):
            where = {"when": "before", "lead": str(tone.lead)}
            yield Measurement("response", tone.share, "%", LEAST_RESPONSE, None, where, tone.flaw)

    def in_microvolts(name: str, span: float, lead: Lead, flaw: str = "") -> Measurement:
        where = {"lead": str(lead)}
        return Measurement(name, 1e3 * span, "µV", high=1e3 * limits.noise, where=where, flaw=flaw)

    rate = seen.recording.rate
    samples = finite(samples_of(seen, clock))
    trends = trend_of(samples)
    spans = _live_spans(seen, probe, clock)
    widest: dict[Lead, Reading] = {}
    for (lead, span), row in zip(spans.items(), samples - trends, strict=True):
        observed = float(np.ptp(row))
        projected = projected_span(row, rate, p.stands_for)
        widest[lead] = Reading(max(observed, projected))
        yield in_microvolts("noise", observed, lead, span.flaw)
        yield in_microvolts("projected", projected, lead)
    for earthed in played("earthed", observations):
        check_room(widest, limits.noise, seen, earthed, clock)

    long_looks = played("long", observations)
    for long in long_looks:
        spans = _live_spans(long, probe, clock)
        for (lead, span), trend in zip(spans.items(), trends, strict=True):
            speed = float(np.ptp(trend)) / p.duration
            yield in_microvolts("noise", _settled_span(long, lead, speed), lead, span.flaw)
    if not long_looks and _baseline_moves(observations):
        yield Gap("The baseline moved. Did not check whether it was settling or wandering.")


def _settled_span(long: Observation, lead: Lead, earlier_speed: float) -> float:
    """Return a lead's span in mV, less its decay if the baseline has slowed from so many mV/s."""
    row = finite(long.recording[lead])
    settled = without_decay(row, long.recording.rate)
    speed = float(np.ptp(row - settled)) / long.trial.duration
    return float(np.ptp(settled if speed < _SETTLED * earlier_speed else row))


def _notch_frequencies(p: CmrrParameters) -> list[float]:
    return [p.frequency * factor for factor in _NOTCH_PROBES]


def _imbalance_name(unbalanced: tuple[Electrode, ...]) -> str:
    if not unbalanced:
        return "balanced"
    return str(unbalanced[0]) if len(unbalanced) == 1 else "chest"


def _plan_cmrr(p: CmrrParameters, eut: Eut) -> Iterator[Trial]:
    yield clock_trial(eut)
    yield probe_trial("before", eut, [PROBE_FREQUENCY, *_notch_frequencies(p)])
    mains = Mains(p.source, p.frequency)
    groups = tone_groups(eut)
    for unbalanced in [(), *groups] if p.balanced or len(groups) < 2 else groups:
        circuit = Circuit("cmrr", z51=unbalanced)
        trial = _span_trial(mains, circuit, p.duration, eut, _CMRR_RESOLUTION)
        name = _imbalance_name(unbalanced)
        trial = replace(trial, where={"electrode": name, "frequency": p.frequency})
        yield trial
        # The wait is silent, so that a canceller cannot learn the mains meanwhile.
        wait = replace(trial, purpose="wait", signal=SILENCE, lead_in=_COMING_TO_REST)
        yield second_look(wait, _was_displaced)
        yield second_look(replace(trial, purpose="at rest"), _was_displaced)
        yield second_look(replace(trial, purpose="no-mains", signal=SILENCE), _is_large)
    # A baseline that came to rest behind the imbalance moves back once that is gone.
    back = replace(wait, circuit=Circuit(), where={})
    yield second_look(back, lambda before: bool(played("at rest", before)))
    yield _brief_probe("after", eut)


def _last_span(observations: Sequence[Observation]) -> Observation:
    return with_purpose("span", observations)[-1]


def _is_displaced(seen: Observation) -> bool:
    """Tell whether a lead slides or is out of range, as a lead-off current in 51 kΩ makes it."""
    samples = finite(seen.recording.samples)
    times = np.linspace(0, 1, samples.shape[1])
    slides = np.polyfit(times, samples.T, 1, w=np.hanning(len(times)))[0]
    return bool(np.abs(slides).max() > _SLIDING or np.abs(samples).max() > _FAR_OUT)


def _was_displaced(observations: Sequence[Observation]) -> bool:
    return _is_displaced(_last_span(observations))


def _is_large(observations: Sequence[Observation]) -> bool:
    samples = finite(_last_span(observations).recording.samples)
    return bool(np.ptp(samples, axis=1).max() > _LARGE_RESIDUAL)


def _looks_beside(
    seen: Observation, purpose: str, observations: Sequence[Observation]
) -> list[Observation]:
    """Return the second looks with this purpose that were played in the same imbalance."""
    return [look for look in played(purpose, observations) if look.trial.where == seen.trial.where]


def _settled(first: Observation, observations: Sequence[Observation]) -> Observation:
    """Return the look at rest if the first look needed one, and else the first."""
    again = _looks_beside(first, "at rest", observations)
    return again[0] if again and _is_displaced(first) else first


def _judge_cmrr(
    p: CmrrParameters, limits: CmrrLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock = clock_of(observations)
    (before,) = with_purpose("before", observations)
    yield from tone_probe_responses(observations, clock)
    by_frequency = read_probe(before, clock)
    notch_probes = [by_frequency[frequency] for frequency in _notch_frequencies(p)]
    for below, at, above in zip(*notch_probes, strict=True):
        yield _passband(below, at, above, p.frequency)
    # A gain that the probe turned down would shrink the residual too.
    response = min((m.value for m in by_frequency[PROBE_FREQUENCY] if not m.flaw), default=100)
    gain = response / 100 if response < _FULL_GAIN else 1.0
    trials = [_settled(first, observations) for first in with_purpose("span", observations)]
    spans = [_live_spans(seen, before, clock) for seen in trials]
    most = limits.most_residual(p.source)
    muted = _muted(spans, before)
    (earthed,) = with_purpose("after", observations)
    for seen, by_lead in zip(trials, spans, strict=True):
        for idle in _looks_beside(seen, "no-mains", observations):
            check_room(by_lead, most, idle, earthed, clock)
        yield worst(
            Measurement(
                "residual",
                span.value / gain,
                "mV",
                high=most,
                where=in_lead(seen.trial.where, lead),
                flaw="the lead is flat under mains, and others not" if lead in muted else span.flaw,
            )
            for lead, span in by_lead.items()
        )


def _passband(
    below: Measurement, at: Measurement, above: Measurement, frequency: float
) -> Measurement:
    """Return a lead's response at the mains frequency, in percent of the weaker one beside it."""
    where = {"lead": at.where["lead"], "frequency": frequency}
    weaker = min(below.value, above.value)
    share = 100 * at.value / max(weaker, TINY)
    if weaker < _PAST_THE_BAND:
        return Measurement("passband", share, "%", where=where, note="past the EUT's band")
    flaw = at.flaw
    if share < _LEAST_PASSBAND:
        flaw = "a notch or canceller hides this frequency; switch it off"
    return Measurement("passband", share, "%", _LEAST_PASSBAND, where=where, flaw=flaw)


def _muted(spans: list[dict[Lead, Reading]], probe: Observation) -> set[Lead]:
    """Return the leads that no imbalance moves at all, though it clearly moves another lead."""
    most = {lead: max(by_lead[lead].value for by_lead in spans) for lead in probe.trial.leads}
    step = min(resolution(probe.recording[lead]) for lead in most)
    if max(most.values()) <= _CLEARLY_MOVING * step:
        return set()
    return {lead for lead, span in most.items() if span < step / 2}


_NOISE_SENTENCE = (
    "With no signal, each lead's noise was read over {duration}, and projected to {stands_for}."
)
NOISE = Item(NoiseParameters, NoiseLimits, _plan_noise, _judge_noise, sentence=_NOISE_SENTENCE)
_CMRR_SENTENCE = (
    "A common-mode source of {source} at {frequency} was applied, and each residual was read "
    "over {duration}."
)
CMRR = Item(CmrrParameters, CmrrLimits, _plan_cmrr, _judge_cmrr, sentence=_CMRR_SENTENCE)
