"""Measures what large pacemaker pulses do to a sine and to a train of triangles."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np

from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial
from ecgtester.signals import units
from ecgtester.signals.analysis.pacing import Triangles, paced_sine, paced_triangles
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

from ..item import Item, with_purpose
from ..shared.reading import Reading, find_clock, first_flaw, read_sines, unreadable
from ..shared.silence import group_probes, probe_responses, sine_trial
from .timing import readable_pulses

_CLEAR = 1.0  # s of sine that are recorded before the first pulse
_SURELY_CLEAR = 0.98 * _CLEAR  # s of them that are taken to be free of the pulse
_TRIANGLES = 6  # that are recorded, with a period to spare at each end
_BASELINE_WITHIN = 0.02  # mV; what the baseline moves would count as drift
_PURPOSES = ("sine", "paced sine", "triangle", "paced triangle")  # of each electrode's trials


class Parameters(Model):
    """These set the pacemaker pulses, and the sine and the triangles to which they are added."""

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
    """The sine must be back at `recovered_to` within `recovery`. The others bound the changes."""

    recovery: Duration
    recovered_to: Tolerance
    drift: Span
    amplitude_change: Span
    triangle_change: Tolerance
    mark: Span  # the least spike that shows where the pulse was


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the probes, then on each electrode the sine and the triangles, plain and paced."""
    settings = replace(NORMAL, mains_filter=p.mains_filter)
    yield from group_probes(eut, settings)
    for electrode in eut.electrodes:
        plain = sine_trial("sine", electrode, eut, p.sine, p.sine_frequency, settings=settings)
        yield plain
        yield _paced_sine_trial(p, plain, electrode, eut.latency)
        yield from _triangle_trials(p, plain, electrode)


def _paced_sine_trial(p: Parameters, plain: Trial, electrode: Electrode, latency: float) -> Trial:
    period = 60 / p.sine_pulse_rate
    pulses = PacePulse(p.pulse, p.pulse_width, period, latency + _CLEAR, on=(electrode,))
    return replace(
        plain,
        purpose="paced sine",
        signal=plain.signal + pulses,
        duration=_CLEAR + latency + p.duration + period,
        read="waveform",
        baseline_within=_BASELINE_WITHIN,
        timed=True,
        resolution=_BASELINE_WITHIN,
    )


def _triangle_trials(p: Parameters, plain: Trial, electrode: Electrode) -> Iterator[Trial]:
    on = (electrode,)
    period = 60 / p.triangle_pulse_rate
    triangles = TrianglePulse(p.triangle, p.triangle_width, period, delay=period, on=on)
    pulses = PacePulse(p.pulse, p.pulse_width, period, period - p.pulse_before_triangle, on=on)
    unpaced = replace(
        plain,
        purpose="triangle",
        signal=triangles,
        duration=(_TRIANGLES + 2) * period,
        read="waveform",
        where={"electrode": str(electrode)},
    )
    yield unpaced
    yield replace(unpaced, purpose="paced triangle", signal=triangles + pulses)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield for each electrode and lead what the pulses did to the sine and to the triangles.

    Recovery is in ms, the triangles' change in percent, and the others in mV.
    """
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    by_purpose = [with_purpose(purpose, observations) for purpose in _PURPOSES]
    for electrode, sine, paced, triangle, paced_triangle in zip(
        eut.electrodes, *by_purpose, strict=True
    ):
        rate = paced.recording.rate * clock
        for lead, reference in read_sines(sine, clock).items():
            where = {"electrode": str(electrode), "lead": str(lead)}
            flaws = [unreadable(seen, lead) for seen in (paced, triangle, paced_triangle)]
            flaw = reference.flaw or first_flaw(flaws)
            sine_row = _upright(paced, electrode, lead)
            plain_row = _upright(triangle, electrode, lead)
            paced_row = _upright(paced_triangle, electrode, lead)
            found = [
                *_judge_sine(p, limits, sine_row, rate, reference, paced.trial.duration),
                *_judge_triangles(
                    p, limits, plain_row, paced_row, rate, abs(lead.weight(electrode))
                ),
            ]
            for measurement in found:
                yield replace(measurement, where=where, flaw=flaw)


def _upright(seen: Observation, electrode: Electrode, lead: Lead) -> Array:
    return np.nan_to_num(seen.recording[lead] * math.copysign(1, lead.weight(electrode)))


def _judge_sine(
    p: Parameters, limits: Limits, samples: Array, rate: float, reference: Reading, seconds: float
) -> Iterator[Measurement]:
    period = 60 / p.sine_pulse_rate
    restored = reference.value * limits.recovered_to / 100
    pulses = math.ceil(p.duration / period)
    frequency = p.sine_frequency
    retime = partial(readable_pulses, samples, rate, frequency, period=period, seconds=seconds)
    paced = paced_sine(samples, rate, frequency, period, _SURELY_CLEAR, pulses, restored, retime)
    change = max((amplitude - reference.value for amplitude in paced.amplitudes), key=abs)
    yield Measurement("recovery", 1e3 * paced.recovery, "ms", high=1e3 * limits.recovery)
    yield Measurement("drift", paced.drift, "mV", -limits.drift, limits.drift)
    most = limits.amplitude_change
    yield Measurement("amplitude-change", change, "mV", -most, most)


def _judge_triangles(
    p: Parameters, limits: Limits, plain: Array, paced: Array, rate: float, share: float
) -> Iterator[Measurement]:
    """Yield the triangles' change and the mark, in a lead that gets this `share` of the signal."""
    period = 60 / p.triangle_pulse_rate
    applied = share * p.triangle
    triangles = Triangles(applied, p.triangle_width, period, p.pulse_before_triangle)
    heights, mark = paced_triangles(plain, paced, rate, triangles)
    # The method compares with the triangle as applied, so the EUT's own loss counts too.
    change = max(100 * (heights / applied - 1), key=abs, default=math.nan)
    most = limits.triangle_change
    yield Measurement("triangle-change", change, "%", -most, most)
    yield Measurement("mark", mark, "mV", low=limits.mark)


ITEM = Item(Parameters, Limits, plan, judge)
