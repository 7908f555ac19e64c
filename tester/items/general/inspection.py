"""Judges clauses that are met by looking, on facts from the profile or from the operator."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from ecgtester.drivers.asking import Question
from ecgtester.drivers.settings import Settings
from ecgtester.model.errors import CannotJudgeError, NotCoveredError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial, Wanted
from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import Gain, Model, Several
from ecgtester.signals.signal import SILENCE

from ..item import Item, with_purpose
from ..shared.reading import Reading, reported
from ..shared.signal_text import SignalText, make_signal
from .sampling import MEASURED_IN, measure_sampling, sampling_trials

_YES_OR_NO = {"yes": 1.0, "true": 1.0, "no": 0.0, "false": 0.0}
_KINDS = (
    units.TIME,
    units.VOLTAGE,
    units.FREQUENCY,
    units.LENGTH,
    units.PERCENT,
    units.ASPECT,
    units.SLOPE,
    units.BEAT_RATE,
)
_SHOWN = 3.0  # s that a signal plays before the question
_BASELINE_WITHIN = 2  # mV, while it plays
_ELECTRODES_OF_TWELVE_LEADS = 9  # without RL
_DECLARED = "declared in the profile"
_MEASURED = "measured on the trace"


class Fact(Model):
    """A fact is the answer to a question: yes or no, or a figure if it has a `unit`."""

    question: str
    unit: str = ""

    @model_validator(mode="after")
    def _known_unit(self) -> Self:
        if self.unit:
            self.kind()
        return self

    def kind(self) -> units.Kind:
        """Return the kind of quantity to which the unit belongs, or raise InputError."""
        for kind in _KINDS:
            if self.unit.replace("µ", "u") in kind.sizes:
                return kind
        raise InputError(f"'{self.unit}' is not a unit that an inspection can have.")

    def value(self, text: str) -> float:
        """Return a quantity as a number in the fact's unit, or else yes as 1 and no as 0."""
        if self.unit:
            kind = self.kind()
            return units.tidy(units.parse(text, kind) / units.parse(f"1 {self.unit}", kind))
        if text.casefold() not in _YES_OR_NO:
            raise InputError(f"'{text}' should be yes or no.")
        return _YES_OR_NO[text.casefold()]


class Parameters(Model):
    """These name the facts to establish, and a signal to show meanwhile."""

    facts: dict[Annotated[str, Field(max_length=64)], Fact] = Field(default_factory=dict)
    source: SignalText | None = None  # plays while the operator looks
    gains: bool = False  # whether the profile's gains are among the facts


class Range(Model):
    """A figure must lie between these, each of which is written with its unit."""

    low: str | None = None
    high: str | None = None


class Limits(Model):
    """A fact that is in neither `required` nor `figures` is disclosed."""

    required: Several[str] = ()
    figures: dict[str, Range] = Field(default_factory=dict)
    gains: Several[Gain] = ()
    if_more_gains: Several[Gain] = ()  # then one of these


def _declared(name: str, fact: Fact, eut: Eut) -> float | None:
    """Return the fact's value as the profile declares it, or None if it does not."""
    text = f"{eut.rate} Hz" if name == "sample-rate" else eut.declared.get(name)
    if text is None:
        return None
    try:
        return fact.value(text)
    except InputError as error:
        raise InputError(f"the profile declares {name}: {error}") from None


def _measurable(p: Parameters) -> list[str]:
    """Return the names of the facts that a recording can show."""
    return [
        name
        for name, fact in p.facts.items()
        if name in MEASURED_IN and fact.unit and MEASURED_IN[name] in fact.kind().sizes
    ]


def _check_declared_leads(p: Parameters, eut: Eut) -> None:
    """Raise NotCoveredError if twelve leads are declared, and the profile's cannot give them.

    That is no failure of the EUT, since its capture may give fewer leads than it has.
    """
    fact = p.facts.get("lead-names")
    if not fact or not re.search(r"(?i)\b(twelve|12)\b", fact.question):
        return
    if _declared("lead-names", fact, eut) and len(eut.electrodes) < _ELECTRODES_OF_TWELVE_LEADS:
        names = ", ".join(lead.value for lead in eut.leads)
        raise NotCoveredError(
            f"The profile declares twelve leads, but its `leads` are {names}. "
            "Take `lead-names` out of its `declares`, and the operator is asked."
        )


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield a question for each fact that is not declared, and trials for those that show."""
    _check_declared_leads(p, eut)
    if p.source:
        signal = make_signal(p.source).only(eut.electrodes)
        showing = Trial("", signal, _SHOWN, "none", (), baseline_within=_BASELINE_WITHIN)
    else:
        showing = Trial("", SILENCE, 0.0, "none", (), settings=Settings(), baseline_within=math.inf)
    for name, fact in p.facts.items():
        if _declared(name, fact, eut) is None:
            fields = (name,) if fact.unit else ()
            question = Question(fact.question, fields, fact.unit)
            yield replace(showing, purpose=name, wanted=Wanted("answer", question))
    if _measurable(p):
        yield from sampling_trials(eut)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield each fact in its own unit or as 1 for yes, and then the gains if they are asked for."""
    unknown = {*limits.required, *limits.figures} - p.facts.keys()
    if unknown:
        name = next(iter(unknown))
        raise CannotJudgeError(f"There is a limit for '{name}', which is not among the facts.")
    measured = measure_sampling(eut, observations)
    for name, fact in p.facts.items():
        stated = _judge_fact(name, fact, limits, eut, with_purpose(name, observations))
        yield stated
        if measured and name in _measurable(p):
            yield _as_measured(stated, fact, measured[name])
    if p.gains:
        yield from _judge_gains(limits, eut)


def _judge_fact(
    name: str, fact: Fact, limits: Limits, eut: Eut, asked: list[Observation]
) -> Measurement:
    value = _declared(name, fact, eut)
    if value is None:
        value = reported(asked[0])[-1].value
    allowed = limits.figures.get(name, Range())
    low = None if allowed.low is None else fact.value(allowed.low)
    high = None if allowed.high is None else fact.value(allowed.high)
    if name in limits.required:
        low = 1
    where = {"when": "answered by the operator" if asked else _DECLARED}
    return Measurement(name, value, fact.unit or "yes/no", low, high, where)


def _as_measured(stated: Measurement, fact: Fact, reading: Reading) -> Measurement:
    """Return what the trace shows of a fact, under the same limits as what was stated of it."""
    value = reading.value * fact.value(f"1 {MEASURED_IN[stated.name]}")
    return replace(stated, value=value, where={"when": _MEASURED}, flaw=reading.flaw)


def _judge_gains(limits: Limits, eut: Eut) -> Iterator[Measurement]:
    """Yield whether the EUT has each required gain, and disclose its others."""
    for gain in dict.fromkeys((*limits.gains, *eut.gains)):
        low = 1 if gain in limits.gains else None
        has_it = float(gain in eut.gains)
        yield Measurement("gain", has_it, "yes/no", low, where={"gain": gain, "when": _DECLARED})
    if limits.if_more_gains and len(eut.gains) > 1:
        has_one = float(any(gain in eut.gains for gain in limits.if_more_gains))
        yield Measurement("other-gains", has_one, "yes/no", low=1, where={"when": _DECLARED})


_SENTENCE = (
    "[The answers on {facts:{name}} were taken from the EUT's profile, or else from the "
    "operator[, while the signal {source} played].][{gains} The EUT's gains were taken from its "
    "profile.]"
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
