"""The measurements that a machine prints, found by their labels in the lines of a page."""

import re
from collections.abc import Iterator, Sequence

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


def measurements_in(lines: Sequence[str]) -> dict[str, float]:
    """Return the labelled figures, under the names and in the units of `Analysis`.

    A figure that is printed with two different values is left out.
    """
    found: dict[str, dict[str, float]] = {}
    doubtful = set()
    axes_until = -1
    for number, printed in enumerate(lines):
        line = _AVERAGE.sub(r"\tHR \1 bpm", printed)
        if _AXIS_HEADING.search(line):
            axes_until = number + _UNDER_HEADING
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
