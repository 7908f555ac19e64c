"""Compares the height of the 1 mV indicator with that of a 1 mV signal, by gain and lead."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ecgtester.drivers.asking import Question
from ecgtester.model.measurement import Measurement, worst
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial, Wanted
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import Frequency, Model, Tolerance

from ..item import Item, with_purpose
from ..shared.reading import Reading, expected_amplitude, find_clock, in_lead, read_sines, reported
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
    """Yield the probes' responses, and the worst lead's deviation at each gain in percent."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    most = limits.deviation
    shares = _shares_shown(with_purpose("before", observations), clock)
    for gain, seen in zip(eut.gains, with_purpose("sine", observations), strict=True):
        (lead,) = seen.trial.leads
        sine = read_sines(seen, clock)[lead]
        millimetres = reported(seen)[-1].value
        indicator = Reading(millimetres / gain * expected_amplitude(seen.trial, lead))
        # The one indicator stands for every lead, and the probes tell how the leads differ.
        scales = {lead: 1.0}
        if lead in shares:
            scales = {other: share / shares[lead] for other, share in shares.items()}
        deviations = []
        for other, scale in scales.items():
            height = scale * sine.farthest_from(indicator.value / scale)
            error = percent_change(indicator, Reading(height, sine.flaw))
            where = in_lead(seen.trial.where, other)
            deviations.append(
                Measurement("deviation", error.value, "%", -most, most, where, error.flaw)
            )
        yield worst(deviations)


def _shares_shown(probes: Sequence[Observation], clock: float) -> dict[Lead, float]:
    """Return the share of its largest probe that each lead shows, unless that has a flaw."""
    largest: dict[Lead, float] = {}
    shares = {}
    for seen in probes:
        for lead, reading in read_sines(seen, clock).items():
            applied = expected_amplitude(seen.trial, lead)
            if not reading.flaw and applied > largest.get(lead, 0.0):
                largest[lead] = applied
                shares[lead] = reading.usual / applied
    return shares


_SENTENCE = (
    "At each gain, the height of the EUT's 1 mV indicator was compared with that of a 1 mV "
    "sine at {frequency}."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
