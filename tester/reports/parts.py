"""The parts of which a report is made, whatever lays it out."""

from collections.abc import Sequence
from dataclasses import dataclass

from .pictures import Picture

COLOURS = {"PASS": "#1a7f37", "FAIL": "#b42318", "ERROR": "#8250df", "ABORTED": "#9a6700"}


@dataclass(frozen=True)
class Table:
    """Rows of text under their headings, with the width of each column."""

    headings: Sequence[str]  # may be empty
    rows: Sequence[Sequence[str]]
    widths: Sequence[int]  # in percent


@dataclass(frozen=True)
class Section:
    """A titled part of a report, with its paragraphs, tables and pictures. `verdict` may be ""."""

    title: str
    verdict: str
    parts: Sequence[str | Table | Picture]


@dataclass(frozen=True)
class Content:
    """A whole report, ready to be laid out as HTML or PDF. `run` is the run's id."""

    title: str
    run: str
    verdict: str
    label: str
    caveats: Sequence[str]
    sections: Sequence[Section]
