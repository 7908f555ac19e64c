"""Low-frequency response: the baseline's shift and slope after one rectangular pulse."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.model.measurement import Cause, Measurement, Verdict, worst
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import Duration, Model, PositiveVoltage, Slope, Span, Tolerance
from ecgtester.signals.synth.waves import Pulse

from ..item import Item, of
from ..shared import causes
from ..shared.reading import find_clock, sines, unreadable
from ..shared.silence import LEAST_RESPONSE, group_probes, responses

_BEFORE, _AFTER = 0.5, 1.0  # s of baseline
_EDGE = 0.03  # s in which the high-frequency response is still settling
_SLOPE_OVER, _SMOOTHING = 0.2, 0.04
_PERIOD = 100.0  # no second pulse comes
_BASELINE_WITHIN, _RESOLUTION = 0.004, 0.01


class Parameters(Model):
    amplitude: PositiveVoltage
    width: Duration
    st_mode: bool | None = None


class Limits(Model):
    shift: Span
    slope: Slope
    overshoot: Tolerance | None = None


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    probes = list(group_probes(eut, replace(NORMAL, st_mode=p.st_mode or False)))
    yield from probes
    for probe in probes:
        yield replace(
            probe,
            purpose="pulse",
            signal=Pulse(p.amplitude, p.width, _PERIOD, _BEFORE, on=probe.signal.electrodes),
            duration=_BEFORE + p.width + _AFTER + 0.1,
            read="waveform",
            baseline_within=_BASELINE_WITHIN,
            resolution=_RESOLUTION,
            from_start=True,
        )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    clock, shifts = find_clock(of("before", observations)), []
    for seen in of("before", observations):
        yield from responses(seen.trial, sines(seen, clock))
    for seen in of("pulse", observations):
        for lead in seen.trial.leads:
            where = {"electrode": seen.trial.where["electrode"], "lead": str(lead)}
            found = [
                replace(m, where=where, flaw=unreadable(seen, lead))
                for m in _measure(p, limits, seen, lead, clock)
            ]
            yield from found
            shifts += [m for m in found if m.name == "shift" and found[0].verdict is Verdict.PASS]
    if shifts and limits.shift < (shift := worst(shifts).value) < 0.9 * p.amplitude:
        yield causes.high_pass(shift, limits.shift, p.amplitude, p.width)


def _measure(
    p: Parameters, limits: Limits, seen: Observation, lead: Lead, clock: float
) -> Iterator[Measurement]:
    rate = seen.recording.rate * clock
    sign = np.sign(sum(map(lead.weight, seen.trial.signal.electrodes)))
    row, width = sign * np.nan_to_num(seen.recording[lead]), round(p.width * rate)
    # The pulse is where a rise is followed, one width later, by a fall.
    lag = max(2, round(0.006 * rate))
    rises = row[lag:] - row[:-lag]
    first = round((_BEFORE - 0.25) * rate)
    start = first + int((rises[first:-width] - rises[first + width :]).argmax()) + lag // 2
    times = (np.arange(len(row)) - start) / rate
    before = (times > -0.3) & (times < -_EDGE)
    row = row - row[before].mean()
    top = row[(times > _EDGE) & (times < p.width - 0.01)]
    yield Measurement("response", 100 * float(top.mean()) / p.amplitude, "%", LEAST_RESPONSE)

    since = times - p.width
    after = (since > _EDGE) & (since < _AFTER)
    if after.sum() < 0.9 * (_AFTER - _EDGE) * rate:
        yield Measurement("shift", np.nan, "mV", high=limits.shift)
        return
    # A parabola leads the baseline back to the pulse's end, however fast it recovers.
    near = after & (since < _EDGE + _SLOPE_OVER)
    at_end = np.polyfit(since[near], row[near], 2)[-1]
    window = np.ones(round(_SMOOTHING * rate)) / round(_SMOOTHING * rate)
    furthest = max(
        np.abs(np.convolve(row[part], window, "valid")).max() for part in (before, after)
    )
    yield Measurement("shift", float(max(abs(at_end), furthest)), "mV", high=limits.shift)
    slope = abs(float(np.polyfit(since[near], row[near], 1)[0]))
    yield Measurement("slope", slope, "mV/s", high=limits.slope)
    if limits.overshoot is not None:
        rising, falling = (row[(t > -_EDGE) & (t < _EDGE)] for t in (times, since))
        beyond = max(rising.max() - top[:3].mean(), at_end - falling.min(), 0)
        yield Measurement(
            "overshoot", 100 * float(beyond) / p.amplitude, "%", high=limits.overshoot
        )


ITEM = Item(Parameters, Limits, plan, judge)
