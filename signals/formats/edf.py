"""EDF, EDF+ and BDF, through pyedflib."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..recording import Array
from .source import Format, Hints, Source, blaming, distinct_labels, held, millivolts_in

_ONE_AT_A_TIME = threading.Lock()  # the library refuses a file that it has open already
_LEAST_PADDING = 8  # samples; fewer at the lowest code may be real
_HEADER = 256  # bytes, for the file and again for each signal
_BEFORE_COUNTS = 216  # bytes of each signal's header that precede its samples in a record
_BDF_MARK = 0xFF  # the first byte of a file with 24-bit samples


@dataclass(frozen=True)
class _EdfSource(Source):
    channels: tuple[tuple[int, int, float], ...]  # number, samples in a record, mV for each unit

    def read(self, start: int, stop: int) -> Array:
        if start == stop:
            return np.zeros((len(self.channels), 0))
        fastest = max(count for _, count, _ in self.channels)
        first_record, skip = divmod(start, fastest)
        records = math.ceil(stop / fastest) - first_record
        rows = []
        with _reader(self.path) as file:
            for number, count, scale in self.channels:
                row = file.readSignal(number, first_record * count, records * count) * scale
                rows.append(held(row, records * fastest))
        return np.array(rows)[:, skip : skip + stop - start]


@contextmanager
def _reader(path: Path) -> Iterator[Any]:
    import pyedflib

    with (
        _ONE_AT_A_TIME,
        blaming(path, "this is not a valid EDF or BDF file"),
        pyedflib.EdfReader(
            str(path), pyedflib.DO_NOT_READ_ANNOTATIONS, pyedflib.DO_NOT_CHECK_FILE_SIZE
        ) as file,
    ):
        yield file


def _check_size(path: Path) -> None:
    """Refuse a file that is cut short. The library's own check prints to standard output."""
    with blaming(path, "the EDF header is cut short or damaged"), path.open("rb") as file:
        header = file.read(_HEADER)
        records = int(header[236:244])
        signals = int(header[252:256])
        file.seek(_HEADER + _BEFORE_COUNTS * signals)
        record_samples = sum(int(file.read(8)) for _ in range(signals))
        sample_bytes = 3 if header[0] == _BDF_MARK else 2
        data_bytes = path.stat().st_size - _HEADER * (signals + 1)
        present = data_bytes // (record_samples * sample_bytes)
    if present < records:
        raise InputError(
            f"{path}: the EDF file is cut short: {max(present, 0)} of {records} records."
        )


def _open(path: Path, hints: Hints) -> Source:
    _check_size(path)
    with _reader(path) as file:
        labels = distinct_labels([label.strip() for label in file.getSignalLabels()])
        units = [
            file.getPhysicalDimension(n).strip() or hints.unit or "" for n in range(len(labels))
        ]
        kept = [n for n, unit in enumerate(units) if millivolts_in(unit)]
        if not kept:
            unstated = (hints.unit or "") in units
            advice = "Give --unit V, mV or uV." if unstated else f"Its units: {', '.join(units)}."
            raise InputError(f"{path}: no channel is stated to be a voltage. {advice}")
        counts = [file.samples_in_datarecord(n) for n in kept]
        fastest = max(counts)
        records = file.datarecords_in_file
        rate = fastest / file.datarecord_duration
        floors = np.array([file.getPhysicalMinimum(n) * millivolts_in(units[n]) for n in kept])
        name = "BDF" if file.filetype > 1 else "EDF"
    notes = [
        f"Channel {labels[n]} is at {rate * count / fastest:g} Hz, and is held to {rate:g} Hz."
        for n, count in zip(kept, counts, strict=True)
        if count != fastest
    ]
    left_out = [
        (label, unit) for label, unit in zip(labels, units, strict=True) if not millivolts_in(unit)
    ]
    channels = [(n, count, millivolts_in(units[n])) for n, count in zip(kept, counts, strict=True)]
    source = _EdfSource(
        path=path,
        labels=tuple(labels[n] for n in kept),
        rate=rate,
        length=records * fastest,
        left_out=tuple(left_out),
        channels=tuple(channels),
        format=name,
        notes=tuple(notes),
    )
    return _without_padding(source, floors, fastest)


def _without_padding(source: _EdfSource, floors: Array, record: int) -> Source:
    """Drop the lowest codes (`floors`, in mV) with which some writers fill the last record."""
    end = source.read(max(0, source.length - record - 1), source.length)
    at_floor = np.isclose(end, floors[:, None], rtol=1e-9, atol=0).all(axis=0)
    real = np.flatnonzero(~at_floor)
    padding = end.shape[1] - 1 - int(real[-1]) if real.size else 0
    if padding < _LEAST_PADDING or not floors.all():
        return source
    note = f"The last {padding} samples are padding at the lowest code, and are left out."
    return replace(source, length=source.length - padding, notes=(*source.notes, note))


def _recognises(path: Path, head: bytes) -> bool:
    is_bdf = head.startswith(b"\xffBIOSEMI")
    is_edf = head.startswith(b"0       ") and b"\n" not in head[:_HEADER]
    return is_bdf or is_edf


FORMAT = Format(_recognises, _open)
