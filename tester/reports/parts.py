"""The parts of which a report is made, whatever lays it out."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from .pictures import Picture

COLOURS = {"PASS": "#1a7f37", "FAIL": "#b42318", "ERROR": "#8250df", "ABORTED": "#9a6700"}
DECLARED_TINT = "#fff8dc"  # behind what was stated and not measured
SCOPE = "The results hold only for the item tested. Copy this report only in full."
_LONGEST_PAIRED = 60  # characters in a fact that shares its line


def quoted(message: str) -> str:
    """Return a message for print: a name that a terminal shows in backticks is in quotes."""
    return re.sub(r"`([^`\n]+)`", r"“\1”", message)


@dataclass(frozen=True)
class Table:
    """Rows of text under their headings, with the width of each column."""

    headings: Sequence[str]  # may be empty
    rows: Sequence[Sequence[str]]
    widths: Sequence[int]  # in percent
    declared: Collection[int] = ()  # the rows that were stated and not measured, by index


@dataclass(frozen=True)
class Facts:
    """Texts, each with its heading, that are set two to a line where they are short."""

    rows: Sequence[tuple[str, str]]

    @property
    def lines(self) -> list[tuple[str, ...]]:
        """The headings and texts on each line: four cells, or two that fill it."""
        lines: list[tuple[str, ...]] = []
        has_room = False
        for row in self.rows:
            is_short = len(row[1]) <= _LONGEST_PAIRED
            if has_room and is_short:
                lines[-1] += row
            else:
                lines.append(row)
            has_room = is_short and not has_room
        return lines


@dataclass(frozen=True)
class Cell:
    """A cell of a grid, `span` columns wide. A label names a row, where others hold values."""

    text: str
    span: int = 1
    is_label: bool = False
    failed: bool = False


@dataclass(frozen=True)
class Grid:
    """Values ruled like a form, under rows of headings. With no caption it continues the last."""

    caption: str
    headings: Sequence[Sequence[Cell]]
    rows: Sequence[Sequence[Cell]]
    widths: Sequence[float]  # in percent of the page, which they need not fill


Part = str | Table | Grid | Facts | Picture


@dataclass(frozen=True)
class Section:
    """A titled part of a report, with its paragraphs, tables and pictures. `verdict` may be ""."""

    title: str
    verdict: str
    parts: Sequence[Part]
    closing: bool = False  # it shares its page with the signatures


@dataclass(frozen=True)
class Content:
    """A whole report, ready to be laid out as HTML or PDF. `run` is the run's id."""

    title: str
    run: str
    verdict: str
    label: str
    caveats: Sequence[str]
    sections: Sequence[Section]
    number: str  # the report's own, which stands on every page
    issued: str
    serial: str

    @property
    def identity(self) -> str:
        """What tells, on every page, to which report it belongs."""
        return f"Report {self.number}, issued {self.issued}, serial {self.serial}"

    @property
    def end(self) -> str:
        """The mark after the last section."""
        return f"End of report {self.number}"
