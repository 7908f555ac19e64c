"""MFER (ISO 22077): tags that describe the channels, then the samples."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from io import SEEK_CUR, BytesIO
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np

from ..errors import InputError
from .frames import Channel, Run, frame_size, open_runs, samples_in_frame
from .source import LEAD_CODES, Format, Hints, Source, parse_scale

# The tags.
_BYTE_ORDER = 0x01
_BLOCK = 0x04
_CHANNELS = 0x05
_SEQUENCES = 0x06
_POINTER = 0x07
_WAVEFORM = 0x08
_LEAD = 0x09
_TYPE = 0x0A
_INTERVAL = 0x0B
_RESOLUTION = 0x0C
_OFFSET = 0x0D
_COMPRESSION = 0x0E
_NULL = 0x12
_WAVE = 0x1E
_OF_CHANNEL = 0x3F
_END = 0x80
_TIME = 0x85
# Blocks of samples belong to one record if they agree in these.
_LAYOUT = {
    *(_BYTE_ORDER, _BLOCK, _CHANNELS, _WAVEFORM, _LEAD, _TYPE, _INTERVAL),
    *(_RESOLUTION, _OFFSET, _COMPRESSION, _NULL, _TIME),
}

# The codes of the units that a quantity starts with.
_HERTZ = 0
_SECONDS = 1
_VOLTS = 0
_UNITS = {1: "mmHg", 2: "Pa", 3: "cmH2O", 7: "%", 8: "°C", 9: "/min", 11: "Ω"}

_STATUS_TYPE = 4  # of samples that are flags
_STATUS_LEAD = 0x1040
_LEADS = {
    **LEAD_CODES,
    **{19: "CC5", 20: "CM5", 31: "NASA", 32: "CB4", 33: "CB5", 34: "CB6"},
    **{0x1046 + n: f"ECG{n + 1}" for n in range(4)},
}
_OTHERS = {143: "Pressure", 160: "Respiration", 175: "SpO2", _STATUS_LEAD: "Status"}

_TYPES = ("i2", "u2", "i4", "u1", "u2", "i1", "u4", "f4", "f8")  # of samples, from code 0
_LONG_FORM = 0x80  # a length with this bit set counts the bytes that hold the real length
_INDEFINITE = -1  # the length of a value that two zeros close
_DEFAULT_RATE = 1000.0  # Hz, by the standard
_MOST_TAGS = 100_000
_MOST_CHANNELS = 128
_MOST_WAVES = 5000
_LONGEST_TAG = 1_000_000  # bytes
_LONGEST_SETTING = 64  # bytes that are kept of a tag

_Order = Literal["little", "big"]


_Settings = frozenset[tuple[int | None, int, bytes]]  # channel or None for all, tag, value


@dataclass(frozen=True)
class _Wave:
    """A block of samples."""

    at: int  # the byte at which it starts
    size: int  # bytes
    sequences: bytes  # the number of its frames, if stated
    pointer: bytes  # its place in time, in sampling intervals, if stated


def _tags(file: BinaryIO, path: Path) -> Iterator[tuple[int, int, int]]:
    """Yield each tag with its channel and length. The file then stands at its value."""

    def take(count: int) -> int:
        data = file.read(count)
        if len(data) < count:
            raise InputError(f"{path}: the MFER file is cut short, at byte {file.tell()}.")
        return int.from_bytes(data, "big")

    for _ in range(_MOST_TAGS):
        tag = file.read(1)
        if not tag or tag[0] == _END:
            return
        channel = take(1) if tag[0] == _OF_CHANNEL else 0
        length = take(1)
        if length == _LONG_FORM:
            length = _INDEFINITE
        elif length > _LONG_FORM:
            length = take(length - _LONG_FORM)
        yield tag[0], channel, length
    raise InputError(f"{path}: an MFER file may have at most {_MOST_TAGS} tags.")


def _values(file: BinaryIO, path: Path) -> dict[int, bytes]:
    """Read a channel's own tags, up to their end or to the two zeros that close them."""
    values = {}
    for tag, _, length in _tags(file, path):
        if not tag:
            break
        values[tag] = _value(file, min(length, _LONGEST_TAG))
    return values


def _value(file: BinaryIO, length: int) -> bytes:
    """Pass over a tag's value, and return its start."""
    value = file.read(min(max(length, 0), _LONGEST_SETTING))
    file.seek(max(length, 0) - len(value), SEEK_CUR)
    return value


def _read_waves(path: Path) -> dict[_Settings, list[_Wave]]:
    """Return the blocks of samples, by the settings that hold for them."""
    settings: dict[tuple[int | None, int], bytes] = {}
    waves: dict[_Settings, list[_Wave]] = {}
    count, size = 0, path.stat().st_size
    with path.open("rb") as file:
        for tag, channel, length in _tags(file, path):
            if length > size - file.tell():
                if waves and tag != _WAVE:
                    break  # what trails the samples does not describe them
                raise InputError(f"{path}: the MFER file is cut short, at byte {size}.")
            if tag == _WAVE:
                count += 1
                if length == _INDEFINITE or count > _MOST_WAVES:
                    raise InputError(
                        f"{path}: an MFER file may have {_MOST_WAVES} blocks of samples, "
                        "and each must state its length."
                    )
                sequences = settings.get((None, _SEQUENCES), b"")
                wave = _Wave(file.tell(), length, sequences, settings.pop((None, _POINTER), b""))
                # An empty value takes a setting back.
                layout = [(c, t, value) for (c, t), value in settings.items() if t in _LAYOUT]
                waves.setdefault(frozenset(s for s in layout if s[2]), []).append(wave)
                file.seek(length, SEEK_CUR)
            elif tag == _OF_CHANNEL and length <= _LONGEST_TAG:
                part = file if length == _INDEFINITE else BytesIO(file.read(length))
                own = _values(part, path)
                settings |= {(channel, t): own[t] for t in own.keys() & _LAYOUT}
            else:
                if tag == _CHANNELS and waves:  # the channels are described anew
                    settings = {key: value for key, value in settings.items() if key[0] is None}
                settings[None, tag] = _value(file, length)
    if not waves:
        raise InputError(f"{path}: the MFER file holds no samples; it may be cut short.")
    return waves


def _open(path: Path, hints: Hints) -> Source:
    records = _read_waves(path)
    settings = max(records, key=lambda settings: sum(wave.size for wave in records[settings]))
    common = {tag: value for channel, tag, value in settings if channel is None}
    order: _Order = "little" if common.get(_BYTE_ORDER) == b"\1" else "big"
    count = int.from_bytes(common.get(_CHANNELS, b"\1"), order)
    if not 1 <= count <= _MOST_CHANNELS:
        raise InputError(f"{path}: an MFER file has 1 to {_MOST_CHANNELS} channels, not {count}.")
    described = [
        ChainMap({tag: value for channel, tag, value in settings if channel == index}, common)
        for index in range(count)
    ]
    channels = [_channel(path, tags, order, index, hints) for index, tags in enumerate(described)]
    rates = [
        _rate(tags, order) / channel.count
        for tags, channel in zip(described, channels, strict=True)
        if channel.scale
    ] or [0.0]
    if not np.allclose(rates, rates[0]):
        raise InputError(f"{path}: the channels' blocks do not last equally long.")
    interval = samples_in_frame(channels) * rates[0] / (_rate(common, order) or _DEFAULT_RATE)
    runs, notes = _runs(path, records[settings], channels, order, interval)
    if len(records) > 1:
        notes.append(
            f"It holds {len(records)} waveforms that differ in their leads, settings or time. "
            "The largest is read, and the rest is left out."
        )
    return open_runs(path, "MFER", channels, runs, rates[0], notes)


def _runs(
    path: Path, waves: list[_Wave], channels: list[Channel], order: _Order, interval: float
) -> tuple[list[Run], list[str]]:
    """Place the blocks in time, and return warnings. A pointer counts `interval` samples."""
    runs, notes = [], []
    start = 0
    for wave in waves:
        frames, rest = divmod(wave.size, frame_size(channels))
        stated = int.from_bytes(wave.sequences, order) or frames
        if rest or frames > stated:
            raise InputError(
                f"{path}: the MFER file's samples do not fill the blocks that it states."
            )
        if frames < stated:
            notes = [f"It holds fewer samples than it states: {frames} of {stated} sequences."]
        if wave.pointer:
            start = round(int.from_bytes(wave.pointer[:4], order, signed=True) * interval)
        runs.append(Run(wave.at, frames, start))
        start += stated * samples_in_frame(channels)
    return [replace(run, start=run.start - runs[0].start) for run in runs], notes


def _number(value: bytes, order: _Order) -> float:
    """Read a quantity: after a byte for the unit come a power of ten and a mantissa."""
    power = int.from_bytes(value[1:2], order, signed=True)
    mantissa = int.from_bytes(value[2:6], order, signed=True)
    return float(f"{mantissa}e{power}")


def _rate(tags: Mapping[int, bytes], order: _Order) -> float:
    """Return a channel's sample rate in Hz, or zero if its tags state none that makes sense."""
    interval = tags.get(_INTERVAL)
    if not interval:
        return _DEFAULT_RATE
    unit = interval[0]
    number = _number(interval, order)
    if unit == _HERTZ:
        return number
    if unit == _SECONDS and number:
        return 1 / number
    return 0.0


def _channel(
    path: Path, tags: Mapping[int, bytes], order: _Order, index: int, hints: Hints
) -> Channel:
    kind = int.from_bytes(tags.get(_TYPE, b"")[:2], order)
    lead = int.from_bytes(tags.get(_LEAD, b"")[:2], order)
    count = int.from_bytes(tags.get(_BLOCK, b"\1"), order)
    if kind >= len(_TYPES) or any(tags.get(_COMPRESSION, b"")[:2]) or count < 1:
        raise InputError(f"{path}: channel {index + 1} is compressed, or its type is damaged.")
    dtype = np.dtype(_TYPES[kind]).newbyteorder("<" if order == "little" else ">")
    resolution = tags.get(_RESOLUTION)
    scale, unit = 0.0, ""
    if kind == _STATUS_TYPE or lead == _STATUS_LEAD:
        unit = "flags"
    elif resolution and resolution[0] != _VOLTS:
        unit = _UNITS.get(resolution[0], "another unit")
    elif resolution:
        scale = 1e3 * _number(resolution, order)
    elif hints.unit and lead not in _OTHERS:
        scale = parse_scale(hints.unit)
    elif not lead or lead in _LEADS:
        raise InputError(f"{path}: channel {index + 1} states no resolution. Give --unit.")
    return Channel(
        label=(_LEADS | _OTHERS).get(lead, f"CH{index + 1}"),
        dtype=dtype.str,
        scale=scale,
        zero=_code(tags.get(_OFFSET, b""), dtype) or 0,
        missing=_code(tags.get(_NULL, b""), dtype),
        count=count,
        unit=unit,
    )


def _code(value: bytes, dtype: np.dtype) -> float | None:
    """Read a tag's value as one sample, if it has the size of one."""
    return float(np.frombuffer(value, dtype)[0]) if len(value) == dtype.itemsize else None


def _recognises(path: Path, head: bytes) -> bool:
    has_preamble = head[:1] == b"\x40" and head[2:5] == b"MFR"
    starts_with_tag = head[0] <= _WAVE and path.suffix.lower() in (".mwf", ".mfer")
    return has_preamble or starts_with_tag


FORMAT = Format(_recognises, _open)
