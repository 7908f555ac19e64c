"""The sequence file: steps that name an item and give it stimuli, limits and a clause."""

import itertools
import re
from collections.abc import Callable, Iterable, Set
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, ValidationInfo

from ecgtester.signals import units
from ecgtester.signals.documents.document import Document, Place, Remark, dump
from ecgtester.signals.documents.mistakes import MistakesError, gathered
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.schema import Model, Several, beside_file, quantity

from ..items import find_item
from ..items.item import Item
from ..model.decision import DecisionRule
from ..model.departure import Departure
from ..model.result import UntestedClause
from ..model.sequence_hash import hash_of
from ..model.trial import Where
from .bundled import DEFAULT_EUT, bundled
from .extends import flattened
from .incomplete import completed
from .limit_forms import without_other_forms
from .overrides import Override
from .profile import Feature
from .step_advice import bundled_starts, check_has_figures, check_places, with_right_places
from .sweeps import sweep_points
from .ticks import lapsed_by_flags
from .untested import Entries, Whole, untested_clauses

FORMAT = 1
MOST_STEPS = 500  # in a sequence
# The keys of a step that `--set` can change. Any other key is taken for a parameter of its item.
_SETTABLE = ("with", "sweep", "limits", "retry", "prompt", "stop_on_failure", "guard", "marginal")
_Band = Annotated[float, quantity(units.PERCENT, "0 %", "90 %")]


def _step_id(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", text) or text in ("eut", "station"):
        raise InputError(
            f"'{text}' cannot be an id. Use up to 64 letters, digits, - and _; not eut or station."
        )
    return text


def _eut(text: str, info: ValidationInfo) -> str:
    names = bundled("eut")
    if text.casefold() in names:
        return text.casefold()
    if not text.lower().endswith((".yaml", ".yml")):
        raise InputError(f"'{text}' is not a bundled EUT or a YAML file. {suggest(text, names)}")
    return str(beside_file(text, info))


class Retry(Model):
    """How many attempts a step gets in all, and after which verdicts it is tried again."""

    attempts: Annotated[int, Field(ge=1, le=100)] = 1
    when: Several[Literal["error", "fail"]] = ("error",)


class Applies(Model):
    """The features that an EUT's profile must have, and must not have, for a step to apply."""

    needs: Several[Feature] = ()
    unless: Several[Feature] = ()

    def why_not(self, features: Set[str]) -> str:
        """Return why it does not apply to an EUT with these features, or "" if it does."""
        lacking = [f"It needs an EUT with {f}." for f in self.needs if f not in features]
        barring = [f"It is not for an EUT with {f}." for f in self.unless if f in features]
        return " ".join(lacking + barring)


class Alternatives(Model):
    """Sets of steps, of which the standard asks that one pass whole."""

    any_of: Annotated[tuple[Annotated[Several[str], Field(min_length=1)], ...], Field(min_length=2)]


class _StepSection(Applies):
    id: Annotated[str, AfterValidator(_step_id)]
    item: str | None = None  # the id, unless given
    start: str | None = Field(None, alias="from")  # gone once the step is completed,
    figures_from: Remark = ""  # which gives this
    title: Remark = ""
    clause: Remark = ""
    unconfirmed: Several[str] = ()
    ticks: None = None  # these two are gone once the file is flattened, which gives the next two
    basis: None = None
    confirmed: dict[str, str] = Field(default_factory=dict)  # who confirmed each figure
    lapsed: Several[str] = ()  # the unconfirmed figures whose ticks no longer hold
    prompt: str = ""
    parameters: dict[str, Any] | None = Field(None, alias="with")
    sweep: Any = None
    limits: dict[str, Any] | None = None
    retry: Retry = Retry()
    stop_on_failure: bool = False
    guard: _Band | None = None  # these two in place of the sequence's
    marginal: _Band | None = None


class SequenceFile(Model):
    """A sequence as it is written, before each step's item has checked its own part."""

    format: int = FORMAT
    title: Remark = ""
    eut: Annotated[str, AfterValidator(_eut)] = DEFAULT_EUT
    extends: None = None  # these three are gone once the file is flattened
    drop: None = None
    confirmed_by: None = None
    screen: bool = False  # it is no type test, and its verdict says so
    superseded_by: Remark = ""  # the edition that replaces its standard; its verdict says so
    decision_rule: DecisionRule = DecisionRule.SIMPLE
    guard: _Band = 0.0
    marginal: _Band = 0.0
    alternatives: tuple[Alternatives, ...] = ()
    not_tested: Entries | None = None
    part_of: Whole | None = None  # what it lacks of this sequence is not tested either
    steps: Annotated[list[_StepSection], Field(min_length=1, max_length=MOST_STEPS)]


@dataclass(frozen=True)
class Point:
    """An item's parameters at one point of a sweep; `where` holds the swept ones."""

    parameters: Model
    where: Where
    applies: Applies


@dataclass(frozen=True)
class Step:
    """A step that has been checked: its item, its parameters at each point, and its limits."""

    id: str
    title: str
    clause: str
    unconfirmed: tuple[str, ...]
    confirmed: dict[str, str]  # who confirmed each figure that was ticked
    lapsed: tuple[str, ...]
    prompt: str
    retry: Retry
    stop_on_failure: bool
    guard: float
    marginal: float
    applies: Applies
    item_name: str
    item: Item[Any, Any]
    points: tuple[Point, ...]
    limits: Model
    error: Callable[[str], InputError]  # names the step's file and line
    figures_from: str = ""  # the sequence that completed it, and what was changed

    def to_data(self) -> dict[str, Any]:
        """Return the step as the data of a sequence file, with every default written out."""
        points = [
            point.parameters.model_dump(mode="json")
            | point.applies.model_dump(mode="json", exclude_defaults=True)
            for point in self.points
        ]
        swept = set(Applies.model_fields)
        for point, values in zip(self.points, points, strict=True):
            swept.update(point.where)
            swept.update(k for k in values | points[0] if values.get(k) != points[0].get(k))
        sweep = None
        if len(points) > 1 or swept & points[0].keys():
            sweep = [{key: values[key] for key in values if key in swept} for values in points]
        return {
            "id": self.id,
            "item": self.item_name,
            "title": self.title,
            "clause": self.clause,
            **({"figures_from": self.figures_from} if self.figures_from else {}),
            "unconfirmed": list(self.unconfirmed),
            **({"confirmed": self.confirmed} if self.confirmed else {}),
            **({"lapsed": list(self.lapsed)} if self.lapsed else {}),
            "prompt": self.prompt,
            **self.applies.model_dump(mode="json"),
            "with": {key: value for key, value in points[0].items() if key not in swept},
            "sweep": sweep,
            "limits": self.limits.model_dump(mode="json"),
            "retry": self.retry.model_dump(mode="json"),
            "stop_on_failure": self.stop_on_failure,
            "guard": units.write(self.guard, units.PERCENT),
            "marginal": units.write(self.marginal, units.PERCENT),
        }


@dataclass(frozen=True)
class Sequence:
    """A sequence that has been checked. `overrides` says what was changed from its file."""

    name: str
    title: str
    eut: str
    steps: tuple[Step, ...]
    overrides: tuple[str, ...]
    alternatives: tuple[Alternatives, ...]
    screen: bool
    superseded_by: str
    not_tested: tuple[UntestedClause, ...] = ()
    decision_rule: DecisionRule = DecisionRule.SIMPLE
    departures: tuple[Departure, ...] = ()  # no part of its text or its hash

    @cached_property
    def resolved(self) -> str:
        """The text of its file in a run's folder, with every default and override written out."""
        return dump(self.to_data())

    @property
    def digest(self) -> str:
        """The SHA-256 of that text, which changes with any step, stimulus or limit."""
        return hash_of(self.resolved)

    def to_data(self) -> dict[str, Any]:
        """Return the data of its file in a run's folder, where its profile lies beside it."""
        # The default rule is left out, which keeps the hash of a sequence that names none.
        simple = self.decision_rule is DecisionRule.SIMPLE
        return {
            "format": FORMAT,
            "title": self.title,
            "eut": "eut.yaml",
            "screen": self.screen,
            "superseded_by": self.superseded_by,
            **({} if simple else {"decision_rule": self.decision_rule.value}),
            "alternatives": [choice.model_dump(mode="json") for choice in self.alternatives],
            "not_tested": {
                each.id: {"clause": each.clause, "title": each.title, "reason": each.reason}
                for each in self.not_tested
            },
            "steps": [step.to_data() for step in self.steps],
        }


def read_sequence(document: Document, overrides: Iterable[Override] = ()) -> Sequence:
    """Check a sequence file, with what it extends and these overrides, and return the sequence.

    Raises InputError at the place of a mistake.
    """
    document.check_format(FORMAT)
    document = flattened(document)
    try:
        sections = document.validate(SequenceFile).steps
    except MistakesError as error:
        raise with_right_places(error, document) from None
    ids = [section.id for section in sections]
    for index, step_id in enumerate(ids):
        if step_id in ids[:index]:
            raise document.error(("steps", index, "id"), f"an earlier step is '{step_id}' too.")
    overrides = tuple(overrides)
    for override in overrides:
        document = lapsed_by_flags(document, _overridden(document, override, sections))
    document = completed(document, partial(_resolved, document.validate(SequenceFile)))
    file = document.validate(SequenceFile)
    readings = [partial(_step, document, ("steps", i), s, file) for i, s in enumerate(file.steps)]
    *steps, _ = gathered(
        [*readings, partial(_check_alternatives, document, file.alternatives, ids)]
    )
    return Sequence(
        name=document.path.stem,
        title=file.title,
        eut=file.eut,
        steps=tuple(steps),
        overrides=tuple(map(str, overrides)),
        alternatives=file.alternatives,
        screen=file.screen,
        superseded_by=file.superseded_by,
        decision_rule=file.decision_rule,
        not_tested=untested_clauses(file.not_tested or {}, file.part_of, ids),
    )


def _resolved(file: SequenceFile, document: Document, index: int) -> dict[str, Any]:
    at = ("steps", index)
    return _step(document, at, document.validate(_StepSection, at), file).to_data()


def _overridden(document: Document, override: Override, sections: list[_StepSection]) -> Document:
    ids = [section.id for section in sections]
    if override.target not in ids:
        choices = suggest(override.target, [*ids, "eut", "station"])
        raise InputError(f"{override.flag}: there is no step '{override.target}'. {choices}")
    index = ids.index(override.target)
    place = ("steps", index, *_place_in_step(override, sections[index]))
    document = document.override(place, override.text, override.flag)
    if override.keys[0] != "limits":
        return document
    steps = list(document.data["steps"])
    steps[index] = without_other_forms(steps[index], dict.fromkeys(override.keys[1:2]))
    return replace(document, data=document.data | {"steps": steps})


def _check_alternatives(
    document: Document, alternatives: Iterable[Alternatives], ids: list[str]
) -> None:
    for index, choice in enumerate(alternatives):
        for name in itertools.chain.from_iterable(choice.any_of):
            if name not in ids:
                raise document.error(
                    ("alternatives", index), f"there is no step '{name}'. {suggest(name, ids)}"
                )


def _place_in_step(override: Override, section: _StepSection) -> Place:
    """Return the keys that an override sets, where `STEP.NAME` is short for `STEP.with.NAME`."""
    key = override.keys[0]
    if key in _SETTABLE:
        return override.keys
    if key in (section.limits or {}) and key not in (section.parameters or {}):
        raise InputError(f"{override.flag}: that is a limit. Set {section.id}.limits.{key}.")
    if key == "limit":
        raise InputError(f"{override.flag}: unknown key 'limit'. Did you mean 'limits'?")
    return ("with", *override.keys)


def _step(document: Document, at: Place, section: _StepSection, file: SequenceFile) -> Step:
    name = section.item or section.id
    try:
        item = find_item(name)
    except InputError as error:
        advice = f"{error} {bundled_starts(name)}".strip()
        raise document.error((*at, "item" if section.item else "id"), advice) from None
    if not (section.parameters or section.sweep or section.limits):
        check_has_figures(document, at, name, item)
    sweep = sweep_points(document, (*at, "sweep"), section.sweep)
    readings = [partial(_point, document, at, section, item, swept) for swept in sweep]
    *points, limits = gathered(
        [*readings, partial(document.validate, item.limits, (*at, "limits"))]
    )
    return Step(
        id=section.id,
        title=section.title,
        clause=section.clause,
        unconfirmed=section.unconfirmed,
        confirmed={k: v for k, v in section.confirmed.items() if k not in section.unconfirmed},
        lapsed=tuple(figure for figure in section.lapsed if figure in section.unconfirmed),
        prompt=section.prompt,
        retry=section.retry,
        stop_on_failure=section.stop_on_failure,
        applies=Applies(needs=section.needs, unless=section.unless),
        guard=file.guard if section.guard is None else section.guard,
        marginal=file.marginal if section.marginal is None else section.marginal,
        item_name=name,
        item=item,
        points=tuple(points),
        limits=limits,
        error=partial(document.error, at),
        figures_from=section.figures_from,
    )


def _point(
    document: Document,
    at: Place,
    section: _StepSection,
    item: Item[Any, Any],
    swept: dict[str, Place],
) -> Point:
    """Return one point of the step at `at`. `swept` says where each of its values is written."""
    conditions = {key: swept[key] for key in Applies.model_fields if key in swept}
    values = {key: place for key, place in swept.items() if key not in conditions}
    applies = document.merged((*at, "point"), conditions).validate(Applies, (*at, "point"))
    for key in values:
        if key in (section.parameters or {}):
            raise document.error((*at, "with", key), f"'{key}' is swept, so cannot be fixed too.")
    fixed = {key: (*at, "with", key) for key in section.parameters or {}}
    check_places(document, item, fixed | values)
    parameters = document.merged((*at, "with"), values).validate(item.parameters, (*at, "with"))
    written = parameters.model_dump(mode="json")
    scalars = [key for key in values if not isinstance(written.get(key), dict | list | None)]
    return Point(parameters, {key: str(written[key]) for key in scalars}, applies)
