"""Measures the delay from each R peak to the pulse that would fire a defibrillator."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ecgtester.drivers.asking import Question
from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Addition, Eut, Observation, Trial, Wanted
from ecgtester.signals.schema import Duration, Model
from ecgtester.signals.synth.qrs import QrsT
from ecgtester.signals.synth.schedules import Steps

from ..item import Item
from ..shared.delay import check_decided, start_doubt_text
from .displayed_rate import Case, Signals, cases, monitored_electrode

_QUESTION = Question(
    "With an oscilloscope: how long from the R peak to the sync pulse?", ("delay",), "ms", most=1000
)
_LEARNING = 3.0  # s at the start whose beats do not count
_LAST_BEAT = 0.5  # s before the end; the pulse of a later beat may come after the trial
_EARLY = 0.05  # s before an R peak from which a pulse belongs to it
# At one rate, a pulse that is a whole beat late looks prompt. This ECG has a rate of its own.
_OTHER_AMPLITUDE = 1.0  # mV
_OTHER_WIDTH = 0.1  # s of QRS
_OTHER_RATE = 73.0  # /min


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
        yield _beats_trial(p, eut, case, wanted)
    if "sync" in eut.reports:
        on = (monitored_electrode(eut),)
        ecg = QrsT(_OTHER_AMPLITUDE, _OTHER_WIDTH, Steps((_OTHER_RATE,)), on=on)
        other = _beats_trial(p, eut, Case(ecg, {"heart_rate": f"{_OTHER_RATE:g} /min"}), wanted)
        yield replace(other, added=Addition(2, "whether each pulse is a whole beat late"))


def _beats_trial(p: Parameters, eut: Eut, case: Case, wanted: Wanted) -> Trial:
    return Trial(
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
    spans = []
    found = []
    doubt = 0.0
    for seen in observations:
        typed = [report.value for report in seen.reports if report.name == "delay"]
        longest = max(typed or _delays(seen), default=math.nan)
        delay = Measurement("delay", longest, "ms", high=1e3 * limits.delay, where=seen.trial.where)
        if not typed:  # an oscilloscope sees the R peak itself
            doubt = max(doubt, seen.start_doubt)
        found.append(delay)
        spans.append((replace(delay, value=longest + 1e3 * doubt), longest - 1e3 * doubt))
    advice = f"{start_doubt_text(doubt)} Read the delay with an oscilloscope."
    if doubt > _EARLY:
        raise CannotJudgeError(f"No pulse can be matched with its R peak. {advice}")
    check_decided(spans, advice)
    yield from found


def _delays(seen: Observation) -> list[float]:
    """Return the ms from each R peak to each of its pulses, which are infinite if it has none.

    A second pulse, as on the T wave, would fire the defibrillator too. After large signals an
    adaptive detector learns for longer, so the beats before its first pulse are left out, as far
    as the middle of the observation.
    """
    pulses = [report.time for report in seen.reports if report.name == "sync"]
    end = seen.trial.duration
    peaks = [beat.time for beat in seen.trial.signal.beats(end + _EARLY)]
    first_pulse = min(pulses, default=math.inf)
    middle = (_LEARNING + end) / 2
    delays = []
    for peak, following in itertools.pairwise([*peaks, math.inf]):
        still_learning = peak < middle and following < first_pulse + _EARLY
        if _LEARNING < peak < end - _LAST_BEAT and not still_learning:
            own = [pulse for pulse in pulses if peak < pulse + _EARLY <= following]
            later = [pulse for pulse in pulses if pulse + _EARLY > peak]
            delays += [1e3 * (pulse - peak) for pulse in own or [min(later, default=math.inf)]]
    return delays


_SENTENCE = (
    "[The signal {source} was played[, with {vary:{name} {value}}].][ The recordings "
    "{recordings.records} were played.] For {duration} of each, the delay from each R peak to "
    "the EUT's synchronising pulse was taken."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
