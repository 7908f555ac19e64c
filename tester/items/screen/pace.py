"""Plays a few small pacemaker pulses, which must show in every lead."""

import math
from collections.abc import Iterator, Sequence

from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.leads import Electrode
from ecgtester.signals.schema import Model, Span
from ecgtester.signals.synth.pace import PacePulse

from ..item import Item, with_purpose
from ..pacing.marks import Pulse, least_mark
from ..shared.reading import unreadable, weight_in
from .tones import clock_of, clock_trial

_PERIOD = 0.25  # s
_DELAY = 0.05  # s before the first pulse
_PERIODS = 2.2  # that are recorded: two pulses, and a little to spare
_LEAST_WEIGHT = 0.5  # of the pulses, for a lead to be read
_RESOLUTION = 0.05  # mV


class Limits(Model):
    """A pulse must leave a spike of at least this height."""

    mark: Span


def plan(p: Pulse, eut: Eut) -> Iterator[Trial]:
    """Yield the clock trial, then pulses on as few sets of electrodes as reach every lead."""
    yield clock_trial(eut)
    # These together reach most leads. Single electrodes then serve the leads that are left.
    together = tuple(e for e in eut.electrodes if e not in (Electrode.RA, Electrode.LL))
    singly = [(electrode,) for electrode in eut.electrodes]
    unseen = eut.leads
    for on in (together, *singly):
        leads = tuple(lead for lead in unseen if abs(weight_in(lead, on)) >= _LEAST_WEIGHT)
        if not leads:
            continue
        yield Trial(
            "pulses",
            PacePulse(p.amplitude, p.width, _PERIOD, _DELAY, on=on),
            _PERIODS * _PERIOD,
            "waveform",
            leads,
            baseline_within=math.inf,
            resolution=_RESOLUTION,
        )
        unseen = tuple(lead for lead in unseen if lead not in leads)


def judge(
    p: Pulse, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the least mark in each lead, in mV."""
    clock = clock_of(observations)
    for seen in with_purpose("pulses", observations):
        for lead in seen.trial.leads:
            mark = least_mark(seen.recording[lead], seen.recording.rate * clock, _PERIOD)
            where = {"lead": str(lead)}
            flaw = unreadable(seen, lead)
            yield Measurement("mark", mark, "mV", low=limits.mark, where=where, flaw=flaw)


ITEM = Item(Pulse, Limits, plan, judge)
