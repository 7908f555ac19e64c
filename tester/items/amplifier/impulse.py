"""Measures the low-frequency response: the baseline's shift and slope after one rectangle."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.model.measurement import Cause, Measurement, Verdict, worst
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import Duration, Model, PositiveVoltage, Slope, Span, Tolerance
from ecgtester.signals.synth.waves import Pulse

from ..item import Item, with_purpose
from ..shared import causes
from ..shared.reading import find_clock, unreadable, weight_in
from ..shared.silence import LEAST_RESPONSE, group_probes, probe_responses

_BEFORE = 0.5  # s of baseline before the pulse
_AFTER = 1.0  # s of baseline after it
_SPARE = 0.1  # s that are recorded beyond that
_PERIOD = 100.0  # s, so that no second pulse comes
_BASELINE_WITHIN = 0.004  # mV; what the baseline still moves would add to the shift
_RESOLUTION = 0.01  # mV

_EARLY = 0.25  # s before it is due from which the pulse is sought
_RISE_TIME = 0.006  # s over which an edge is sought
_EDGE = 0.03  # s in which the high-frequency response is still settling
_LEVEL_FROM = 0.3  # s before the pulse from which the baseline's level is read
_TOP_MARGIN = 0.01  # s before the pulse's end up to which its top is read
_TOP_SAMPLES = 3  # the first of the top, against which an overshoot is read
_SLOPE_OVER = 0.2  # s
_SMOOTHING = 0.04  # s over which the baseline is averaged
_LEAST_AFTER = 0.9  # of the baseline after the pulse, which the recording must hold
_HIGH_PASS_UP_TO = 0.9  # of the pulse; a larger shift is not put down to a high-pass


class Parameters(Model):
    """These set the rectangular pulse, and whether the EUT is in its ST mode."""

    amplitude: PositiveVoltage
    width: Duration
    st_mode: bool | None = None


class Limits(Model):
    """The pulse may leave this shift and slope, and its edges may overshoot by this share of it."""

    shift: Span
    slope: Slope
    overshoot: Tolerance | None = None


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the probes, then one pulse on each group of electrodes."""
    probes = list(group_probes(eut, replace(NORMAL, st_mode=bool(p.st_mode))))
    yield from probes
    for probe in probes:
        yield replace(
            probe,
            purpose="pulse",
            signal=Pulse(p.amplitude, p.width, _PERIOD, _BEFORE, on=probe.signal.electrodes),
            duration=_BEFORE + p.width + _AFTER + _SPARE,
            read="waveform",
            baseline_within=_BASELINE_WITHIN,
            resolution=_RESOLUTION,
            from_start=True,
        )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    """Yield each lead's response, shift in mV, slope in mV/s and overshoot in percent.

    If the shift is too large, the high-pass that would cause it is named.
    """
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    shifts = []
    for seen in with_purpose("pulse", observations):
        for lead in seen.trial.leads:
            where = {"electrode": seen.trial.where["electrode"], "lead": str(lead)}
            flaw = unreadable(seen, lead)
            figures = _measure(p, limits, seen, lead, clock)
            found = [replace(figure, where=where, flaw=flaw) for figure in figures]
            yield from found
            response, shift = found[:2]
            if response.verdict is Verdict.PASS:
                shifts.append(shift)
    if shifts:
        largest = worst(shifts).value
        if limits.shift < largest < _HIGH_PASS_UP_TO * p.amplitude:
            yield causes.high_pass(largest, limits.shift, p.amplitude, p.width)


def _find_start(row: Array, rate: float, width: float) -> int:
    """Return the sample at which a rise is followed, `width` seconds later, by a fall."""
    length = round(width * rate)
    lag = max(2, round(_RISE_TIME * rate))
    rises = row[lag:] - row[:-lag]
    first = round((_BEFORE - _EARLY) * rate)
    rise_then_fall = rises[first:-length] - rises[first + length :]
    return first + int(rise_then_fall.argmax()) + lag // 2


def _furthest(row: Array, rate: float) -> float:
    """Return how far the smoothed trace goes from zero, either way."""
    count = round(_SMOOTHING * rate)
    smoothed = np.convolve(row, np.ones(count) / count, "valid")
    return float(np.abs(smoothed).max())


def _measure(
    p: Parameters, limits: Limits, seen: Observation, lead: Lead, clock: float
) -> Iterator[Measurement]:
    """Yield the response and the shift in one lead, then the slope and overshoot if they apply."""
    rate = seen.recording.rate * clock
    sign = np.sign(weight_in(lead, seen.trial.signal.electrodes))
    row = sign * np.nan_to_num(seen.recording[lead])
    since_rise = (np.arange(len(row)) - _find_start(row, rate, p.width)) / rate
    since_fall = since_rise - p.width
    before = (since_rise > -_LEVEL_FROM) & (since_rise < -_EDGE)
    after = (since_fall > _EDGE) & (since_fall < _AFTER)
    row = row - row[before].mean()

    top = row[(since_rise > _EDGE) & (since_rise < p.width - _TOP_MARGIN)]
    yield Measurement("response", 100 * float(top.mean()) / p.amplitude, "%", LEAST_RESPONSE)

    if after.sum() < _LEAST_AFTER * (_AFTER - _EDGE) * rate:
        yield Measurement("shift", np.nan, "mV", high=limits.shift)
        return
    # A parabola leads the baseline back to the pulse's end, however fast it recovers.
    near = after & (since_fall < _EDGE + _SLOPE_OVER)
    at_end = np.polyfit(since_fall[near], row[near], 2)[-1]
    furthest = max(_furthest(row[before], rate), _furthest(row[after], rate))
    yield Measurement("shift", float(max(abs(at_end), furthest)), "mV", high=limits.shift)

    slope = abs(float(np.polyfit(since_fall[near], row[near], 1)[0]))
    yield Measurement("slope", slope, "mV/s", high=limits.slope)

    if limits.overshoot is not None:
        rising = row[np.abs(since_rise) < _EDGE]
        falling = row[np.abs(since_fall) < _EDGE]
        beyond = max(rising.max() - top[:_TOP_SAMPLES].mean(), at_end - falling.min(), 0)
        overshoot = 100 * float(beyond) / p.amplitude
        yield Measurement("overshoot", overshoot, "%", high=limits.overshoot)


ITEM = Item(Parameters, Limits, plan, judge)
