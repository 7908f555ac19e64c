"""Compares the height of each edge of a square wave with the one applied."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np

from ecgtester.model.measurement import Measurement, worst
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial
from ecgtester.signals import units
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import Gain, Model, SineAmplitude, Tolerance, quantity
from ecgtester.signals.synth.waves import Square

from ..item import Item, with_purpose
from ..shared.choices import OnElectrodes
from ..shared.reading import find_clock, finite, in_lead, unreadable, weight_in
from ..shared.silence import group_probes, probe_responses
from .edges import REACH, jump, rises

_CYCLES = 5
_LEAST_EDGES = 2 * _CYCLES - 4  # a recording may begin and end anywhere in a cycle
_WANDER = 0.1  # of a half cycle, by which an edge may miss its place


class Parameters(OnElectrodes):
    """These set the square wave, and the gain at which the EUT records it."""

    amplitude: SineAmplitude
    frequency: Annotated[float, quantity(units.FREQUENCY, "0.1 Hz", "2 Hz")]
    gain: Gain


class Limits(Model):
    """An edge's height may differ from the one applied by this much, either way."""

    deviation: Tolerance


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the probes, then the square wave on each group of electrodes."""
    probes = list(group_probes(eut, replace(NORMAL, gain=p.gain), only=p.electrodes))
    yield from probes
    for probe in probes:
        yield replace(
            probe,
            purpose="square",
            signal=Square(p.amplitude, p.frequency, on=probe.signal.electrodes),
            duration=_CYCLES / p.frequency,
            read="waveform",
            where={"electrode": probe.where["electrode"], "gain": p.gain},
        )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the probes' responses, and the deviation of each lead's worst edge in percent."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    most = limits.deviation
    for seen in with_purpose("square", observations):
        rate = seen.recording.rate * clock
        for lead in seen.trial.leads:
            applied = p.amplitude * abs(weight_in(lead, seen.trial.signal.electrodes))
            heights = _edge_heights(finite(seen.recording[lead]), rate, p.frequency)
            where = in_lead(seen.trial.where, lead)
            flaw = unreadable(seen, lead)
            yield worst(
                Measurement(
                    "deviation", 100 * (height / applied - 1), "%", -most, most, where, flaw
                )
                for height in heights
            )


def _edge_heights(row: Array, rate: float, frequency: float) -> list[float]:
    """Return the height in mV at each place where an edge is due, or NaN if there are too few."""
    rising = rises(row, rate)
    half = rate / frequency / 2
    near = round(_WANDER * half)
    margin = round(REACH * rate) + near
    highest = int(rising.argmax())
    heights = []
    for count in range(-int(highest / half), int((len(row) - highest) / half) + 1):
        due = highest + round(count * half)
        if margin <= due < len(row) - margin:
            sign = -1 if count % 2 else 1
            edge = due - near + int((sign * rising[due - near : due + near + 1]).argmax())
            heights.append(sign * jump(row, rate, edge))
    return heights if len(heights) >= _LEAST_EDGES else [np.nan]


_SENTENCE = (
    "A square wave of {amplitude} at {frequency} was recorded at {gain}, and the height of "
    "each edge was compared with the one applied."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
