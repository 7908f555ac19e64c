"""The height of the 1 mV indicator, against that of a 1 mV signal, at every gain."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ecgtester.drivers.asking import Question
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial, Wanted
from ecgtester.signals.schema import Frequency, Model, Tolerance

from ..item import Item, of
from ..shared.reading import Reading, expected, find_clock, reported, sines
from ..shared.silence import change, group_probes, groups, responses, sine_trial

_INDICATOR = Wanted(
    "gain_indicator", Question("How tall is the 1 mV indicator?", ("height",), "mm", most=500)
)


class Parameters(Model):
    frequency: Frequency


class Limits(Model):
    deviation: Tolerance


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    yield from group_probes(eut)
    for gain in eut.gains:
        trial = sine_trial(
            "sine", groups(eut)[0], eut, 1.0, p.frequency, settings=replace(NORMAL, gain=gain)
        )
        yield replace(trial, leads=trial.leads[:1], wanted=_INDICATOR, where={"gain": gain})


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock, most = find_clock(of("before", observations)), limits.deviation
    for seen in of("before", observations):
        yield from responses(seen.trial, sines(seen, clock))
    for gain, seen in zip(eut.gains, of("sine", observations), strict=True):
        ((lead, sine),) = sines(seen, clock).items()
        indicator = Reading(reported(seen)[-1].value / gain * expected(seen.trial, lead))
        error = change(indicator, sine)
        yield Measurement("deviation", error.value, "%", -most, most, seen.trial.where, error.flaw)


ITEM = Item(Parameters, Limits, plan, judge)
