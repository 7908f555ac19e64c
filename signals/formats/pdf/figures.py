"""The measurements that a machine prints, found by their labels in the lines of a page."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile, zip_longest

# Each figure's labels. A QTc by another formula than the machine's first is not looked for.
_NAMES = {
    "heart_rate": r"vent(?:ricular|\.)? ?(?:rate|freq(?:uenz|\.)?)|heart ?rate|rate|hr|hf|fc"
    r"|(?:herz|kammer)frequenz|fr[eé]q(?:uence|\.)? ?(?:card|vent)[a-z]*\.?|hartslag"
    r"|fre[cq](?:u[eê]n[cz]i?a|\.)? ?(?:card|vent)[a-zí]*\.?|чсс|частота желудочков|心室?率|心拍数",
    "rr": r"r-?r",
    "pp": r"p-?p",
    "qtc": r"qtc(?:[- ]?\(?(?:bazett|baz|b|fridericia|frid?|f|h)\)?)?|qt[bс]",
    "qt": r"q-?t",
    "pr": r"p-?[rq]",
    "qrs": r"qrsd?",
    "p": r"p",
    "t": r"t",
    "r": r"r",
}
_NAME = "|".join(f"(?:{spellings})" for spellings in _NAMES.values())
_AXIS = r"ax[ie]s|axe|achsen?|winkel|ejes?|ass[ei]|eixos?|ос[ьи]|电轴|轴|軸"
_TIME = (
    r"interval(?:l[eo]?|o)?|int\.?|duration|dur\.?|dauer|zeit|durée|duración|durata|duração"
    r"|интервал|длительность|间期|时限|时间|宽度|波|間隔|幅"
)
_WORD = rf"(?:{_AXIS}|{_TIME})"
_VALUE = r"(?:[-+]?\d{1,4}(?:[.,]\d{1,3})?(?!\d)|\*+|-{1,3}(?!\d))"
_UNIT = r"ms(?:ec)?|мс(?:ек)?|毫秒|sec|s|сек|с|°|deg|град|度|bpm|/ ?min|уд|次"
_ENTRY = re.compile(
    rf"(?<![a-zа-яà-ÿ\d/-])(?P<label>(?:{_WORD} (?:de |du |del )?)?"
    rf"(?P<names>(?:{_NAME})(?:(?: ?[-/] ?| (?=(?:qrs|r|t)\b))(?:{_NAME})){{0,2}}|prt)"
    rf"(?:[- ]?{_WORD}){{0,2}})(?: ?[(\[](?P<ahead>{_UNIT})[)\]])?[\s:=]*(?<![a-z](?=\d\b))"
    rf"(?P<values>{_VALUE}(?:°?(?:\s?/\s?|\s){_VALUE}){{0,2}})"
    rf"\s?(?P<unit>(?:{_UNIT})(?![a-zа-я])|[mµμ]v|hz|mm|%)?",
    re.I,
)
# Labels of other rates: "Atrial Rate", "Sample rate", "Max HR".
_OTHER = re.compile(
    r"(?:atrial|sampl\w*|pulse|resp\w*|pac\w*|max\w*|min(?:imum|\.)|target)\.? $|^min $", re.I
)
_SPAN = re.compile(r"(?:-| - | ?~ ?| to )\d")  # "Heart rate 50-150" is no measurement
# A watch's label follows its figure.
_AVERAGE = re.compile(r"(?<![\d.])(\d{2,3}) ?bpm (?:average|avg)", re.I)
# A heading such as "--AXIS--", under which P, QRS and T stand with no unit.
_AXIS_HEADING = re.compile(rf"(?<![^\t])[- ]*(?:{_AXIS})[-: ]*(?![^\t])(?!\t{_VALUE})", re.I)
_UNDER_HEADING = 6  # lines, since those of other columns come between
_RANGES = {
    "heart_rate": (10, 400),
    "rr": (150, 6000),
    "p": (20, 400),
    "pr": (20, 800),
    "qrs": (20, 400),
    "qt": (100, 1000),
    "qtc": (100, 1000),
    **dict.fromkeys(("p_axis", "qrs_axis", "t_axis"), (-180, 360)),
}
_AXES = {"p": "p_axis", "qrs": "qrs_axis", "r": "qrs_axis", "t": "t_axis"}
_HEADING = re.compile(
    rf"(?P<label>(?:(?:average|avg\.?|{_WORD}) )?(?:(?:{_NAME})(?: ?[-/] ?(?:{_NAME})){{0,2}}|prt)"
    rf"(?:[- ]?{_WORD}){{0,2}})(?:,? ?[(\[]?(?P<unit>{_UNIT})[)\]]?)? ?:?",
    re.I,
)
_FIGURES = re.compile(rf"{_VALUE}(?:°?(?: ?/ ?| ){_VALUE}){{0,2}} ?(?:{_UNIT})?", re.I)
_LONE_UNIT = re.compile(rf"[(\[]?(?P<unit>{_UNIT}|[mµμ]v)[)\]]?", re.I)


@dataclass(frozen=True)
class Phrase:
    """The words of a line between two wide gaps, in mm."""

    text: str
    left: float
    right: float
    y: float
    height: float

    def overlaps(self, other: "Phrase") -> bool:
        """Say whether the two stand in one column."""
        return self.left < other.right and other.left < self.right


def measurements_in(lines: Sequence[str], stacked: Sequence[str] = ()) -> dict[str, float]:
    """Return the labelled figures, under the names and in the units of `Analysis`.

    `stacked` come from `stacked_in`. A figure that is printed with two values is left out.
    """
    found: dict[str, dict[str, float]] = {}
    doubtful = set()
    axes_until = -1
    for number, printed in enumerate([*lines, *stacked]):
        line = _AVERAGE.sub(r"\tHR \1 bpm", printed)
        if _AXIS_HEADING.search(line):
            axes_until = min(number + _UNDER_HEADING, len(lines) - 1)
        for entry in _ENTRY.finditer(line):
            if _OTHER.search(line[max(0, entry.start() - 20) : entry.start()]):
                continue
            if _SPAN.match(line, entry.end("values")):
                continue
            for key, label, value in _figures(entry, number <= axes_until):
                if found.setdefault(key, {}).setdefault(label, value) != value:
                    doubtful.add(key)
    # Of QTcB and QTcF, the first is the machine's choice.
    return {
        key: next(iter(values.values())) for key, values in found.items() if key not in doubtful
    }


def stacked_in(rows: Sequence[Sequence[Phrase]]) -> Iterator[str]:
    """Yield `label value` for each label that stands above its value, as a table's heading does."""
    for number, row in enumerate(rows):
        # Among P and T, or beside "Axis", a bare QRS may be an angle as well as a duration.
        has_axes = any(re.fullmatch(rf"t|{_AXIS}", each.text, re.I) for each in row)
        for label, after in zip_longest(row, row[1:]):
            heading = _HEADING.fullmatch(label.text)
            if not heading or (after and _FIGURES.fullmatch(after.text)):
                continue
            below = _under(label, rows[number + 1 : number + 7])
            unit = heading["unit"] or ""
            if below and (own := _LONE_UNIT.fullmatch(below[0].text)):
                unit, below = own["unit"], below[1:]
            values = [*takewhile(lambda each: _FIGURES.fullmatch(each.text), below)]
            # Several values are those of single leads or beats.
            if len(values) != 1 or sum(values[0].overlaps(each) for each in row) != 1:
                continue
            if below[1:] and (own := _LONE_UNIT.fullmatch(below[1].text)):
                unit = own["unit"]
            entry = f"{heading['label']} {values[0].text} {unit}"
            is_sure = unit or not values[0].text[-1].isdigit()
            in_table = sum(bool(_HEADING.fullmatch(each.text)) for each in row) > 1
            if is_sure or (in_table and not (has_axes and label.text.lower() in _AXES)):
                yield entry


def _under(label: Phrase, rows: Sequence[Sequence[Phrase]]) -> list[Phrase]:
    """Return the phrases that follow one another down from a label."""
    column = [label]
    for row in rows:
        own = [each for each in row if each.overlaps(label)]
        if len(own) > 1 or row[0].y - column[-1].y > 3 * max(label.height, row[0].height):
            break
        # A value that follows another label in its own row belongs to that one.
        if own and any(b is own[0] and _HEADING.fullmatch(a.text) for a, b in pairwise(row)):
            break
        column += own
    return column[1:]


def _figures(entry: re.Match[str], under_axes: bool) -> Iterator[tuple[str, str, float]]:
    """Yield the key, label and value of each figure in an entry such as `QT/QTc 366/408 ms`."""
    names = entry["names"].lower()
    is_one = re.fullmatch(_NAME, names, re.I)
    labels = [names] if is_one else list(names) if names == "prt" else _labels(names)
    values = re.findall(_VALUE, entry["values"])
    unit = (entry["unit"] or entry["ahead"] or "").lower()
    if len(values) < len(labels) or re.fullmatch(r"[mµμ]v|hz|mm|%", unit):
        return
    if len(values) > len(labels):  # the rest, and the unit, belong to the next column
        if "/" in entry["values"]:
            return
        unit = (entry["ahead"] or "").lower()
    is_axis = (
        unit in ("°", "deg", "град", "度")
        or (under_axes and not unit and entry["label"].lower() in _AXES)
        or len(labels) == 3 == len(set(labels) & set(_AXES))
        or bool(re.search(_AXIS, entry["label"], re.I))
    )
    for label, figure in zip(labels, values, strict=False):
        name = next((n for n, known in _NAMES.items() if re.fullmatch(known, label, re.I)), "")
        key = _AXES.get(name, "") if is_axis else name
        if key not in _RANGES or not figure[-1].isdigit():
            continue
        # A bare "P 50" may be an axis, a duration or somebody's room.
        if key in ("p", "rr") and not unit and entry["label"].lower() == label:
            continue
        value = float(figure.replace(",", ".")) * (1e3 if unit in ("s", "sec", "с", "сек") else 1)
        if _RANGES[key][0] <= value <= _RANGES[key][1]:
            yield key, label, round(value, 3)


def _labels(names: str) -> list[str]:
    return [label.strip() for label in re.split("/" if "/" in names else "[- ]+", names)]
