"""A few small pacemaker pulses, which must show in each lead that they reach."""

import math
from collections.abc import Iterator, Sequence

from ecgtester.signals.leads import Electrode
from ecgtester.signals.schema import Model, Span
from ecgtester.signals.synth.pace import PacePulse

from ...measurement import Measurement
from ...trial import Eut, Observation, Trial
from ..item import Item, of
from ..pacemaker_marks import Pulse, least_mark
from ..reading import unreadable
from .tones import clock_of, clock_trial

_PERIOD, _PULSES = 0.3, 3


class Limits(Model):
    mark: Span


def plan(p: Pulse, eut: Eut) -> list[Trial]:
    on = (
        tuple(e for e in eut.electrodes if e not in (Electrode.RA, Electrode.LL))
        or eut.electrodes[:1]
    )
    leads = tuple(lead for lead in eut.leads if abs(sum(map(lead.weight, on))) > 0.6)
    signal, seconds = (
        PacePulse(p.amplitude, p.width, _PERIOD, 0.05, on=on),
        (_PULSES + 0.2) * _PERIOD,
    )
    trial = Trial(
        "pulses", signal, seconds, "waveform", leads, baseline_within=math.inf, resolution=0.05
    )
    return [clock_trial(eut), trial]


def judge(
    p: Pulse, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    (seen,) = of("pulses", observations)
    rate = seen.recording.rate * clock_of(observations)
    for lead in seen.trial.leads:
        mark = least_mark(seen.recording[lead], rate, _PERIOD)
        yield Measurement(
            "mark", mark, "mV", limits.mark, None, {"lead": str(lead)}, unreadable(seen, lead)
        )


ITEM = Item(Pulse, Limits, plan, judge)
