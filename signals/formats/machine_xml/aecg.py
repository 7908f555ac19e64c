"""HL7's annotated ECG, aECG."""

import math
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

from ...errors import InputError
from ...recording import Array
from ..source import Analysis, Source, held_whole, millivolts_in
from .reports import figure, measured, with_trailer
from .xmlfile import in_millivolts, numbers, required_text

_AECG = (
    "HEART_RATE TIME_PD_RR TIME_PD_P TIME_PD_PR TIME_PD_QRS TIME_PD_QT TIME_PD_QTC "
    "ANGLE_P_FRONT ANGLE_QRS_FRONT ANGLE_T_FRONT"
)
# Some writers give the axes by the codes of SCP-ECG.
_SCP_CODES = {
    "5.10.3-11": "ANGLE_P_FRONT",
    "5.10.3-13": "ANGLE_QRS_FRONT",
    "5.10.3-15": "ANGLE_T_FRONT",
}
_STATEMENTS = ("RHY", "INTERPRETATION_STATEMENT", "INTERPRETATION_SUMMARY")
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}


@dataclass(frozen=True)
class _Span:
    """The time that a set of leads covers. Sets with the same span were taken together."""

    series: int
    start: str
    rate: float
    length: int


def read_aecg(path: Path, root: Element, text: str) -> Source:
    """Return the leads of the longest rhythm strip."""
    strips: dict[_Span, list[tuple[str, Array]]] = {}
    left_out: list[tuple[str, str]] = []
    every = root.findall("component/series")  # derived beats lie deeper
    rhythms = [s for s in every if s.find("code[@code='REPRESENTATIVE_BEAT']") is None]
    for number, series in enumerate(rhythms or every):
        for sequences in series.iterfind("component/sequenceSet"):
            start, rate = _timing(path, sequences)
            leads, others = _leads(path, sequences)
            left_out += others
            span = _Span(number, start, rate, max((len(row) for _, row in leads), default=0))
            strips.setdefault(span, []).extend(leads)
    if not strips:
        raise InputError(f"{path}: the aECG file holds no waveform.")
    span = max(strips, key=lambda span: span.length / span.rate)
    channels = strips.pop(span)
    notes = []
    if unread := dict.fromkeys(name for strip in strips.values() for name, _ in strip):
        notes.append(f"Only its longest strip is read, and not those of {', '.join(unread)}.")
    source = held_whole(path, "HL7 aECG", channels, span.rate, _analysis(root), left_out, notes)
    return with_trailer(source)


def _timing(path: Path, sequences: Element) -> tuple[str, float]:
    """Return a set's start, as it is written, and its rate in Hz."""
    for sequence in sequences.iterfind("component/sequence"):
        if required_text(path, sequence, "code", "code").startswith("TIME_"):
            step, unit = _quantity(path, sequence, "value/increment")
            if unit not in _SECONDS or not 0 < figure(step) < math.inf:
                raise InputError(f"{path}: '{step[:20]} {unit[:20]}' is no time between samples.")
            head = sequence.find("value/head")
            return "" if head is None else head.get("value", ""), 1 / figure(step) / _SECONDS[unit]
    raise InputError(f"{path}: a set of leads has no time sequence, and so no sample rate.")


def _leads(path: Path, sequences: Element) -> tuple[list[tuple[str, Array]], list[tuple[str, str]]]:
    """Return a set's leads in mV, and the label and unit of each channel that is no voltage."""
    leads, others = [], []
    for sequence in sequences.iterfind("component/sequence"):
        code = required_text(path, sequence, "code", "code")
        if code.startswith("TIME_"):
            continue
        name = code.removeprefix("MDC_ECG_LEAD_")
        step, unit = _quantity(path, sequence, "value/scale")
        if name == code and not millivolts_in(unit):
            others.append((name, unit))
            continue
        origin = in_millivolts(path, *_quantity(path, sequence, "value/origin"))
        codes = numbers(required_text(path, sequence, "value/digits"))
        leads.append((name, origin + in_millivolts(path, step, unit) * codes))
    return leads, others


def _quantity(path: Path, parent: Element, place: str) -> tuple[str, str]:
    """Return the number and the unit of a quantity, as they are written."""
    return required_text(path, parent, place, "value"), required_text(path, parent, place, "unit")


def _analysis(root: Element) -> Analysis:
    values: dict[str, str] = {}
    statements = []
    # The last figures are those of the representative beat, where there is one.
    for note in root.iter("annotation"):
        kind = note.find("code")
        value = note.find("value")
        if kind is None or value is None:
            continue
        key = kind.get("code", "").upper().removeprefix("MDC_ECG_")
        if key in _STATEMENTS:
            statements.append((value.text or "").strip() or value.get("displayName", ""))
        elif value.get("value"):
            to_ms = 1e3 * _SECONDS.get(value.get("unit", ""), 1e-3)
            values[_SCP_CODES.get(key, key)] = str(round(figure(value.get("value")) * to_ms, 6))
    # Bazett's QTc stands in for one with no formula named.
    measurements = measured(_AECG.replace("_QTC", "_QTCB"), values) | measured(_AECG, values)
    return Analysis(measurements, tuple(filter(None, dict.fromkeys(statements))))
