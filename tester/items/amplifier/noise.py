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
from ..shared.reading import find_clock, first_flaw, read_spans
from ..shared.silence import group_probes, probe_responses, quiet_trial

_BASELINE_WITHIN = 0.001  # mV; what the baseline moves would count as noise
_RESOLUTION = 0.005  # mV


class Parameters(Model):
    """These set how long and how often noise is observed, and whether the mains filter is on."""

    duration: Duration
    trials: Annotated[int, Field(ge=1, le=1000)]
    mains_filter: bool


class Limits(Model):
    """A lead may show `noise`, peak to valley, in all but its worst `trials_excused` trials."""

    noise: Span
    trials_excused: Annotated[int, Field(ge=0)] = 0


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the trials with no source, between probes, all at the EUT's highest gain."""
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


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the probes' responses, and each lead's largest noise that is not excused, in µV."""
    if limits.trials_excused >= p.trials:
        raise CannotJudgeError("The limits excuse every trial, so there is nothing to judge.")
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock, ("before", "after"))
    (quiet,) = with_purpose("quiet", observations)
    by_trial = [read_spans(seen, quiet, clock) for seen in with_purpose("noise", observations)]
    for lead in eut.leads:
        readings = [spans[lead] for spans in by_trial]
        rising = sorted(reading.value for reading in readings)
        yield Measurement(
            "noise",
            1e3 * rising[-1 - limits.trials_excused],
            "µV",
            high=1e3 * limits.noise,
            where={"lead": str(lead)},
            flaw=first_flaw(reading.flaw for reading in readings),
        )


ITEM = Item(Parameters, Limits, plan, judge)
