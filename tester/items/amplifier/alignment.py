"""The skew between channels, on the edges of rectangles in all of them at once."""

from collections.abc import Iterator, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from ecgtester.model.errors import NotApplicableError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.analysis.cycles import find_cycles
from ecgtester.signals.schema import Duration, Model, PositiveVoltage, Several, Time
from ecgtester.signals.synth.waves import Pulse

from ..item import Item, of
from ..shared.reading import find_clock, sines, unreadable
from ..shared.silence import group_probes, responses


class Parameters(Model):
    amplitude: PositiveVoltage
    width: Duration
    period: Duration
    duration: Duration
    at: Annotated[Several[Time], Field(min_length=1)]  # from the start of the step


class Limits(Model):
    skew: Duration


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    # One electrode is the reference; with the others together, most leads see the edge.
    on = eut.electrodes[1:]
    leads = tuple(lead for lead in eut.leads if abs(sum(map(lead.weight, on))) > 0.3)
    if len(leads) < 2:
        raise NotApplicableError("The EUT has only one channel.")
    pulses = Pulse(p.amplitude, p.width, p.period, on=on)
    edges = [
        Trial(
            "edges",
            pulses,
            p.duration,
            "waveform",
            leads,
            not_before=time,
            where={"after": f"{time / 60:g} min"},
        )
        for time in sorted(p.at)
    ]
    return iter([*group_probes(eut), *edges])


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock = find_clock(of("before", observations))
    for seen in of("before", observations):
        yield from responses(seen.trial, sines(seen, clock))
    for seen in of("edges", observations):
        trial, phases, flaw = seen.trial, [], ""
        for lead in trial.leads:
            cycles = find_cycles(trial.signal, p.period, seen.recording, [lead], clock)
            phases.append(cycles.phase)
            missing = np.ptp(cycles.mean(lead)) < np.ptp(cycles.expected) / 2
            flaw = flaw or unreadable(seen, lead) or f"lead {lead} lacks the pulses" * bool(missing)
        apart = (np.array(phases) - phases[0] + p.period / 2) % p.period
        yield Measurement(
            "skew", 1e3 * float(np.ptp(apart)), "ms", None, 1e3 * limits.skew, trial.where, flaw
        )


ITEM = Item(Parameters, Limits, plan, judge)
