"""Measures the skew between channels, on the edges of rectangles in all of them at once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ecgtester.model.errors import CannotJudgeError, NotApplicableError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Addition, Eut, Observation, Trial
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import Duration, Model, PositiveVoltage, Several, Time
from ecgtester.signals.synth.waves import Pulse

from ..item import Item, with_purpose
from ..shared.lead_groups import Group, joined_lags, timing_group, timing_groups
from ..shared.reading import find_clock, finite, first_flaw, samples_of, unreadable, weight_in
from ..shared.silence import group_probes, probe_responses

_ODD_PERIOD = 1.637  # times the period; no short lag is a whole number of both
_LEAST_CYCLES = 3
_REACH = 0.25  # of a pulse or of a pause, either side of an edge, over which its step is taken
_SMOOTHING = 0.3  # likewise; it keeps noise and hum out of the time of an edge
_LEAST_STEP = 0.5  # of the step that a lead should show
_ADDED = Addition(2, "the skew of every lead, and a lag of whole periods")


class Parameters(Model):
    """These set the rectangular pulses, how long they are recorded, and at which times."""

    amplitude: PositiveVoltage
    width: Duration
    period: Duration
    duration: Duration
    at: Annotated[Several[Time], Field(min_length=1)]  # from the start of the step


class Limits(Model):
    """The earliest and the latest lead may be `skew` apart."""

    skew: Duration


def plan(p: Parameters, eut: Eut) -> list[Trial]:
    """Return the probes, and at each of the given times the pulses, at two periods."""
    if len(eut.leads) < 2:
        raise NotApplicableError("The EUT has only one channel.")
    # One electrode is the reference; with the others together, most leads see the edge.
    most = timing_group(eut, eut.electrodes[1:])
    trials = list(group_probes(eut))
    for time in sorted(p.at):
        if len(most.leads) > 1:
            trials.append(_edges_trial(p, most, p.period, time))
        for group in timing_groups(eut):
            period = _ODD_PERIOD * p.period
            trial = _edges_trial(p, group, period, time)
            seconds = max(p.duration, _LEAST_CYCLES * period)
            trials.append(replace(trial, duration=seconds, added=_ADDED))
    return trials


def _edges_trial(p: Parameters, group: Group, period: float, time: float) -> Trial:
    pulses = Pulse(p.amplitude, p.width, period, on=group.on)
    where = {"after": f"{time / 60:g} min"}
    return Trial("edges", pulses, p.duration, "waveform", group.leads, not_before=time, where=where)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the probes' responses, and at each time the largest skew of any edge, in ms."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    by_time: dict[float, list[Observation]] = {}
    for seen in with_purpose("edges", observations):
        by_time.setdefault(seen.trial.not_before, []).append(seen)
    if not by_time:
        raise CannotJudgeError("No trial shows the pulses in two leads at once.")
    for together in by_time.values():
        yield _skew(p, limits, together, clock)


def _skew(
    p: Parameters, limits: Limits, together: Sequence[Observation], clock: float
) -> Measurement:
    skews = [0.0]
    usual_lags = []
    flaws = []
    for seen in together:
        edges = _edges_by_lead(p, seen, clock)
        flaws += [unreadable(seen, lead) for lead in edges]
        lacking = [lead for lead, times in edges.items() if not times.size]
        if lacking:
            flaws.append(f"lead {lacking[0]} lacks the pulses")
            continue
        lags = _lags(list(edges.values()))
        skews.append(float(np.ptp(lags, axis=0).max()))
        usual_lags.append(dict(zip(edges, map(float, np.median(lags, axis=1)), strict=True)))
    # The earliest lead and the latest may never be in one trial.
    if joined := joined_lags(usual_lags):
        skews.append(max(joined.values()) - min(joined.values()))
    return Measurement(
        "skew",
        1e3 * max(skews),
        "ms",
        high=1e3 * limits.skew,
        where=together[0].trial.where,
        flaw=first_flaw(flaws),
    )


def _lags(edges: Sequence[Array]) -> Array:
    """Return the seconds from each edge of the first lead to the nearest one of every lead."""
    # At either end of the recording, an edge's fellows may be cut off.
    first = edges[0][1:-1] if len(edges[0]) > 2 else edges[0]
    return np.array(
        [[times[np.abs(times - edge).argmin()] - edge for edge in first] for times in edges]
    )


def _edges_by_lead(p: Parameters, seen: Observation, clock: float) -> dict[Lead, Array]:
    """Return the true seconds at which each lead rises or falls by the height of a pulse."""
    rate = seen.recording.rate * clock
    shortest = min(p.width, p.period - p.width) * rate  # samples
    window = np.hanning(round(_SMOOTHING * shortest) + 3)
    apart = max(1, round(2 * _REACH * shortest))
    edges = {}
    for lead, row in zip(seen.trial.leads, finite(samples_of(seen, clock)), strict=True):
        smooth = np.convolve(row, window / window.sum(), "valid")
        height = p.amplitude * abs(weight_in(lead, seen.trial.signal.electrodes))
        edges[lead] = _middles(np.abs(smooth[apart:] - smooth[:-apart]), height) / rate
    return edges


def _middles(steps: Array, height: float) -> Array:
    """Return the middle, in samples, of each whole stretch in which the steps are near `height`."""
    least = _LEAST_STEP * height
    if steps.max() > least:
        least = _LEAST_STEP * min(height, float(steps.max()))
    above = steps > least
    middles = []
    stretches = np.split(np.arange(len(steps)), np.flatnonzero(np.diff(above)) + 1)
    for places in stretches[1:-1]:
        if above[places[0]]:
            # The weights stop rising short of the top, so that droop and overshoot do not count.
            weights = np.minimum(steps[places] - least, _LEAST_STEP * least)
            middles.append(np.average(places, weights=weights))
    return np.array(middles)


_SENTENCE = (
    "Rectangular pulses of {amplitude} and {width} were applied to all channels at once for "
    "{duration}, at {at} from the start, and the skew between the channels' edges was "
    "measured."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
