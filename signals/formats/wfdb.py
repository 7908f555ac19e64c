"""PhysioNet's WFDB records: a text header beside binary signal files.

The wfdb library decodes the samples. It puts a default in place of any header field that it cannot
read, and takes µV for V, so the rate, gains and units are checked here first.
"""

import codecs
import math
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..recording import Array
from .source import Format, Source, blaming, distinct_labels, held, millivolts_in

_BYTES = {"8": 1, "16": 2, "24": 3, "32": 4, "61": 2, "80": 1, "160": 2}  # of a sample, by format
_PACKED_BYTES = {"212": 3 / 2, "310": 4 / 3, "311": 4 / 3}
_COMPRESSED = ("508", "516", "524")
_LARGEST_HEADER = 1_000_000  # bytes
_SLOWEST = 1e-3  # Hz
_FASTEST = 1e6  # Hz
_NOTHING = "~"  # in place of the name of a segment or a signal file

_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)"
_RECORD_LINE = re.compile(rf"\S+\s+\d+\s+{_NUMBER}(?:/\S+)?(?:\s+\d+(?:\s.*)?)?", re.ASCII)
_GAIN = re.compile(rf"-?{_NUMBER}(?:e[+-]?\d{{1,2}})?(?:\(-?\d+\))?(?:/(?P<unit>.+))?", re.ASCII)


@dataclass(frozen=True)
class WfdbSource(Source):
    """A WFDB record. A channel with fewer samples in a frame than the fastest holds each one."""

    channels: tuple[int, ...]
    scales: tuple[float, ...]  # mV for each unit of the channel
    per_frame: int
    seekable: bool

    def read(self, start: int, stop: int) -> Array:
        """Return samples `start` up to `stop` in mV, of shape (channels, samples)."""
        if not 0 <= start <= stop <= self.length:
            raise ValueError(f"samples {start} to {stop} are not among {self.length}")
        if start == stop:
            return np.zeros((len(self.labels), 0))
        if not self.seekable:
            return self._whole[:, start:stop].copy()
        first, skip = divmod(start, self.per_frame)
        last = math.ceil(stop / self.per_frame)
        return self._frames(first, last)[:, skip : skip + stop - start]

    @cached_property
    def _whole(self) -> Array:
        return self._frames(0, None)

    def _frames(self, first: int, last: int | None) -> Array:
        import wfdb

        with blaming(self.path, "the samples cannot be read"):
            record = wfdb.rdrecord(
                _record_name(self.path), first, last, list(self.channels), smooth_frames=False
            )
        count = record.sig_len * self.per_frame
        rows = [held(row, count) for row in record.e_p_signal]
        return np.asarray(np.array(rows) * np.array(self.scales)[:, None])


@dataclass(frozen=True)
class _Header:
    path: Path
    fields: Any  # wfdb's Record or MultiRecord
    units: tuple[str, ...]  # of each signal line


def open_wfdb(path: Path) -> WfdbSource:
    """Open the record with this header, having checked that all its samples are there."""
    header = _read_header(path)
    segments = _segments(header)
    counts = [_count_frames(segment) for segment in segments]
    frames = sum(header.fields.seg_len) if _is_split(header) else counts[0]
    layout = segments[0]
    labels = distinct_labels([(name or "").strip() for name in layout.fields.sig_name])
    scales = [millivolts_in(unit) for unit in layout.units]
    channels = tuple(index for index, scale in enumerate(scales) if scale)
    if not channels:
        raise InputError(f"{path}: no channel is a voltage. Its units: {', '.join(layout.units)}.")
    if not frames:
        raise InputError(f"{path}: the record holds no samples.")
    per_frame = max(layout.fields.samps_per_frame[index] for index in channels)
    # Format 8 stores differences, and wfdb seeks only where the header gives a length.
    seekable = header.fields.sig_len and not any("8" in part.fields.fmt for part in segments)
    return WfdbSource(
        path=path,
        labels=tuple(labels[index] for index in channels),
        rate=float(header.fields.fs * per_frame),
        length=frames * per_frame,
        left_out=tuple(
            (label, unit)
            for label, unit in zip(labels, layout.units, strict=True)
            if not millivolts_in(unit)
        ),
        channels=channels,
        scales=tuple(scales[index] for index in channels),
        per_frame=per_frame,
        seekable=bool(seekable),
        format="WFDB",
    )


def _record_name(header: Path) -> str:
    """The name to give wfdb, which would fetch a URL, or a chain of them joined by `::`."""
    name = str(header.absolute().with_suffix(""))
    if "::" in name:
        raise InputError(f"{header}: a record's path cannot contain '::'. Move or rename it.")
    return name


def _lines(path: Path) -> list[tuple[int, str]]:
    """The numbered lines of a header, without its comments."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. A WFDB record needs this header.")
    if path.stat().st_size > _LARGEST_HEADER:
        raise InputError(f"{path}: a WFDB header cannot be larger than 1 MB.")
    data = path.read_bytes().removeprefix(codecs.BOM_UTF8)
    if b"\0" in data:
        raise InputError(f"{path}: a WFDB header must be ASCII or UTF-8, not UTF-16 or binary.")
    try:
        text = data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    lines = enumerate((line.strip() for line in re.split(r"\r\n?|\n", text)), 1)
    return [(number, line) for number, line in lines if line and not line.startswith("#")]


def _read_header(path: Path) -> _Header:
    lines = _lines(path)
    if not lines:
        raise InputError(f"{path}: the header is empty.")
    number, record_line = lines[0]
    if not _RECORD_LINE.fullmatch(record_line):
        raise InputError(
            f"{path}, line {number}: expected the record's name, number of signals, sample "
            f"rate and length, as in '100 2 360 650000', not '{record_line[:60]}'."
        )
    import wfdb

    with blaming(path, "this is not a valid WFDB header"):
        fields = wfdb.rdheader(_record_name(path))
    if not _SLOWEST <= fields.fs <= _FASTEST:
        raise InputError(f"{path}, line {number}: {fields.fs} Hz cannot be the sample rate.")
    split = isinstance(fields, wfdb.MultiRecord)
    stated, what = (fields.n_seg, "segments") if split else (fields.n_sig, "signals")
    if not stated or stated != len(lines) - 1:
        raise InputError(f"{path}: the header states {stated} {what} and lists {len(lines) - 1}.")
    if split:
        return _Header(path, fields, units=())
    return _Header(path, fields, tuple(_unit(path, *line) for line in lines[1:]))


def _unit(path: Path, number: int, line: str) -> str:
    """The unit on a signal line. The format lays down mV where none is written."""
    words = line.split()
    gain = _GAIN.fullmatch(words[2] if len(words) > 2 else "0")
    if not gain:
        raise InputError(
            f"{path}, line {number}: '{words[2][:60]}' is not a gain, such as '200.5(1024)/mV'."
        )
    return gain["unit"] or "mV"


def _is_split(header: _Header) -> bool:
    """Whether the header lists segments, and not signals."""
    return not header.units


def _segments(header: _Header) -> list[_Header]:
    """The headers that list signals. The first has all the record's channels."""
    if not _is_split(header):
        return [header]
    segments = []
    units: dict[str, str] = {}
    for name in dict.fromkeys(name for name in header.fields.seg_name if name != _NOTHING):
        segment = _read_header(header.path.with_name(f"{name}.hea"))
        if _is_split(segment) or segment.fields.fs != header.fields.fs:
            raise InputError(f"{segment.path}: a segment must list signals at its record's rate.")
        for label, unit in zip(segment.fields.sig_name, segment.units, strict=True):
            if millivolts_in(units.setdefault(label, unit)) != millivolts_in(unit):
                raise InputError(f"{segment.path}: {label} changes from {units[label]} to {unit}.")
        segments.append(segment)
    if not segments:
        raise InputError(f"{header.path}: the record holds no samples.")
    return segments


def _count_frames(header: _Header) -> int:
    """The length that the header states, or else that of its shortest signal file."""
    fields = header.fields
    counts = []
    for name in dict.fromkeys(name for name in fields.file_name if name != _NOTHING):
        rows = [index for index, other in enumerate(fields.file_name) if other == name]
        path = header.path.parent / name
        form = fields.fmt[rows[0]]
        if not path.is_file():
            raise InputError(
                f"{path}: this signal file, which {header.path.name} names, is missing."
            )
        if form in _COMPRESSED:  # its size tells nothing: a short one is found when it is read
            continue
        width = (_BYTES | _PACKED_BYTES).get(form)
        samples = sum(fields.samps_per_frame[index] for index in rows)
        if not width or not samples:
            raise InputError(f"{header.path}: the format of {name} is not one of WFDB's.")
        size = max(0, path.stat().st_size - (fields.byte_offset[rows[0]] or 0))
        counts.append(math.floor(size / (width * samples) + 1e-6))
        if counts[-1] < (fields.sig_len or 0):
            raise InputError(
                f"{path}: the signal file is cut short. It holds {counts[-1]} samples of each "
                f"signal, and {header.path.name} states {fields.sig_len}."
            )
    return int(min(counts, default=0) if fields.sig_len is None else fields.sig_len)


FORMAT = Format(lambda path, head: path.suffix.lower() == ".hea", lambda path, _: open_wfdb(path))
