"""The language of the criteria. It is parsed here, with its units checked, and never run.

qrs >= 120 ms and count(I, aVL, V6: s_duration > 40 ms) >= 2 and not said(lbbb)
"""

import math
import re
from collections.abc import Callable, Mapping

from ..errors import InputError, suggest
from . import expressions
from .expressions import COMPARISONS, Expression, Scene, dimension_of, same_unit
from .facts import LEAD_UNITS, LEADS, UNITS

__all__ = ["Scene", "parse", "same_unit"]

# For each other unit, the base unit and its size in that.
_SCALED = {
    "s": ("ms", 1e3),
    "uV": ("µV", 1.0),
    "mV": ("µV", 1e3),
    "d": ("y", 1 / 365.25),
    "mo": ("y", 1 / 12),
}
_NUMBER = r"\d+(?:\.\d+)?(?: ?(?:ms|mo|[µμum]V|/min|deg|%|[sdy])(?!\w))?"
_TOKEN = re.compile(rf"said\([\w-]+\)|{_NUMBER}|[A-Za-z_][\w.]*|[<>]=?|\S")
_LONGEST = 2000  # characters
_DEEPEST = 20  # levels of brackets


def parse(
    text: str, named: Mapping[str, Expression] | None = None, codes: set[str] | None = None
) -> Expression:
    """Read a condition or a number with its unit, or raise InputError that says what is wrong.

    `named` are the limits that it may use, and `codes` the statements that `said` may name.
    """
    if len(text) > _LONGEST:
        raise InputError(f"a condition has up to {_LONGEST} characters.")
    parser = _Parser(_TOKEN.findall(text), named or {}, codes or set())
    expression = parser.expression()
    if parser.next:
        raise InputError(f"'{parser.next}' is not expected after '{expression.text}'.")
    return expression


class _Parser:
    """Recursive descent, with one method for each level of precedence, from `or` down."""

    def __init__(self, tokens: list[str], named: Mapping[str, Expression], codes: set[str]) -> None:
        self._tokens = tokens
        self._named = named
        self._codes = codes
        self._at = 0
        self._depth = 0
        self._lead = ""  # within a call over leads, the one to which a bare name belongs

    @property
    def next(self) -> str:
        """The token to be read next, which is empty at the end."""
        return self._tokens[self._at] if self._at < len(self._tokens) else ""

    def _take(self, *wanted: str) -> str:
        """Read and return the next token if it is one of those wanted, or else return nothing."""
        token = self.next
        if token not in wanted:
            return ""
        self._at += 1
        return token

    def _expect(self, token: str) -> None:
        if not self._take(token):
            where = f"before {self.next}" if self.next else "at the end"
            raise InputError(f"'{token}' is expected {where}.")

    def expression(self) -> Expression:
        """Read a whole expression."""
        self._depth += 1
        if self._depth > _DEEPEST:
            raise InputError(f"brackets go up to {_DEEPEST} deep.")
        found = self._joined("or", self._conjunction)
        self._depth -= 1
        return found

    def _conjunction(self) -> Expression:
        return self._joined("and", self._negation)

    def _joined(self, word: str, read_part: Callable[[], Expression]) -> Expression:
        parts = [read_part()]
        while self._take(word):
            parts.append(read_part())
        return parts[0] if len(parts) == 1 else expressions.joined(word, parts)

    def _negation(self) -> Expression:
        if self._take("not"):
            return expressions.negation(self._comparison())
        return self._comparison()

    def _comparison(self) -> Expression:
        left = self._sum()
        if sign := self._take(*COMPARISONS):
            return expressions.comparison(left, sign, self._sum())
        return left

    def _sum(self) -> Expression:
        first = self._product()
        others = []
        while sign := self._take("+", "-"):
            others.append((sign, self._product()))
        return expressions.total(first, others) if others else first

    def _product(self) -> Expression:
        factors = [self._signed()]
        while self._take("*"):
            factors.append(self._signed())
        return factors[0] if len(factors) == 1 else expressions.product(factors)

    def _signed(self) -> Expression:
        if self._take("-"):
            return expressions.negative(self._atom())
        return self._atom()

    def _atom(self) -> Expression:
        token = self.next
        self._at += 1
        if token == "(":
            inner = self.expression()
            self._expect(")")
            return inner
        if token.startswith("said("):
            return self._said(token.removeprefix("said(").removesuffix(")"))
        if number := re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) ?(.*)", token):
            digits, written_unit = number.groups()
            unit, scale = _SCALED.get(written_unit.replace("μ", "u"), (written_unit, 1.0))
            return Expression(lambda _: float(digits) * scale, dimension_of(unit), token)
        if self._take("("):
            return self._call(token)
        return self._name(token)

    def _said(self, code: str) -> Expression:
        if code not in self._codes:
            raise InputError(
                f"no earlier category has the statement '{code}'. {suggest(code, self._codes)}"
            )
        return Expression(lambda scene: scene.because(code, code in scene.said), None, code)

    def _name(self, token: str) -> Expression:
        """Look up a limit, a fact such as `qrs`, or a lead's fact such as `V1.r`."""
        if token in self._named:
            limit = self._named[token]
            return Expression(limit.value, limit.dimension, token)
        if not token:
            raise InputError("it ends too soon.")
        name = f"{self._lead}.{token}" if self._lead and token in LEAD_UNITS else token
        lead, _, figure = name.rpartition(".")
        if lead and lead not in LEADS:
            raise _unknown_name(token, suggest(lead, LEADS))
        units = LEAD_UNITS if lead else UNITS
        if figure not in units:
            raise _unknown_name(token, suggest(figure, [*units, *self._named]))
        return _fact(name, units[figure])

    def _call(self, function: str) -> Expression:
        """Read the rest of `max(a, b)`, or of a call over leads such as `max(V5, V6: r)`."""
        leads = []
        while self.next in LEADS and not self._lead:
            leads.append(self._take(self.next))
            self._take(",")
        parts = self._for_each(leads) if leads else self._arguments()
        self._expect(")")
        return expressions.call(function, parts, leads)

    def _for_each(self, leads: list[str]) -> list[Expression]:
        """Read the expression after the colon once for each lead."""
        self._expect(":")
        start = self._at
        parts = []
        for lead in dict.fromkeys(leads):
            self._at = start
            self._lead = lead
            parts.append(self.expression())
        self._lead = ""
        return parts

    def _arguments(self) -> list[Expression]:
        parts = [self.expression()]
        while self._take(","):
            parts.append(self.expression())
        return parts


def _unknown_name(token: str, advice: str) -> InputError:
    return InputError(f"'{token}' is not a measurement or a limit. {advice}")


def _fact(name: str, unit: str | None) -> Expression:
    """Return the expression for a fact, which is true or false if it has no unit."""
    if unit is None:
        return Expression(
            lambda scene: scene.because(name, bool(scene.facts.get(name))), None, name
        )
    return Expression(lambda scene: scene.facts.get(name, math.nan), dimension_of(unit), name)
