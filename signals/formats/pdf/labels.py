"""The names of leads: as printed beside the traces, or as a layout such as `3x4+1` implies."""

import itertools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...errors import InputError
from ...leads import TWELVE_LEADS
from ..source import lead_named
from .wording import Text

TWELVE = tuple(map(str, TWELVE_LEADS))
_USUAL_STRIPS = {1: ("II",), 2: ("II", "V5"), 3: ("V1", "II", "V5")}
_OTHER_LEAD = re.compile(r"[VC][1-9]R?|-aVR|[XYZ]|V[XYZ]|C[MC]5|MCL[1-6]", re.I)
_AROUND = re.compile(
    r"^(?:rhythm\w*|rythme|ritmo|ритм|节律)(?: ?strip)?[ :]*|^D(?=I)"
    r"|[ :]*\(?\d[\d.,]* ?(?:mm|cm)/.*| ?\(.*\)$|[ :*]+$",
    re.I,
)
_LAYOUT = re.compile(r"([1-9]\d?)[x×*]([1-9])(?:\+(?:(\d)r?|(.+)))?", re.I)


@dataclass(frozen=True)
class Layout:
    """What the user says of a page whose labels are missing or cannot be read."""

    rows: int
    columns: int
    leads: tuple[str, ...]  # down each column in turn, and on over the pages
    strips: tuple[str, ...] = ()  # empty for one whose lead is not known
    named: bool = False  # whether the user named the strips


def parse_layout(text: str) -> Layout:
    """Read `3x4+1`, `3x4+V1,II,V5`, `6x1`, or the names of the rows, such as `I` or `I,II,III`."""
    found = _LAYOUT.fullmatch("".join(text.split()))
    listed = (found[4] or "") if found else text
    names = tuple(_lead_in(name) or "" for name in listed.split(",")) if listed else ()
    if names and all(names) and not found and len(set(names)) == len(names):
        return Layout(len(names), 1, names)
    if not found or not all(names) or int(found[1]) * int(found[2]) > len(TWELVE):
        raise InputError(
            f"'{text[:40]}' is not a page layout. Write rows x columns + rhythm strips, such as "
            "3x4+1, 3x4+V1, 6x2 or 12x1, or the lead of each row, such as I or I,II,III."
        )
    rows, columns, count = int(found[1]), int(found[2]), int(found[3] or 0)
    strips = names or _USUAL_STRIPS.get(count, ("",) * count)
    return Layout(rows, columns, TWELVE if rows * columns > 1 else (), strips, bool(names))


def label_rows(texts: Sequence[Text]) -> list[list[Text]]:
    """Return the texts that name a lead, under its standard name, in rows from the top."""
    labels = [replace(word, text=name) for word in _words(texts) if (name := _lead_in(word.text))]
    return _rows(labels, 1.0)


def _rows(texts: Sequence[Text], slack: float) -> list[list[Text]]:
    rows: list[list[Text]] = []
    for text in sorted(texts, key=lambda text: text.y):
        if rows and text.y - rows[-1][0].y <= slack * min(text.height, rows[-1][0].height):
            rows[-1].append(text)
        else:
            rows.append([text])
    return [sorted(row, key=lambda text: text.x) for row in rows]


def _words(texts: Sequence[Text]) -> list[Text]:
    """Join the pieces that touch, since a label may be set glyph by glyph."""
    words: list[Text] = []
    # Some makers draw the grid as rows of one glyph.
    pieces = [each for each in texts if len(set(each.text.strip())) > (len(each.text) > 9)]
    for row in _rows(pieces, 0.5):
        words.append(row[0])
        for before, text in itertools.pairwise(row):
            word = words[-1]
            if text.text == before.text and text.x - before.x < 0.12 * text.height:
                continue  # drawn twice, for bold type
            if text.x - word.x - word.width < 0.45 * word.height:
                width = text.x + text.width - word.x
                words[-1] = replace(word, text=word.text.strip() + text.text.strip(), width=width)
            else:
                words.append(text)
    return words


def _lead_in(text: str) -> str | None:
    if len(text) > 60:
        return None
    name = _AROUND.sub("", unicodedata.normalize("NFKC", text).replace("−", "-").strip())
    # PDFium takes the gaps between widely set letters for spaces.
    if re.fullmatch(r"\S(?: \S)+", name):
        name = name.replace(" ", "")
    if lead := lead_named(name):
        return str(lead)
    return name if _OTHER_LEAD.fullmatch(name) and not name.islower() else None
