"""Says what a step did, by filling in its item's sentence from the step as it was stored.

In a sentence, `{name}` is a parameter and `{name.part}` a part of one. `{name:words}` repeats the
words for each entry of a list or a mapping, in which they may use `{name}`, `{value}` and the
entry's own keys. `{name=text}` says nothing, and is unset unless the parameter is that text; so is
a switch that is off. Words in square brackets are left out if anything that they name is unset.
"""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from string import Formatter
from typing import Any

from ecgtester.signals.errors import InputError

from ..files.sequence import Applies
from ..items import find_item
from ..items.shared.choices import OnElectrodes
from ..model.measurement import Verdict
from ..model.result import StepResult
from ..model.trial import Where
from ..model.wording import place_text, settings_text
from .plain import with_micro

_Values = Mapping[str, Any]

_UNSET: tuple[object, ...] = (None, "", [], {})
_QUANTITY = re.compile(r"([-+]?[\d.]+(?:e[-+]?\d+)?) (\S+)")
_CALL = re.compile(r"([\w-]+)\((\w+=.*)\)")  # a signal with its parameters
_REPEAT = re.compile(r"([\w-]+\(\w+=.*\))-(\d+)")  # one trial of several
_CHOICE = re.compile(r"[a-z]+(_[a-z]+)+")  # such as alarm_low
_BRACKETED = re.compile(r"\[([^][]*)\]")  # a list among a signal's parameters
_WAVE = re.compile(r"\b(st(?= mode)|t(?= amplitude))\b")  # the letters of an ECG's waves
_EACH_ELECTRODE = re.compile(r"each (electrode|one) in turn")
_COUNTED = re.compile(r"\b(\d+) (\w+)\(s\)")


def what_was_done(step: StepResult, written: _Values, played: Collection[int] | None) -> str:
    """Return a step's method in words. `written` is the step as its file has it.

    `played` has the indices of the points of its sweep that were planned, if they are known.
    """
    left_out = {gap.point for gap in step.not_tested if gap.offsets is None}
    # A point's conditions need no word if it is known to have met them.
    unsaid = () if played is None else Applies.model_fields
    sweep: list[dict[str, Any]] = written["sweep"] or [{}]
    points = [
        {key: value for key, value in point.items() if key not in unsaid}
        for index, point in enumerate(sweep)
        if index not in left_out and (played is None or index in played)
    ]
    texts = [method_text(written["item"], written["with"], points)] if points else []
    if step.not_tested:
        texts.append(f"Left out of this: {'; '.join(gap.what for gap in step.not_tested)}.")
    if step.verdict in (Verdict.ERROR, Verdict.ABORTED):
        texts.append("The step reached no verdict, and may not have done all of this.")
    return " ".join(texts)


def method_text(item: str, given: _Values, points: Sequence[_Values]) -> str:
    """Return an item's sentence for these parameters, at each of these points of a sweep."""
    keys = dict.fromkeys(key for point in points for key in point)
    swept = {key: _distinct([point.get(key) for point in points]) for key in keys}
    varied = {key: values for key, values in swept.items() if len(values) > 1}
    first = {**given, **points[0]}
    sentence = _sentence_of(item)
    if _is_every_combination(varied, points) and all(f"{{{key}}}" in sentence for key in varied):
        first, points = first | varied, points[:1]
    text = _filled(sentence, first) if sentence else None
    if text is None:
        settings = _words(first)
        text = f"The item {item} was run" + (f" with {settings}." if settings else ".")
    if _is_narrowable(item) and first.get("electrodes"):
        text = _narrowed(text, first["electrodes"])
    repeats = [_changes(point, points[0], varied) for point in _distinct(points)[1:]]
    if repeats:
        text += f" This was repeated with {'; with '.join(repeats)}."
    text = _COUNTED.sub(lambda m: f"{m[1]} {m[2]}{'' if m[1] == '1' else 's'}", text)
    text = re.sub(r"([.?])\.(?= |$)", r"\1", text.replace(",,", ","))
    return with_capitals(with_micro(" ".join(text.split())))


def _is_narrowable(item: str) -> bool:
    return bool(_sentence_of(item)) and issubclass(find_item(item).parameters, OnElectrodes)


def _narrowed(text: str, electrodes: Sequence[str]) -> str:
    """Return an item's sentence as it holds for a step that tests only these electrodes."""
    names = _listed(electrodes)
    text = _EACH_ELECTRODE.sub(f"{names} in turn" if len(electrodes) > 1 else names, text)
    return f"{text} This covers only {names}, and the leads that were read for that."


def place_words(where: Where) -> str:
    """Return a measurement's place as a report says it, without the notation of a file."""
    if spread := _spread_words(where):
        return spread
    said = dict(where)
    for key, value in where.items():
        if isinstance(value, str) and (value == "null" or _CALL.fullmatch(value)):
            said[key] = _words(value)
        elif key == "record" and (part := _REPEAT.fullmatch(str(value))):
            said[key] = f"{_words(part[1])}, trial {part[2]}"
        elif key == "until" or (key != "record" and _CHOICE.fullmatch(str(value))):
            said[key] = str(value).replace("_", " ")
    return with_capitals(place_text({key.replace("_", " "): at for key, at in said.items()}))


def _spread_words(where: Where) -> str:
    """Return how a mean or a standard deviation of differences was taken, or "" for any other."""
    if where.keys() == {"over"} and where["over"] in ("n", "n-1"):
        return f"standard deviation of the n values kept, with divisor {where['over']}"
    if where.keys() == {"count", "removed"}:
        removed = where["removed"]
        rest = "no outlier left out" if removed == "none" else f"outliers left out: {removed}"
        return f"mean of {where['count']} differences from the reference; {rest}"
    return ""


def with_capitals(text: str) -> str:
    """Return a text with the ECG's waves in capitals, which the names of settings lack."""
    return _WAVE.sub(lambda m: m[0].upper(), text)


def _changes(point: _Values, first: _Values, keys: Collection[str]) -> str:
    """Return how a point of a sweep differs from the first."""
    texts = []
    for key in keys:
        value = point.get(key)
        if value == first.get(key):
            continue
        if key == "electrodes" and value in _UNSET:
            texts.append("all electrodes")
        elif value in _UNSET:
            texts.append(f"no {key.replace('_', ' ')}")
        else:
            texts.append(_words(value) if key == "vary" else _named(key, value))
    return _listed(texts)


def _sentence_of(item: str) -> str:
    try:
        return find_item(item).sentence
    except InputError:  # a report may be made where the run's plug-in is not installed
        return ""


def _distinct(values: Sequence[Any]) -> list[Any]:
    return [value for index, value in enumerate(values) if value not in values[:index]]


def _is_every_combination(varied: _Values, points: Sequence[_Values]) -> bool:
    """Return whether each quantity's values can be listed, with no pairing of them lost."""
    values = [value for each in varied.values() for value in each]
    is_plain = all(isinstance(value, str) and _QUANTITY.fullmatch(value) for value in values)
    return is_plain and math.prod(map(len, varied.values())) == len(_distinct(points))


def _filled(sentence: str, values: _Values) -> str | None:
    """Return the sentence filled in, or None if it is malformed or needs something unset."""
    levels: list[list[str | None]] = [[]]  # the words so far within each open bracket
    try:
        for words, field, each, _ in Formatter().parse(sentence):
            for piece in re.split(r"([\[\]])", words):
                if piece == "[":
                    levels.append([])
                elif piece == "]" and len(levels) > 1:
                    optional = _whole(levels.pop())
                    levels[-1].append(optional or "")
                else:
                    levels[-1].append(piece)
            if field is not None:
                levels[-1].append(_field(field, each or "", values))
    except ValueError:
        return None
    return _whole(levels[0]) if len(levels) == 1 else None


def _whole(pieces: Sequence[str | None]) -> str | None:
    return None if None in pieces else "".join(filter(None, pieces))


def _field(field: str, each: str, values: _Values) -> str | None:
    path, is_test, wanted = field.partition("=")
    value: Any = values
    for key in path.split("."):
        value = value.get(key) if isinstance(value, Mapping) else None
    if is_test:
        return "" if settings_text(value).casefold() == wanted.casefold() else None
    if value in _UNSET:
        return None
    if (switch := _switch(value)) is not None:
        return "" if switch else None
    if each and isinstance(value, dict | list):
        texts = [_filled(each, entry) or _words(entry["value"]) for entry in _entries(value)]
        return "; ".join(texts) if any("," in t or " and " in t for t in texts) else _listed(texts)
    return _words(value)


def _switch(value: object) -> bool | None:
    """Return how a switch is set, or None for anything else. A stored file gives it as text."""
    return {"true": True, "false": False}.get(str(value).casefold())


def _entries(value: dict[str, Any] | list[Any]) -> Iterator[_Values]:
    pairs = value.items() if isinstance(value, dict) else enumerate(value, 1)
    for name, entry in pairs:
        own = entry if isinstance(entry, dict) else {}
        yield {"name": str(name).replace("_", " "), "value": entry, **own}


def _words(value: object) -> str:
    """Return a parameter's value as it would be said."""
    if isinstance(value, dict):
        given = {key: part for key, part in value.items() if part not in _UNSET}
        return ", ".join(_named(key, part) for key, part in given.items())
    if isinstance(value, list):
        return _listed([_words(part) or "none" for part in value])
    if (switch := _switch(value)) is not None:
        return "on" if switch else "off"
    text = settings_text(value)
    if text == "null":
        return "none"
    if call := _CALL.fullmatch(text):
        settings = re.sub(r"(\w+)=", lambda m: m[1].replace("_", " ") + " ", call[2])
        settings = _BRACKETED.sub(lambda m: _listed(m[1].split(", ")), settings)
        return f"{call[1]} ({settings})"
    return text


def _named(key: str, value: object) -> str:
    words = f"({_words(value)})" if isinstance(value, dict) else _words(value)
    if _CHOICE.fullmatch(words):
        words = words.replace("_", " ")
    return f"{key.replace('_', ' ')} {words}"


def _listed(texts: Sequence[str]) -> str:
    """Return a list such as `5, 10 and 20 mm/mV`, which names a shared unit once."""
    quantities = [match for text in texts if (match := _QUANTITY.fullmatch(text))]
    if texts and len(quantities) == len(texts):
        if any(text.startswith("-") for text in texts):
            texts = [f"+{t}" if t[0].isdigit() and float(t.split()[0]) else t for t in texts]
        if len({quantity[2] for quantity in quantities}) == 1:
            texts = [*(text.split()[0] for text in texts[:-1]), texts[-1]]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))
