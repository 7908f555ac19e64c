"""Whether pacemaker pulses can be seen: the least mark in each lead, and the baseline's shift."""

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

from ..item import Item, of
from ..shared.reading import find_clock, sines, unreadable
from ..shared.silence import group_probes, responses

_SLACK = 0.006  # s either side of where a mark is due
_ECG_RATE = 71.0  # out of step with any round rate of pulses


class Pulse(Model):
    amplitude: Voltage
    width: Duration


class Parameters(Model):
    pulses: Annotated[tuple[Pulse, ...], Field(min_length=1)]
    rate: BeatRate
    duration: Duration
    with_ecg: bool = False


class Limits(Model):
    mark: Span
    shift: Span | None = None


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    probes = list(group_probes(eut))
    yield from probes
    for probe in probes:
        on = probe.signal.electrodes
        for pulse in p.pulses:
            signal: Signal = PacePulse(pulse.amplitude, pulse.width, 60 / p.rate, 0.1, on=on)
            signal += QrsT(1, 0.1, Steps((_ECG_RATE,)), on=on) if p.with_ecg else Sum(())
            words = f"{pulse.amplitude:g} mV {1e3 * pulse.width:g} ms"
            where = {"electrode": probe.where["electrode"], "pulse": words}
            yield replace(
                probe,
                purpose="pulses",
                signal=signal,
                duration=p.duration,
                read="waveform",
                where=where,
                resolution=0.05,
            )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock, period = find_clock(of("before", observations)), 60 / p.rate
    for seen in of("before", observations):
        yield from responses(seen.trial, sines(seen, clock))
    for seen in of("pulses", observations):
        rate, marks, shifts = seen.recording.rate * clock, [], []
        for lead in seen.trial.leads:
            row, where, flaw = (
                seen.recording[lead],
                {**seen.trial.where, "lead": str(lead)},
                unreadable(seen, lead),
            )
            marks.append(
                Measurement(
                    "mark", least_mark(row, rate, period), "mV", limits.mark, None, where, flaw
                )
            )
            levels = [
                np.median(piece) for piece in np.array_split(row, max(2, int(p.duration / period)))
            ]
            shifts.append(
                Measurement("shift", float(np.ptp(levels)), "mV", None, limits.shift, where, flaw)
            )
        yield worst(marks)
        if limits.shift is not None:
            yield worst(shifts)


def least_mark(row: Array, rate: float, period: float) -> float:
    """The height of the spikes in the train that repeats with this period, wherever that lies."""
    from scipy.ndimage import maximum_filter1d, median_filter

    row = np.nan_to_num(row, posinf=0, neginf=0)
    # A spike is what a median of 20 ms takes away. It leaves the flanks of a QRS where they are.
    spikes = np.abs(row - median_filter(row, 2 * round(0.01 * rate) + 1, mode="nearest"))
    near = maximum_filter1d(spikes, 2 * max(1, round(_SLACK * rate)) + 1)
    places = np.arange(0, len(row) - period * rate, period * rate)[:, None] + np.arange(
        int(period * rate)
    )
    if not places.size:
        return np.nan
    # One that falls on a QRS is not measured truly, so only one that is missing counts by itself.
    trains = near[places.astype(int)]
    train = trains[:, trains.min(axis=0).argmax()]
    return float(np.median(train) if train.min() > np.median(train) / 2 else train.min())


ITEM = Item(Parameters, Limits, plan, judge)
