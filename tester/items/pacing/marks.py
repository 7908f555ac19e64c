"""Tests that pacemaker pulses can be seen: the least mark in any lead, and the baseline's shift."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ecgtester.model.measurement import Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import BeatRate, Duration, Model, Span, Voltage
from ecgtester.signals.signal import Signal, Sum
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.qrs import QrsT
from ecgtester.signals.synth.schedules import Steps

from ..item import Item, with_purpose
from ..shared.reading import find_clock, finite, in_lead, unreadable
from ..shared.silence import group_probes, probe_responses

_DELAY = 0.1  # s before the first pulse
_RESOLUTION = 0.05  # mV
_SLACK = 0.006  # s either side of where a mark is due
_MEDIAN_REACH = 0.01  # s either way of the median that takes a spike away
# The ECG that may be played along with the pulses.
_QRS_AMPLITUDE = 1  # mV
_QRS_WIDTH = 0.1  # s
_ECG_RATE = 71.0  # /min, out of step with any round rate of pulses


class Pulse(Model):
    """These set the height and width of a pacemaker pulse."""

    amplitude: Voltage
    width: Duration


class Parameters(Model):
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
    probes = list(group_probes(eut))
    yield from probes
    for probe in probes:
        on = probe.signal.electrodes
        ecg: Signal = Sum(())
        if p.with_ecg:
            ecg = QrsT(_QRS_AMPLITUDE, _QRS_WIDTH, Steps((_ECG_RATE,)), on=on)
        for pulse in p.pulses:
            train = PacePulse(pulse.amplitude, pulse.width, 60 / p.rate, _DELAY, on=on)
            size = f"{pulse.amplitude:g} mV {1e3 * pulse.width:g} ms"
            yield replace(
                probe,
                purpose="pulses",
                signal=train + ecg,
                duration=p.duration,
                read="waveform",
                where={"electrode": probe.where["electrode"], "pulse": size},
                resolution=_RESOLUTION,
            )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the probes' responses, and each train's least mark and largest shift in mV."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    period = 60 / p.rate
    periods = max(2, int(p.duration / period))
    for seen in with_purpose("pulses", observations):
        rate = seen.recording.rate * clock
        marks = []
        shifts = []
        for lead in seen.trial.leads:
            row = seen.recording[lead]
            where = in_lead(seen.trial.where, lead)
            flaw = unreadable(seen, lead)
            mark = least_mark(row, rate, period)
            marks.append(Measurement("mark", mark, "mV", low=limits.mark, where=where, flaw=flaw))
            levels = [np.median(piece) for piece in np.array_split(row, periods)]
            shift = float(np.ptp(levels))
            shifts.append(
                Measurement("shift", shift, "mV", high=limits.shift, where=where, flaw=flaw)
            )
        yield worst(marks)
        if limits.shift is not None:
            yield worst(shifts)


def least_mark(row: Array, rate: float, period: float) -> float:
    """Return the height in mV of the spikes that repeat each `period` seconds, wherever they lie.

    `row` is one lead in mV, with `rate` samples in a true second. If it is too short, this is NaN.
    """
    from scipy.ndimage import maximum_filter1d, median_filter

    row = finite(row)
    # A spike is what a short median takes away. It leaves the flanks of a QRS where they are.
    smooth = median_filter(row, 2 * round(_MEDIAN_REACH * rate) + 1, mode="nearest")
    spikes = np.abs(row - smooth)
    tallest_near = maximum_filter1d(spikes, 2 * max(1, round(_SLACK * rate)) + 1)
    per_period = period * rate
    starts = np.arange(0, len(row) - per_period, per_period)
    places = starts[:, None] + np.arange(int(per_period))
    if not places.size:
        return np.nan
    # A row is a period, so a column is the train of spikes at one phase.
    trains = tallest_near[places.astype(int)]
    train = trains[:, trains.min(axis=0).argmax()]
    # One that falls on a QRS is not measured truly, so only one that is missing counts by itself.
    typical = float(np.median(train))
    least = float(train.min())
    return typical if least > typical / 2 else least


ITEM = Item(Parameters, Limits, plan, judge)
