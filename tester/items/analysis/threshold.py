"""Finds where one of the EUT's statements switches, as a parameter of a synthetic ECG is swept."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Cause, Measurement
from ecgtester.model.trial import Addition, Aim, Eut, Observation, Trial
from ecgtester.signals.errors import InputError
from ecgtester.signals.interpreting import conditions
from ecgtester.signals.interpreting.facts import facts
from ecgtester.signals.measuring.program import measure
from ecgtester.signals.schema import Duration, Model
from ecgtester.signals.signal import Signal, render

from ..item import Item
from ..shared.search import check_bracket
from ..shared.signal_text import SignalText, make_signal
from .printed_statements import stated, statement_trial

# The unit in which each parameter is reported.
_UNITS = {
    "heart_rate": "/min",
    "pr": "ms",
    "qrs": "ms",
    "qt": "ms",
    "axis": "deg",
    "r_amplitude": "µV",
    "p_amplitude": "µV",
    "t_amplitude": "µV",
    "st_level": "µV",
}
# An ECG is rendered thus when our own program measures another figure of it.
_RENDER_RATE = 1000  # Hz
_RENDER_SECONDS = 6
_REFINEMENTS = 3  # halvings of the grid's last step


class Parameters(Model):
    """These name the statement and the parameter to sweep, and set how finely it is searched."""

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


def _has_unit(text: str) -> str:
    if not conditions.parse(text).unit:
        raise InputError(f"'{text}' needs its unit.")
    return text


class Limits(Model):
    """The threshold must lie `within` so much of the one `declared`. Both have their unit."""

    declared: Annotated[str, AfterValidator(_has_unit)]
    within: Annotated[str, AfterValidator(_has_unit)]


def _number(text: str, unit: str) -> float:
    expression = conditions.parse(text)
    value = expression.value(conditions.Scene({}))
    if expression.unit != unit or not math.isfinite(value):
        raise InputError(f"'{text}' should be a number in {unit}, or in a unit of its kind.")
    return value


def _last_index(p: Parameters) -> int:
    """Return the index in the grid of `present_at`. That of `absent_at` is zero."""
    return int(2**p.halvings)


def _grid(p: Parameters) -> list[float]:
    absent = _number(p.absent_at, _UNITS[p.parameter])
    present = _number(p.present_at, _UNITS[p.parameter])
    return list(np.linspace(absent, present, _last_index(p) + 1).round(6).tolist())


def _with_unit(p: Parameters, value: float) -> str:
    return f"{value:g} {_UNITS[p.parameter]}"


def _signal(p: Parameters, value: float) -> Signal:
    return make_signal(p.source, **{p.parameter: _with_unit(p, value)})


def _search_order(p: Parameters) -> list[tuple[int, float]]:
    """Return both ends of the grid and then ever finer indices, each with its odds of playing."""
    last = _last_index(p)
    order = [(0, 1.0), (last, 1.0)]
    for depth in range(p.halvings):
        spacing = last // 2**depth
        order += [(index, 0.5**depth) for index in range(spacing // 2, last, spacing)]
    return order


def _bracket(
    p: Parameters, eut: Eut, observations: Sequence[Observation]
) -> tuple[int, int] | None:
    """Return the indices between which the statement switches, as far as the trials have shown.

    It is None unless the statement is absent at the first end and present at the other.
    """
    last = _last_index(p)
    low = 0
    high = last
    for (index, _), seen in zip(_search_order(p), observations, strict=False):
        present = p.statement.casefold() in stated(seen, eut, p.statement)
        if (index == 0 and present) or (index == last and not present):
            return None
        if 2 * index != low + high:
            continue
        if present:
            high = index
        else:
            low = index
    return low, high


def _is_next(p: Parameters, eut: Eut, index: int, before: Sequence[Observation]) -> bool:
    """Tell whether this index halves the bracket that the trials so far have left."""
    bracket = _bracket(p, eut, before)
    return bracket is not None and sum(bracket) == 2 * index


def _refined(
    p: Parameters, eut: Eut, observations: Sequence[Observation]
) -> tuple[float, float] | None:
    """Return the values between which the statement switches, after the trials within a step."""
    bracket = _bracket(p, eut, observations)
    if bracket is None:
        return None
    absent, present = (_grid(p)[index] for index in bracket)
    for seen in observations[_last_index(p) + 1 :]:
        if p.statement.casefold() in stated(seen, eut, p.statement):
            present = (absent + present) / 2
        else:
            absent = (absent + present) / 2
    return absent, present


def _middle(p: Parameters, eut: Eut, before: Sequence[Observation]) -> float | None:
    ends = _refined(p, eut, before)
    return sum(ends) / 2 if ends else None


def _trial(p: Parameters, eut: Eut, value: float) -> Trial:
    where = {str(p.parameter): _with_unit(p, value)}
    return statement_trial(_signal(p, value), [p.statement], p.duration, eut, where)


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield a trial for every value of the grid, and then those that halve its last step.

    Past the grid's ends, only those of a bisection run.
    """
    grid = _grid(p)
    if p.expressed_as:
        conditions.same_unit(conditions.parse(p.expressed_as))
    for index, odds in _search_order(p):
        trial = _trial(p, eut, grid[index])
        if 0 < index < _last_index(p):
            trial = replace(trial, only_if=partial(_is_next, p, eut, index), odds=odds)
        yield trial
    aim = Aim(partial(_middle, p, eut), partial(_trial, p, eut))
    finer = replace(_trial(p, eut, grid[0]), aim=aim, odds=1.0, added=Addition(2, ""))
    yield from [finer] * _REFINEMENTS


def _as_expressed(p: Parameters, value: float) -> float:
    """Return this value of the parameter, or else `expressed_as` measured on an ECG with it."""
    if not p.expressed_as:
        return value
    measured = measure(render(_signal(p, value), _RENDER_RATE, _RENDER_SECONDS))
    scene = conditions.Scene(facts(measured, quality={}, age=0, female=False))
    return conditions.parse(p.expressed_as).value(scene)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    """Yield the threshold and its resolution, in the unit of the parameter or of `expressed_as`."""
    unit = conditions.parse(p.expressed_as).unit if p.expressed_as else _UNITS[p.parameter]
    try:
        declared = _number(limits.declared, unit)
        within = _number(limits.within, unit)
    except InputError as error:
        raise CannotJudgeError(str(error)) from None
    low = declared - within
    high = declared + within
    where = {"statement": p.statement}
    bracket = _refined(p, eut, observations)
    if bracket is None:
        flaw = f"it does not switch between {p.absent_at} and {p.present_at}"
        yield Measurement("threshold", math.nan, unit, low, high, where, flaw)
        return
    ends = [_as_expressed(p, value) for value in bracket]
    step = abs(ends[1] - ends[0])
    if step > within:
        raise CannotJudgeError(
            f"Its steps are coarser than {limits.within}. Give it more halvings."
        )
    threshold = sum(ends) / 2
    found = Measurement("threshold", threshold, unit, low, high, where)
    check_bracket(found, ends, "Give it more halvings.")
    yield found
    yield Measurement("resolution", step / 2, unit, where=where, note="±")
    yield Cause(f"The EUT states {p.statement} from {threshold:.4g} {unit}, not {limits.declared}.")


_SENTENCE = (
    "In the ECG {source}, the parameter {parameter} was varied between {absent_at} and "
    "{present_at}, to find where the EUT began to state {statement}."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
