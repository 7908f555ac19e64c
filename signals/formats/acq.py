"""BIOPAC's .acq files, of AcqKnowledge and the Student Lab, through bioread."""

import io
import math
import re
import struct
import zlib
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..recording import Array
from ..text import decode_field
from .acquisition import (
    LARGEST,
    MOST_CHANNELS,
    MOST_SAMPLES,
    Logged,
    on_one_clock,
    overhearing,
    scale_of,
)
from .source import Format, Hints, Source, blaming, read_bytes

_START = "2xiihh2xd"  # revision, length of the header, channels, kind of axis, ms for each sample
_REVISIONS = range(30, 1000)  # AcqKnowledge 2.0 wrote 30, and 5.0 writes 132
_NO_TIME = (2, 3)  # kinds of axis: frequency, and arbitrary
_MOST_READS = 100_000  # two for each marker
_LONGEST_PATTERN = 2_000_000  # slots after which the interleaving of the channels repeats


class _Rationed(io.BytesIO):
    """A file that gives out after so many reads: bioread follows damaged lengths in circles."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.reads_left = min(len(data) // 8, _MOST_READS)

    def read(self, size: int | None = -1, /) -> bytes:
        self.reads_left -= 1
        if self.reads_left < 0 or size is None or size < 0:
            raise ValueError("its lengths do not add up")
        return super().read(size)


def _start(head: bytes) -> tuple[Any, ...] | None:
    """Return the first fields, in the byte order that suits them. There is no signature."""
    if len(head) < struct.calcsize(f"<{_START}"):
        return None
    for order in "<>":
        fields = revision, length, channels, _, step = struct.unpack_from(order + _START, head)
        if revision in _REVISIONS and 100 < length < 2**20 and channels > 0 and 1e-6 < step < 1e9:
            return fields
    return None


def _open(path: Path, hints: Hints) -> Source:
    data = read_bytes(path, LARGEST)
    from bioread.reader import Reader

    with blaming(path, "the BIOPAC file is damaged"), overhearing("bioread"):
        _, _, count, axis, _ = _start(data) or ()
        if count > MOST_CHANNELS:
            raise InputError(f"{path}: it has {count} channels. The most is {MOST_CHANNELS}.")
        if axis in _NO_TIME:
            raise InputError(f"{path}: the graph's horizontal axis is not time.")
        reader = Reader.read_headers(_Rationed(data))
        _check(path, reader, len(data))
        kept: dict[int, Logged] = {}
        left_out = []
        for at, channel in enumerate(reader.datafile.channels):
            header = reader.channel_headers[at].data
            label, unit = _text(header["szCommentText"]), _text(header["szUnitsText"])
            if not channel.point_count:
                continue
            if scale := scale_of(unit, hints):
                fetch = partial(_samples, reader, data, at, kept)
                rate = channel.samples_per_second
                kept[at] = Logged(label, scale, rate, channel.point_count, fetch)
            else:
                left_out.append((label, unit))
        return on_one_clock(path, "BIOPAC", list(kept.values()), left_out, _notes(reader))


def _check(path: Path, reader: Any, size: int) -> None:
    """Refuse headers that bioread gave up on, or that would have it work without bound."""
    if reader.datafile is None or (reader.is_compressed and not reader.channel_compression_headers):
        raise InputError(f"{path}: the BIOPAC file's headers are damaged or cut short.")
    channels = reader.datafile.channels
    dividers = [channel.frequency_divider for channel in channels]
    if (
        min(dividers) < 1
        or math.lcm(*dividers) * len(channels) > _LONGEST_PATTERN
        or any(channel.point_count < 0 for channel in channels)
    ):
        raise InputError(f"{path}: the BIOPAC file's channels have damaged rates or lengths.")
    if (missing := reader.data_start_offset + reader.data_length - size) > 0:
        raise InputError(f"{path}: the BIOPAC file is cut short, by {missing:,} bytes of samples.")
    if any(c.point_count * c.frequency_divider > MOST_SAMPLES for c in channels):
        raise InputError(f"{path} is too large. The most is {MOST_SAMPLES:,} samples.")


def _text(field: bytes) -> str:
    """Decode a name or unit. bioread drops what is not UTF-8, which would make V of µV."""
    return decode_field(field).strip()


def _samples(reader: Any, data: bytes, at: int, wanted: dict[int, Logged]) -> Array:
    """Return channel `at` in its own unit. All the `wanted` are taken apart in one pass."""
    from bioread.data_reader import DataReader

    channel = reader.datafile.channels[at]
    if reader.is_compressed:
        # bioread would unpack without a limit.
        header = reader.channel_compression_headers[at]
        start = header.compressed_data_offset
        packed = data[start : start + header.compressed_data_len]
        unpacker = zlib.decompressobj()
        codes = unpacker.decompress(packed, channel.data_length + 1)
        if not unpacker.eof or len(codes) != channel.data_length:
            raise ValueError(f"channel {at + 1} does not unpack to its stated length")
        channel.raw_data = np.frombuffer(codes, channel.dtype)
    elif not channel.loaded:
        DataReader(io.BytesIO(data), reader.datafile, reader.data_start_offset).read_data(
            list(wanted)
        )
    if not (channel.raw_scale_factor and math.isfinite(channel.raw_scale_factor)):
        raise ValueError(f"channel {at + 1} has no scale")
    with np.errstate(all="ignore"):
        values: Array = channel.data
    channel.free_data()
    return values


def _notes(reader: Any) -> list[str]:
    """Say where recording was stopped and taken up again. Markers' texts may name the patient."""
    if reader.event_markers is None:
        return ["Its markers cannot be read, so a pause in the recording would not show."]
    end = max(c.point_count * c.frequency_divider for c in reader.datafile.channels)
    joins = sorted(
        {
            marker.time_index
            for marker in reader.event_markers
            if 0 < marker.sample_index < end
            and (marker.type_code == "apnd" or re.fullmatch(r"Segment \d+.*", marker.text))
        }
    )
    if not joins:
        return []
    return [
        f"It was recorded in {len(joins) + 1} segments, which are joined without the gaps "
        f"between them. The first join is at {joins[0]:g} s."
    ]


FORMAT = Format(lambda path, head: _start(head) is not None, _open, doubt=1)
