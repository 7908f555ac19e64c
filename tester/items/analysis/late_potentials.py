"""Compares the three figures of the EUT's signal-averaged ECG with those that were played."""

import math
from collections.abc import Iterator, Sequence

from ecgtester.drivers.asking import Question
from ecgtester.model.errors import CannotJudgeError, NotCoveredError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial, Wanted
from ecgtester.signals.recipes.rhythms import LatePotentials
from ecgtester.signals.schema import Duration, Model, Tolerance
from ecgtester.signals.synth.late import LatePotentialEcg, orthogonal_leads

from ..item import Item

_QUESTION = Question(
    "Which figures does the EUT's average give?",
    ("qrsd", "rms40", "las40"),
    "ms, µV and ms",
    most=2000,
)


class Parameters(LatePotentials):
    """These set the ECG with its late potentials, and how long it plays."""

    duration: Duration


class Limits(Model):
    """The EUT's figures may differ from the true ones by this much, either way."""

    times: Duration  # of QRSD and LAS40
    rms40: Tolerance


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield one trial of the ECG, in the leads named or else in the EUT's orthogonal ones."""
    leads = p.leads if set(p.leads) <= set(eut.leads) else orthogonal_leads(eut.leads)
    if not leads:
        raise NotCoveredError("The EUT has neither X, Y and Z, nor I, II and V2 in their place.")
    signal = p.model_copy(update={"leads": leads}).build()
    yield Trial(
        "ecg", signal, p.duration, "none", leads, wanted=Wanted("late_potentials", _QUESTION)
    )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the EUT's QRSD and LAS40 in ms and its RMS40 in µV, with limits about the truth."""
    (seen,) = observations
    signal = seen.trial.signal
    assert isinstance(signal, LatePotentialEcg)
    given = {report.member: report.value for report in seen.reports}
    if not given:
        raise CannotJudgeError("The EUT gave no signal-averaged figures. Is it connected?")
    for name, true in signal.truth.items():
        if name == "rms40":
            unit = "µV"
            most = limits.rms40 / 100 * true
        else:
            unit = "ms"
            most = 1e3 * limits.times
        yield Measurement(name, given.get(name, math.nan), unit, true - most, true + most)


_SENTENCE = (
    "An ECG with late potentials of {amplitude} and {length}, and noise of {noise}, was "
    "played for {duration}. The EUT's QRSD, LAS40 and RMS40 were compared with the true "
    "values."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
