"""Measures the delay from each R peak to the pulse that would fire a defibrillator."""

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
_LEARNING = 3.0  # s at the start whose beats do not count
_LAST_BEAT = 0.5  # s before the end; the pulse of a later beat may come after the trial
_EARLY = 0.05  # s before an R peak from which a pulse belongs to it


class Parameters(Signals):
    """These add to the signals how long the pulses are observed."""

    duration: Duration


class Limits(Model):
    """Every R peak must have its pulse within this time."""

    delay: Duration


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield a trial of each signal, which takes the EUT's pulses or asks for their delay."""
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
    """Yield the longest delay for each signal, in ms."""
    for seen in observations:
        typed = [report.value for report in seen.reports if report.name == "delay"]
        longest = max(typed or _delays(seen), default=math.nan)
        yield Measurement("delay", longest, "ms", high=1e3 * limits.delay, where=seen.trial.where)


def _delays(seen: Observation) -> list[float]:
    """Return the ms from each R peak to the next pulse, which are infinite if none follows."""
    pulses = [report.time for report in seen.reports if report.name == "sync"]
    delays = []
    for beat in seen.trial.signal.beats(seen.trial.duration - _LAST_BEAT):
        if beat.time > _LEARNING:
            later = [pulse - beat.time for pulse in pulses if pulse > beat.time - _EARLY]
            delays.append(1e3 * min(later, default=math.inf))
    return delays


ITEM = Item(Parameters, Limits, plan, judge)
