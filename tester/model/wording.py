"""Results in words, the same on every front."""

import math
from collections.abc import Iterable, Sized
from datetime import datetime

from ecgtester.signals.errors import InputError, printable

from .measurement import VALIDITY_CHECKS, Measurement, Verdict, worst
from .result import StepResult
from .trial import Where

_PLACE_UNITS = {"frequency": "{:g} Hz", "offset": "{:+g} mV", "gain": "{:g} mm/mV"}
_MOST_DISCLOSURES = 8  # of one name that are all shown
GS1_SEPARATOR = "\x1d"  # ends a field of variable length
GS1_SEPARATOR_SHOWN = "<GS>"  # since XML, paper and most screens cannot hold the character
_LONGEST_TAG = 200  # characters in a serial, a lot or a name
_USUAL_DIGITS = 4
_MOST_DIGITS = 15


def value_text(measurement: Measurement) -> str:
    """Return a measurement's value in words, with its note and unit.

    It has four digits, or as many more as it takes to differ from a limit that it breaks.
    """
    value = measurement.value
    if not math.isfinite(value):
        return "no value"
    if measurement.unit == "yes/no":
        return "yes" if value else "no"
    number = _number(value, _digits_needed(measurement))
    return " ".join(filter(None, [measurement.note, number, _unit(measurement)]))


def _number(value: float, digits: int) -> str:
    """Below 0.1 the digits are decimals, so that what is next to nothing reads 0."""
    if abs(value) < 0.1:
        value = round(value, digits) + 0.0  # adding zero turns -0 into 0
    return f"{value:.{digits}g}"


def _digits_needed(measurement: Measurement) -> int:
    """The fewest digits at which the value and its limits, as printed, give the same verdict."""
    if measurement.flaw or not math.isfinite(measurement.value):
        return _USUAL_DIGITS
    for digits in range(_USUAL_DIGITS, _MOST_DIGITS):
        value = float(_number(measurement.value, digits))
        low = -math.inf if measurement.low is None else float(f"{measurement.low:.{digits}g}")
        high = math.inf if measurement.high is None else float(f"{measurement.high:.{digits}g}")
        if (low <= value <= high) == (measurement.margin >= 0):
            return digits
    return _MOST_DIGITS


def limit_text(measurement: Measurement) -> str:
    """Return a measurement's limits in words, such as `±5 %`. It is empty for a disclosure."""
    low, high = measurement.low, measurement.high
    unit = _unit(measurement)
    if unit == "yes/no":
        return "" if low is None else "yes"
    form = f".{_digits_needed(measurement)}g"
    if low is None:
        return "" if high is None else f"≤ {high:{form}} {unit}"
    if high is None:
        return f"≥ {low:{form}} {unit}"
    return f"±{high:{form}} {unit}" if low == -high else f"{low:{form}} to {high:{form}} {unit}"


def _unit(measurement: Measurement) -> str:
    return "" if measurement.unit == "1" else measurement.unit


def place_text(where: Where) -> str:
    """Return the place of a measurement in words, such as `LA, lead I, 0.67 Hz`."""
    return ", ".join(_place_word(key, value) for key, value in where.items())


def _place_word(key: str, value: str | float) -> str:
    if key in _PLACE_UNITS and not isinstance(value, str):
        return _PLACE_UNITS[key].format(value)
    if key in ("electrode", "when"):
        return str(value)
    return f"against {value}" if key == "limit" and isinstance(value, str) else f"{key} {value}"


def time_text(seconds: float) -> str:
    """Return a duration in words, such as `45 s`, `3 min 05 s` or `1 h 20 min`."""
    minutes, odd_seconds = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02} min"
    return f"{minutes} min {odd_seconds:02} s" if minutes else f"{odd_seconds} s"


def headlines(measurements: Iterable[Measurement]) -> list[tuple[Measurement, int, int]]:
    """Return for each name the worst measurement, how many failed, and how many there were.

    A disclosure is shown where the worst judged measurement was taken. If it has no value there,
    all of a few are shown, or the lowest of many.
    """
    groups: dict[str, list[Measurement]] = {}
    for measurement in measurements:
        groups.setdefault(measurement.name, []).append(measurement)
    rows: list[tuple[Measurement, int, int]] = []
    for name, group in groups.items():
        if group[0].verdict is Verdict.INFO:
            last_place = rows[-1][0].where if rows else None
            rows += _disclosure_headlines(group, last_place)
            continue
        failed = sum(measurement.verdict is Verdict.FAIL for measurement in group)
        if failed or name not in VALIDITY_CHECKS:
            rows.append((worst(group), failed, len(group)))
    return rows


def _disclosure_headlines(
    group: list[Measurement], place: Where | None
) -> list[tuple[Measurement, int, int]]:
    for measurement in group:
        if measurement.where == place:
            return [(measurement, 0, len(group))]
    if len(group) <= _MOST_DISCLOSURES:
        return [(measurement, 0, 1) for measurement in group]
    by_value = sorted(group, key=lambda measurement: measurement.value)
    return [(by_value[0], 0, len(group))]


def failure_lines(step: StepResult) -> list[str]:
    """Return a step's reason, its likely causes, and a line for each measurement that failed."""
    failed = (m for m in step.measurements if m.verdict is Verdict.FAIL)
    lines = (
        f"{m.name} {value_text(m)}, limit {limit_text(m)}, {place_text(m.where)} {m.flaw}"
        for m in failed
    )
    return [line.strip() for line in (step.reason, *step.causes, *lines) if line]


def serial_text(scanned: str) -> str:
    """Return a scanned serial as it is kept, with each separator of a GS1 barcode as `<GS>`."""
    return scanned.strip().replace(GS1_SEPARATOR, GS1_SEPARATOR_SHOWN)


def checked_text(what: str, text: str | None, longest: int = _LONGEST_TAG) -> str | None:
    """Return a serial, a lot or a name as it goes on the record, or raise InputError.

    `what` names it in the message.
    """
    if text is None:
        return None
    text = str(text).strip()  # a scanner may add a line end
    if not text:
        raise InputError(f"the {what} is empty.")
    if len(text) > longest:
        raise InputError(f"the {what} is over {longest} characters long.")
    if "\n" in text or printable(text) != text:
        raise InputError(f"the {what} {text!r} holds a control character, or is not UTF-8.")
    return text


def local_time(stamp: str, zone: bool = False) -> str:
    """Return an ISO 8601 time as local time. `zone` adds the seconds and the offset from UTC."""
    layout = "%Y-%m-%d %H:%M:%S UTC%z" if zone else "%Y-%m-%d %H:%M"
    return datetime.fromisoformat(stamp).astimezone().strftime(layout)


def untested_summary(clauses: Sized) -> str:
    """Return the sentence that keeps a pass from being read as conformity, or "" for no clauses."""
    if not clauses:
        return ""
    what = "clauses or parts of them" if len(clauses) > 1 else "clause or part of one"
    return f"Not tested: {len(clauses)} {what}. A pass does not show conformity."


def confirmed_text(confirmed: dict[str, str]) -> str:
    """Return the figures that were ticked, each with who confirmed it."""
    return "; ".join(f"{figure}, by {name}" for figure, name in confirmed.items())


def settings_text(value: object) -> str:
    """Return part of a YAML file as one line of text, without what is unset."""

    def inner(part: object) -> str:
        return f"({settings_text(part)})" if isinstance(part, dict | list) else settings_text(part)

    if isinstance(value, dict):
        given = {k: v for k, v in value.items() if v not in (None, "", [], {})}
        return ", ".join(f"{key.replace('_', ' ')} {inner(part)}" for key, part in given.items())
    if isinstance(value, list):
        return "; ".join(map(settings_text, value))
    return "" if value is None else " ".join(str(value).split())
