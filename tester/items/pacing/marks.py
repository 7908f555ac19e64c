"""Tests that pacemaker pulses can be seen: the least mark in any lead, and the baseline's shift."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ecgtester.model.measurement import Measurement, worst
from ecgtester.model.trial import Addition, Eut, Observation, Trial
from ecgtester.signals.analysis import spikes
from ecgtester.signals.analysis.pulse_train import level_under
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import BeatRate, Duration, Model, Span, Voltage
from ecgtester.signals.signal import Signal, Sum
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.qrs import QrsT
from ecgtester.signals.synth.schedules import Steps

from ..item import Item, with_purpose
from ..shared.choices import OnElectrodes
from ..shared.delay import latest_onset
from ..shared.reading import find_clock, finite, in_lead, sine_of, unreadable
from ..shared.silence import group_probes, probe_responses

_DELAY = 0.1  # s before the first pulse
_RESOLUTION = 0.05  # mV
_BASELINE_WITHIN = 0.05  # mV; what the baseline moves would count as a shift
# The ECG that may be played along with the pulses.
_QRS_AMPLITUDE = 1  # mV
_QRS_WIDTH = 0.1  # s
_ECG_RATE = 71.0  # /min, out of step with any round rate of pulses


class Pulse(Model):
    """These set the height and width of a pacemaker pulse."""

    amplitude: Voltage
    width: Duration


class Parameters(OnElectrodes):
    """These set the pulses, of which each plays as a train, alone or on an ECG."""

    pulses: Annotated[tuple[Pulse, ...], Field(min_length=1)]
    rate: BeatRate
    duration: Duration
    with_ecg: bool = False


class Limits(Model):
    """A pulse must leave a spike of at least `mark`, and may move the baseline by `shift`."""

    mark: Span
    shift: Span | None = None


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the probes, then a train of each pulse on each group of electrodes."""
    probes = list(group_probes(eut, only=p.electrodes))
    yield from probes
    for probe in probes:
        on = probe.signal.electrodes
        ecg: Signal = Sum(())
        if p.with_ecg:
            ecg = QrsT(_QRS_AMPLITUDE, _QRS_WIDTH, Steps((_ECG_RATE,)), on=on)
        for pulse in p.pulses:
            train = PacePulse(pulse.amplitude, pulse.width, 60 / p.rate, _DELAY, on=on)
            size = f"{pulse.amplitude:g} mV {1e3 * pulse.width:g} ms"
            running = replace(
                probe,
                purpose="pulses",
                signal=train + ecg,
                duration=p.duration,
                read="waveform",
                where={"electrode": probe.where["electrode"], "pulse": size},
                resolution=_RESOLUTION,
            )
            if eut.doubts.pace_phase and not p.with_ecg:
                # Such pulses may have shifted the baseline before the recording begins.
                added = Addition(2, "the baseline's shift at the first pulses")
                yield replace(probe, purpose="rest", baseline_within=_BASELINE_WITHIN, added=added)
            yield running if p.with_ecg else _from_first_pulse(running)


def _from_first_pulse(running: Trial) -> Trial:
    """Return the trial recorded from its start, so that the baseline is seen before it shifts."""
    added = Addition(2, "the baseline's shift at the first pulses", in_place_of=running)
    return replace(running, from_start=True, baseline_within=_BASELINE_WITHIN, added=added)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the probes' responses, and each train's least mark and largest shift in mV."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    for previous, seen in itertools.pairwise(observations):
        if seen.trial.purpose != "pulses":
            continue
        rest = previous if previous.trial.purpose == "rest" else None
        marks = []
        shifts = []
        for lead in seen.trial.leads:
            where = in_lead(seen.trial.where, lead)
            flaw = unreadable(seen, lead)
            mark = _mark(p, eut, seen, lead, clock)
            marks.append(Measurement("mark", mark, "mV", low=limits.mark, where=where, flaw=flaw))
            if limits.shift is not None:
                shift = _shift(p, seen, lead, clock, rest)
                shifts.append(Measurement("shift", shift, "mV", None, limits.shift, where, flaw))
        yield worst(marks)
        if shifts:
            yield worst(shifts)


def _mark(p: Parameters, eut: Eut, seen: Observation, lead: Lead, clock: float) -> float:
    rate = seen.recording.rate * clock
    row = seen.recording[lead]
    if seen.trial.from_start:  # the pulses have yet to come through the EUT
        row = row[round(latest_onset(eut, seen) * rate) :]
    beat = 60 / _ECG_RATE if p.with_ecg else None
    return least_mark(row, rate, 60 / p.rate, beat, lost=p.duration - len(row) / rate)


def _shift(
    p: Parameters, seen: Observation, lead: Lead, clock: float, rest: Observation | None
) -> float:
    """Return how far in mV the baseline gets from its start, or its span if that was not seen.

    `rest` is a sine that was played just before, whose level then stands for the start.
    """
    rate = seen.recording.rate * clock
    row = spikes.without_tones(finite(seen.recording[lead]), rate)
    if p.with_ecg:
        row = spikes.without_beats(row, rate, 60 / _ECG_RATE)
    baseline = spikes.running_median(row, rate)
    if rest:
        level = level_under(finite(rest.recording[lead]), rate, sine_of(rest.trial).frequency)
        return float(np.abs(baseline - level).max())
    if seen.trial.from_start:
        return float(np.abs(baseline - baseline[0]).max())
    return float(np.ptp(baseline))


def least_mark(
    row: Array, rate: float, period: float, beat: float | None = None, lost: float = 0.0
) -> float:
    """Return the height in mV of the least of the marks that repeat each `period` seconds.

    `row` is one lead in mV, with `rate` samples in a true second. If it is too short, this is NaN.
    `beat` is the period in seconds of an ECG under the marks, which must be out of step with them,
    and `lost` is the seconds that are known to be missing from the row.
    """
    if len(row) <= period * rate:
        return np.nan
    row = spikes.without_tones(finite(row), rate)
    if beat:
        row = spikes.without_beats(row, rate, beat)
    return spikes.least_spike(row, rate, period, lost)


_SENTENCE = (
    "Pacemaker pulses ({pulses:{amplitude} for {width}}) were applied at {rate} for "
    "{duration} each[{with_ecg}, on an ECG], and the least mark that they left was measured. "
    "The baseline's shift was measured only if the step limits it."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
