"""Compares the recorded height of a sine with the one applied, in every channel."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ecgtester.model.measurement import Measurement, worst
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial
from ecgtester.signals.schema import Frequency, Gain, Model, SineAmplitude, Tolerance

from ..item import Item
from ..shared.choices import OnElectrodes
from ..shared.reading import expected_amplitude, find_clock, read_sines
from ..shared.silence import sine_trial

_MAY_REACH_A_RAIL = 3.0  # mVpp
_BASELINE_SHARE = 0.01  # of the sine


class Parameters(OnElectrodes):
    """These set the sine, and the gain at which the EUT records it."""

    amplitude: SineAmplitude
    frequency: Frequency
    gain: Gain


class Limits(Model):
    """The recorded height may differ from the one applied by this much, either way."""

    deviation: Tolerance


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the sine on each electrode in turn."""
    settings = replace(NORMAL, gain=p.gain)
    for electrode in p.tested(eut):
        trial = sine_trial("sine", electrode, eut, p.amplitude, p.frequency, settings=settings)
        if electrode is p.tested(eut)[0] and p.amplitude >= _MAY_REACH_A_RAIL:
            # A baseline that is still settling after power-on would push the sine into the rail.
            trial = replace(trial, baseline_within=_BASELINE_SHARE * p.amplitude)
        yield trial


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield each lead's worst deviation, in percent."""
    clock = find_clock(observations)
    most = limits.deviation
    deviations = []
    for seen in observations:
        for lead, reading in read_sines(seen, clock).items():
            # The limit is a share of the test signal, of which some electrodes give a lead less.
            whole = p.amplitude * max(abs(lead.weight(each)) for each in eut.electrodes)
            error = 100 * (reading.value - expected_amplitude(seen.trial, lead)) / whole
            where = {**seen.trial.where, "lead": str(lead), "gain": p.gain}
            deviations.append(
                Measurement("deviation", error, "%", -most, most, where, reading.flaw)
            )
    for lead in eut.leads:
        if any(lead in seen.trial.leads for seen in observations):  # a narrowed step misses some
            yield worst(m for m in deviations if m.where["lead"] == str(lead))


_SENTENCE = (
    "A sine of {amplitude} at {frequency} was applied to each electrode in turn at {gain}, "
    "and its recorded height in each lead was compared with the one applied."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
