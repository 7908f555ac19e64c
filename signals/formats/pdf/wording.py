"""What a printout says in words: its scale, its filters and the machine's own measurements.

Only figures with a known label or unit are taken, so nothing about a patient is.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ...errors import InputError
from ..source import lead_named
from .figures import Phrase, measurements_in, stacked_in

_LONGEST = 2000  # characters of a line that are read
_MOST_COLUMNS = 40  # of a table that are read
_NUMBER = r"(?<![\d.])(\d{1,3}(?:[.,]\d{1,3})?)"
_MM = r"(?:mm|мм|毫米|公厘)"
_CM = r"(?:cm|см|厘米)"
_MV = r"(?:mv|мв|毫伏)"
_SECOND = r"(?:(?:s|se[ckg][a-z]*|sn|с|сек[а-я]*)(?![a-zа-я])|秒|초)"
_SPEED = re.compile(rf"(?:{_NUMBER}/)?{_NUMBER}\s*(?:{_MM}|({_CM})) ?/ ?{_SECOND}", re.I)
_GAIN = re.compile(
    rf"(?:(?<![a-z]){_NUMBER}(?: ?/ ?|[,;] (?=5\b|2[.,]5)))?{_NUMBER}\s*(?:{_MM}|({_CM}))"
    rf" ?[/=] ?(?:1 ?)?{_MV}"
    rf"|{_NUMBER}\s*{_MV} ?/ ?(?:{_MM}|({_CM}))",
    re.I,
)
_ZOOM = re.compile(rf"\( ?[x×] ?{_NUMBER} ?\)", re.I)
_GROUP = re.compile(
    r"(?P<limb>limb|extrem|extrém|frontal|périph|perif|membr|miembr|конечн|肢|\bI ?- ?aVF)"
    r"|chest|brust|pr[eéä][ck]ord|thora|torac|груд|胸|\b[VC]1 ?- ?[VC]?6",
    re.I,
)
_BAND = r"\d{1,4}(?:[.,]\d{1,3})?"
_HERTZ = r"(?:hz|гц|赫兹)"
_FILTER = re.compile(
    r"(?:\b(?P<kind>[LHT]PF?|AC|EMG|notch|mains(?: filter| frequency)?|netz(?:filter)?"
    r"|(?:low|high)[- ]?pass|(?:tief|hoch)pass|ФНЧ|ФВЧ|低通|高通|工频|陷波):? ?|(?<![\d.]))"
    rf"(?:(?P<low>{_BAND}) ?{_HERTZ}? ?[-~] ?)?(?P<high>{_BAND}) ?{_HERTZ}",
    re.I,
)
_HIGHEST_FILTER = 350  # Hz; a higher figure by itself is the sample rate
_SAMPLING = re.compile(r"(?:sampl|abtast|échantill|muestreo|дискрет|采样)[^\d\t]*\t?$", re.I)
_SIMULTANEOUS = re.compile(r"simult[aá]n|synchron|gleichzeitig|одновремен|синхрон|同步", re.I)
_SEQUENTIAL = re.compile(r"s[eé][qc]uen[tzc]i[ae]l|последовательн|顺序", re.I)
_LEAD = re.compile(
    r"(?:\b(?:lead|ableitung|d[eé]rivation|derivaci[oó]n|derivazione|derivação|afleiding"
    r"|отведение)|导联|誘導):? ?D?(I{1,3}|aV[RLF]|V[1-6])(?![a-z\d])"
    r"|(?<![a-z\d])(I{1,3}|aV[RLF]|V[1-6]) ?(?:导联|導程|誘導|отведение)",
    re.I,
)
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−", "-") | {"∕": "/", "⁄": "/", "º": "°"})


@dataclass(frozen=True)
class Text:
    """A piece of text on the upright page, in mm from its top left corner."""

    text: str
    x: float  # where it starts
    y: float  # of its baseline
    height: float  # the size of its font
    width: float = 0.0  # zero if unknown


@dataclass(frozen=True)
class Wording:
    """What one page states. Whatever it does not state is None or empty."""

    speed: float | None = None  # mm/s
    limb_gain: float | None = None  # mm/mV; a page with one gain has it for both
    chest_gain: float | None = None
    zoom: float = 1.0  # as in "( X 2.00)"
    filter: str = ""  # as printed, such as "0.05-150Hz 50Hz"
    simultaneous: bool | None = None  # whether all columns show the same time
    lead: str | None = None  # the one lead that its sentences name, as in "Lead I"
    measurements: Mapping[str, float] = field(default_factory=dict)  # as in `Analysis`


def read_wording(texts: Sequence[Text]) -> Wording:
    """Return what the text of one page states.

    A page that states two scales for the same leads raises InputError, which names no file.
    """
    lines = lines_of(texts)
    whole = "\n".join(lines)
    limb, chest = _gains(lines)
    zooms = {_number(found[1]) for line in lines for found in _zooms(line)}
    together, in_turn = bool(_SIMULTANEOUS.search(whole)), bool(_SEQUENTIAL.search(whole))
    leads = {str(lead_named(found[1] or found[2])) for found in _LEAD.finditer(whole)}
    return Wording(
        speed=_only(_speeds(lines), "speeds", "mm/s"),
        limb_gain=limb,
        chest_gain=chest,
        zoom=_only(zooms, "enlargements", "times") or 1.0,
        filter=" ".join(dict.fromkeys(each for line in lines for each in _filters(line))),
        simultaneous=None if together == in_turn else together,
        lead=leads.pop() if len(leads) == 1 else None,
        measurements=measurements_in(lines, [*stacked_in([*map(_phrases, _rows(texts))])]),
    )


def lines_of(texts: Sequence[Text]) -> list[str]:
    """Join the pieces into lines, from the top down, with a tab at each wide gap."""
    return [_line(row) for row in _rows(texts)]


def _rows(texts: Sequence[Text]) -> list[list[Text]]:
    rows: list[list[Text]] = []
    # Some makers draw the grid as rows of one glyph.
    words = (text for text in texts if len(text.text) < 10 or len(set(text.text.strip())) > 1)
    for text in sorted(words, key=lambda text: text.y):
        first = rows[-1][0] if rows else None
        if first and text.y - first.y <= 0.3 * min(text.height, first.height):
            rows[-1].append(text)
        else:
            rows.append([text])
    return [sorted(row, key=lambda text: text.x) for row in rows]


def _phrases(row: Sequence[Text]) -> list[Phrase]:
    """Part a line at its wide gaps."""
    cuts = [n for n in range(1, len(row)) if _between(row[n - 1], row[n]) == "\t"]
    parts = (row[start:stop] for start, stop in pairwise([0, *cuts, len(row)][:_MOST_COLUMNS]))
    return [
        Phrase(_line(part), part[0].x, _right(part[-1]), part[0].y, part[0].height)
        for part in parts
    ]


def _right(text: Text) -> float:
    return text.x + (text.width or 0.5 * text.height * len(text.text))


def _line(row: Sequence[Text]) -> str:
    line = row[0].text
    for before, text in pairwise(row):
        # Bold type is sometimes the same text drawn twice.
        if text.text != before.text or text.x - before.x > 0.12 * text.height:
            line += _between(before, text) + text.text
    line = unicodedata.normalize("NFKC", line[:_LONGEST].translate(_DASHES))
    return re.sub(r"\s+", lambda gap: "\t" if "\t" in gap[0] else " ", line).strip()


def _between(before: Text, text: Text) -> str:
    """Return what parts two pieces: nothing within a word, a space, or a tab between columns."""
    size = before.height
    gap = text.x - _right(before)
    glyphs = len(before.text.strip()) == len(text.text.strip()) == 1
    if gap < (0.55 if glyphs else 0.15) * size and (glyphs or before.width):
        return ""
    return " " if gap < 1.5 * size else "\t"


def _speeds(lines: Sequence[str]) -> set[float]:
    return {
        _number(figure) * (10 if found[3] else 1)
        for line in lines
        for found in _SPEED.finditer(line)
        for figure in (found[1], found[2])
        if figure
    }


def _gains(lines: Sequence[str]) -> tuple[float | None, float | None]:
    """Return the gains of the limb leads and of the chest leads."""
    stated: dict[str, set[float]] = {"limb": set(), "chest": set(), "all": set()}
    for line in lines:
        found = list(_GAIN.finditer(line))
        for gain, group in zip(found, _groups(line, found), strict=True):
            if gain[4]:  # mV/mm
                size = _number(gain[4])
                stated[group].add((10 if gain[5] else 1) / size if size else 0.0)
                continue
            millimetres = 10 if gain[3] else 1
            if gain[1]:
                stated["limb"].add(_number(gain[1]) * millimetres)
            stated["chest" if gain[1] else group].add(_number(gain[2]) * millimetres)
    return (
        _only(stated["limb"] or stated["all"], "gains", "mm/mV"),
        _only(stated["chest"] or stated["all"], "gains", "mm/mV"),
    )


def _groups(line: str, gains: Sequence[re.Match[str]]) -> list[str]:
    """Say which leads each gain of a line is for, by the words before it or else after it."""
    edges = [0, *(edge for gain in gains for edge in gain.span()), len(line)]
    gaps = [line[start:stop] for start, stop in zip(edges[::2], edges[1::2], strict=True)]
    before = [_group(gap.rstrip().rpartition("\t")[2]) for gap in gaps[:-1]]
    after = [_group(gap.partition("\t")[0]) for gap in gaps[1:]]
    return after if gains and before[0] == "all" and after[-1] != "all" else before


def _group(words: str) -> str:
    named = {"limb" if found["limb"] else "chest" for found in _GROUP.finditer(words)}
    return named.pop() if len(named) == 1 else "all"


def _zooms(line: str) -> Iterator[re.Match[str]]:
    scale = _SPEED.search(line) or _GAIN.search(line)
    return _ZOOM.finditer(line, scale.end() if scale else len(line))


def _filters(line: str) -> Iterator[str]:
    for found in _FILTER.finditer(line):
        alone = not (found["kind"] or found["low"])
        if alone and _number(found["high"]) > _HIGHEST_FILTER:
            continue
        if not _SAMPLING.search(line, 0, found.start()):
            yield found[0]


def _only(figures: set[float], what: str, unit: str) -> float | None:
    if len(figures) > 1:
        listed = " and ".join(f"{figure:g}" for figure in sorted(figures))
        raise InputError(
            f"the page states several {what} ({listed} {unit}), and not which trace has which. "
            "Print a report with one."
        )
    return next(iter(figures), None) or None


def _number(figure: str) -> float:
    return float(figure.replace(",", "."))
