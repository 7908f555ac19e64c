"""Measures noise in a short look, between probes that show every lead to be alive."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Finding, Gap, Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import Duration, Model, Span
from ecgtester.signals.signal import SILENCE

from ..item import Item, with_purpose
from ..shared.continuity import hum_in
from ..shared.reading import Reading, finite, samples_of
from ..shared.silence import LEAST_RESPONSE
from ..shared.spans import check_room
from .hiss import projected_span, trend_of, without_decay
from .looks import played, second_look
from .quiet import brief_probe, live_spans, span_trial
from .tones import (
    clock_of,
    clock_tones,
    clock_trial,
    tone_probe_responses,
)

_RESOLUTION = 0.005  # mV
_MOVING = 0.008  # mV of slow course in the short look at noise, from which a long look follows
_HUMMING = 0.01  # mVpp of mains in that look, from which an earthed one tells whose it is
_SETTLED = 0.5  # of the baseline's earlier speed; one that keeps more is drifting, not settling


class Parameters(Model):
    """These set how long noise is observed, and the longer time to which it is projected."""

    duration: Duration
    stands_for: Duration  # the standard's time, over which noise reaches further
    probe_first: bool = True  # without it, only the clock's sine comes before the silence


class Limits(Model):
    """Any lead may show this noise, peak to valley, both as observed and as projected."""

    noise: Span


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the silence between probes, and second looks for a baseline that moves or for hum."""
    circuit = Circuit("noise", z51=eut.electrodes)
    noise = span_trial(SILENCE, circuit, p.duration, eut, _RESOLUTION)
    yield clock_trial(eut)
    if p.probe_first:
        yield brief_probe("before", eut)
    yield noise
    yield second_look(replace(noise, purpose="long", duration=p.stands_for), _baseline_moves)
    yield brief_probe("after", eut)
    yield second_look(replace(noise, purpose="earthed", circuit=Circuit()), _hums)


def _hums(observations: Sequence[Observation]) -> bool:
    (seen,) = with_purpose("span", observations)
    clock = clock_of(observations)
    return any(hum_in(seen, lead, clock) > _HUMMING for lead in seen.trial.leads)


def _baseline_moves(observations: Sequence[Observation]) -> bool:
    (seen,) = with_purpose("span", observations)
    trend = trend_of(finite(seen.recording.samples))
    return bool(np.ptp(trend, axis=1).max() > _MOVING)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Finding]:
    """Yield the probes' responses, and each lead's noise in µV, as observed and as projected."""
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
    spans = live_spans(seen, probe, clock)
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
        spans = live_spans(long, probe, clock)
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


_SENTENCE = (
    "With no signal, each lead's noise was read over {duration}, and projected to {stands_for}."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
