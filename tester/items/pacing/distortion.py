"""Pacemaker distortion: what large pulses do to a sine and to a train of triangles."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np

from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial
from ecgtester.signals import units
from ecgtester.signals.analysis.pacing import PacedTriangles, paced_sine, paced_triangles
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import (
    BeatRate,
    Duration,
    Frequency,
    Model,
    PositiveVoltage,
    SineAmplitude,
    Span,
    Tolerance,
    Voltage,
    quantity,
)
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import TrianglePulse

from ..item import Item, of
from ..shared.reading import NOT_A_NUMBER, Reading, find_clock, sines
from ..shared.silence import group_probes, responses, sine_trial

_CLEAR = 1.0  # seconds of sine that are recorded before the first pulse
_TRIANGLES = 6
_BASELINE_WITHIN = 0.02


class Parameters(Model):
    pulse: Voltage
    pulse_width: Duration
    mains_filter: bool
    sine: SineAmplitude
    sine_frequency: Frequency
    sine_pulse_rate: BeatRate
    duration: Duration
    triangle: PositiveVoltage
    triangle_width: Duration
    triangle_pulse_rate: BeatRate
    pulse_before_triangle: Annotated[float, quantity(units.TIME, "-200 ms", "200 ms")]


class Limits(Model):
    recovery: Duration
    recovered_to: Tolerance
    drift: Span
    amplitude_change: Span
    triangle_change: Tolerance
    mark: Span  # the least spike that shows where the pulse was


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    settings = replace(NORMAL, mains_filter=p.mains_filter)
    yield from group_probes(eut, settings)
    for electrode in eut.electrodes:
        on = (electrode,)
        plain = sine_trial("sine", electrode, eut, p.sine, p.sine_frequency, settings=settings)
        yield plain
        period = 60 / p.sine_pulse_rate
        pulses = PacePulse(p.pulse, p.pulse_width, period, eut.latency + _CLEAR, on=on)
        yield replace(
            plain,
            purpose="paced sine",
            signal=plain.signal + pulses,
            duration=_CLEAR + eut.latency + p.duration + period,
            read="waveform",
            baseline_within=_BASELINE_WITHIN,
            timed=True,
            resolution=_BASELINE_WITHIN,
        )
        period = 60 / p.triangle_pulse_rate
        triangles = TrianglePulse(p.triangle, p.triangle_width, period, period, on=on)
        pulses = PacePulse(p.pulse, p.pulse_width, period, period - p.pulse_before_triangle, on=on)
        for purpose, signal in (("triangle", triangles), ("paced triangle", triangles + pulses)):
            yield replace(
                plain,
                purpose=purpose,
                signal=signal,
                duration=(_TRIANGLES + 2) * period,
                read="waveform",
                where={"electrode": str(electrode)},
            )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock = find_clock(of("before", observations))
    for seen in of("before", observations):
        yield from responses(seen.trial, sines(seen, clock))
    trials = (
        of(name, observations) for name in ("sine", "paced sine", "triangle", "paced triangle")
    )
    for electrode, sine, paced, triangle, paced_triangle in zip(
        eut.electrodes, *trials, strict=True
    ):
        for lead, reference in sines(sine, clock).items():
            where = {"electrode": str(electrode), "lead": str(lead)}
            samples = [
                _upright(seen, electrode, lead) for seen in (paced, triangle, paced_triangle)
            ]
            flaw = reference.flaw or ("" if np.isfinite(np.hstack(samples)).all() else NOT_A_NUMBER)
            rate, samples = paced.recording.rate * clock, list(map(np.nan_to_num, samples))
            for measurement in (
                *_judge_sine(p, limits, samples[0], rate, reference),
                *_judge_triangles(p, limits, samples[1], samples[2], rate),
            ):
                yield replace(measurement, where=where, flaw=flaw or measurement.flaw)


def _upright(seen: Observation, electrode: Electrode, lead: Lead) -> Array:
    return seen.recording[lead] * math.copysign(1, lead.weight(electrode))


def _judge_sine(
    p: Parameters, limits: Limits, samples: Array, rate: float, reference: Reading
) -> Iterator[Measurement]:
    period = 60 / p.sine_pulse_rate
    restored = reference.value * limits.recovered_to / 100
    pulses = math.ceil(p.duration / period)
    paced = paced_sine(samples, rate, p.sine_frequency, period, 0.98 * _CLEAR, pulses, restored)
    change = max((amplitude - reference.value for amplitude in paced.amplitudes), key=abs)
    yield Measurement("recovery", 1e3 * paced.recovery, "ms", high=1e3 * limits.recovery)
    yield Measurement("drift", paced.drift, "mV", -limits.drift, limits.drift)
    most = limits.amplitude_change
    yield Measurement("amplitude-change", change, "mV", -most, most)


def _judge_triangles(
    p: Parameters, limits: Limits, plain: Array, paced: Array, rate: float
) -> Iterator[Measurement]:
    def measure(samples: Array) -> PacedTriangles:
        period = 60 / p.triangle_pulse_rate
        return paced_triangles(samples, rate, p.triangle_width, period, p.pulse_before_triangle)

    without, with_pulses = measure(plain), measure(paced)
    change = mark = math.nan
    if without.heights.size and with_pulses.heights.size:
        # The method compares with the triangle as applied, so the EUT's own loss counts too.
        change = max(100 * (with_pulses.heights / p.triangle - 1), key=abs)
        # A spike counts only by how far it stands out of what is there without a pulse.
        mark = with_pulses.marks.min() - without.marks.max()
    most = limits.triangle_change
    yield Measurement("triangle-change", change, "%", -most, most)
    yield Measurement("mark", mark, "mV", low=limits.mark)


ITEM = Item(Parameters, Limits, plan, judge)
