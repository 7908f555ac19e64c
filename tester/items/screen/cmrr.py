"""Measures what is left of common-mode mains, between probes that show every lead to be alive."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.analysis.flaws import resolution
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.schema import Duration, Frequency, Model, SineAmplitude
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.interference import Mains

from ..amplifier.cmrr import Limits
from ..item import Item, with_purpose
from ..shared.reading import TINY, Reading, finite, in_lead
from ..shared.silence import PROBE_FREQUENCY
from ..shared.spans import check_room
from .looks import played, second_look
from .quiet import brief_probe, live_spans, span_trial
from .tones import (
    clock_of,
    clock_trial,
    probe_trial,
    read_probe,
    tone_groups,
    tone_probe_responses,
)

_RESOLUTION = 0.05  # mV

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


class Parameters(Model):
    """These set the mains source, and how long each residual is observed."""

    source: SineAmplitude
    frequency: Frequency
    duration: Duration
    # Imbalances of opposite sign lie either side of the balanced residual, so one is larger.
    balanced: bool = True


def _notch_frequencies(p: Parameters) -> list[float]:
    return [p.frequency * factor for factor in _NOTCH_PROBES]


def _imbalance_name(unbalanced: tuple[Electrode, ...]) -> str:
    if not unbalanced:
        return "balanced"
    return str(unbalanced[0]) if len(unbalanced) == 1 else "chest"


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield mains in each imbalance between probes, and second looks for a residual in doubt."""
    yield clock_trial(eut)
    yield probe_trial("before", eut, [PROBE_FREQUENCY, *_notch_frequencies(p)])
    mains = Mains(p.source, p.frequency)
    groups = tone_groups(eut)
    for unbalanced in [(), *groups] if p.balanced or len(groups) < 2 else groups:
        circuit = Circuit("cmrr", z51=unbalanced)
        trial = span_trial(mains, circuit, p.duration, eut, _RESOLUTION)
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
    yield brief_probe("after", eut)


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


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the probes' responses and passbands, then each imbalance's worst residual in mV."""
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
    spans = [live_spans(seen, before, clock) for seen in trials]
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


_SENTENCE = (
    "A common-mode source of {source} at {frequency} was applied, and each residual was read "
    "over {duration}."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
