"""Measures what large pacemaker pulses do to a sine and to a train of triangles."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

import numpy as np

from ecgtester.model.measurement import Gap, Measurement
from ecgtester.model.trial import NORMAL, Addition, Eut, Observation, Trial
from ecgtester.signals import units
from ecgtester.signals.analysis import pacing, pulse_train
from ecgtester.signals.analysis.spikes import least_spike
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
from ..shared.choices import OnElectrodes
from ..shared.reading import Reading, find_clock, first_flaw, read_sines, sine_of, unreadable
from ..shared.silence import group_probes, probe_responses, sine_trial
from .timing import NOT_FOUND, frequency_under_pulses, readable_pulses, seconds_lost

_CLEAR = 1.0  # s of sine that are recorded before the first pulse
_SURELY_CLEAR = 0.98 * _CLEAR  # s of them that are taken to be free of the pulse
_TRIANGLES = 6  # that are recorded, with a period to spare at each end
_BASELINE_WITHIN = 0.02  # mV; what the baseline moves would count as drift
_WALK_STEP = 0.01  # s; at most by this do slower pulses move against the triangles at each beat
_WALK_SPARE = 4  # periods, since the triangles at the ends cannot be read
_IN_PLACE = _WALK_STEP / 2  # s from its place within which a pulse counts as there
_PURPOSES = ("sine", "paced sine", "triangle", "paced triangle")  # of each electrode's trials


class Parameters(OnElectrodes):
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
    frequency = frequency_under_pulses(p.sine_frequency, p.sine_pulse_rate, p.duration, eut)
    for electrode in p.tested(eut):
        plain = sine_trial("sine", electrode, eut, p.sine, frequency, settings=settings)
        # Its level is the reference for the drift, where the pulses run from the first moment.
        yield replace(plain, baseline_within=_BASELINE_WITHIN, added=Addition(2, "", plain))
        yield _paced_sine_trial(p, plain, electrode, eut.latency)
        yield from _triangle_trials(p, plain, electrode, eut)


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


def _triangle_trials(
    p: Parameters, plain: Trial, electrode: Electrode, eut: Eut
) -> Iterator[Trial]:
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
    placed = replace(unpaced, purpose="paced triangle", signal=triangles + pulses)
    if not eut.doubts.pace_phase:
        yield placed
        return
    # Pulses that are a little slower pass every place. Testers take only whole rates.
    slower = min(math.ceil(60 / (period + _WALK_STEP)), math.ceil(p.triangle_pulse_rate) - 1)
    walking = replace(pulses, period=60 / max(slower, 1))
    beats = math.ceil(walking.period / (walking.period - period)) + _WALK_SPARE
    added = Addition(2, "", in_place_of=placed)
    yield replace(placed, signal=triangles + walking, duration=beats * period, added=added)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Gap]:
    """Yield for each electrode and lead what the pulses did to the sine and to the triangles.

    Recovery is in ms, the triangles' change in percent, and the others in mV.
    """
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    by_purpose = [with_purpose(purpose, observations) for purpose in _PURPOSES]
    placed = not (eut.doubts.pace_phase or _pulses_came_early(p, observations, clock))
    for electrode, sine, paced, triangle, paced_triangle in zip(
        p.tested(eut), *by_purpose, strict=True
    ):
        rate = paced.recording.rate * clock
        for lead, reference in read_sines(sine, clock).items():
            where = {"electrode": str(electrode), "lead": str(lead)}
            flaws = [unreadable(seen, lead) for seen in (paced, triangle, paced_triangle)]
            flaw = reference.flaw or first_flaw(flaws)
            sines = _Traces.of(sine, paced, electrode, lead, rate)
            triangles = _Traces.of(triangle, paced_triangle, electrode, lead, rate)
            found = [
                *_judge_sine(p, limits, sines, reference, placed),
                *_judge_triangles(p, limits, triangles, abs(lead.weight(electrode)), placed),
            ]
            for finding in found:
                if isinstance(finding, Gap):
                    yield finding
                else:
                    yield replace(finding, where=where, flaw=flaw)


def _pulses_came_early(p: Parameters, observations: Sequence[Observation], clock: float) -> bool:
    """Tell whether a trace has pulses before they are due, so the source does not place them."""
    period = 60 / p.sine_pulse_rate
    return any(
        pulse_train.is_running_at(
            np.nan_to_num(seen.recording[lead]),
            seen.recording.rate * clock,
            p.sine_frequency,
            period,
            _SURELY_CLEAR,
        )
        for seen in with_purpose("paced sine", observations)
        for lead in seen.trial.leads
    )


@dataclass(frozen=True)
class _Traces:
    """One lead's wave, upright and in mV at `rate` true Hz: `plain`, and `paced` in this trial."""

    plain: Array
    paced: Array
    rate: float
    trial: Trial

    @classmethod
    def of(
        cls, plain: Observation, paced: Observation, electrode: Electrode, lead: Lead, rate: float
    ) -> "_Traces":
        rows = [_upright(seen, electrode, lead) for seen in (plain, paced)]
        return cls(rows[0], rows[1], rate, paced.trial)


def _upright(seen: Observation, electrode: Electrode, lead: Lead) -> Array:
    return np.nan_to_num(seen.recording[lead] * math.copysign(1, lead.weight(electrode)))


def _judge_sine(
    p: Parameters, limits: Limits, traces: _Traces, reference: Reading, placed: bool
) -> Iterator[Measurement | Gap]:
    """Yield the sine's figures. If the pulses are `placed`, its trace begins without them."""
    period = 60 / p.sine_pulse_rate
    restored = reference.value * limits.recovered_to / 100
    pulses = math.ceil(p.duration / period)
    frequency = sine_of(traces.trial).frequency
    row = traces.paced
    rate = traces.rate
    seconds = traces.trial.duration
    retime = partial(readable_pulses, row, rate, frequency, period=period, seconds=seconds)
    if placed:
        paced = pacing.paced_sine(
            row, rate, frequency, period, _SURELY_CLEAR, pulses, restored, retime
        )
    else:
        row = pulse_train.without_hum_of(traces.plain, row, rate, frequency)
        first = pulse_train.train_on_sine(row, rate, frequency, period)
        if first is None:
            yield NOT_FOUND
        starts = retime((first or 0.0) + period * np.arange(pulses))
        level = pulse_train.level_under(traces.plain, rate, frequency)
        paced = pacing.after_pulses(row - level, rate, frequency, period, starts, restored)
    change = max((amplitude - reference.value for amplitude in paced.amplitudes), key=abs)
    yield Measurement("recovery", 1e3 * paced.recovery, "ms", high=1e3 * limits.recovery)
    yield Measurement("drift", paced.drift, "mV", -limits.drift, limits.drift)
    most = limits.amplitude_change
    yield Measurement("amplitude-change", change, "mV", -most, most)


def _judge_triangles(
    p: Parameters, limits: Limits, traces: _Traces, share: float, placed: bool
) -> Iterator[Measurement | Gap]:
    """Yield the triangles' change and the mark, in a lead that gets this `share` of the signal.

    Unless the pulses are `placed`, only the triangles whose pulse shows in its place are read.
    """
    period = 60 / p.triangle_pulse_rate
    applied = share * p.triangle
    triangles = pacing.Triangles(applied, p.triangle_width, period, p.pulse_before_triangle)
    rate = traces.rate
    tips = None
    if not placed:
        (pulses,) = (part for part in traces.trial.signal.parts if isinstance(part, PacePulse))
        rest = pulse_train.without_triangles(traces.plain, traces.paced, rate, triangles)
        tips = pacing.triangle_tips(traces.paced, rate, triangles)
        leads = pulse_train.pulse_leads(rest, rate, pulses.period, tips - p.triangle_width / 2)
        tips = tips[np.abs(leads - p.pulse_before_triangle) <= max(_IN_PLACE, 1 / rate)]
        lost = seconds_lost(traces.paced, rate, traces.trial.duration)
        if lost or not tips.size:
            yield Gap(
                f"Did not check the triangle with a pulse {1e3 * p.pulse_before_triangle:g} ms "
                "before it: no whole trace shows a pulse at that place."
            )
            mark = least_spike(rest, rate, pulses.period, lost)
            yield Measurement("mark", mark, "mV", low=limits.mark)
            return
    heights, mark = pacing.paced_triangles(traces.plain, traces.paced, rate, triangles, tips)
    # The method compares with the triangle as applied, so the EUT's own loss counts too.
    change = max(100 * (heights / applied - 1), key=abs, default=math.nan)
    most = limits.triangle_change
    yield Measurement("triangle-change", change, "%", -most, most)
    yield Measurement("mark", mark, "mV", low=limits.mark)


_SENTENCE = (
    "On each electrode in turn[{mains_filter}, with the mains filter on], pacemaker pulses of "
    "{pulse} and {pulse_width} were added at {sine_pulse_rate} to a sine of {sine} at "
    "{sine_frequency}, and at {triangle_pulse_rate} to triangles of {triangle} and "
    "{triangle_width}, {pulse_before_triangle} before each. Both traces were compared with "
    "those without pulses."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
