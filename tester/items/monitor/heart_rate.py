"""The heart rate that a monitor displays, for signals whose true rate is known."""

from collections.abc import Iterator, Sequence

import numpy as np

from ecgtester.model.measurement import Cause, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.schema import BeatRate, Duration, Model, Tolerance

from ..item import Item, with_purpose
from .displayed_rate import Signals, cases, probe_rates, rate_probe, rate_trial, rates


class Parameters(Signals):
    settle: Duration
    observe: Duration


class Limits(Model):
    """With none of the first four, the rates are disclosed."""

    accuracy: Tolerance | None = None
    accuracy_floor: BeatRate | None = None  # if that is greater
    at_most: BeatRate | None = None
    at_least: BeatRate | None = None
    # Discloses the last of the signals up to which the rate was within this.
    holds_within: Tolerance | None = None


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    trials = [rate_trial("rate", case, eut, p.settle, p.observe) for case in cases(p, eut)]
    return iter([rate_probe("before", eut), *trials, rate_probe("after", eut)])


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    judged = any(v is not None for v in (limits.accuracy, limits.at_most, limits.at_least))
    yield from (m for m in probe_rates(observations) if judged or m.margin < 0)
    holding, last, doubled = True, None, False
    for seen in with_purpose("rate", observations):
        times = [beat.time for beat in seen.trial.signal.beats(p.settle + p.observe)]
        true = round(60 / float(np.median(np.diff(times))), 6) if len(times) > 1 else 0.0
        low, high = limits.at_least, limits.at_most
        if limits.accuracy is not None:
            slack = max(limits.accuracy / 100 * true, limits.accuracy_floor or 0)
            low, high = max(0.0, true - slack), true + slack
        shown = sorted(rates(seen), key=lambda rate: -abs(rate - true))
        shown = shown if judged or times else rates(seen)[-1:]
        found = worst(
            Measurement("rate", rate, "/min", low, high, seen.trial.where) for rate in shown
        )
        yield found
        doubled |= bool(true) and abs(found.value / true - 2) < 0.1
        holding &= abs(found.value - true) <= (limits.holds_within or 0) / 100 * true
        last = seen.trial.where if holding else last
    if limits.holds_within is not None and last:
        number, _, unit = str([*last.values()][-1]).partition(" ")
        yield Measurement(
            "largest", float(number.replace(",", ".")), unit, where={"when": [*last][-1]}
        )
    if doubled:
        yield Cause("It reads double: T waves or pacemaker pulses are counted as beats.")


ITEM = Item(Parameters, Limits, plan, judge)
