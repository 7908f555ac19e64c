"""Puts what a record says to an operator, or in a file's notation, into a reader's words."""

import re
from collections.abc import Sequence
from dataclasses import replace

from .parts import Cell, Grid, Part, Section, Table
from .pictures import Picture

_MICRO = re.compile(r"(?<=\d )u(?=(?:V|Vpp|Vrms|s|A)\b)|(?<= in )u(?=(?:V|Vpp|Vrms|s|A)\b)")
_SLOW = re.compile(r"(?<![\d.])(0\.00\d*[1-9]) Hz")
_NEEDS = re.compile(r"It (needs|is not for) an EUT with ([a-z-]+)\.")
_GIVE_FOLDER = re.compile(r"Give (?:the|their) folder as `database`(?: under the step's `with`)?\.")
_GIVE_TABLE = "Give their table as `reference`."
_BUILT_IN = " If the tester holds the records, set `built_in`."
_FEATURES = {
    "st-mode": "has an ST mode",
    "lead-selector": "has a lead selector",
    "neonatal": "is meant for neonates",
    "infant": "is meant for infants",
    "sync-pulse": "gives a synchronising pulse",
    "pace-recording": "records pacemaker pulses",
    "analogue": "is an analogue recorder",
    "interval-measurement": "measures intervals",
    "amplitude-measurement": "measures amplitudes",
    "beat-labels": "labels beats",
    "st-deviation": "measures ST deviation",
    "interpretation": "interprets the ECG",
    "late-potentials": "analyses late potentials",
    "no-rl": "has no RL electrode",
    "narrow-band": "has a narrow frequency band",
}


def reason_words(reason: str) -> str:
    """Return why a step was left out as a statement, where the record tells what to do."""
    reason = _GIVE_FOLDER.sub("No such records were supplied.", reason.replace(_BUILT_IN, ""))
    reason = reason.replace(_GIVE_TABLE, "No reference values were supplied for them.")
    return _NEEDS.sub(_applies, reason)


def _applies(match: re.Match[str]) -> str:
    feature = _FEATURES.get(match[2], f"has the feature {match[2]}")
    if match[1] == "needs":
        return f"It applies only to an EUT that {feature}, which this one's profile does not state."
    return f"It does not apply to an EUT that {feature}, which this one's profile states."


def unconfirmed_words(figures: Sequence[str]) -> str:
    """Return the sentence on a step's unconfirmed figures, or "" if it has none."""
    if not figures:
        return ""
    return f"The following has not been checked against the standard's text: {'; '.join(figures)}."


def clause_words(clause: str) -> tuple[str, str]:
    """Return a clause as a column has room for it, and the remark that follows a semicolon."""
    short, _, remark = clause.partition("; ")
    return (short, remark) if remark[:1].islower() else (clause, "")


def in_print(section: Section) -> Section:
    """Return a section with µ for u, and a very low frequency as its period."""
    return replace(section, parts=[_part(part) for part in section.parts])


def _part(part: Part) -> Part:
    if isinstance(part, str):
        return _text(part)
    if isinstance(part, Table):
        return replace(part, rows=[[_text(cell) for cell in row] for row in part.rows])
    if isinstance(part, Grid):
        return Grid(_text(part.caption), _cells(part.headings), _cells(part.rows), part.widths)
    if isinstance(part, Picture):
        return replace(part, caption=_text(part.caption))
    return part


def _cells(rows: Sequence[Sequence[Cell]]) -> list[list[Cell]]:
    return [[replace(cell, text=_text(cell.text)) for cell in row] for row in rows]


def _text(text: str) -> str:
    return _SLOW.sub(lambda m: f"one cycle in {1 / float(m[1]):.5g} s", with_micro(text))


def with_micro(text: str) -> str:
    """Return a text with µ in the units that a file writes with u."""
    return _MICRO.sub("µ", text)
