"""Measures the skew between channels, on the edges of rectangles in all of them at once."""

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

from ..item import Item, with_purpose
from ..shared.reading import find_clock, unreadable, weight_in
from ..shared.silence import group_probes, probe_responses

_LEAST_WEIGHT = 0.3  # of the pulses, for a lead to be timed


class Parameters(Model):
    """These set the rectangular pulses, how long they are recorded, and at which times."""

    amplitude: PositiveVoltage
    width: Duration
    period: Duration
    duration: Duration
    at: Annotated[Several[Time], Field(min_length=1)]  # from the start of the step


class Limits(Model):
    """The earliest and the latest lead may be `skew` apart."""

    skew: Duration


def plan(p: Parameters, eut: Eut) -> list[Trial]:
    """Return the probes, and a trial of the pulses at each of the given times."""
    # One electrode is the reference; with the others together, most leads see the edge.
    on = eut.electrodes[1:]
    leads = tuple(lead for lead in eut.leads if abs(weight_in(lead, on)) > _LEAST_WEIGHT)
    if len(leads) < 2:
        raise NotApplicableError("The EUT has only one channel.")
    pulses = Pulse(p.amplitude, p.width, p.period, on=on)
    trials = list(group_probes(eut))
    for time in sorted(p.at):
        where = {"after": f"{time / 60:g} min"}
        trials.append(
            Trial("edges", pulses, p.duration, "waveform", leads, not_before=time, where=where)
        )
    return trials


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the probes' responses, and the skew in ms at each time."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    for seen in with_purpose("edges", observations):
        yield _skew(p, limits, seen, clock)


def _skew(p: Parameters, limits: Limits, seen: Observation, clock: float) -> Measurement:
    phases = []
    flaw = ""
    for lead in seen.trial.leads:
        cycles = find_cycles(seen.trial.signal, p.period, seen.recording, [lead], clock)
        phases.append(cycles.phase)
        missing = np.ptp(cycles.mean(lead)) < np.ptp(cycles.expected) / 2
        flaw = flaw or unreadable(seen, lead)
        if missing and not flaw:
            flaw = f"lead {lead} lacks the pulses"
    # With the first lead in the middle of the period, no lead near it wraps around.
    centred = (np.array(phases) - phases[0] + p.period / 2) % p.period
    skew = 1e3 * float(np.ptp(centred))
    return Measurement(
        "skew", skew, "ms", high=1e3 * limits.skew, where=seen.trial.where, flaw=flaw
    )


ITEM = Item(Parameters, Limits, plan, judge)
