"""Measures the lead network: how much of each electrode, and with which sign, is in every lead."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.drivers.asking import Question
from ecgtester.model.measurement import Cause, Measurement
from ecgtester.model.trial import Eut, Observation, Trial, Wanted
from ecgtester.signals.leads import Electrode, Lead, leads_showing
from ecgtester.signals.schema import Frequency, Model, SineAmplitude, Tolerance
from ecgtester.signals.synth.waves import TrianglePulse

from ..item import Item, with_purpose
from ..shared import causes
from ..shared.choices import OnElectrodes
from ..shared.reading import Reading, find_clock, finite, flaw_when_flat, read_sines, reported
from ..shared.silence import sine_trial

# A sine has no up or down, so triangle pulses tell the polarity.
_PULSE_WIDTH = 0.06  # s
_PULSE_PERIOD = 0.4  # s
_PULSES = 2


class Parameters(OnElectrodes):
    """These set the sine that drives each electrode in turn."""

    amplitude: SineAmplitude
    frequency: Frequency


class Limits(Model):
    """A lead may differ by this much from what its definition gives."""

    deviation: Tolerance  # of each weight; and the most that a lead without the electrode shows


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield for each electrode a sine, which gives its weights, and pulses, which give signs."""
    for electrode in p.tested(eut):
        sine = sine_trial("sine", electrode, eut, p.amplitude, p.frequency)
        sine = replace(sine, leads=eut.leads)
        yield sine
        pulses = replace(
            sine,
            purpose="sign",
            signal=TrianglePulse(p.amplitude, _PULSE_WIDTH, _PULSE_PERIOD, on=(electrode,)),
            duration=_PULSES * _PULSE_PERIOD,
            read="waveform",
            where={"electrode": str(electrode), "test": "of polarity"},
        )
        if not eut.waveform:
            pulses = replace(pulses, read="none", wanted=_polarity_question(electrode, eut))
        yield pulses


def _polarity_question(electrode: Electrode, eut: Eut) -> Wanted:
    ways = []
    for lead in leads_showing(electrode, eut.leads):
        way = "up" if lead.weight(electrode) > 0 else "down"
        ways.append(f"{way} in {lead}")
    return Wanted("answer", Question(f"Do the pulses point {', '.join(ways)}?"))


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    """Yield each electrode's deviation or leak in each lead in percent, and any wiring fault."""
    sine_trials = with_purpose("sine", observations)
    pulse_trials = with_purpose("sign", observations)
    clock = find_clock(sine_trials)
    weights: dict[Electrode, dict[Lead, float]] = {}
    for electrode, sine, pulses in zip(p.tested(eut), sine_trials, pulse_trials, strict=True):
        weights[electrode] = {}
        for lead, reading in read_sines(sine, clock).items():
            weight = reading.value / p.amplitude * _sign(pulses, lead, electrode)
            weights[electrode][lead] = weight
            yield _judge_weight(Reading(weight, reading.flaw), electrode, lead, limits.deviation)
    yield from causes.wiring(weights)


def _judge_weight(weight: Reading, electrode: Electrode, lead: Lead, most: float) -> Measurement:
    where = {"electrode": str(electrode), "lead": str(lead)}
    ideal = lead.weight(electrode)
    if ideal:
        deviation = 100 * (weight.value / ideal - 1)
        return Measurement("deviation", deviation, "%", -most, most, where, weight.flaw)
    leak = 100 * abs(weight.value)
    return Measurement("leak", leak, "%", high=most, where=where, flaw=flaw_when_flat(weight))


def _sign(seen: Observation, lead: Lead, electrode: Electrode) -> float:
    """Return 1 if the pulses point up in this lead, and -1 if they point down."""
    if seen.trial.wanted:
        ideal = -1.0 if lead.weight(electrode) < 0 else 1.0
        confirmed = reported(seen)[-1].value
        return ideal if confirmed else -ideal
    from scipy.signal import detrend

    row = detrend(finite(seen.recording[lead]))
    skew = np.mean((row - np.median(row)) ** 3)
    return 1.0 if skew >= 0 else -1.0


_SENTENCE = (
    "A sine of {amplitude} at {frequency}, and pulses that show the sign, were applied to "
    "each electrode in turn. The electrode's share in each lead was compared with the lead's "
    "definition."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
