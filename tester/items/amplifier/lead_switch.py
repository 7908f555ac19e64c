"""Times the recovery after the lead selector is turned, with an offset on one electrode."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.settings import Settings
from ecgtester.model.errors import NotApplicableError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial
from ecgtester.signals.schema import (
    Duration,
    ElectrodeName,
    LeadName,
    Model,
    Several,
    Span,
    Voltage,
)
from ecgtester.signals.signal import SILENCE

from ..item import Item, with_purpose
from ..shared.reading import find_clock, unreadable
from ..shared.silence import probe_responses, sine_trial


class Parameters(Model):
    """These set the offset, the leads that are selected in turn, and how long each is observed."""

    electrode: ElectrodeName
    offset: Voltage
    first: LeadName
    hold: Duration  # with the first lead shown
    then: Annotated[Several[LeadName], Field(min_length=1)]
    observe: Duration


class Limits(Model):
    """The trace must be back `within` so much of where it started, in the time of `recovery`."""

    within: Span
    recovery: Duration


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield for each lead a trial in which it is selected, and then a probe of that lead."""
    leads = [lead for lead in p.then if lead in eut.leads]
    if not leads:
        raise NotApplicableError("The EUT has none of the leads to select.")
    circuit = Circuit(offsets={p.electrode: p.offset})
    shown = p.first
    for lead in leads:
        yield Trial(
            "switch",
            SILENCE,
            p.observe,
            "waveform",
            (lead,),
            circuit,
            settings=replace(NORMAL, lead=str(shown)),
            lead_in=p.hold if shown is p.first else 0.0,
            then=Settings(lead=str(lead)),
        )
        shown = lead
        # A trace that is stuck would be back at once.
        settings = replace(NORMAL, lead=str(shown))
        probe = sine_trial("before", p.electrode, eut, circuit=circuit, settings=settings)
        yield replace(probe, leads=(lead,))


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the probes' responses, and the recovery after each switch in seconds."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    for seen in with_purpose("switch", observations):
        yield _recovery(limits, seen, clock)


def _recovery(limits: Limits, seen: Observation, clock: float) -> Measurement:
    """Time the trace from when it leaves its start, as the switch shows, until it is back."""
    (lead,) = seen.trial.leads
    row = np.nan_to_num(seen.recording[lead])
    away = np.flatnonzero(np.abs(row - row[0]) > limits.within)
    flaw = unreadable(seen, lead)
    seconds = 0.0
    if away.size:
        seconds = float(np.ptp(away)) / (seen.recording.rate * clock)
        if away[-1] == len(row) - 1:
            flaw = flaw or "it never came back"
    where = {"lead": str(lead)}
    return Measurement("recovery", seconds, "s", high=limits.recovery, where=where, flaw=flaw)


ITEM = Item(Parameters, Limits, plan, judge)
