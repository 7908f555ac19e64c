"""The language of the criteria. It is parsed here, with its units checked, and never run.

qrs >= 120 ms and count(I, aVL, V6: s_duration > 40 ms) >= 2 and not said(lbbb)
"""

import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ..errors import InputError, suggest
from .facts import LEAD_UNITS, LEADS, UNITS

# Powers of ms, µV, /min, degrees, % and years.
Dimension = tuple[int, ...]
_BASES = ("ms", "µV", "/min", "deg", "%", "y")
_SCALED = {
    "s": ("ms", 1e3),
    "uV": ("µV", 1.0),
    "mV": ("µV", 1e3),
    "d": ("y", 1 / 365.25),
    "mo": ("y", 1 / 12),
}
_NUMBER = r"\d+(?:\.\d+)?(?: ?(?:ms|mo|[µμum]V|/min|deg|%|[sdy])(?!\w))?"
_TOKEN = re.compile(rf"said\([\w-]+\)|{_NUMBER}|[A-Za-z_][\w.]*|[<>]=?|\S")
_LONGEST, _DEEPEST = 2000, 20
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OVER: dict[str, Callable[..., float]] = {"any": any, "all": all, "count": sum}
_NONE = (0,) * len(_BASES)


@dataclass(frozen=True)
class Scene:
    """What is missing from `facts` is not a number, so no comparison with it holds."""

    facts: Mapping[str, float]
    said: set[str] = field(default_factory=set)
    why: list[str] = field(default_factory=list)  # the comparisons that made it true

    def because(self, reason: str, holds: bool) -> bool:
        self.why.extend([reason] * holds)
        return holds


@dataclass(frozen=True)
class Expression:
    value: Callable[[Scene], float]
    dimension: Dimension | None  # None for true or false
    text: str = ""

    @property
    def unit(self) -> str:
        return "·".join(
            base + f"^{n}" * (n != 1)
            for base, n in zip(_BASES, self.dimension or _NONE, strict=True)
            if n
        )


def _dimension(unit: str | None) -> Dimension | None:
    return None if unit is None else tuple(int(base in unit.split("·")) for base in _BASES)


def parse(
    text: str, named: Mapping[str, Expression] | None = None, codes: set[str] | None = None
) -> Expression:
    """`named` are the limits that it may use, and `codes` the statements that `said` may name."""
    if len(text) > _LONGEST:
        raise InputError(f"a condition has up to {_LONGEST} characters.")
    parser = _Parser(_TOKEN.findall(text), named or {}, codes or set())
    expression = parser.either()
    if parser.next:
        raise InputError(f"'{parser.next}' is not expected after '{expression.text}'.")
    return expression


def truth(expression: Expression) -> Expression:
    if expression.dimension is not None:
        raise InputError(f"'{expression.text}' is a number. Compare it with something.")
    return expression


def same_unit(first: Expression, *others: Expression) -> Dimension:
    for each in (first, *others):
        if each.dimension is None:
            raise InputError(f"'{each.text}' is true or false, where a number is needed.")
        if each.dimension != first.dimension:
            units = [f"'{e.text}' has {e.unit or 'no unit'}" for e in (first, each)]
            raise InputError(f"{', but '.join(units)}.")
    return first.dimension or _NONE


def _holds(expression: Expression, scene: Scene, wanted: bool = True) -> bool:
    """Keeps only the reasons of what holds."""
    known, result = len(scene.why), bool(expression.value(scene))
    if not (result and wanted):
        del scene.why[known:]
    return result == wanted


class _Parser:
    def __init__(self, tokens: list[str], named: Mapping[str, Expression], codes: set[str]) -> None:
        self._tokens, self._named, self._codes = tokens, named, codes
        self._at, self._depth, self._lead = 0, 0, ""

    @property
    def next(self) -> str:
        return self._tokens[self._at] if self._at < len(self._tokens) else ""

    def _take(self, *wanted: str) -> str:
        token = self.next if self.next in wanted else ""
        self._at += bool(token)
        return token

    def _expect(self, token: str) -> None:
        if not self._take(token):
            raise InputError(
                f"'{token}' is expected {f'before {self.next}' if self.next else 'at the end'}."
            )

    def either(self) -> Expression:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise InputError(f"brackets go up to {_DEEPEST} deep.")
        found = self._joined("or", any, lambda: self._joined("and", all, self._negated))
        self._depth -= 1
        return found

    def _joined(
        self, word: str, combine: Callable[..., bool], part: Callable[[], Expression]
    ) -> Expression:
        parts = [part()]
        while self._take(word):
            parts.append(part())
        if len(parts) == 1:
            return parts[0]
        text = f" {word} ".join(truth(each).text for each in parts)
        return Expression(lambda scene: combine(_holds(each, scene) for each in parts), None, text)

    def _negated(self) -> Expression:
        if not self._take("not"):
            return self._compared()
        inner = truth(self._compared())
        return Expression(lambda scene: _holds(inner, scene, False), None, f"not {inner.text}")

    def _compared(self) -> Expression:
        left = self._sum()
        if not (sign := self._take(*_COMPARISONS)):
            return left
        same_unit(left, right := self._sum())

        def value(scene: Scene) -> bool:
            a, b = (round(side.value(scene), 9) for side in (left, right))
            reason = f"{left.text} {a:.4g} {sign} {b:.4g} {left.unit}".strip()
            return scene.because(reason, bool(_COMPARISONS[sign](a, b)))

        return Expression(value, None, f"{left.text} {sign} {right.text}")

    def _sum(self) -> Expression:
        terms = [(1, first := self._product())]
        while sign := self._take("+", "-"):
            terms.append((int(f"{sign}1"), self._product()))
        if len(terms) == 1:
            return first
        text = first.text + "".join(f" {'+-'[k < 0]} {term.text}" for k, term in terms[1:])
        return Expression(
            lambda s: sum(k * term.value(s) for k, term in terms),
            same_unit(*(t for _, t in terms)),
            text,
        )

    def _product(self) -> Expression:
        factors = [first := self._atom()]
        while self._take("*"):
            factors.append(self._atom())
        if len(factors) == 1:
            return first
        dimension = tuple(map(sum, zip(*map(same_unit, factors), strict=True)))
        return Expression(
            lambda s: math.prod(f.value(s) for f in factors),
            dimension,
            " * ".join(f.text for f in factors),
        )

    def _atom(self) -> Expression:
        sign, token = -1 if self._take("-") else 1, self.next
        self._at += 1
        if token == "(":
            found = self.either()
            self._expect(")")
        elif token.startswith("said("):
            found = self._said(token[5:-1])
        elif number := re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) ?(.*)", token):
            unit, scale = _SCALED.get(number[2].replace("μ", "u"), (number[2], 1.0))
            found = Expression(lambda _: float(number[1]) * scale, _dimension(unit), token)
        else:
            found = self._call(token) if self._take("(") else self._name(token)
        return (
            found
            if sign > 0
            else Expression(lambda s: -found.value(s), same_unit(found), f"-{found.text}")
        )

    def _said(self, code: str) -> Expression:
        if code not in self._codes:
            raise InputError(
                f"no earlier category has the statement '{code}'. {suggest(code, self._codes)}"
            )
        return Expression(lambda scene: scene.because(code, code in scene.said), None, code)

    def _name(self, token: str) -> Expression:
        if token in self._named:
            return Expression(self._named[token].value, self._named[token].dimension, token)
        name = f"{self._lead}.{token}" if self._lead and token in LEAD_UNITS else token
        lead, _, figure = name.rpartition(".")
        units = LEAD_UNITS if lead in LEADS else {} if lead else UNITS
        if figure not in units:
            near = suggest(figure, [*units, *self._named]) if units else suggest(lead, LEADS)
            raise InputError(
                f"'{token}' is not a measurement or a limit. {near}"
                if token
                else "it ends too soon."
            )
        if units[figure] is None:
            return Expression(lambda s: s.because(name, bool(s.facts.get(name))), None, name)
        return Expression(
            lambda scene: scene.facts.get(name, math.nan), _dimension(units[figure]), name
        )

    def _call(self, function: str) -> Expression:
        """`max(a, b)`, or over leads, `max(V5, V6: r)`."""
        leads = []
        while self.next in LEADS and not self._lead:
            leads.append(self._take(self.next))
            self._take(",")
        parts, start = [], self._at + 1
        if leads:
            self._expect(":")
        for lead in dict.fromkeys(leads):
            self._at, self._lead = start, lead
            parts.append(self.either())
            self._lead = ""
        while not leads and (not parts or self._take(",")):
            parts.append(self.either())
        self._expect(")")
        text = f"{function}({', '.join(leads or [part.text for part in parts])})"
        if function in _OVER:
            tests, combine = [*map(truth, parts)], _OVER[function]
            return Expression(
                lambda s: combine(_holds(t, s) for t in tests),
                _NONE if function == "count" else None,
                text,
            )
        if function in ("max", "min"):
            pick = max if function == "max" else min

            def extreme(scene: Scene) -> float:
                values = [part.value(scene) for part in parts]
                return math.nan if any(map(math.isnan, values)) else pick(values)

            return Expression(
                extreme, same_unit(*parts), f"{function}({', '.join(p.text for p in parts)})"
            )
        if function == "abs" and len(parts) == 1:
            return Expression(lambda s: abs(parts[0].value(s)), same_unit(*parts), text)
        raise InputError(f"'{text}' is not known. There are any, all, count, max, min and abs.")
