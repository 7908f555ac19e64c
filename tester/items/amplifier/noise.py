"""Noise: the peak-to-valley of each lead with 51 kΩ ∥ 47 nF on every electrode and no source."""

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

from ..item import Item, of
from ..shared.reading import find_clock, sines, spans
from ..shared.silence import group_probes, quiet_trial, responses

_BASELINE_WITHIN, _RESOLUTION = 0.001, 0.005


class Parameters(Model):
    duration: Duration
    trials: Annotated[int, Field(ge=1, le=1000)]
    mains_filter: bool


class Limits(Model):
    noise: Span
    trials_excused: Annotated[int, Field(ge=0)] = 0


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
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
    if limits.trials_excused >= p.trials:
        raise CannotJudgeError("The limits excuse every trial, so there is nothing to judge.")
    clock = find_clock(of("before", observations))
    for seen in of("before", observations) + of("after", observations):
        yield from responses(seen.trial, sines(seen, clock))
    (quiet,) = of("quiet", observations)
    trials = [spans(seen, quiet, clock) for seen in of("noise", observations)]
    for lead in eut.leads:
        values = sorted(trial[lead].value for trial in trials)
        yield Measurement(
            "noise",
            1e3 * values[-1 - limits.trials_excused],
            "µV",
            high=1e3 * limits.noise,
            where={"lead": str(lead)},
            flaw=next((trial[lead].flaw for trial in trials if trial[lead].flaw), ""),
        )


ITEM = Item(Parameters, Limits, plan, judge)
