"""The multiplex groups of a DICOM waveform, joined into one recording."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..recording import Array
from .source import LEAD_CODES, Analysis, Source, held_whole, lead_named, millivolts_in, parse_scale

_MOST_SAMPLES = 250_000_000  # of all channels together
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d+)")  # in SCP-ECG's scheme, or MDC's
_ONE_BEAT = re.compile("median|average|representative|template", re.IGNORECASE)
_KINDS = {"SB": "i", "SS": "i", "SL": "i", "SV": "i", "UB": "u", "US": "u", "UL": "u", "UV": "u"}


@dataclass(frozen=True)
class _Channel:
    name: str
    unit: str
    scale: float  # mV for each code; zero if it is no voltage
    baseline: float  # mV
    doubt: str  # a note, if the file names it in two ways


@dataclass(frozen=True, eq=False)
class _Group:
    name: str
    item: Any  # pydicom's Dataset
    channels: tuple[_Channel, ...]
    rate: float
    length: int
    start: float  # s
    one_beat: bool
    derived: bool

    @property
    def voltages(self) -> list[str]:
        return [channel.name for channel in self.channels if channel.scale]


def join_groups(path: Path, file: Any, unit: str | None, analysis: Analysis) -> Source:
    """Return the recording in a data set. `unit` serves channels that state none."""
    groups = [_group(number, item, unit) for number, item in enumerate(file.WaveformSequence, 1)]
    usable = sorted((group for group in groups if group.voltages and group.length), key=_rank)
    if not usable:
        raise InputError(f"{path}: no channel is stated to be a voltage. Give --unit mV or uV.")
    main = usable[0]
    if not 0 < main.rate < math.inf:
        raise InputError(f"{path}: {main.name} states no sample rate.")
    reach = 2 * sum(group.length for group in usable)  # further off, it is another recording
    joined = [
        group
        for group in usable
        if (group.rate, group.one_beat, group.derived) == (main.rate, main.one_beat, main.derived)
        and abs(group.start - main.start) * main.rate <= reach
    ]
    channels, notes = _lay_out(path, joined, big_endian=file.original_encoding[1] is False)
    names = {name for name, _ in channels}
    for group in usable:
        repeats = (group.one_beat or group.length < main.length) and group.derived
        if group not in joined and not (repeats and names.issuperset(group.voltages)):
            notes.append(
                f"{group.name} is left out, as it differs in kind, rate or time: "
                f"{', '.join(group.voltages)} at {group.rate:g} Hz."
            )
    if main.one_beat:
        notes.append("It holds only a median beat, and no rhythm strip.")
    notes += [channel.doubt for group in joined for channel in group.channels if channel.doubt]
    others = [(c.name, c.unit) for group in groups for c in group.channels if not c.scale]
    return held_whole(path, "DICOM", channels, main.rate, analysis, [*dict.fromkeys(others)], notes)


def _rank(group: _Group) -> tuple[bool, bool, bool, float]:
    """A strip goes before a median beat, leads before other voltages, and then the longest."""
    has_leads = any(map(lead_named, group.voltages))
    return group.one_beat, not has_leads, group.derived, -group.length / (group.rate or math.inf)


def _lay_out(
    path: Path, groups: Sequence[_Group], big_endian: bool
) -> tuple[list[tuple[str, Array]], list[str]]:
    """Put each group's leads at its own time, with NaN elsewhere. Return them, and notes."""
    origin = min(group.start for group in groups)
    starts = [round((group.start - origin) * group.rate) for group in groups]
    length = max(start + group.length for start, group in zip(starts, groups, strict=True))
    channels: list[tuple[str, Array]] = []
    notes = []
    for start, group in zip(starts, groups, strict=True):
        codes, padding = _codes(path, group, big_endian)
        span = slice(start, start + group.length)
        earlier = dict(channels)
        repeated = []
        for channel, column in zip(group.channels, codes.T, strict=True):
            if not channel.scale:
                continue
            row = earlier.pop(channel.name, None)
            taken = row is not None and not np.isnan(row[span]).all()
            if taken and lead_named(channel.name):
                repeated.append(channel.name)
                continue
            if row is None or taken:
                if (len(channels) + 1) * length > _MOST_SAMPLES:
                    raise InputError(f"{path}: it holds over {_MOST_SAMPLES:,} samples.")
                row = np.full(length, np.nan)
                channels.append((channel.name, row))
            row[span] = column * channel.scale + channel.baseline
            if padding:  # files also declare 0, which is a real sample too
                row[span][column == padding] = np.nan
        if repeated:
            notes.append(f"{group.name} has {', '.join(repeated)} again, which is left out.")
    if any(group.length < length for group in groups):
        notes.append("Its groups cover different times. A lead has a gap where it is not recorded.")
    return channels, notes


def _codes(path: Path, group: _Group, big_endian: bool) -> tuple[np.typing.NDArray[Any], int]:
    """The group's codes, of shape (samples, channels), and the code for no sample."""
    item = group.item
    bits, coding = item.WaveformBitsAllocated, str(item.WaveformSampleInterpretation).upper()
    if coding not in _KINDS or bits not in (8, 16, 32, 64):
        raise InputError(f"{path}: samples of {bits} bits, coded as {coding[:8]}, are not read.")
    if big_endian and bits > 16:
        # Wider samples go as 16-bit words, and writers differ on the order of those.
        raise InputError(
            f"{path}: big-endian samples of over 16 bits are not read. Export little endian."
        )
    if item.NumberOfWaveformChannels != len(group.channels):
        raise InputError(
            f"{path}: {group.name} states {item.NumberOfWaveformChannels} channels "
            f"and describes {len(group.channels)}."
        )

    def values(keyword: str) -> np.typing.NDArray[Any]:
        data = item.get(keyword)
        data = data if isinstance(data, bytes) else b""
        if data and big_endian and (bits == 16 or item[keyword].VR == "OW"):
            data = np.frombuffer(data, ">u2").astype("<u2").tobytes()
        return np.frombuffer(data, f"<{_KINDS[coding]}{bits // 8}", len(data) * 8 // bits)

    codes, count = values("WaveformData"), group.length * len(group.channels)
    if len(codes) < count:
        raise InputError(f"{path}: {group.name} is cut short: {len(codes)} of {count} samples.")
    padding = values("WaveformPaddingValue")
    return codes[:count].reshape(group.length, -1), int(padding[0]) if len(padding) else 0


def _group(number: int, item: Any, unit: str | None) -> _Group:
    return _Group(
        name=f"Group {number}",
        item=item,
        channels=tuple(_channel(one, unit) for one in item.get("ChannelDefinitionSequence") or ()),
        rate=_number(item, "SamplingFrequency", 0),
        length=int(item.get("NumberOfWaveformSamples") or 0),
        start=_number(item, "MultiplexGroupTimeOffset", 0) / 1e3,
        one_beat=bool(_ONE_BEAT.search(_text(item, "MultiplexGroupLabel"))),
        derived=_text(item, "WaveformOriginality").upper() == "DERIVED",
    )


def _channel(item: Any, given_unit: str | None) -> _Channel:
    unit, spelt_out = code_of(item, "ChannelSensitivityUnitsSequence")
    size = millivolts_in(unit) or millivolts_in(spelt_out)
    sensitivity = _number(item, "ChannelSensitivity", 0)
    if not (unit or size) or (size and not sensitivity):  # its codes are in arbitrary units
        unit, size = "", parse_scale(given_unit) if given_unit else 0.0
    factor = _number(item, "ChannelSensitivityCorrectionFactor", 1) or 1
    name, doubt = _name(item)
    baseline = _number(item, "ChannelBaseline", 0) * size
    return _Channel(name, unit, (sensitivity or 1) * factor * size, baseline, doubt)


def _name(item: Any) -> tuple[str, str]:
    """A channel's name, and a note if its code and its words name different leads."""
    code, meaning = code_of(item, "ChannelSourceSequence")
    number = _LEAD_CODE.fullmatch(code)
    coded = LEAD_CODES.get(int(number[1])) if number else None
    label = _text(item, "ChannelLabel")
    worded = lead_named(re.sub(r"\(.*\)", "", meaning))  # as in `Lead I (Einthoven)`
    if coded and worded and lead_named(coded) != worded:
        # Some writers number the leads in their own order.
        return str(worded), f"The channel named {worded} has the code of {coded}. Its name is used."
    by_name = lead_named(label) or worded or lead_named(code.removeprefix("MDC_ECG_"))
    return coded or str(by_name or label or meaning), ""


def code_of(item: Any, keyword: str) -> tuple[str, str]:
    """Return the value and the meaning in a code sequence, which are empty if it is absent."""
    codes = item.get(keyword)
    return (_text(codes[0], "CodeValue"), _text(codes[0], "CodeMeaning")) if codes else ("", "")


def _text(item: Any, keyword: str) -> str:
    return str(item.get(keyword) or "").strip("\0 ")


def _number(item: Any, keyword: str, absent: float) -> float:
    """A decimal string, which a writer may leave empty or give its own decimal comma."""
    element = item.get_item(keyword) if keyword in item else None
    value = "" if element is None or element.value is None else element.value
    text = (value.decode("latin-1") if isinstance(value, bytes) else str(value)).strip("\0 ")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise ValueError(f"the comma in {keyword}, {text}, may mark decimals or thousands")
    number = float(text.replace(",", ".")) if text else absent
    if not math.isfinite(number):
        raise ValueError(f"{keyword} is {number}")
    return number
