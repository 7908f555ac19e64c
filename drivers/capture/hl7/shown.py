"""This module reads what a monitor shows from its messages: the heart rate and the alarms."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from .messages import Group, Message, Segment, Stamp
from .waves import number

HEART_RATE = "heart_rate"
_RATE = {"147842", "MDC_ECG_HEART_RATE", "MDC_ECG_CARD_BEAT_RATE", "0002-4182"}
_ALARM = {"196616", "MDC_EVT_ALARM"}
_SOURCE = {"68480", "MDC_ATTR_ALERT_SOURCE"}
_PHASE = {"68481", "MDC_ATTR_EVENT_PHASE"}
_STATE = {"68482", "MDC_ATTR_ALARM_STATE"}
_EVENTS = {
    "alarm_high": {"196652", "MDC_EVT_HI_VAL_GT_LIM", "MDC_EVT_HI"},
    "alarm_low": {"196674", "MDC_EVT_LO_VAL_LT_LIM", "MDC_EVT_LO"},
    "alarm_asystole": {"199684", "MDC_EVT_ECG_ASYSTOLE"},
    "inoperable": {"196880", "MDC_EVT_LEAD_OFF", "MDC_EVT_LEADS_OFF"},
}
_OF_ANY_NUMBER = ("alarm_high", "alarm_low")  # SpO2 and pressures have the same events
_TEXT_ALERT = "MDIL-ALERT"


@dataclass(frozen=True)
class Shown:
    """A report, with the moment at which the monitor says that it was made."""

    name: str
    value: float
    made: Stamp | None
    as_text: bool = False  # an alarm that has no end of its own


def shown_in(message: Message, words: Mapping[str, Sequence[str]]) -> Iterator[Shown]:
    """Yield the rates and alarms in a message. `words` has a maker's own, for each alarm."""
    own = {name: {word.upper() for word in found} for name, found in words.items()}
    sent = message.header.stamp(7)
    for group in message.groups:
        if _is_alarm(message, group):
            yield from _alarms(group, own, sent)
            continue
        for row in group.rows:
            if row.code(3) & _RATE and row[2] != "NA":
                # A display of dashes comes as nothing, or as a negative number.
                rate = number(row[5])
                made = row.stamp(14) or group.request.stamp(7) or sent
                yield Shown(HEART_RATE, rate if rate > 0 and row[11] != "X" else 0.0, made)
            elif _TEXT_ALERT in row[3].upper():
                said = {row[5].strip("*! ").upper(), *row.code(3)}
                yield from (Shown(name, 1.0, sent, True) for name in own if own[name] & said)


def _is_alarm(message: Message, group: Group) -> bool:
    marked = any(row.code(3) & (_ALARM | _PHASE) for row in group.rows)
    return marked or "R40" in message.header.parts(9) or bool(group.request.code(4) & _ALARM)


def _alarms(group: Group, own: Mapping[str, set[str]], sent: Stamp | None) -> Iterator[Shown]:
    for rows in _by_event(group.rows):
        event = rows[0].code(3) | rows[0].code(5)
        of_rate = any(row.code(5 if row.code(3) & _SOURCE else 3) & _RATE for row in rows)
        phase, state = _word(rows, _PHASE), _word(rows, _STATE)
        sounds = phase not in ("end", "stop", "reset") and state != "inactive"
        # Later phases may repeat the time of the start.
        made = (group.request.stamp(7) if phase == "start" else None) or sent
        for name, codes in _EVENTS.items():
            is_usual = event & codes and (of_rate or name not in _OF_ANY_NUMBER)
            if is_usual or event & own.get(name, set()):
                yield Shown(name, float(sounds), made)


def _by_event(rows: Sequence[Segment]) -> list[list[Segment]]:
    """Return the rows of each alarm. The first of them names its event."""
    alarms: list[list[Segment]] = []
    for row in rows:
        if not alarms or any("_EVT_" in word or word in _ALARM for word in row.code(3)):
            alarms.append([])
        alarms[-1].append(row)
    return alarms


def _word(rows: Sequence[Segment], attribute: set[str]) -> str:
    return next((row.parts(5)[0].lower() for row in rows if row.code(3) & attribute), "")
