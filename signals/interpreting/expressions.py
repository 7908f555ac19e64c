"""The parts of a condition: numbers with units, truths, and the operations that join them."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ..errors import InputError

# Powers of ms, µV, /min, degrees, % and years.
Dimension = tuple[int, ...]
_BASES = ("ms", "µV", "/min", "deg", "%", "y")
_NO_UNIT = (0,) * len(_BASES)
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SIGNS = {"+": 1, "-": -1}
_DECIMALS = 9  # to which values are compared, so that rounding dust decides nothing


@dataclass(frozen=True)
class Scene:
    """What a condition is judged on: the facts, and the codes of the statements made so far.

    What is missing from `facts` is not a number, so no comparison with it holds.
    """

    facts: Mapping[str, float]
    said: set[str] = field(default_factory=set)
    why: list[str] = field(default_factory=list)  # the comparisons that made it true

    def because(self, reason: str, holds: bool) -> bool:
        """Return `holds`, and note the reason in `why` if it is true."""
        if holds:
            self.why.append(reason)
        return holds


@dataclass(frozen=True)
class Expression:
    """A condition or a part of one: how its value follows from a scene, its unit and its text."""

    value: Callable[[Scene], float]
    dimension: Dimension | None  # None for true or false
    text: str = ""

    @property
    def unit(self) -> str:
        """The unit as text, such as `ms·µV`. It is empty for a plain number or a truth."""
        factors = []
        for base, power in zip(_BASES, self.dimension or _NO_UNIT, strict=True):
            if power == 1:
                factors.append(base)
            elif power:
                factors.append(f"{base}^{power}")
        return "·".join(factors)


def dimension_of(unit: str) -> Dimension:
    """Return the power of each base unit in a unit such as `ms` or `ms·µV`."""
    return tuple(int(base in unit.split("·")) for base in _BASES)


def truth(expression: Expression) -> Expression:
    """Return the expression if it is true or false. A number raises InputError."""
    if expression.dimension is not None:
        raise InputError(f"'{expression.text}' is a number. Compare it with something.")
    return expression


def same_unit(first: Expression, *others: Expression) -> Dimension:
    """Return the dimension that these numbers share, or raise InputError if they share none."""
    for each in (first, *others):
        if each.dimension is None:
            raise InputError(f"'{each.text}' is true or false, where a number is needed.")
        if each.dimension != first.dimension:
            raise InputError(
                f"'{first.text}' has {first.unit or 'no unit'}, "
                f"but '{each.text}' has {each.unit or 'no unit'}."
            )
    return first.dimension or _NO_UNIT


def _holds(expression: Expression, scene: Scene, wanted: bool = True) -> bool:
    """Return whether a truth comes out as wanted. The scene keeps only reasons of what holds."""
    reasons_before = len(scene.why)
    result = bool(expression.value(scene))
    if not (result and wanted):
        del scene.why[reasons_before:]
    return result == wanted


def _over_truths(
    combine: Callable[[Iterable[bool]], float], parts: Sequence[Expression]
) -> Callable[[Scene], float]:
    truths = [truth(part) for part in parts]
    return lambda scene: combine(_holds(each, scene) for each in truths)


def joined(word: str, parts: Sequence[Expression]) -> Expression:
    """Return truths joined by a word, which is `and` or `or`."""
    combine = all if word == "and" else any
    text = f" {word} ".join(part.text for part in parts)
    return Expression(_over_truths(combine, parts), None, text)


def negation(inner: Expression) -> Expression:
    """Return the truth that holds where the one given does not."""
    truth(inner)
    return Expression(lambda scene: _holds(inner, scene, wanted=False), None, f"not {inner.text}")


def comparison(left: Expression, sign: str, right: Expression) -> Expression:
    """Return the comparison of two numbers of one unit, by a sign such as `<=`."""
    same_unit(left, right)

    def value(scene: Scene) -> bool:
        a = round(left.value(scene), _DECIMALS)
        b = round(right.value(scene), _DECIMALS)
        reason = f"{left.text} {a:.4g} {sign} {b:.4g} {left.unit}".strip()
        return scene.because(reason, bool(COMPARISONS[sign](a, b)))

    return Expression(value, None, f"{left.text} {sign} {right.text}")


def total(first: Expression, others: Sequence[tuple[str, Expression]]) -> Expression:
    """Return a number with others of its unit added or taken off, each by its `+` or `-`."""
    terms = [("+", first), *others]

    def value(scene: Scene) -> float:
        return sum(_SIGNS[sign] * term.value(scene) for sign, term in terms)

    text = first.text + "".join(f" {sign} {term.text}" for sign, term in others)
    return Expression(value, same_unit(*(term for _, term in terms)), text)


def product(factors: Sequence[Expression]) -> Expression:
    """Return the product of numbers, whose unit is the product of theirs."""
    dimensions = [same_unit(factor) for factor in factors]
    return Expression(
        lambda scene: math.prod(factor.value(scene) for factor in factors),
        tuple(sum(powers) for powers in zip(*dimensions, strict=True)),
        " * ".join(factor.text for factor in factors),
    )


def negative(number: Expression) -> Expression:
    """Return a number with its sign reversed."""
    return Expression(lambda scene: -number.value(scene), same_unit(number), f"-{number.text}")


def call(function: str, parts: Sequence[Expression], leads: Sequence[str]) -> Expression:
    """Return a function of the parts: any, all, count, max, min or abs.

    `leads` is empty unless the parts are one expression, read once for each of those leads.
    """
    arguments = leads or [part.text for part in parts]
    text = f"{function}({', '.join(arguments)})"
    if function == "any":
        return Expression(_over_truths(any, parts), None, text)
    if function == "all":
        return Expression(_over_truths(all, parts), None, text)
    if function == "count":
        return Expression(_over_truths(sum, parts), _NO_UNIT, text)
    if function in ("max", "min"):
        return _extreme(function, parts)
    if function == "abs" and len(parts) == 1:
        return Expression(lambda scene: abs(parts[0].value(scene)), same_unit(*parts), text)
    raise InputError(f"'{text}' is not known. There are any, all, count, max, min and abs.")


def _extreme(function: str, parts: Sequence[Expression]) -> Expression:
    pick = max if function == "max" else min

    def value(scene: Scene) -> float:
        values = [part.value(scene) for part in parts]
        return math.nan if any(map(math.isnan, values)) else pick(values)

    text = f"{function}({', '.join(part.text for part in parts)})"
    return Expression(value, same_unit(*parts), text)
