"""Judges the heart rate that a monitor displays, for signals whose true rate is known."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Cause, Gap, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial, Where
from ecgtester.signals.schema import BeatRate, Duration, Model, Tolerance
from ecgtester.signals.synth.pace import PacePulse

from ..item import Item, with_purpose
from .displayed_rate import Signals, cases, displayed_rates, rate_probes, rate_responses, rate_trial

_DOUBLE_SLACK = 0.1  # of the true rate; a display this near to twice that reads double
_NOT_PLACED = (
    "Did not check pacemaker pulses at their place before the QRS: this source puts them anywhere."
)


class Parameters(Signals):
    """These add to the signals how long each plays before the rate is read, and while it is."""

    settle: Duration
    observe: Duration


class Limits(Model):
    """These bound the displayed rate. With no accuracy, most or least, the rates are disclosed."""

    accuracy: Tolerance | None = None
    accuracy_floor: BeatRate | None = None  # if that is greater
    accuracy_plus: BeatRate | None = None  # added to `accuracy`, as in ±(5 % + 1)
    accuracy_of: Literal["applied", "reading"] = "applied"  # the rate that `accuracy` is a share of
    at_most: BeatRate | None = None
    at_least: BeatRate | None = None
    # Discloses the last of the signals up to which the rate was within this.
    holds_within: Tolerance | None = None


def plan(p: Parameters, eut: Eut) -> list[Trial]:
    """Return a trial of each signal, between probes that show the EUT to be counting."""
    trials = [rate_trial("rate", case, eut, p.settle, p.observe) for case in cases(p, eut)]
    return [*rate_probes("before", eut), *trials, *rate_probes("after", eut)]


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause | Gap]:
    """Yield the worst rate per minute displayed for each signal, and say if it reads double."""
    bounds = (limits.accuracy, limits.accuracy_floor, limits.at_most, limits.at_least)
    has_limits = any(bound is not None for bound in bounds) or bool(limits.accuracy_plus)
    yield from rate_responses(observations, has_limits)
    holding = True
    last_held = None
    doubled = False
    undecided = False
    failed = False
    for seen in with_purpose("rate", observations):
        beats = [beat.time for beat in seen.trial.signal.beats(p.settle + p.observe)]
        true = _true_rate(beats)
        shown = displayed_rates(seen)
        if not has_limits and not beats:
            shown = shown[-1:]
        found = _worst_rate(shown, true, limits, seen.trial.where)
        unplaced = eut.doubts.pace_phase and _paced_in_step(seen.trial, true)
        if unplaced:
            yield Gap(_NOT_PLACED)
        # A pulse that falls on each QRS may hide it from a good monitor.
        if unplaced and found.margin < 0 and found.value < true:
            undecided = True
            continue
        failed = failed or found.margin < 0
        yield found
        if true and abs(found.value / true - 2) < _DOUBLE_SLACK:
            doubled = True
        slack = (limits.holds_within or 0) / 100 * true
        holding = holding and abs(found.value - true) <= slack
        if holding:
            last_held = seen.trial.where
    if undecided and not failed:
        raise CannotJudgeError(
            "The rate reads low under pacemaker pulses, which this source may have put on the QRS. "
            "Use a source that places them."
        )
    if limits.holds_within is not None and last_held:
        yield _largest_held(last_held)
    if doubled:
        yield Cause("It reads double: T waves or pacemaker pulses are counted as beats.")


def _paced_in_step(trial: Trial, rate: float) -> bool:
    """Tell whether the trial has pace pulses that keep step with beats at this rate per minute."""
    return any(
        isinstance(part, PacePulse) and math.isclose(60 / part.period, rate, rel_tol=1e-6)
        for part in trial.signal.parts
    )


def _true_rate(beats: list[float]) -> float:
    """Return the median rate per minute of beats at these seconds, or zero with fewer than two."""
    if len(beats) < 2:
        return 0.0
    return round(60 / float(np.median(np.diff(beats))), 6)


def _worst_rate(shown: list[float], true: float, limits: Limits, where: Where) -> Measurement:
    low = limits.at_least
    high = limits.at_most
    if limits.accuracy is not None or limits.accuracy_floor is not None or limits.accuracy_plus:
        low, high = _accurate_between(true, limits)
    # Where there are no limits all margins are equal, and the first is taken.
    furthest_first = sorted(shown, key=lambda rate: -abs(rate - true))
    return worst(Measurement("rate", rate, "/min", low, high, where) for rate in furthest_first)


def _accurate_between(true: float, limits: Limits) -> tuple[float, float | None]:
    """Return the lowest and the highest rate per minute that are accurate enough."""
    share = (limits.accuracy or 0) / 100
    plus = limits.accuracy_plus or 0.0
    if limits.accuracy_of == "reading":
        low = (true - plus) / (1 + share)
        high = (true + plus) / (1 - share) if share < 1 else math.inf
    else:
        low = true - share * true - plus
        high = true + share * true + plus
    floor = limits.accuracy_floor or 0
    # Rounded, so that a whole rate that lies on the limit is not lost to the last binary digit.
    low = round(max(0.0, min(low, true - floor)), 9)
    high = round(max(high, true + floor), 9)
    return low, high if math.isfinite(high) else None


def _largest_held(where: Where) -> Measurement:
    """Disclose the value, such as "1.2 mV", of the last parameter that was varied in this place."""
    name, text = list(where.items())[-1]
    number, _, unit = str(text).partition(" ")
    return Measurement("largest", float(number.replace(",", ".")), unit, where={"when": name})


SENTENCE = (
    "[The signal {source} was played[, with {vary:{name} {value}}].][ The recordings "
    "{recordings.records} were played.] After {settle} of each, the displayed heart rate was "
    "read for {observe}, and compared with the true rate."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=SENTENCE)
