"""A stream of text: one line of numbers for each sample."""

import codecs
import re
from itertools import groupby
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import Model, Several, as_text

from .decoding import Damage, Numbering, Other, Piece, Samples
from .message import shown

_COUNTER, _SKIP = "counter", "skip"
_SEPARATORS = {"comma": rb" *, *", "semicolon": rb" *; *", "tab": rb" *\t *", "space": rb"[ \t]+"}
_SIGNS = {",": "comma", ";": "semicolon", "\t": "tab", " ": "space"}
_LONGEST_LINE = 1000  # bytes
_ReportName = Literal[
    "heart_rate", "alarm_low", "alarm_high", "alarm_asystole", "inoperable", "gain_indicator"
]
_REPORTED = re.compile(r"\s*(\d{1,4}(?:[.,]\d+)?|-+)")


def _column(name: object) -> str:
    word = str(name).strip().casefold()
    return word if word in (_COUNTER, _SKIP) else str(Lead.parse(str(name)))


def _separator(name: object) -> str:
    word = _SIGNS.get(str(name), str(name).casefold())
    if word not in _SEPARATORS:
        raise InputError(f"'{name}' is not one of: {', '.join(_SEPARATORS)}.")
    return word


class Lines(Model):
    """How a line is laid out."""

    columns: Annotated[
        tuple[Annotated[str, as_text(_column, str)], ...], Field(min_length=1, max_length=64)
    ]
    separator: Annotated[str, as_text(_separator, str)] = "comma"
    decimals: Annotated[int, Field(ge=0, le=12)] = 0  # sets the resolution
    decimal_comma: bool = False
    counter_modulus: Annotated[int, Field(ge=2, le=2**32)] | None = None
    ignore: Several[Annotated[str, Field(min_length=1)]] = ()  # how such lines begin
    # How a line begins that goes on with the number for one of the EUT's reports.
    reports: dict[_ReportName, Annotated[str, Field(min_length=1)]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_clear(self) -> Self:
        for name in self.columns:
            if name != _SKIP and self.columns.count(name) > 1:
                raise InputError(f"{name} is in two columns.")
        if not self.leads:
            raise InputError("no column is a lead.")
        if self.decimal_comma and self.separator == "comma":
            raise InputError("with decimal commas, the separator cannot be a comma too.")
        if self.counter_modulus and _COUNTER not in self.columns:
            raise InputError("counter_modulus needs a column called 'counter'.")
        return self

    @property
    def leads(self) -> tuple[Lead, ...]:
        return tuple(Lead(name) for name in self.columns if name not in (_COUNTER, _SKIP))

    def report(self, line: bytes) -> tuple[str, float] | None:
        """The name and value of the report on this line, if it is one. Dashes stand for 0."""
        text = line.decode("utf-8", "replace")
        for name, start in self.reports.items():
            if text.startswith(start) and (match := _REPORTED.match(text, len(start))):
                return name, 0.0 if "-" in match[1] else float(match[1].replace(",", "."))
        return None


class LineDecoder:
    def __init__(self, layout: Lines) -> None:
        self._layout, self._rest = layout, b""
        self._ignored = tuple(
            start.encode("utf-8") for start in (*layout.ignore, *layout.reports.values())
        )
        self._numbering = Numbering(layout.counter_modulus)
        self._pattern = _pattern(layout)
        read = [name for name in layout.columns if name != _SKIP]
        self._counter = read.index(_COUNTER) if _COUNTER in read else None

    def feed(self, data: bytes) -> list[Piece]:
        *lines, rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        self._rest = rest[: _LONGEST_LINE + 1]
        lines = [line[: _LONGEST_LINE + 1] for line in lines if line]
        pieces: list[Piece] = []
        parsed = ((self._fields(line), line) for line in lines)
        for good, run in groupby(parsed, key=lambda pair: bool(pair[0])):
            if good:
                pieces += self._samples([fields for fields, _ in run])
            else:
                pieces += [piece for _, line in run for piece in self._other(line)]
        return pieces

    def _fields(self, line: bytes) -> tuple[bytes, ...]:
        text = _bare(line)
        if len(line) > _LONGEST_LINE or text.startswith(self._ignored):
            return ()
        match = self._pattern.fullmatch(
            text.replace(b",", b".") if self._layout.decimal_comma else text
        )
        # Beside decimal commas, a point would mark thousands.
        if not match or (self._layout.decimal_comma and _has_point(text, match)):
            return ()
        return match.groups()

    def _samples(self, rows: list[tuple[bytes, ...]]) -> list[Piece]:
        values = np.array([list(map(float, row)) for row in rows]).T
        if self._counter is None:
            return [Samples(values)]
        numbers = values[self._counter].astype(np.int64)
        return self._numbering.split(np.delete(values, self._counter, axis=0), numbers)

    def _other(self, line: bytes) -> list[Piece]:
        text = _bare(line)
        if not text or text.startswith(self._ignored):
            return [Other(text + b"\n")]
        layout = self._layout
        expected = f"{', '.join(layout.columns)} with a {layout.separator} between"
        return [Other(text + b"\n"), Damage(f"the line {shown(text)} is not {expected}")]


def _bare(line: bytes) -> bytes:
    return line.removeprefix(codecs.BOM_UTF8).strip(b" \t")


def _has_point(text: bytes, match: re.Match[bytes]) -> bool:
    return any(b"." in text[start:stop] for start, stop in match.regs[1:])


def _pattern(layout: Lines) -> re.Pattern[bytes]:
    between = _SEPARATORS[layout.separator]
    skipped = {"comma": rb"[^,]*+", "semicolon": rb"[^;]*+", "tab": rb"[^\t]*+", "space": rb"\S++"}
    fields = {_COUNTER: rb"(\d{1,15})", _SKIP: skipped[layout.separator]}
    number = rb"([+-]?(?:\d{1,20}(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,2})?)"
    row = (b"(?>%s)" % between).join(fields.get(name, number) for name in layout.columns)
    return re.compile(b"%s(?:%s)?" % (row, between))
