"""The lead network: how much of each electrode, and with which sign, is in every lead."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.drivers.asking import Question
from ecgtester.model.measurement import Cause, Measurement
from ecgtester.model.trial import Eut, Observation, Trial, Wanted
from ecgtester.signals.leads import Electrode, Lead, leads_showing
from ecgtester.signals.schema import Frequency, Model, SineAmplitude, Tolerance
from ecgtester.signals.synth.waves import TrianglePulse

from ..item import Item, of
from ..shared import causes
from ..shared.reading import NOT_A_NUMBER, find_clock, reported, sines
from ..shared.silence import sine_trial

_WIDTH, _PERIOD = 0.06, 0.4


class Parameters(Model):
    amplitude: SineAmplitude
    frequency: Frequency


class Limits(Model):
    deviation: Tolerance  # of each weight; and the most that a lead without the electrode shows


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    for electrode in eut.electrodes:
        sine = replace(
            sine_trial("sine", electrode, eut, p.amplitude, p.frequency), leads=eut.leads
        )
        yield sine
        # A sine has no up or down.
        pulses = TrianglePulse(p.amplitude, _WIDTH, _PERIOD, on=(electrode,))
        trial = replace(sine, purpose="sign", signal=pulses, duration=2 * _PERIOD, read="waveform")
        trial = replace(trial, where={"electrode": str(electrode), "test": "of polarity"})
        yield trial if eut.waveform else replace(trial, read="none", wanted=_by_eye(electrode, eut))


def _by_eye(electrode: Electrode, eut: Eut) -> Wanted:
    ways = [
        f"{'up' if lead.weight(electrode) > 0 else 'down'} in {lead}"
        for lead in leads_showing(electrode, eut.leads)
    ]
    return Wanted("answer", Question(f"Do the pulses point {', '.join(ways)}?"))


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    clock, most = find_clock(of("sine", observations)), limits.deviation
    weights: dict[Electrode, dict[Lead, float]] = {}
    for electrode, sine, pulses in zip(
        eut.electrodes, of("sine", observations), of("sign", observations), strict=True
    ):
        weights[electrode] = {}
        for lead, reading in sines(sine, clock).items():
            weight = weights[electrode][lead] = (
                reading.value / p.amplitude * _sign(pulses, lead, electrode)
            )
            where, ideal = {"electrode": str(electrode), "lead": str(lead)}, lead.weight(electrode)
            if ideal:
                yield Measurement(
                    "deviation", 100 * (weight / ideal - 1), "%", -most, most, where, reading.flaw
                )
            else:
                flaw = reading.flaw * (reading.flaw == NOT_A_NUMBER)
                yield Measurement("leak", 100 * abs(weight), "%", high=most, where=where, flaw=flaw)
    yield from causes.wiring(weights)


def _sign(seen: Observation, lead: Lead, electrode: Electrode) -> float:
    if seen.trial.wanted:
        return float(np.sign(lead.weight(electrode) or 1)) * (1 if reported(seen)[-1].value else -1)
    from scipy.signal import detrend

    row = detrend(np.nan_to_num(seen.recording[lead], posinf=0, neginf=0))
    return 1.0 if np.mean((row - np.median(row)) ** 3) >= 0 else -1.0


ITEM = Item(Parameters, Limits, plan, judge)
