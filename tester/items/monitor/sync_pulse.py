"""The delay from each R peak to the pulse that would fire a defibrillator."""

import math
from collections.abc import Iterator, Sequence

from ecgtester.drivers.asking import Question
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial, Wanted
from ecgtester.signals.schema import Duration, Model

from ..item import Item
from .displayed_rate import Signals, cases

_QUESTION = Question(
    "With an oscilloscope: how long from the R peak to the sync pulse?", ("delay",), "ms", most=1000
)
_LEARNING = 3.0  # s


class Parameters(Signals):
    duration: Duration


class Limits(Model):
    delay: Duration


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    # Only a capture whose reports have the bench's own time can tell milliseconds.
    wanted = Wanted("sync") if "sync" in eut.reports else Wanted("delay", _QUESTION)
    for case in cases(p, eut):
        yield Trial(
            "beats",
            case.signal,
            _LEARNING + p.duration,
            "none",
            eut.leads,
            where=case.where,
            from_start=True,
            wanted=wanted,
        )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    for seen in observations:
        delays = [report.value for report in seen.reports if report.name == "delay"]
        pulses = [report.time for report in seen.reports if report.name == "sync"]
        peaks = [
            b.time for b in seen.trial.signal.beats(seen.trial.duration - 0.5) if b.time > _LEARNING
        ]
        delays = delays or [
            1e3 * min((t - peak for t in pulses if t > peak - 0.05), default=math.inf)
            for peak in peaks
        ]
        yield Measurement(
            "delay",
            max(delays, default=math.nan),
            "ms",
            high=1e3 * limits.delay,
            where=seen.trial.where,
        )


ITEM = Item(Parameters, Limits, plan, judge)
