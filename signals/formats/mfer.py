"""MFER (ISO 22077): tags that describe the channels, then one block of samples."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from io import SEEK_CUR, BytesIO
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np

from ..errors import InputError
from .frames import Channel, open_frames
from .source import LEAD_CODES, Format, Hints, Source, parse_scale

# The tags.
_BYTE_ORDER = 0x01
_BLOCK = 0x04
_CHANNELS = 0x05
_SEQUENCES = 0x06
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

# The codes of the units that a quantity starts with.
_HERTZ = 0
_SECONDS = 1
_VOLTS = 0

_TYPES = ("i2", "u2", "i4", "u1", "u2", "i1", "u4", "f4", "f8")  # of samples, from code 0
_LONG_FORM = 0x80  # a length with this bit set counts the bytes that hold the real length
_INDEFINITE = -1  # the length of a value that two zeros close
_DEFAULT_RATE = 1000.0  # Hz, by the standard
_MOST_TAGS = 100_000
_MOST_CHANNELS = 128
_LONGEST_TAG = 1_000_000  # bytes
_LONGEST_WAVE = 2**48  # bytes

_Order = Literal["little", "big"]


@dataclass(frozen=True)
class _Contents:
    """The values of a file's tags, and where its samples lie."""

    common: dict[int, bytes]
    own: dict[int, dict[int, bytes]]  # by channel
    wave_at: int  # the byte at which the samples start
    wave_size: int  # bytes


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
        values[tag] = file.read(min(max(length, 0), _LONGEST_TAG))
    return values


def _read_contents(path: Path) -> _Contents:
    common: dict[int, bytes] = {}
    own: dict[int, dict[int, bytes]] = {}
    wave = None
    with path.open("rb") as file:
        for tag, channel, length in _tags(file, path):
            if tag == _WAVE and not wave and 0 <= length < _LONGEST_WAVE:
                wave = (file.tell(), length)
                file.seek(length, SEEK_CUR)
            elif tag == _WAVE or length > _LONGEST_TAG:
                raise InputError(
                    f"{path}: only MFER files with one whole block of samples are read."
                )
            elif wave:  # what follows the samples does not describe them
                file.seek(max(length, 0), SEEK_CUR)
            elif tag == _OF_CHANNEL:
                part = file if length == _INDEFINITE else BytesIO(file.read(length))
                own.setdefault(channel, {}).update(_values(part, path))
            else:
                common[tag] = file.read(max(length, 0))
    if not wave:
        raise InputError(f"{path}: the MFER file holds no samples; it may be cut short.")
    return _Contents(common, own, *wave)


def _open(path: Path, hints: Hints) -> Source:
    contents = _read_contents(path)
    common = contents.common
    order: _Order = "little" if common.get(_BYTE_ORDER) == b"\1" else "big"
    count = int.from_bytes(common.get(_CHANNELS, b"\1"), order)
    if not 1 <= count <= _MOST_CHANNELS:
        raise InputError(f"{path}: an MFER file has 1 to {_MOST_CHANNELS} channels, not {count}.")
    described = [ChainMap(contents.own.get(index, {}), common) for index in range(count)]
    channels = [_channel(path, tags, order, index, hints) for index, tags in enumerate(described)]
    rates = [
        _rate(tags, order) / channel.count
        for tags, channel in zip(described, channels, strict=True)
    ]
    if not np.allclose(rates, rates[0]):
        raise InputError(f"{path}: the channels' blocks do not last equally long.")
    frames, rest = divmod(contents.wave_size, sum(channel.size for channel in channels))
    stated = int.from_bytes(common.get(_SEQUENCES, b""), order)
    if rest or (stated and frames != stated):
        raise InputError(f"{path}: the MFER file's samples do not fill the blocks that it states.")
    return open_frames(path, "MFER", channels, contents.wave_at, frames, rates[0])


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
    if resolution := tags.get(_RESOLUTION):
        scale = 1e3 * _number(resolution, order) if resolution[0] == _VOLTS else 0.0
    else:
        scale = parse_scale(hints.unit) if hints.unit else 0.0
        if not scale:
            raise InputError(f"{path}: channel {index + 1} states no resolution. Give --unit.")
    return Channel(
        label=LEAD_CODES.get(lead, f"CH{index + 1}"),
        dtype=dtype.str,
        scale=scale,
        zero=_code(tags.get(_OFFSET, b""), dtype) or 0,
        missing=_code(tags.get(_NULL, b""), dtype),
        count=count,
    )


def _code(value: bytes, dtype: np.dtype) -> float | None:
    """Read a tag's value as one sample, if it has the size of one."""
    return float(np.frombuffer(value, dtype)[0]) if len(value) == dtype.itemsize else None


FORMAT = Format(lambda path, head: head.startswith(b"\x40\x20MFR"), _open)
