"""A set of criteria as its file has it, and the statements that it makes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, get_args

from pydantic import Field

from ..errors import InputError
from ..schema import Model, Several
from .conditions import Expression, Scene, parse, same_unit, truth

FORMAT = 1
NOTICE = "These statements are for testing machines, not for diagnosing people."
Severity = Literal["normal", "otherwise-normal", "borderline", "abnormal", "defective"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)


class Case(Model):
    when: str | None = None
    value: str


class Rule(Model):
    code: Annotated[str, Field(pattern=r"^[a-z0-9-]+$")]
    text: str
    severity: Severity
    when: str


class Category(Model):
    """Of its rules the last that holds is stated, unless one of `unless` was stated before."""

    unless: Several[str] = ()
    rules: tuple[Rule, ...]
    final: bool = False  # its statement ends the interpretation


class CriteriaFile(Model):
    format: int = FORMAT
    title: str = ""
    extends: str | None = None  # a bundled set; limits and categories replace its own, by name
    limits: dict[str, str | tuple[Case, ...]] = Field(
        default_factory=dict
    )  # the first case that holds
    categories: dict[str, Category | None] = Field(default_factory=dict)


@dataclass(frozen=True)
class Statement:
    code: str
    text: str
    reason: str
    severity: Severity


@dataclass(frozen=True)
class Criteria:
    limits: Mapping[str, Expression]
    categories: tuple[tuple[Category, tuple[Expression, ...]], ...]

    def statements(self, facts: Mapping[str, float]) -> list[Statement]:
        made: list[Statement] = []
        for category, conditions in self.categories:
            said = {statement.code for statement in made}
            if said & set(category.unless):
                continue
            for rule, condition in zip(category.rules[::-1], conditions[::-1], strict=True):
                if condition.value(scene := Scene(facts, said)):
                    reason = "; ".join(dict.fromkeys(scene.why)) or condition.text
                    made.append(Statement(rule.code, rule.text, reason, rule.severity))
                    if category.final:
                        return made
                    break
        return made


def severity(statements: list[Statement]) -> Severity:
    """The gravest. Three that are otherwise normal, or borderline, count as the next."""
    ranks = [SEVERITIES.index(statement.severity) for statement in statements]
    top = max(ranks, default=0)
    return SEVERITIES[top + (top in (1, 2) and ranks.count(top) >= 3)]


def compiled(
    file: CriteriaFile, blame: Callable[[tuple[str | int, ...], str], InputError]
) -> Criteria:
    """`blame` turns a place in the file and a message into the error to raise."""
    limits: dict[str, Expression] = {}
    codes: set[str] = set()
    categories, at = [], tuple[str | int, ...]()
    try:
        for name, written in file.limits.items():
            at = ("limits", name)
            limits[name] = _limit((Case(value=written),) if isinstance(written, str) else written)
        for name, category in file.categories.items():
            conditions = []
            for code in category.unless if category else ():
                at = ("categories", name, "unless")
                parse(f"said({code})", codes=codes)
            for index, rule in enumerate(category.rules if category else ()):
                at = ("categories", name, "rules", index, "when")
                conditions.append(truth(parse(rule.when, limits, codes)))
            if category:
                categories.append((category, tuple(conditions)))
                codes |= {rule.code for rule in category.rules}
    except InputError as error:
        raise blame(at, str(error)) from None
    return Criteria(limits, tuple(categories))


def _limit(cases: tuple[Case, ...]) -> Expression:
    # A limit sees measurements alone, so that no file can make the work grow beyond its length.
    pairs = [(case.when and truth(parse(case.when)), parse(case.value)) for case in cases]
    if not pairs:
        raise InputError("it needs a value.")
    if len(pairs) == 1 and not pairs[0][0]:
        return pairs[0][1]

    def value(scene: Scene) -> float:
        quiet = Scene(scene.facts)
        return next(
            (v.value(quiet) for when, v in pairs if not when or when.value(quiet)), math.nan
        )

    return Expression(value, same_unit(*(v for _, v in pairs)))
