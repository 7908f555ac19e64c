"""A step's limits and parameters as the texts of a form, and changed texts as `--set` values."""

import json
import re
from collections.abc import Mapping

from ecgtester.signals.errors import InputError

from ..files.sequence import Step
from ..items.shared.choices import OneLimit

# A text that needs no quotes within brackets.
_PLAIN = re.compile(r"(?!(?i:null|true|false)$)-?[\w.+][\w .+/%-]*(?<! )")


def texts_of(step: Step) -> dict[str, str]:
    """Return each limit, parameter and point of the sweep by its key. One that is unset is ""."""
    data = step.to_data()
    swept = {key for point in data["sweep"] or () for key in point}
    # The data leave out some keys that are unset, such as the other forms of a limit.
    limits = dict.fromkeys(step.item.limits.model_fields) | data["limits"]
    parameters = dict.fromkeys(step.item.parameters.model_fields) | data["with"]
    values = {f"limits.{key}": value for key, value in limits.items()}
    values |= {f"with.{key}": value for key, value in parameters.items() if key not in swept}
    values |= {f"sweep.{number}": point for number, point in enumerate(data["sweep"] or (), 1)}
    return {key: _text(value) for key, value in values.items()}


def _text(value: object) -> str:
    if value is None:
        return ""
    return " ".join(value.split()) if isinstance(value, str) else _in_brackets(value)


def _in_brackets(value: object) -> str:
    """Return a value as YAML on one line."""
    if isinstance(value, dict):
        pairs = (f"{_in_brackets(key)}: {_in_brackets(part)}" for key, part in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_in_brackets, value))}]"
    if isinstance(value, str) and _PLAIN.fullmatch(value):
        return value
    return json.dumps(value, ensure_ascii=False)


def overrides_for(written: Step, before: Step, typed: Mapping[str, str]) -> tuple[str, ...]:
    """Return the `--set` values that turn a step, as its file has it, into the `typed` texts.

    The form was filled from `before`. An empty text stands for the file's value.
    """
    in_file, shown = texts_of(written), texts_of(before)
    texts = in_file | {key: text for key, text in typed.items() if text}
    if isinstance(written.limits, OneLimit):
        forms = [key for key in typed if key.startswith("limits.")]
        new = [key for key in forms if typed[key] not in ("", shown[key])]
        if len(new) > 1:
            names = " and ".join(key.removeprefix("limits.") for key in new)
            raise InputError(f"{names} are forms of one limit. Give only one of them.")
        if new:
            texts |= {key: in_file[key] for key in forms if key not in new}
    points = [key for key in texts if key.startswith("sweep.")]
    changed = {key: text for key, text in texts.items() if text != in_file.get(key)}
    if changed.keys() & points:
        changed = {key: text for key, text in changed.items() if key not in points}
        changed["sweep"] = f"[{', '.join(texts[key] for key in points)}]"
    return tuple(f"{written.id}.{key}={text}" for key, text in changed.items())
