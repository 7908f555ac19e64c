"""Compares the height of the 1 mV indicator with that of a 1 mV signal, at every gain."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ecgtester.drivers.asking import Question
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial, Wanted
from ecgtester.signals.schema import Frequency, Model, Tolerance

from ..item import Item, with_purpose
from ..shared.reading import Reading, expected_amplitude, find_clock, read_sines, reported
from ..shared.silence import (
    electrode_groups,
    group_probes,
    percent_change,
    probe_responses,
    sine_trial,
)

_AMPLITUDE = 1.0  # mVpp, which the indicator stands for
_INDICATOR = Wanted(
    "gain_indicator", Question("How tall is the 1 mV indicator?", ("height",), "mm", most=500)
)


class Parameters(Model):
    """This sets the frequency of the 1 mV sine."""

    frequency: Frequency


class Limits(Model):
    """The indicator's height may differ from the sine's by this much, either way."""

    deviation: Tolerance


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the probes, then for each gain a sine in one lead, which also asks for the height."""
    yield from group_probes(eut)
    on = electrode_groups(eut)[0]
    for gain in eut.gains:
        settings = replace(NORMAL, gain=gain)
        trial = sine_trial("sine", on, eut, _AMPLITUDE, p.frequency, settings=settings)
        yield replace(trial, leads=trial.leads[:1], wanted=_INDICATOR, where={"gain": gain})


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the probes' responses, and the indicator's deviation at each gain in percent."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    most = limits.deviation
    for gain, seen in zip(eut.gains, with_purpose("sine", observations), strict=True):
        (lead,) = seen.trial.leads
        sine = read_sines(seen, clock)[lead]
        millimetres = reported(seen)[-1].value
        indicator = Reading(millimetres / gain * expected_amplitude(seen.trial, lead))
        error = percent_change(indicator, Reading(sine.farthest_from(indicator.value), sine.flaw))
        yield Measurement("deviation", error.value, "%", -most, most, seen.trial.where, error.flaw)


ITEM = Item(Parameters, Limits, plan, judge)
