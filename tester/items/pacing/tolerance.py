"""A sine shortly after each large pacemaker pulse, against the same sine shortly before it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.model.measurement import Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.analysis.pacing import around_pulses
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import (
    BeatRate,
    Duration,
    Frequency,
    Model,
    Several,
    SineAmplitude,
    Span,
    Tolerance,
    Voltage,
)
from ecgtester.signals.synth.pace import PacePulse

from ..item import Item, of
from ..shared.reading import Reading, find_clock, sines, unreadable
from ..shared.silence import groups, responses, sine_trial

_CLEAR = 1.0  # seconds of sine that are recorded before the first pulse


class Parameters(Model):
    sine: SineAmplitude
    frequency: Frequency
    pulses: Several[Voltage]
    pulse_width: Duration
    pulse_rate: BeatRate
    duration: Duration
    before: Duration
    after: Duration


class Limits(Model):
    crest: Span
    amplitude: Tolerance | None = None


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    period = 60 / p.pulse_rate
    for on in groups(eut):
        yield sine_trial("before", on, eut)
        plain = sine_trial("sine", on, eut, p.sine, p.frequency)
        yield plain
        for amplitude in p.pulses:
            yield replace(
                plain,
                purpose="paced",
                signal=plain.signal + PacePulse(amplitude, p.pulse_width, period, _CLEAR, on=on),
                duration=_CLEAR + p.duration + period,
                read="waveform",
                where={"electrode": plain.where["electrode"], "pulse": f"{amplitude:+g} mV"},
                from_start=True,
            )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock, plain = find_clock(of("before", observations)), dict[Lead, Reading]()
    for seen in of("sine", observations):
        plain |= (readings := sines(seen, clock))
        yield from responses(seen.trial, readings)
    for seen in of("paced", observations):
        crests, changes, period = [], [], 60 / p.pulse_rate
        for lead in seen.trial.leads:
            row, rate = np.nan_to_num(seen.recording[lead]), seen.recording.rate * clock
            before, after = around_pulses(
                row, rate, p.frequency, period, _CLEAR, int(p.duration / period), p.before, p.after
            )
            where, flaw = (
                {**seen.trial.where, "lead": str(lead)},
                plain[lead].flaw or unreadable(seen, lead),
            )
            steps = (after - before) @ [1, 0.5]  # a crest is the level plus half the height
            shares = 100 * (np.append(before[:, 1], after[:, 1]) / max(plain[lead].value, 1e-9) - 1)
            crests.append(
                Measurement(
                    "crest",
                    float(max(steps, key=abs)),
                    "mV",
                    -limits.crest,
                    limits.crest,
                    where,
                    flaw,
                )
            )
            # Without a limit of its own, the sine must still be there.
            most = 50.0 if limits.amplitude is None else limits.amplitude
            changes.append(
                Measurement(
                    "amplitude-change", float(max(shares, key=abs)), "%", -most, most, where, flaw
                )
            )
        yield from (worst(crests), worst(changes))


ITEM = Item(Parameters, Limits, plan, judge)
