"""A set of criteria as its file has it, and the statements that it makes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, get_args

from pydantic import Field

from ..errors import InputError
from ..schema import Model, Several
from .conditions import parse
from .expressions import Expression, Scene, same_unit, truth

FORMAT = 1
NOTICE = "These statements are for testing machines, not for diagnosing people."
Severity = Literal["normal", "otherwise-normal", "borderline", "abnormal", "defective"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)
_MILD = ("otherwise-normal", "borderline")
_MILD_TO_ESCALATE = 3  # statements


class Case(Model):
    """One value of a limit, which applies where `when` holds, or always if that is left out."""

    when: str | None = None
    value: str


class Rule(Model):
    """A statement, and the condition under which it is made."""

    code: Annotated[str, Field(pattern=r"^[a-z0-9-]+$")]
    text: str
    severity: Severity
    when: str


class Category(Model):
    """Rules of which the last that holds is stated, unless one of `unless` was stated before."""

    unless: Several[str] = ()
    rules: tuple[Rule, ...]
    final: bool = False  # its statement ends the interpretation


class CriteriaFile(Model):
    """A file of criteria: named limits, and categories of rules that are tried in order."""

    format: int = FORMAT
    title: str = ""
    extends: str | None = None  # a bundled set; limits and categories replace its own, by name
    # Of a limit's cases, the first that holds gives its value.
    limits: dict[str, str | tuple[Case, ...]] = Field(default_factory=dict)
    categories: dict[str, Category | None] = Field(default_factory=dict)


@dataclass(frozen=True)
class Statement:
    """What a rule says about an ECG, with the comparisons that made it hold as its reason."""

    code: str
    text: str
    reason: str
    severity: Severity


@dataclass(frozen=True)
class Criteria:
    """Parsed criteria: the limits, and each category with the condition of each of its rules."""

    limits: Mapping[str, Expression]
    categories: tuple[tuple[Category, tuple[Expression, ...]], ...]

    def statements(self, facts: Mapping[str, float]) -> list[Statement]:
        """Return the statements that these facts lead to, at most one from each category."""
        made: list[Statement] = []
        for category, conditions in self.categories:
            said = {statement.code for statement in made}
            if said & set(category.unless):
                continue
            for rule, condition in zip(category.rules[::-1], conditions[::-1], strict=True):
                scene = Scene(facts, said)
                if condition.value(scene):
                    reason = "; ".join(dict.fromkeys(scene.why)) or condition.text
                    made.append(Statement(rule.code, rule.text, reason, rule.severity))
                    if category.final:
                        return made
                    break
        return made


def severity(statements: list[Statement]) -> Severity:
    """Return the gravest severity. Three otherwise normal, or borderline, count as the next."""
    ranks = [SEVERITIES.index(statement.severity) for statement in statements]
    top = max(ranks, default=0)
    if SEVERITIES[top] in _MILD and ranks.count(top) >= _MILD_TO_ESCALATE:
        return SEVERITIES[top + 1]
    return SEVERITIES[top]


def compile_criteria(
    file: CriteriaFile, blame: Callable[[tuple[str | int, ...], str], InputError]
) -> Criteria:
    """Parse and check every limit and condition of a file.

    `blame` turns a place in the file and a message into the error to raise.
    """
    limits: dict[str, Expression] = {}
    codes: set[str] = set()
    categories = []
    at: tuple[str | int, ...] = ()  # the place that is being read
    try:
        for name, written in file.limits.items():
            at = ("limits", name)
            cases = (Case(value=written),) if isinstance(written, str) else written
            limits[name] = _limit(cases)
        for name, category in file.categories.items():
            if category is None:
                continue
            at = ("categories", name, "unless")
            for code in category.unless:
                parse(f"said({code})", codes=codes)  # refuses a code that no earlier rule has
            conditions = []
            for index, rule in enumerate(category.rules):
                at = ("categories", name, "rules", index, "when")
                conditions.append(truth(parse(rule.when, limits, codes)))
            categories.append((category, tuple(conditions)))
            codes |= {rule.code for rule in category.rules}
    except InputError as error:
        raise blame(at, str(error)) from None
    return Criteria(limits, tuple(categories))


def _limit(cases: tuple[Case, ...]) -> Expression:
    """Return an expression for the value of the first case that holds, or NaN if none does."""
    if not cases:
        raise InputError("it needs a value.")
    # A limit sees measurements alone, so that no file can make the work grow beyond its length.
    conditions = []
    values = []
    for case in cases:
        conditions.append(truth(parse(case.when)) if case.when else None)
        values.append(parse(case.value))
    if len(cases) == 1 and conditions[0] is None:
        return values[0]

    def first_that_holds(scene: Scene) -> float:
        quiet = Scene(scene.facts)  # the choice of a limit is no reason for a statement
        for condition, value in zip(conditions, values, strict=True):
            if condition is None or condition.value(quiet):
                return value.value(quiet)
        return math.nan

    return Expression(first_that_holds, same_unit(*values))
