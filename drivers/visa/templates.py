"""Templates are SCPI commands with places for numbers, and the replies that confirm them."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, GetCoreSchemaHandler, StringConstraints, model_validator
from pydantic_core import CoreSchema, core_schema

from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import Model, Several

SCPI_INFINITY = 9e37  # SCPI writes infinity as 9.9E37, and not-a-number as 9.91E37

# What goes into each place of a command, by the name in its braces.
Numbers = Mapping[str, float | tuple[int, ...]]

_PLACE = re.compile(r"\{([a-z_]+)\}")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_UNIT = re.compile(r"(?<=\d)(hz|v|s|%)$")  # after a number in a list, in lower case
_TOLERANCE = 1e-3  # instruments round their settings to four digits or more
_NEAR_ZERO = 1e-9  # a reply this close to an expected 0 agrees with it


def _plain(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        raise InputError("write it as one line of plain ASCII.")
    return text


Line = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=200),
    AfterValidator(_plain),
]


def _query(text: str) -> str:
    if text.count("?") != 1:
        raise InputError(f"'{text}' must be one query, with one '?'.")
    return text


def _order(text: str) -> str:
    if "?" in text:
        raise InputError(f"'{text}' is a query, whose reply nothing would read.")
    return text


Query = Annotated[Line, AfterValidator(_query)]
Order = Annotated[Line, AfterValidator(_order)]


class Setting(Model):
    """A command, and the query whose reply must then be one of `expect`."""

    send: Order
    ask: Query | None = None
    expect: Several[Line] = ()

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, data: Any) -> Any:
        return {"send": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if bool(self.ask) != bool(self.expect):
            raise InputError("give 'ask' and 'expect' together.")
        return self


class Confirmed(Setting):
    """A setting that a verdict or safety rests on, so it must be read back."""

    ask: Query


@dataclass(frozen=True)
class Places:
    """Annotates an entry with the numbers that it may name, and those of which it needs one."""

    allowed: tuple[str, ...] = ()
    needed: tuple[str, ...] = ()

    def __get_pydantic_core_schema__(self, kind: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_after_validator_function(self._check, handler(kind))

    def _check(self, entry: Any) -> Any:
        text = "\n".join(_texts(entry))
        known = (*self.allowed, *self.needed)
        used = set(_PLACE.findall(text))
        stray_braces = set("{}") & set(_PLACE.sub("", text))
        if used - set(known) or stray_braces:
            raise InputError(f"braces may hold {_listed(known) or 'nothing'} here.")
        if self.needed and not used & set(self.needed):
            raise InputError(f"it must hold {_listed(self.needed)}.")
        return entry


def _listed(names: tuple[str, ...]) -> str:
    return " or ".join(f"{{{name}}}" for name in names)


def _texts(entry: object) -> list[str]:
    """Return every string in an entry of a command set, however deeply it is nested."""
    if isinstance(entry, Model):
        entry = tuple(vars(entry).values())
    if isinstance(entry, tuple):
        return [text for part in entry for text in _texts(part)]
    return [entry] if isinstance(entry, str) else []


def fill(template: str, numbers: Numbers) -> str:
    """Return the command with each `{name}` replaced by its number, or numbers with commas."""

    def written(place: re.Match[str]) -> str:
        value = numbers[place[1]]
        values = value if isinstance(value, tuple) else (value,)
        return ",".join(f"{each:.9g}" for each in values)

    return _PLACE.sub(written, template)


def number(reply: str) -> float:
    """Return the SCPI number in a reply, or NaN if the reply is anything else."""
    return float(reply) if _NUMBER.fullmatch(reply.strip()) else math.nan


def agrees(reply: str, expected: str) -> bool:
    """Return whether a reply is the expected word in any case, or nearly the expected number.

    With `expected` as `KEY,VALUE`, the reply is a list in which that value follows that key.
    """
    key, comma, value = expected.partition(",")
    if comma and reply.strip('"').casefold() != expected.casefold():
        fields = re.split(r"[,\s]+", reply.casefold())
        found = [after for before, after in pairwise(fields) if before == key.casefold()]
        return bool(found) and agrees(_UNIT.sub("", found[0]), value)
    if reply.strip('"').casefold() == expected.casefold():
        return True
    return math.isclose(number(reply), number(expected), rel_tol=_TOLERANCE, abs_tol=_NEAR_ZERO)
