"""Picks, from all that failed in a run, the one fault that best explains the rest.

It reads only the result, so a stored run of any release has a leading cause too.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from .measurement import VALIDITY_CHECKS, Measurement, Verdict, worst
from .result import RunResult, StepResult
from .wording import limit_text, place_text, value_text

# A result keeps its causes as sentences. These are the ones of `items/shared/causes.py`.
_EXCHANGED = re.compile(r"(\S+) and (\S+) are exchanged\.")
_MISPLACED = re.compile(r"(\S+) shows where \S+ should\.")
_DEAD = re.compile(r"Nothing comes from ([^:]+):.*")
_SILENT = re.compile(r"Lead (.+) is silent\.")
_SILENT_FLAW = "the lead is silent"

# Step ids, each with the name of its fault. A fault also upsets steps below it: noise scatters
# every reading, a low input impedance spoils CMRR, and a high gain adds to every voltage.
_FAULTS = {
    "time-base": "sample clock",
    "noise": "noise",
    "dc-offset": "offset range",
    "crosstalk": "crosstalk",
    "frequency-response": "filter",
    "sensitivity": "gain",
    "lead-network": "lead weights",
    "impulse": "filter",
    "notch-ringing": "filter",
    "input-impedance": "input impedance",
    "cmrr": "common-mode rejection",
}


@dataclass(frozen=True)
class LeadingCause:
    """The likeliest reason for a failed run, and the step and measurement that show it."""

    name: str  # alike for all units with this fault, as `V3 dead` or `gain`
    text: str  # in sentences
    step: str
    measurement: Measurement | None = None

    def to_json(self) -> dict[str, str]:
        """Return the cause as it stands in JSON output."""
        return {"name": self.name, "text": self.text, "step": self.step}


def leading_cause(result: RunResult) -> LeadingCause | None:
    """Return the leading cause of a run's failure, or None if no step failed."""
    counted = [step for step in result.steps if step.id not in result.excused]
    failed = [step for step in counted if step.verdict is Verdict.FAIL]
    if not failed:
        return None
    return _wiring(failed, counted) or _explained_by(min(failed, key=_rank))


def other_causes(result: RunResult) -> list[tuple[str, str]]:
    """Return the id and the first stated cause of each other step that failed on its own value.

    Wrong wiring explains them all, so there are none beside it.
    """
    counted = [step for step in result.steps if step.id not in result.excused]
    failed = [step for step in counted if step.verdict is Verdict.FAIL]
    if not failed or _wiring(failed, counted):
        return []
    leading = min(failed, key=_rank)
    return [
        (step.id, remark)
        for step in failed
        if step is not leading and _own_failures(step)
        for remark in _remarks(step)[:1]
    ]


def _wiring(failed: Sequence[StepResult], steps: Sequence[StepResult]) -> LeadingCause | None:
    """Name wrong wiring, which fails nearly every step."""
    # An exchange comes first, since it also leaves silent the leads in which a signal is sought.
    for pattern, word in ((_EXCHANGED, "exchanged"), (_MISPLACED, "miswired")):
        if found := _stated(pattern, failed):
            step = found[0][0]
            matches = [match for each, match in found if each is step]
            names = ", ".join(" and ".join(match.groups()) for match in matches)
            text = " ".join(match.string for match in matches)
            return LeadingCause(f"{names} {word}", text, step.id, _evidence(step))
    dead = [*_places(_DEAD, failed), *_without_gain(failed)]
    for places_named, key, name, text in (
        (dead, "electrode", "{} dead", "Nothing comes from {}: an open wire, or a dead input."),
        (_places(_SILENT, failed), "lead", "lead {} silent", "Lead {} is silent."),
    ):
        # What answered in another step is not dead: a stress silenced it.
        alive = _responding(key, steps)
        silent = [(step, place) for step, place in places_named if place not in alive]
        if silent:
            step = silent[0][0]
            places = ", ".join(sorted({place for _, place in silent}))
            return LeadingCause(name.format(places), text.format(places), step.id, _evidence(step))
    return None


def _stated(
    pattern: re.Pattern[str], steps: Iterable[StepResult]
) -> list[tuple[StepResult, re.Match[str]]]:
    matches = ((step, pattern.fullmatch(text)) for step in steps for text in step.causes)
    return [(step, match) for step, match in matches if match]


def _places(pattern: re.Pattern[str], steps: Iterable[StepResult]) -> list[tuple[StepResult, str]]:
    stated = _stated(pattern, steps)
    return [(step, place) for step, match in stated for place in match[1].split(", ")]


def _without_gain(steps: Iterable[StepResult]) -> Iterator[tuple[StepResult, str]]:
    """Give each electrode whose every gain in a step was silent. Such a step has no probe."""
    for step in steps:
        gains = [m for m in step.measurements if m.name == "deviation" and "electrode" in m.where]
        heard = {m.where["electrode"] for m in gains if m.flaw != _SILENT_FLAW}
        for electrode in (str(m.where["electrode"]) for m in gains):
            if electrode not in heard and "+" not in electrode:
                yield step, electrode


def _responding(key: str, steps: Iterable[StepResult]) -> set[str]:
    """Return the electrodes or leads, as `key` says, that passed a probe."""
    probes = (m for step in steps for m in step.measurements if m.name == "response")
    return {str(m.where.get(key)) for m in probes if m.verdict is Verdict.PASS}


def _failures(step: StepResult) -> list[Measurement]:
    return [m for m in step.measurements if m.verdict is Verdict.FAIL]


def _own_failures(step: StepResult) -> list[Measurement]:
    """Return the failures of the step's own quantity, and not of the checks that it was valid."""
    return [m for m in _failures(step) if m.name not in VALIDITY_CHECKS]


def _rank(step: StepResult) -> tuple[bool, bool, int]:
    """Sort sound readings of a step's own quantity first, and then by `_FAULTS`."""
    order = list(_FAULTS)
    own = _own_failures(step)
    return (
        not own,
        all(m.flaw for m in own),
        order.index(step.id) if step.id in order else len(order),
    )


def _evidence(step: StepResult) -> Measurement | None:
    """Return the worst of the first kind of measurement that failed, a sound one if there is."""
    failures = _own_failures(step) or _failures(step)
    failures = [m for m in failures if not m.flaw] or failures
    return worst(m for m in failures if m.name == failures[0].name) if failures else None


def _explained_by(step: StepResult) -> LeadingCause:
    found = _evidence(step)
    if found is None:
        return LeadingCause(
            step.id, f"{step.title or step.id}: {step.reason or 'failed.'}", step.id
        )
    fault = _FAULTS.get(step.id) if _own_failures(step) else None
    limit = f"limit {limit_text(found)}".strip()
    value = value_text(found) if found.name == fault else f"{found.name} {value_text(found)}"
    parts = (value, limit, place_text(found.where), found.flaw)
    heading = fault.capitalize() if fault else step.title or step.id
    text = " ".join([f"{heading}: {', '.join(filter(None, parts))}.", *_remarks(step)[:1]])
    return LeadingCause(fault or f"{step.id}: {found.name}", text, step.id, found)


def _remarks(step: StepResult) -> list[str]:
    # A sentence on a silent input that got this far was contradicted by another step.
    return [text for text in step.causes if not _DEAD.match(text)]
