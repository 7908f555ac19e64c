"""Results in words, the same on every front."""

import math
from collections.abc import Iterable
from datetime import datetime

from ecgtester.signals.errors import InputError, plain

from .measurement import GUARDS, Measurement, Verdict, worst
from .result import StepResult
from .trial import Where

_PLACE_UNITS = {"frequency": "{:g} Hz", "offset": "{:+g} mV", "gain": "{:g} mm/mV"}
_FEW, _LONGEST_TAG = 8, 200


def value_text(measurement: Measurement) -> str:
    """Four digits, or as many more as it takes to differ from a limit that it breaks."""
    value, limits = measurement.value, (measurement.low, measurement.high)
    if not math.isfinite(value):
        return "no value"
    if measurement.unit == "yes/no":
        return "yes" if value else "no"
    digits = 4
    while measurement.margin < 0 and digits < 12 and float(f"{value:.{digits}g}") in limits:
        digits += 1
    number = f"{value:.{digits}g}" if abs(value) >= 0.1 else f"{round(value, 4) + 0.0:g}"
    return " ".join(filter(None, [measurement.note, number, _unit(measurement)]))


def limit_text(measurement: Measurement) -> str:
    low, high, unit = measurement.low, measurement.high, _unit(measurement)
    if unit == "yes/no":
        return "" if low is None else "yes"
    if low is None:
        return "" if high is None else f"≤ {high:.4g} {unit}"
    if high is None:
        return f"≥ {low:.4g} {unit}"
    return f"±{high:.4g} {unit}" if low == -high else f"{low:.4g} to {high:.4g} {unit}"


def _unit(measurement: Measurement) -> str:
    return "" if measurement.unit == "1" else measurement.unit


def place_text(where: Where) -> str:
    def word(key: str, value: str | float) -> str:
        if key in _PLACE_UNITS and not isinstance(value, str):
            return _PLACE_UNITS[key].format(value)
        return str(value) if key in ("electrode", "when") else f"{key} {value}"

    return ", ".join(word(key, value) for key, value in where.items())


def time_text(seconds: float) -> str:
    minutes, whole = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02} min"
    return f"{minutes} min {whole:02} s" if minutes else f"{whole} s"


def headlines(measurements: Iterable[Measurement]) -> list[tuple[Measurement, int, int]]:
    """For each name, the worst measurement, how many failed, and how many there were.

    A disclosure is shown where the worst judged measurement was taken; or else all of a
    few, or the lowest of many.
    """
    groups: dict[str, list[Measurement]] = {}
    for measurement in measurements:
        groups.setdefault(measurement.name, []).append(measurement)
    rows: list[tuple[Measurement, int, int]] = []
    for name, group in groups.items():
        failed = sum(measurement.verdict is Verdict.FAIL for measurement in group)
        if group[0].verdict is Verdict.INFO:
            beside = [m for m in group if rows and m.where == rows[-1][0].where]
            if not beside and len(group) <= _FEW:
                rows += [(measurement, 0, 1) for measurement in group]
            else:
                rows.append(((beside or sorted(group, key=lambda m: m.value))[0], 0, len(group)))
        elif failed or name not in GUARDS:
            rows.append((worst(group), failed, len(group)))
    return rows


def failure_lines(step: StepResult) -> list[str]:
    failed = (m for m in step.measurements if m.verdict is Verdict.FAIL)
    lines = (
        f"{m.name} {value_text(m)}, limit {limit_text(m)}, {place_text(m.where)} {m.flaw}"
        for m in failed
    )
    return [line.strip() for line in (step.reason, *step.causes, *lines) if line]


def checked_text(what: str, text: str | None) -> str | None:
    """A serial, a lot or a name as it goes on the record. A scanner may add a line end."""
    if text is None:
        return None
    if not 0 < len(text := str(text).strip()) <= _LONGEST_TAG:
        raise InputError(f"the {what} is {'over 200 characters long' if text else 'empty'}.")
    if "\n" in text or plain(text) != text:
        raise InputError(f"the {what} {text!r} holds a control character, or is not UTF-8.")
    return text


def local_time(stamp: str, zone: bool = False) -> str:
    return (
        datetime.fromisoformat(stamp).astimezone().strftime("%Y-%m-%d %H:%M" + ":%S UTC%z" * zone)
    )


def settings_text(value: object) -> str:
    """Part of a YAML file, on one line and without what is unset."""

    def inner(part: object) -> str:
        return f"({settings_text(part)})" if isinstance(part, dict | list) else settings_text(part)

    if isinstance(value, dict):
        given = {k: v for k, v in value.items() if v not in (None, "", [], {})}
        return ", ".join(f"{key.replace('_', ' ')} {inner(part)}" for key, part in given.items())
    if isinstance(value, list):
        return "; ".join(map(settings_text, value))
    return "" if value is None else " ".join(str(value).split())
