"""Recovery after the lead selector is turned, with an offset on one electrode."""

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

from ..item import Item, of
from ..shared.reading import find_clock, sines, unreadable
from ..shared.silence import responses, sine_trial


class Parameters(Model):
    electrode: ElectrodeName
    offset: Voltage
    first: LeadName
    hold: Duration  # with the first lead shown
    then: Annotated[Several[LeadName], Field(min_length=1)]
    observe: Duration


class Limits(Model):
    within: Span
    recovery: Duration


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    if not (leads := [lead for lead in p.then if lead in eut.leads]):
        raise NotApplicableError("The EUT has none of the leads to select.")
    circuit, shown, trials = Circuit(offsets={p.electrode: p.offset}), p.first, []
    for lead in leads:
        settings = replace(NORMAL, lead=str(shown))
        trials.append(
            Trial(
                "switch",
                SILENCE,
                p.observe,
                "waveform",
                (lead,),
                circuit,
                settings,
                lead_in=p.hold * (shown is p.first),
                then=Settings(lead=str(lead)),
            )
        )
        # A trace that is stuck would be back at once.
        probe = sine_trial(
            "before", p.electrode, eut, circuit=circuit, settings=replace(NORMAL, lead=str(lead))
        )
        trials.append(replace(probe, leads=(lead,)))
        shown = lead
    return iter(trials)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock = find_clock(of("before", observations))
    for seen in of("before", observations):
        yield from responses(seen.trial, sines(seen, clock))
    for seen in of("switch", observations):
        (lead,), rate = seen.trial.leads, seen.recording.rate * clock
        row = np.nan_to_num(seen.recording[lead])
        # From when the trace leaves its start, which is when the switch showed, until it is back.
        away = np.flatnonzero(np.abs(row - row[0]) > limits.within)
        flaw = unreadable(seen, lead) or "it never came back" * bool(
            away.size and away[-1] == len(row) - 1
        )
        seconds = float(np.ptp(away)) / rate if away.size else 0.0
        yield Measurement(
            "recovery", seconds, "s", None, limits.recovery, {"lead": str(lead)}, flaw
        )


ITEM = Item(Parameters, Limits, plan, judge)
