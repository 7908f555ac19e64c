"""Plays a few small pacemaker pulses, which must show in every lead."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Addition, Eut, Observation, Trial
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.schema import Model, Span
from ecgtester.signals.synth.pace import PacePulse

from ..item import Item, with_purpose
from ..pacing.marks import Pulse, least_mark
from ..shared.reading import Reading, unreadable, weight_in
from ..shared.silence import electrode_groups
from .looks import played, second_look
from .tones import clock_of, clock_trial

_PERIOD = 0.25  # s
_DELAY = 0.05  # s before the first pulse
# The periods that are recorded, each with a little to spare.
_PERIODS = 2.2
_PERIODS_TOGETHER = 3.2
_PERIODS_IN_FULL = 8.2
_DOUBTFUL = 0.25  # of the pulse; a lead with less of a mark from part of it gets all of it
# So does one with less than this of its share of the tallest mark. A lead whose own electrode is
# dead still shows half of its share, from the limb electrode in its reference.
_OWN = 0.7
_LEAST_WEIGHT = 0.5  # of the pulses, for a lead to be read
_RESOLUTION = 0.05  # mV


class Limits(Model):
    """A pulse must leave a spike of at least this height."""

    mark: Span


def plan(p: Pulse, eut: Eut) -> Iterator[Trial]:
    """Yield the clock trial, then pulses on as few sets of electrodes as reach every lead.

    A lead that gets only part of the pulse, and shows little of it, then gets all of it.
    """
    yield clock_trial(eut)
    # These together reach most leads. Single electrodes then serve the leads that are left.
    together = tuple(e for e in eut.electrodes if e not in (Electrode.RA, Electrode.LL))
    singly = [(electrode,) for electrode in eut.electrodes]
    unseen = eut.leads
    in_part: dict[Lead, float] = {}
    for on in (together, *singly):
        leads = tuple(lead for lead in unseen if abs(weight_in(lead, on)) >= _LEAST_WEIGHT)
        if not leads:
            continue
        trial = _pulses("pulses", p, on, leads, _PERIODS)
        if on == together:
            added = Addition(2, "", in_place_of=trial)
            trial = replace(trial, duration=_PERIODS_TOGETHER * _PERIOD, added=added)
        yield trial
        unseen = tuple(lead for lead in unseen if lead not in leads)
        in_part |= {lead: abs(weight_in(lead, on)) for lead in leads if not _in_full(lead, on)}
    waiting = list(in_part)
    for on in electrode_groups(eut):
        leads = tuple(lead for lead in waiting if _in_full(lead, on))
        if leads:
            yield _again_in_full(p, on, leads, in_part)
            waiting = [lead for lead in waiting if lead not in leads]


def _in_full(lead: Lead, on: tuple[Electrode, ...]) -> bool:
    return math.isclose(abs(weight_in(lead, on)), 1)


def _pulses(
    purpose: str, p: Pulse, on: tuple[Electrode, ...], leads: tuple[Lead, ...], periods: float
) -> Trial:
    return Trial(
        purpose,
        PacePulse(p.amplitude, p.width, _PERIOD, _DELAY, on=on),
        periods * _PERIOD,
        "waveform",
        leads,
        baseline_within=math.inf,
        resolution=_RESOLUTION,
    )


def _again_in_full(
    p: Pulse, on: tuple[Electrode, ...], leads: tuple[Lead, ...], in_part: Mapping[Lead, float]
) -> Trial:
    """Return the second look at these leads. `in_part` has the weights of all such leads."""

    def in_doubt(before: Sequence[Observation]) -> bool:
        marks = _marks(with_purpose("pulses", before), clock_of(before))
        tallest = max(mark.value for mark in marks.values())
        whole = tallest if len(marks) > len(in_part) else abs(p.amplitude)
        least = _DOUBTFUL * abs(p.amplitude)
        return any(marks[lead].value < max(least, _OWN * in_part[lead] * whole) for lead in leads)

    return second_look(_pulses("in full", p, on, leads, _PERIODS_IN_FULL), in_doubt)


def _marks(looks: Sequence[Observation], clock: float) -> dict[Lead, Reading]:
    """Return the least mark of each lead in mV, from the last of the looks that read it."""
    marks = {}
    for seen in looks:
        for lead in seen.trial.leads:
            mark = least_mark(seen.recording[lead], seen.recording.rate * clock, _PERIOD)
            marks[lead] = Reading(mark, unreadable(seen, lead))
    return marks


def judge(
    p: Pulse, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the least mark in each lead, in mV."""
    looks = with_purpose("pulses", observations) + played("in full", observations)
    for lead, mark in _marks(looks, clock_of(observations)).items():
        where = {"lead": str(lead)}
        yield Measurement("mark", mark.value, "mV", low=limits.mark, where=where, flaw=mark.flaw)


_SENTENCE = (
    "Pacemaker pulses of {amplitude} and {width} were applied, and the least mark that they "
    "left was measured in each lead."
)
ITEM = Item(Pulse, Limits, plan, judge, sentence=_SENTENCE)
