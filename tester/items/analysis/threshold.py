"""Where one of the EUT's statements switches, as one parameter of a synthetic ECG is swept."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Cause, Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.errors import InputError
from ecgtester.signals.interpreting import conditions
from ecgtester.signals.interpreting.facts import facts
from ecgtester.signals.measuring.program import measure
from ecgtester.signals.schema import Duration, Model
from ecgtester.signals.signal import Signal, render

from ..item import Item
from ..shared.signal_text import SignalText, make_signal
from .printed_statements import stated, statement_trial

# The unit in which each is reported.
_UNITS = {"heart_rate": "/min", "pr": "ms", "qrs": "ms", "qt": "ms", "axis": "deg"}
_UNITS |= dict.fromkeys(("r_amplitude", "p_amplitude", "t_amplitude", "st_level"), "µV")


class Parameters(Model):
    statement: str
    source: SignalText = "sinus(variability=0 %)"
    parameter: Literal[
        "heart_rate",
        "pr",
        "qrs",
        "qt",
        "axis",
        "r_amplitude",
        "p_amplitude",
        "t_amplitude",
        "st_level",
    ]
    absent_at: str  # the two ends of the sweep, with their unit
    present_at: str
    halvings: Annotated[int, Field(ge=1, le=8)] = 6
    # The maker's threshold may be on another figure of the same ECG, such as `V1.down + V5.up`.
    expressed_as: str | None = None
    duration: Duration = 10.0


def _checked(text: str) -> str:
    if not conditions.parse(text).unit:
        raise InputError(f"'{text}' needs its unit.")
    return text


class Limits(Model):
    declared: Annotated[str, AfterValidator(_checked)]
    within: Annotated[str, AfterValidator(_checked)]


def _number(text: str, unit: str) -> float:
    expression = conditions.parse(text)
    value = expression.value(conditions.Scene({}))
    if expression.unit != unit or not math.isfinite(value):
        raise InputError(f"'{text}' should be a number in {unit}, or in a unit of its kind.")
    return value


def _grid(p: Parameters) -> list[float]:
    ends = (_number(text, _UNITS[p.parameter]) for text in (p.absent_at, p.present_at))
    return list(np.linspace(next(ends), next(ends), 2**p.halvings + 1).round(6).tolist())


def _signal(p: Parameters, value: float) -> Signal:
    return make_signal(p.source, **{p.parameter: f"{value:g} {_UNITS[p.parameter]}"})


def _order(p: Parameters) -> list[tuple[int, float]]:
    """Both ends, then ever finer; each place with the odds that the search comes to it."""
    last = 2**p.halvings
    finer = (
        (at, 0.5**depth)
        for depth in range(p.halvings)
        for at in range(last >> depth + 1, last, last >> depth)
    )
    return [(0, 1.0), (last, 1.0), *finer]


def _bracket(
    p: Parameters, eut: Eut, observations: Sequence[Observation]
) -> tuple[int, int] | None:
    """None unless the statement is absent at one end and present at the other."""
    low, high = 0, 2**p.halvings
    for (at, _), seen in zip(_order(p), observations, strict=False):
        present = p.statement.casefold() in stated(seen, eut, p.statement)
        if at in (0, 2**p.halvings) and present != bool(at):
            return None
        if 2 * at == low + high:
            low, high = (low, at) if present else (at, high)
    return low, high


def _needed(p: Parameters, eut: Eut, at: int, before: Sequence[Observation]) -> bool:
    return sum(_bracket(p, eut, before) or ()) == 2 * at


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    grid = _grid(p)
    if p.expressed_as:
        conditions.same_unit(conditions.parse(p.expressed_as))
    for number, (at, odds) in enumerate(_order(p)):
        where = {str(p.parameter): f"{grid[at]:g} {_UNITS[p.parameter]}"}
        trial = statement_trial(_signal(p, grid[at]), [p.statement], p.duration, eut, where)
        yield (
            trial if number < 2 else replace(trial, only_if=partial(_needed, p, eut, at), odds=odds)
        )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    expression = conditions.parse(p.expressed_as) if p.expressed_as else None
    unit, grid = expression.unit if expression else _UNITS[p.parameter], _grid(p)
    try:
        declared, within = (_number(text, unit) for text in (limits.declared, limits.within))
    except InputError as error:
        raise CannotJudgeError(str(error)) from None
    ends, bracket = [math.nan] * 2, _bracket(p, eut, observations)
    if bracket:
        ends = [grid[at] for at in bracket]
    if bracket and expression:
        played = (measure(render(_signal(p, value), 1000, 6)) for value in ends)
        ends = [expression.value(conditions.Scene(facts(found, {}, 0, False))) for found in played]
    if abs(ends[1] - ends[0]) > within:
        raise CannotJudgeError(
            f"Its steps are coarser than {limits.within}. Give it more halvings."
        )
    flaw = "" if bracket else f"it does not switch between {p.absent_at} and {p.present_at}"
    where, found = {"statement": p.statement}, sum(ends) / 2
    yield Measurement("threshold", found, unit, declared - within, declared + within, where, flaw)
    if bracket:
        yield Measurement("resolution", abs(ends[1] - ends[0]) / 2, unit, where=where, note="±")
        yield Cause(f"The EUT states {p.statement} from {found:.4g} {unit}, not {limits.declared}.")


ITEM = Item(Parameters, Limits, plan, judge)
