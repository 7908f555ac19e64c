"""A few small pacemaker pulses, which must show in every lead."""

import math
from collections.abc import Iterator, Sequence

from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.leads import Electrode
from ecgtester.signals.schema import Model, Span
from ecgtester.signals.synth.pace import PacePulse

from ..item import Item, of
from ..pacing.marks import Pulse, least_mark
from ..shared.reading import unreadable
from .tones import clock_of, clock_trial

_PERIOD, _PULSES = 0.25, 2


class Limits(Model):
    mark: Span


def plan(p: Pulse, eut: Eut) -> Iterator[Trial]:
    yield clock_trial(eut)
    unseen, seconds = eut.leads, (_PULSES + 0.2) * _PERIOD
    most = tuple(e for e in eut.electrodes if e not in (Electrode.RA, Electrode.LL))
    for on in (most, *((electrode,) for electrode in eut.electrodes)):
        if leads := tuple(lead for lead in unseen if abs(sum(map(lead.weight, on))) >= 0.5):
            signal = PacePulse(p.amplitude, p.width, _PERIOD, 0.05, on=on)
            yield Trial(
                "pulses",
                signal,
                seconds,
                "waveform",
                leads,
                baseline_within=math.inf,
                resolution=0.05,
            )
            unseen = tuple(lead for lead in unseen if lead not in leads)


def judge(
    p: Pulse, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock = clock_of(observations)
    for seen in of("pulses", observations):
        for lead in seen.trial.leads:
            mark = least_mark(seen.recording[lead], seen.recording.rate * clock, _PERIOD)
            yield Measurement(
                "mark", mark, "mV", limits.mark, None, {"lead": str(lead)}, unreadable(seen, lead)
            )


ITEM = Item(Pulse, Limits, plan, judge)
