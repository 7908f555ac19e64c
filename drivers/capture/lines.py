"""This module decodes a stream of text, with one line of numbers for each sample."""

import codecs
import re
from itertools import groupby
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import Model, Several, as_text

from .decoding import Damage, Numbering, OtherBytes, Piece, Samples
from .message import shown

_COUNTER = "counter"  # the column that numbers the samples
_SKIP = "skip"  # a column that is not read
_SEPARATORS = {"comma": rb" *, *", "semicolon": rb" *; *", "tab": rb" *\t *", "space": rb"[ \t]+"}
_SIGNS = {",": "comma", ";": "semicolon", "\t": "tab", " ": "space"}
_FIELD = "{}"  # stands for a column in a form
_NUMBER = rb"([+-]?(?:\d{1,20}(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,2})?)"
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


class Hexadecimal(Model):
    """Samples that are written in hex digits."""

    bits: Annotated[int, Field(ge=4, le=32)]
    signed: bool  # in two's complement


class Lines(Model):
    """How a line is laid out."""

    columns: Annotated[
        tuple[Annotated[str, as_text(_column, str)], ...], Field(min_length=1, max_length=64)
    ]
    separator: Annotated[str, as_text(_separator, str)] = "comma"
    # A whole line with {} for each column, where a separator does not describe it.
    form: Annotated[str, Field(max_length=_LONGEST_LINE)] | None = None
    # How a sample's first line begins, if it takes several. They are joined with blanks.
    first_line: Annotated[str, Field(min_length=1)] | None = None
    hex: Hexadecimal | None = None  # the counter is then in hex too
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
        if self.form is not None:
            if self.form.count(_FIELD) != len(self.columns):
                raise InputError(
                    f"the form needs {len(self.columns)} of {{}}, one for each column."
                )
            if _FIELD * 2 in self.form:
                raise InputError("the form needs something between each two columns.")
        if self.hex and self.decimals:
            raise InputError("numbers in hex have no decimals.")
        if self.decimal_comma and self.separator == "comma" and not self.form:
            raise InputError("with decimal commas, the separator cannot be a comma too.")
        if self.counter_modulus and _COUNTER not in self.columns:
            raise InputError("counter_modulus needs a column called 'counter'.")
        return self

    @property
    def leads(self) -> tuple[Lead, ...]:
        """The leads that a line holds, in the order of their columns."""
        return tuple(Lead(name) for name in self.columns if name not in (_COUNTER, _SKIP))

    def report(self, line: bytes) -> tuple[str, float] | None:
        """Return the name and value of the report on this line, or None. Dashes stand for 0."""
        text = line.decode("utf-8", "replace")
        for name, start in self.reports.items():
            match = _REPORTED.match(text, len(start))
            if text.startswith(start) and match:
                value = 0.0 if "-" in match[1] else float(match[1].replace(",", "."))
                return name, value
        return None


class LineDecoder:
    """Decodes lines of the given layout. A line that is neither read nor ignored is damage."""

    def __init__(self, layout: Lines) -> None:
        self._layout = layout
        self._rest = b""  # the start of a line that has not ended yet
        self._begun = b""  # the lines so far of a sample that takes several
        self._ignored = tuple(
            start.encode("utf-8") for start in (*layout.ignore, *layout.reports.values())
        )
        self._numbering = Numbering(layout.counter_modulus)
        self._pattern = _pattern(layout)
        read = [name for name in layout.columns if name != _SKIP]
        self._counter = read.index(_COUNTER) if _COUNTER in read else None

    def feed(self, data: bytes) -> list[Piece]:
        """Take the stream's next bytes, and return the pieces for the lines that they complete."""
        *lines, rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        # One byte too many is kept, so that an overlong line is still seen to be so.
        self._rest = rest[: _LONGEST_LINE + 1]
        lines = [line[: _LONGEST_LINE + 1] for line in lines if line]
        if self._layout.first_line:
            lines = self._joined(lines, self._layout.first_line.encode("utf-8"))
        pieces: list[Piece] = []
        parsed = ((self._fields(line), line) for line in lines)
        for are_samples, run in groupby(parsed, key=lambda pair: bool(pair[0])):
            if are_samples:
                pieces += self._samples([fields for fields, _ in run])
            else:
                for _, line in run:
                    pieces += self._other(line)
        return pieces

    def _joined(self, lines: list[bytes], first: bytes) -> list[bytes]:
        """Return each sample's lines as one, once the next sample begins or it is too long."""
        whole = []
        for line in map(_bare, lines):
            if line.startswith(self._ignored):
                whole.append(line)
            elif line.startswith(first) or len(self._begun) > _LONGEST_LINE:
                whole.append(self._begun)
                self._begun = line
            else:
                self._begun += b" " + line
        return [line for line in whole if line]

    def _fields(self, line: bytes) -> tuple[bytes, ...]:
        """Return the numbers on a line as text, or nothing if the line is no sample."""
        text = _bare(line)
        if len(line) > _LONGEST_LINE or text.startswith(self._ignored):
            return ()
        with_points = text.replace(b",", b".") if self._layout.decimal_comma else text
        match = self._pattern.fullmatch(with_points)
        # Beside decimal commas, a point would mark thousands.
        if not match or (self._layout.decimal_comma and _has_point(text, match)):
            return ()
        return match.groups()

    def _samples(self, rows: list[tuple[bytes, ...]]) -> list[Piece]:
        digits = self._layout.hex
        if digits:
            values = np.array([[int(field, 16) for field in row] for row in rows], float).T
        else:
            values = np.array([list(map(float, row)) for row in rows]).T
        if digits and digits.signed:
            negative = values >= 2 ** (digits.bits - 1)
            if self._counter is not None:
                negative[self._counter] = False
            values -= negative * 2.0**digits.bits
        if self._counter is None:
            return [Samples(values)]
        numbers = values[self._counter].astype(np.int64)
        return self._numbering.split(np.delete(values, self._counter, axis=0), numbers)

    def _other(self, line: bytes) -> list[Piece]:
        text = _bare(line)
        if not text or text.startswith(self._ignored):
            return [OtherBytes(text + b"\n")]
        layout = self._layout
        expected = f"{', '.join(layout.columns)} with a {layout.separator} between"
        if layout.form:
            expected = f"of the form {layout.form}"
        return [OtherBytes(text + b"\n"), Damage(f"the line {shown(text)} is not {expected}")]


def _bare(line: bytes) -> bytes:
    return line.removeprefix(codecs.BOM_UTF8).strip(b" \t")


def _has_point(text: bytes, match: re.Match[bytes]) -> bool:
    return any(b"." in text[start:stop] for start, stop in match.regs[1:])


def _pattern(layout: Lines) -> re.Pattern[bytes]:
    """Return the pattern of a whole line, with a group for each column that is read."""
    counter, number = rb"(\d{1,15})", _NUMBER
    if layout.hex:
        counter = rb"(?:0[xX])?([0-9a-fA-F]{1,12})"
        number = rb"(?:0[xX])?([0-9a-fA-F]{1,%d})" % -(-layout.hex.bits // 4)
    if layout.form:
        return _form_pattern(layout, layout.form, counter, number)
    between = _SEPARATORS[layout.separator]
    skipped = {"comma": rb"[^,]*+", "semicolon": rb"[^;]*+", "tab": rb"[^\t]*+", "space": rb"\S++"}
    fields = {_COUNTER: counter, _SKIP: skipped[layout.separator]}
    row = (b"(?>%s)" % between).join(fields.get(name, number) for name in layout.columns)
    return re.compile(b"%s(?:%s)?" % (row, between))


def _form_pattern(layout: Lines, form: str, counter: bytes, number: bytes) -> re.Pattern[bytes]:
    """Return the pattern of a line of this form. Blanks may pad any of its parts."""
    if layout.decimal_comma:
        form = form.replace(",", ".")  # as is done to each line
    first, *others = form.strip().encode("utf-8").split(_FIELD.encode())
    pattern = _literal(first)
    for name, after in zip(layout.columns, others, strict=True):
        # A skipped column ends at what follows it, but not within a time of day.
        end = re.escape(after.strip()[:1]) + (rb" \t" if after[:1].isspace() else b"")
        skipped = rb"(?:\d\d:\d\d:\d\d|[^\n%s])*+" % end
        field = {_COUNTER: counter, _SKIP: skipped}.get(name, number)
        pattern += b"(?>%s)%s" % (field, _literal(after))
    return re.compile(pattern)


def _literal(text: bytes) -> bytes:
    if text.isspace():
        return rb"[ \t]++"
    return rb"[ \t]*+".join([b"", *map(re.escape, re.findall(rb"\w+|\S", text)), b""])
