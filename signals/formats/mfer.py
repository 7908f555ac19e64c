"""MFER (ISO 22077): tags that describe the channels, then one block of samples."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from io import SEEK_CUR, BytesIO
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np

from ..errors import InputError
from .frames import Channel, open_frames
from .source import LEAD_CODES, Format, Hints, Source, millivolts_in

_ORDER, _BLOCK, _CHANNELS, _SEQUENCES, _LEAD, _TYPE = 0x01, 0x04, 0x05, 0x06, 0x09, 0x0A
_INTERVAL, _RESOLUTION, _OFFSET, _COMPRESSION, _NULL = 0x0B, 0x0C, 0x0D, 0x0E, 0x12
_WAVE, _OF_CHANNEL, _END = 0x1E, 0x3F, 0x80
_TYPES = ("i2", "u2", "i4", "u1", "u2", "i1", "u4", "f4", "f8")
_MOST_TAGS, _MOST_CHANNELS, _LONGEST_TAG = 100_000, 128, 1_000_000
_INDEFINITE = -1

_Order = Literal["little", "big"]


def _tags(file: BinaryIO, path: Path) -> Iterator[tuple[int, int, int]]:
    """The tag, channel and length of each; the file then stands at its value."""

    def take(count: int) -> int:
        if len(data := file.read(count)) < count:
            raise InputError(f"{path}: the MFER file is cut short, at byte {file.tell()}.")
        return int.from_bytes(data, "big")

    for _ in range(_MOST_TAGS):
        if not (tag := file.read(1)) or tag[0] == _END:
            return
        channel, length = take(1) if tag[0] == _OF_CHANNEL else 0, take(1)
        if length & 0x80:
            length = take(length & 0x7F) if length & 0x7F else _INDEFINITE
        yield tag[0], channel, length
    raise InputError(f"{path}: an MFER file may have at most {_MOST_TAGS} tags.")


def _values(file: BinaryIO, path: Path) -> dict[int, bytes]:
    """A channel's own tags, up to their end or to the two zeros that close them."""
    values = {}
    for tag, _, length in _tags(file, path):
        if not tag:
            break
        values[tag] = file.read(min(max(length, 0), _LONGEST_TAG))
    return values


def _open(path: Path, hints: Hints) -> Source:
    common: dict[int, bytes] = {}
    own: dict[int, dict[int, bytes]] = {}
    wave = None
    with path.open("rb") as file:
        for tag, channel, length in _tags(file, path):
            if tag == _WAVE and not wave and 0 <= length < 2**48:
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
    order: _Order = "little" if common.get(_ORDER) == b"\1" else "big"
    count = int.from_bytes(common.get(_CHANNELS, b"\1"), order)
    if not 1 <= count <= _MOST_CHANNELS:
        raise InputError(f"{path}: an MFER file has 1 to {_MOST_CHANNELS} channels, not {count}.")
    tags = [ChainMap(own.get(index, {}), common) for index in range(count)]
    channels = [_channel(path, of, order, index, hints) for index, of in enumerate(tags)]
    rates = [_rate(of, order) / c.count for of, c in zip(tags, channels, strict=True)]
    if not np.allclose(rates, rates[0]):
        raise InputError(f"{path}: the channels' blocks do not last equally long.")
    frames, rest = divmod(wave[1], sum(channel.size for channel in channels))
    if rest or frames != (int.from_bytes(common.get(_SEQUENCES, b""), order) or frames):
        raise InputError(f"{path}: the MFER file's samples do not fill the blocks that it states.")
    return open_frames(path, "MFER", channels, wave[0], frames, rates[0])


def _number(value: bytes, order: _Order) -> float:
    """After a byte for the unit come a power of ten and a mantissa."""
    power = int.from_bytes(value[1:2], order, signed=True)
    return float(f"{int.from_bytes(value[2:6], order, signed=True)}e{power}")


def _rate(tags: Mapping[int, bytes], order: _Order) -> float:
    if not (interval := tags.get(_INTERVAL)):
        return 1000.0  # the standard's default
    number = _number(interval, order)
    return {0: number, 1: 1 / number if number else 0.0}.get(interval[0], 0.0)


def _channel(
    path: Path, tags: Mapping[int, bytes], order: _Order, index: int, hints: Hints
) -> Channel:
    kind, lead = (int.from_bytes(tags.get(tag, b"")[:2], order) for tag in (_TYPE, _LEAD))
    count = int.from_bytes(tags.get(_BLOCK, b"\1"), order)
    if kind >= len(_TYPES) or any(tags.get(_COMPRESSION, b"")[:2]) or count < 1:
        raise InputError(f"{path}: channel {index + 1} is compressed, or its type is damaged.")
    dtype = np.dtype(_TYPES[kind]).newbyteorder("<" if order == "little" else ">")
    if resolution := tags.get(_RESOLUTION):
        scale = 1e3 * _number(resolution, order) * (resolution[0] == 0)
    elif not (scale := millivolts_in(hints.unit or "")):
        raise InputError(f"{path}: channel {index + 1} states no resolution. Give --unit.")
    zero, missing = (
        float(np.frombuffer(tags[tag], dtype)[0])
        if len(tags.get(tag, b"")) == dtype.itemsize
        else None
        for tag in (_OFFSET, _NULL)
    )
    return Channel(
        LEAD_CODES.get(lead, f"CH{index + 1}"), dtype.str, scale, zero or 0, missing, count
    )


FORMAT = Format(lambda path, head: head.startswith(b"\x40\x20MFR"), _open)
