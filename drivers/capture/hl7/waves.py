"""This module reads the blocks of ECG samples in a message, with their rate and scale."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array

from .messages import Group, Message, Segment, Stamp, UnreadableError

_CODES = {"I": 131329, "II": 131330, "III": 131389, "aVR": 131390, "aVL": 131391, "aVF": 131392}
_CODES |= {f"V{number}": 131330 + number for number in range(1, 7)}
_LEADS = {
    word: Lead(name)
    for name, code in _CODES.items()
    for word in (str(code), f"MDC_ECG_ELEC_POTL_{name.upper()}", f"MDC_ECG_LEAD_{name.upper()}")
}
# Makers number these differently, and some give them all the number 0. So names count too.
_RATE = {"68320", "MDC_ATTR_SAMP_RATE", "MDC_ATTR_SAMPLE_RATE"}
_RESOLUTION = {"2381", "2327", "67945", "MDC_ATTR_NU_MSMT_RES", "MDC_ATTR_SA_MSMT_RES"}
_INVALID = {"262196", "196660", "197376", "197378"}
_INVALID |= {"MDC_EVT_INOP", "MDC_EVT_DATA_INVALID", "MDC_EVT_DATA_MISSING"}
_SNIPPET = {"69122", "MDC_OBS_WAVE_NONCTS"}  # the seconds around an alarm, sent once more
_MILLIVOLTS = {"266418": 1.0, "MDC_DIM_MILLI_VOLT": 1.0, "MV": 1.0}
_MILLIVOLTS |= {"266419": 1e-3, "MDC_DIM_MICRO_VOLT": 1e-3, "UV": 1e-3, "\u039cV": 1e-3}
_MILLIVOLTS |= {"266400": 1e3, "MDC_DIM_VOLT": 1e3, "V": 1e3}
_SCALED_UNIT = re.compile(r"(?:(\d{1,9}(?:\.\d{1,9})?)\.)?(\w+)(?:/([1-9]\d{0,9}))?")  # 10.mV/4096


@dataclass(frozen=True, eq=False)
class Block:
    """Some samples of one lead, as they were sent. NaN stands for an invalid one."""

    lead: Lead
    values: Array
    rate: float | None  # Hz, if it is stated
    scale: float | None  # mV that the number 1 stands for, if it is stated
    start: Stamp | None
    end: Stamp | None


def blocks_in(message: Message) -> Iterator[Block]:
    """Yield each block of an ECG lead. Raises UnreadableError for one that makes no sense."""
    for group in message.groups:
        if group.request.code(4) & _SNIPPET:
            continue
        for wave, attributes in _waves(group):
            if leads := {_LEADS[word] for word in wave.code(3) if word in _LEADS}:
                if len(leads) > 1:
                    raise UnreadableError("a waveform has the code of one lead and another's name")
                yield _block(leads.pop(), wave, attributes, group.request)


def _waves(group: Group) -> list[tuple[Segment, list[Segment]]]:
    """Return each waveform with its attributes, which extend its OBX-4 or else follow it."""
    waves: list[tuple[Segment, list[Segment]]] = []
    by_place: dict[str, list[Segment]] = {}
    rows: list[tuple[Segment, list[Segment] | None]] = []
    for row in group.rows:
        if row[2] == "NA" and not row.code(3) & _INVALID:
            waves.append((row, []))
            by_place.setdefault(row[4], waves[-1][1])
        elif row.code(3) & (_RATE | _RESOLUTION | _INVALID):
            rows.append((row, waves[-1][1] if waves else None))
    places_differ = len(by_place) == len(waves)
    for row, preceding in rows:
        parent = row[4].rpartition(".")[0]
        owner = by_place.get(parent, preceding) if parent and places_differ else preceding
        for attributes in [found for _, found in waves] if owner is None else [owner]:
            attributes.append(row)
    return waves


def _block(lead: Lead, wave: Segment, attributes: Sequence[Segment], request: Segment) -> Block:
    texts = wave.parts(5) if wave[5] else []
    values = np.array([number(text) for text in texts])
    rates, scales = set(), set()
    unit = _millivolts(wave)
    for row in attributes:
        if row.code(3) & _INVALID:
            values[np.isin(values, [number(text) for text in row.parts(5)])] = math.nan
        elif not number(row[5]) > 0:
            raise UnreadableError(f"the rate or the resolution of lead {lead} is not above zero")
        elif row.code(3) & _RATE:
            rates.add(number(row[5]))
        else:
            own = _millivolts(row) if row[6] else unit
            scales.add(number(row[5]) * own if own else None)
    if len(rates) > 1 or len(scales) > 1:
        raise UnreadableError(f"lead {lead} has two rates or two resolutions")
    if wave[11] == "X":
        values[:] = math.nan
    scale = scales.pop() if scales else unit
    start = request.stamp(7) or wave.stamp(14)
    return Block(lead, values, max(rates, default=None), scale, start, request.stamp(8))


def number(text: str) -> float:
    """Return the finite number that a text is, or else NaN."""
    try:
        value = float(text)
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _millivolts(row: Segment) -> float | None:
    """Return the mV that a row's unit stands for, or None if it is no voltage."""
    for word in sorted(row.code(6)):
        match = _SCALED_UNIT.fullmatch(word)
        if match and match[2] in _MILLIVOLTS:
            return float(match[1] or 1) * _MILLIVOLTS[match[2]] / float(match[3] or 1)
    return None
