"""What a program's header says of the table below it, and the reading of that table."""

import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...recording import Array
from ..source import (
    Format,
    Hints,
    NoRateError,
    Source,
    held_whole,
    millivolts_in,
    parse_scale,
    text_head,
)
from ..tables.table import GZIP, Table, read_lines, split_table
from .timing import counter_notes, place_in_time

NUMBER = r"\d{1,12}(?:[.,]\d{1,30})?(?:[eE][+-]?\d{1,2})?"
PADDING = ' \t,;"'  # what a spreadsheet puts around a lone cell
_HEAD = 8192  # bytes that are unpacked to recognise a program


class HeaderError(ValueError):
    """A header is not as its program writes it. The text completes 'the header ...'."""


@dataclass(frozen=True)
class Channel:
    """A signal in the table."""

    name: str
    unit: str  # empty if the header does not state it
    column: int
    part: slice | None = None  # its rows, where channels follow one another in one column
    bits: int = 0  # of a converter whose codes the column holds, with zero in the middle
    span: float = 1.0  # that converter's range, in `unit`


@dataclass(frozen=True)
class Header:
    """A header's account of its table."""

    channels: list[Channel]
    rate: float | None
    rows: list[str]  # the lines of samples; any other line among them is made empty
    first_line: int  # the number of the first of those in the file
    delimiter: str | None = None  # None leaves it to the finder, and empty is one column
    decimal: str | None = None
    time: tuple[int, float] | None = None  # a column of sample times, and its unit in seconds
    counter: int | None = None  # a column that counts samples, and wraps
    width: int | None = None  # columns of numbers, where more would show a misread row
    notes: tuple[str, ...] = ()


def program(
    name: str,
    recognises: Callable[[str], object],
    describe: Callable[[list[str]], Header],
    doubt: int = 0,
) -> Format:
    """Return a program's format, which `recognises` the start of a text and describes its lines."""

    def open_export(path: Path, hints: Hints) -> Source:
        lines = read_lines(path)
        try:
            header = describe(lines)
        except HeaderError as error:
            raise InputError(f"{path}: the {name} header {error}.") from None
        except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
            # Python's words may quote the header, which can name the patient.
            raise InputError(f"{path}: the {name} header is damaged or cut short.") from error
        return _read(path, name, header, hints)

    return Format(lambda path, head: bool(recognises(_start(head))), open_export, doubt)


def _start(head: bytes) -> str:
    """Return the first text of a file, which may be packed with gzip."""
    if head.startswith(GZIP):
        try:
            head = zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(head, _HEAD)
        except zlib.error:
            return ""
    return text_head(head)


def number(text: str) -> float:
    """Return a number of a header, which has either decimal mark and no mark for thousands."""
    return float(text.replace(",", "."))


def delimiter_of(line: str) -> str:
    """Return the delimiter of a line of a header."""
    return next((mark for mark in "\t;," if mark in line), "\t")


def cells(line: str, delimiter: str) -> list[str]:
    """Return the cells of a line, without the empty ones at its end."""
    return [cell.strip().strip('"') for cell in line.rstrip(delimiter + " ").split(delimiter)]


def find(lines: list[str], pattern: str, what: str, start: int = 0) -> tuple[int, re.Match[str]]:
    """Return the index and the match of the first line from `start` that begins with `pattern`."""
    compiled = re.compile(pattern)
    for index in range(start, len(lines)):
        if match := compiled.match(lines[index].lstrip(' "')):
            return index, match
    raise HeaderError(f"lacks {what}")


def _read(path: Path, name: str, header: Header, hints: Hints) -> Source:
    table = split_table(
        path, header.rows, header.first_line, delimiter=header.delimiter, decimal=header.decimal
    )
    _check_whole(table, header)
    channels, left_out = _voltages(table, header, hints)
    rate = header.rate
    notes = list(header.notes)
    if header.counter is not None:
        notes += counter_notes(table.column(header.counter), table.lines)
    if header.time and channels:
        column, seconds = header.time
        rate, places, remarks = place_in_time(table, table.column(column) * seconds, rate)
        channels = [(label, _spread(row, places)) for label, row in channels]
        notes += remarks
    if rate is None or rate == 1:  # programs write a step of 1 where they were given none
        if channels and not hints.rate:
            raise NoRateError(f"{path}: it states no sample rate. Give --rate.")
        rate = hints.rate or 1.0
    stated = {channel.unit for channel in header.channels if millivolts_in(channel.unit)}
    if hints.unit and any(millivolts_in(unit) != parse_scale(hints.unit) for unit in stated):
        notes.append(f"It states its own unit, {' and '.join(sorted(stated))}, which is used.")
    return held_whole(path, name, channels, rate, left_out=left_out, notes=notes)


def _check_whole(table: Table, header: Header) -> None:
    """Refuse a table that lacks a channel, or whose first or last samples are damaged."""
    taken = set(table.lines)
    for line, text in enumerate(header.rows, header.first_line):
        if line not in taken and any(map(str.isdigit, text)):
            raise InputError(f"{table.path}, line {line}: this is not a row of samples.")
    if header.width is not None and len(table.columns) != header.width:
        raise InputError(
            f"{table.path}: it states {header.width} channels, and holds {len(table.columns)}."
        )
    needed = max((channel.column + 1 for channel in header.channels), default=0)
    for row, line in zip(table.rows, table.lines, strict=True):
        if len(row) < needed:
            raise InputError(
                f"{table.path}, line {line}: it has {len(row)} cells, and the header {needed}."
            )


def _voltages(
    table: Table, header: Header, hints: Hints
) -> tuple[list[tuple[str, Array]], list[tuple[str, str]]]:
    """Return the channels of voltages in mV, and the name and unit of each of the others."""
    usual = parse_scale(hints.unit) if hints.unit else 0.0
    scales = [millivolts_in(c.unit) if c.unit else usual for c in header.channels]
    if not any(scales) and not all(channel.unit for channel in header.channels):
        raise InputError(
            f"{table.path}: it does not state the unit of its samples. Give --unit V, mV or uV."
        )
    wanted = {c.column for c, scale in zip(header.channels, scales, strict=True) if scale}
    columns = {index: table.column(index) for index in wanted}
    channels, left_out = [], []
    for channel, scale in zip(header.channels, scales, strict=True):
        if not scale:
            left_out.append((channel.name, channel.unit))
        elif np.isnan(row := columns[channel.column][channel.part or slice(None)]).all():
            left_out.append((channel.name, "an empty column"))
        else:
            channels.append((channel.name, _decoded(table, channel, row) * scale))
    return channels, left_out


def _decoded(table: Table, channel: Channel, row: Array) -> Array:
    if not channel.bits:
        return row
    share = row / 2.0**channel.bits
    if (bad := np.flatnonzero((share < 0) | (share >= 1) | (row > np.floor(row)))).size:
        raise InputError(
            f"{table.path}, line {table.lines[bad[0]]}: {row[bad[0]]:g} is no code of a converter "
            f"of {channel.bits} bits, which the header states for {channel.name}."
        )
    return (share - 0.5) * channel.span


def _spread(row: Array, places: Array) -> Array:
    spread = np.full(int(places[-1]) + 1, np.nan)
    spread[places.astype(int)] = row
    return spread
