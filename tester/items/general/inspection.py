"""Clauses that are met by looking: the profile declares the facts, or the operator is asked."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from ecgtester.drivers.asking import Question
from ecgtester.drivers.settings import Settings
from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial, Wanted
from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import Gain, Model, Several
from ecgtester.signals.signal import SILENCE

from ..item import Item, with_purpose
from ..shared.reading import reported
from ..shared.signal_text import SignalText, make_signal

_YES_OR_NO = {"yes": 1.0, "true": 1.0, "no": 0.0, "false": 0.0}
_KINDS = (
    units.TIME,
    units.VOLTAGE,
    units.FREQUENCY,
    units.LENGTH,
    units.PERCENT,
    units.ASPECT,
    units.SLOPE,
)
_SHOWN = 3.0  # s that a signal plays before the question


class Fact(Model):
    """Yes or no; or, with a `unit`, a figure."""

    question: str
    unit: str = ""

    @model_validator(mode="after")
    def _known_unit(self) -> Self:
        if self.unit:
            self.kind()
        return self

    def kind(self) -> units.Kind:
        for kind in _KINDS:
            if self.unit.replace("µ", "u") in kind.sizes:
                return kind
        raise InputError(f"'{self.unit}' is not a unit that an inspection can have.")

    def value(self, text: str) -> float:
        if self.unit:
            return units.tidy(
                units.parse(text, self.kind()) / units.parse(f"1 {self.unit}", self.kind())
            )
        if text.casefold() not in _YES_OR_NO:
            raise InputError(f"'{text}' should be yes or no.")
        return _YES_OR_NO[text.casefold()]


class Parameters(Model):
    facts: dict[Annotated[str, Field(max_length=64)], Fact] = Field(default_factory=dict)
    source: SignalText | None = None  # plays while the operator looks
    gains: bool = False  # whether the profile's gains are among the facts


class Range(Model):
    low: str | None = None
    high: str | None = None


class Limits(Model):
    """A fact that is in neither `required` nor `figures` is disclosed."""

    required: Several[str] = ()
    figures: dict[str, Range] = Field(default_factory=dict)
    gains: Several[Gain] = ()
    if_more_gains: Several[Gain] = ()  # then one of these


def _declared(name: str, fact: Fact, eut: Eut) -> float | None:
    text = f"{eut.rate} Hz" if name == "sample-rate" else eut.declared.get(name)
    try:
        return None if text is None else fact.value(text)
    except InputError as error:
        raise InputError(f"the profile declares {name}: {error}") from None


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    signal = make_signal(p.source).only(eut.electrodes) if p.source else SILENCE
    for name, fact in p.facts.items():
        if _declared(name, fact, eut) is None:
            question = Question(fact.question, (name,) if fact.unit else (), fact.unit)
            settings = NORMAL if p.source else Settings()
            yield Trial(
                name,
                signal,
                _SHOWN * bool(p.source),
                "none",
                (),
                settings=settings,
                wanted=Wanted("answer", question),
                baseline_within=2 if p.source else math.inf,
            )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    for name in {*limits.required, *limits.figures} - p.facts.keys():
        raise CannotJudgeError(f"There is a limit for '{name}', which is not among the facts.")
    for name, fact in p.facts.items():
        value, asked = _declared(name, fact, eut), with_purpose(name, observations)
        where = {"when": "answered by the operator" if asked else "declared in the profile"}
        value = reported(asked[0])[-1].value if value is None else value
        span = limits.figures.get(name, Range())
        low, high = (None if text is None else fact.value(text) for text in (span.low, span.high))
        yield Measurement(
            name, value, fact.unit or "yes/no", 1 if name in limits.required else low, high, where
        )
    if p.gains:
        where = {"when": "declared in the profile"}
        for gain in limits.gains or eut.gains:
            yield Measurement(
                "gain",
                float(gain in eut.gains),
                "yes/no",
                1 if limits.gains else None,
                where={"gain": gain, **where},
            )
        if limits.if_more_gains and len(eut.gains) > 1:
            yield Measurement(
                "other-gains",
                float(bool({*limits.if_more_gains} & {*eut.gains})),
                "yes/no",
                1,
                where=where,
            )


ITEM = Item(Parameters, Limits, plan, judge)
