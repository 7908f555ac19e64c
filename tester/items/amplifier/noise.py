"""Measures each lead's noise, peak to valley, with 51 kΩ ∥ 47 nF on every electrode."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial
from ecgtester.signals.schema import Duration, Model, Span
from ecgtester.signals.signal import SILENCE

from ..item import Item, with_purpose
from ..shared.reading import find_clock, first_flaw
from ..shared.silence import group_probes, probe_responses, quiet_trial
from ..shared.spans import check_room, read_spans
from .noise_gate import gate_trials, noise_behind_gates

_BASELINE_WITHIN = 0.001  # mV; what the baseline moves would count as noise
_RESOLUTION = 0.005  # mV


class Parameters(Model):
    """These set how long and how often noise is observed, and whether the mains filter is on."""

    duration: Duration
    trials: Annotated[int, Field(ge=1, le=1000)]
    mains_filter: bool


class Limits(Model):
    """Every lead may show `noise`, peak to valley, in all but `trials_excused` of the trials."""

    noise: Span
    trials_excused: Annotated[int, Field(ge=0)] = 0


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the trials with no source, between probes, and those for a gate, at the top gain."""
    settings = replace(NORMAL, gain=max(eut.gains), mains_filter=p.mains_filter)
    circuit = Circuit("noise", z51=eut.electrodes)
    yield from group_probes(eut, settings)
    yield quiet_trial(eut, settings)
    for _ in range(p.trials):
        yield Trial(
            "noise",
            SILENCE,
            p.duration,
            "span",
            eut.leads,
            circuit,
            settings,
            baseline_within=_BASELINE_WITHIN,
            resolution=_RESOLUTION,
        )
    yield from group_probes(eut, settings, purpose="after")
    yield from gate_trials(eut, settings, p.duration, _RESOLUTION)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the probes' responses, and each lead's largest noise that is not excused, in µV."""
    if limits.trials_excused >= p.trials:
        raise CannotJudgeError("The limits excuse every trial, so there is nothing to judge.")
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock, ("before", "after"))
    (quiet,) = with_purpose("quiet", observations)
    idle = with_purpose("noise", observations)
    by_trial = [read_spans(seen, quiet, clock) for seen in idle]
    # A trial is excused as a whole: the leads do not each drop one of their own.
    rising = sorted(by_trial, key=lambda spans: max(span.value for span in spans.values()))
    counted = rising[: len(rising) - limits.trials_excused]
    check_room(counted[-1], limits.noise, idle[-1], quiet, clock)
    behind_gate = noise_behind_gates(observations, clock)
    for lead in eut.leads:
        noise = max(spans[lead].value for spans in counted)
        note = ""
        if behind_gate.get(lead, 0.0) > noise:
            note = f"read on a sine, since the lead hides small signals; {1e3 * noise:.0f} µV idle"
            noise = behind_gate[lead]
        yield Measurement(
            "noise",
            1e3 * noise,
            "µV",
            high=1e3 * limits.noise,
            where={"lead": str(lead)},
            flaw=first_flaw(spans[lead].flaw for spans in by_trial),
            note=note,
        )


_SENTENCE = (
    "With 51 kΩ ∥ 47 nF on every electrode, no signal, the highest gain and the mains filter "
    "[{mains_filter}on][{mains_filter=false}off], each lead's noise was read peak to valley "
    "in {trials} trial(s) of {duration}."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
