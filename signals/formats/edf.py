"""EDF, EDF+ and BDF.

The libraries refuse headers that real writers make, or close the gaps of a discontinuous file.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..text import decode_field
from .frames import INT24, Channel, Run, frame_size, open_runs, samples_in_frame
from .source import Format, Hints, Source, millivolts_in, parse_scale

_HEADER = 256  # bytes, for the file and again for each signal
_BDF_MARK = b"\xffBIOSEMI"  # of a file with 24-bit samples
# The fields of the file's header.
_HEADER_SIZE = slice(184, 192)
_KIND = slice(192, 197)
_RECORDS = slice(236, 244)
_DURATION = slice(244, 252)
_SIGNALS = slice(252, 256)
# The fields of the signals, with their widths in bytes. Each is given for all signals in turn.
_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filters": 80,
    "number of samples": 8,
}
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_MICRO_SIGNS = (b"\x83\xca", b"\xa6\xcc", b"\xa5\xec", b"\xe6")  # Japanese, Chinese, Korean, DOS
_ONSET = re.compile(rb"([+-]\d+(?:\.\d*)?)[\x14\x15]")  # in s; it opens a record's annotations
_LONGEST_ONSET = 64  # bytes
_MOST_TIMED = 1_000_000  # records of a discontinuous file
_LEAST_PADDING = 8  # samples; fewer at the lowest code may be real


@dataclass(frozen=True)
class _Signal:
    channel: Channel
    floor: float = 0.0  # mV at the lowest code
    annotations: bool = False


def _text(field: bytes) -> str:
    """Decode a field, which ought to be ASCII and filled with spaces."""
    return decode_field(field.partition(b"\0")[0]).strip()


def _unit(field: bytes) -> str:
    for sign in _MICRO_SIGNS:
        if field.startswith(sign + b"V"):
            return "µV"
    return _text(field)


def _number(path: Path, field: bytes, what: str) -> float:
    try:
        number = float(_text(field).replace(",", "."))
    except ValueError:
        number = math.nan
    if not abs(number) < 1e30:
        raise InputError(f"{path}: the EDF header is damaged; {what} is no number.")
    return number


def _count(path: Path, field: bytes, what: str, least: int) -> int:
    number = _number(path, field, what)
    if number < least or not number.is_integer():
        raise InputError(f"{path}: the EDF header is damaged; {what} is {number:g}.")
    return int(number)


def _signal(path: Path, fields: dict[str, bytes], place: int, dtype: str, hints: Hints) -> _Signal:
    label, unit = _text(fields["label"]), _unit(fields["unit"])
    count = _count(path, fields["number of samples"], f"signal {place}'s number of samples", 0)
    if label in _ANNOTATIONS or not count:
        return _Signal(Channel("", dtype, 0.0, count=count), annotations=bool(count))
    channel = Channel(label or f"#{place}", dtype, 0.0, count=count, unit=unit)
    size = parse_scale(hints.unit) if hints.unit and not unit else millivolts_in(unit)
    if not size:
        return _Signal(channel)
    low, high, lowest_code, highest_code = (
        _number(path, fields[f"{kind} {end}"], f"signal {place}'s {kind} {end}")
        for kind in ("physical", "digital")
        for end in ("minimum", "maximum")
    )
    if low == high or lowest_code == highest_code:
        return _Signal(replace(channel, unit=f"{unit} with an empty range"))
    step = (high - low) / (highest_code - lowest_code)
    return _Signal(replace(channel, scale=step * size, zero=highest_code - high / step), low * size)


def _read_header(path: Path, hints: Hints) -> tuple[bytes, list[_Signal]]:
    """Return the file's own header, and its signals."""
    with path.open("rb") as file:
        header = file.read(_HEADER)
        whole = len(header) == _HEADER
        count = _count(path, header[_SIGNALS], "the number of signals", 1) if whole else 1
        if path.stat().st_size < _HEADER * (count + 1):
            raise InputError(f"{path}: the EDF file is cut short, within its header.")
        columns = [[file.read(width) for _ in range(count)] for width in _FIELDS.values()]
    dtype = INT24 if header.startswith(_BDF_MARK) else "<i2"
    return header, [
        _signal(path, dict(zip(_FIELDS, fields, strict=True)), place, dtype, hints)
        for place, fields in enumerate(zip(*columns, strict=True), 1)
    ]


def _open(path: Path, hints: Hints) -> Source:
    header, signals = _read_header(path, hints)
    channels = [signal.channel for signal in signals]
    if not samples_in_frame(channels):
        units = [channel.unit for channel in channels if channel.label]
        stated = f"Its units: {', '.join(units) or 'none'}."
        advice = "Give --unit V, mV or uV." if "" in units else stated
        raise InputError(f"{path}: no channel is stated to be a voltage. {advice}")
    duration = _number(path, header[_DURATION], "the duration of a record")
    if duration < 1e-12:
        raise InputError(f"{path}: the EDF header is damaged; a record lasts {duration:g} s.")
    whole, notes = _records(path, header, channels)
    runs = [whole]
    if header[_KIND] in (b"EDF+D", b"BDF+D") and whole.frames:
        runs = _runs(path, signals, whole, duration)
    name = "BDF" if header.startswith(_BDF_MARK) else "EDF"
    source = open_runs(path, name, channels, runs, 1 / duration, notes)
    return _without_padding(source, [signal for signal in signals if signal.channel.scale])


def _records(path: Path, header: bytes, channels: list[Channel]) -> tuple[Run, list[str]]:
    """Return where the records lie in the file, and warnings."""
    offset = _HEADER * (len(channels) + 1)
    stated = _count(path, header[_RECORDS], "the number of records", -1)
    present, rest = divmod(path.stat().st_size - offset, frame_size(channels))
    fits = (present, rest) == (stated, 0)
    if not fits and _number(path, header[_HEADER_SIZE], "its size") != offset:
        raise InputError(f"{path}: the EDF header is damaged; its size does not suit its signals.")
    if stated < 1:
        note = f"The file was not closed, so its {present} records are counted from its size."
        return Run(offset, present), [note]
    if present < stated:
        raise InputError(f"{path}: the EDF file is cut short: {present} of {stated} records.")
    note = f"Its header states {stated} records. The {present - stated} after them are left out."
    return Run(offset, stated), [note] if present > stated else []


def _runs(path: Path, signals: list[_Signal], whole: Run, duration: float) -> list[Run]:
    """Split the records of a discontinuous file wherever one does not follow the last in time."""
    if whole.frames > _MOST_TIMED:
        raise InputError(f"{path}: a discontinuous file may have at most {_MOST_TIMED:,} records.")
    channels = [signal.channel for signal in signals]
    size, per_record = frame_size(channels), samples_in_frame(channels)
    starts = {0: 0}  # the first sample of each run, by its first record
    expected = 0
    onsets = list(_onsets(path, signals, whole))
    for record, onset in enumerate(onsets):
        sample = (onset - onsets[0]) / duration * per_record
        if abs(sample - expected) >= 0.75:  # less is the rounding of a time or of a run's start
            expected = starts[record] = round(sample)
        expected += per_record
    ends = [*list(starts)[1:], whole.frames]
    return [
        Run(whole.offset + first * size, end - first, start)
        for (first, start), end in zip(starts.items(), ends, strict=True)
    ]


def _onsets(path: Path, signals: list[_Signal], whole: Run) -> Iterator[float]:
    """Yield the time of each record in s, from the first signal of annotations."""
    channels = [signal.channel for signal in signals]
    place = next((n for n, signal in enumerate(signals) if signal.annotations), None)
    if place is None:
        raise InputError(f"{path}: it is discontinuous, but has no annotations to give its times.")
    first, size = whole.offset + frame_size(channels[:place]), frame_size(channels)
    with path.open("rb") as file:
        for record in range(whole.frames):
            file.seek(first + record * size)
            if not (onset := _ONSET.match(file.read(_LONGEST_ONSET))):
                raise InputError(
                    f"{path}: it is discontinuous, and record {record + 1} has no time."
                )
            yield float(onset[1])


def _without_padding(source: Source, signals: list[_Signal]) -> Source:
    """Drop the lowest codes with which some writers fill the last record."""
    record = samples_in_frame([signal.channel for signal in signals])
    floors = np.array([[signal.floor] for signal in signals])
    steps = np.array([[signal.channel.scale] for signal in signals])
    end = source.read(max(0, source.length - record - 1), source.length)
    real = np.flatnonzero(~((end - floors) / steps < 0.5).all(axis=0))
    padding = end.shape[1] - 1 - int(real[-1]) if real.size else 0
    if padding < _LEAST_PADDING or not floors.all():
        return source
    note = f"The last {padding} samples are padding at the lowest code, and are left out."
    return replace(source, length=source.length - padding, notes=(*source.notes, note))


def _recognises(path: Path, head: bytes) -> bool:
    plain = head.startswith(b"0       ") and b"\n" not in head[:_HEADER]
    # Other writers fill with zeros, or let a line break into the patient's field.
    size, count = _text(head[_HEADER_SIZE]), _text(head[_SIGNALS])
    adds_up = count.isdecimal() and size == str(_HEADER * (int(count) + 1))
    return head.startswith(_BDF_MARK) or plain or (_text(head[:8]) == "0" and adds_up)


FORMAT = Format(_recognises, _open)
