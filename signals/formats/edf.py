"""EDF, EDF+ and BDF, through pyedflib."""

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
_LEAST_PADDING = 8


@dataclass(frozen=True)
class _EdfSource(Source):
    channels: tuple[tuple[int, int, float], ...]  # number, samples in a record, mV for each unit

    def read(self, start: int, stop: int) -> Array:
        fastest = max(count for _, count, _ in self.channels)
        first, last = start // fastest, -(-stop // fastest)
        if start == stop:
            return np.zeros((len(self.channels), 0))
        with _reader(self.path) as file:
            rows = [
                held(
                    file.readSignal(n, first * count, (last - first) * count) * scale,
                    (last - first) * fastest,
                )
                for n, count, scale in self.channels
            ]
        return np.array(rows)[:, start - first * fastest : stop - first * fastest]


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
    """The library's own check prints to standard output."""
    with blaming(path, "the EDF header is cut short or damaged"), path.open("rb") as file:
        header = file.read(256)
        records, count = int(header[236:244]), int(header[252:256])
        file.seek(256 + 216 * count)
        record = sum(int(file.read(8)) for _ in range(count)) * (3 if header[0] == 0xFF else 2)
        present = (path.stat().st_size - 256 * (count + 1)) // record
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
            advice = "Give --unit." if "" in units else f"Its units: {', '.join(units)}."
            raise InputError(f"{path}: no channel is stated to be a voltage. {advice}")
        counts = [file.samples_in_datarecord(n) for n in kept]
        fastest, records = max(counts), file.datarecords_in_file
        rate = fastest / file.datarecord_duration
        floors = np.array([file.getPhysicalMinimum(n) * millivolts_in(units[n]) for n in kept])
        name = "BDF" if file.filetype > 1 else "EDF"
    notes = [
        f"Channel {labels[n]} is at {rate * count / fastest:g} Hz, and is held to {rate:g} Hz."
        for n, count in zip(kept, counts, strict=True)
        if count != fastest
    ]
    source = _EdfSource(
        path,
        tuple(labels[n] for n in kept),
        rate,
        records * fastest,
        tuple(
            (label, unit)
            for label, unit in zip(labels, units, strict=True)
            if not millivolts_in(unit)
        ),
        tuple((n, count, millivolts_in(units[n])) for n, count in zip(kept, counts, strict=True)),
        format=name,
        notes=tuple(notes),
    )
    return _without_padding(source, floors, fastest)


def _without_padding(source: _EdfSource, floors: Array, record: int) -> Source:
    """Some writers fill the last record up with the lowest code."""
    end = source.read(max(0, source.length - record - 1), source.length)
    real = np.flatnonzero(~np.isclose(end, floors[:, None], rtol=1e-9, atol=0).all(axis=0))
    padding = end.shape[1] - 1 - int(real[-1]) if real.size else 0
    if padding < _LEAST_PADDING or not floors.all():
        return source
    note = f"The last {padding} samples are padding at the lowest code, and are left out."
    return replace(source, length=source.length - padding, notes=(*source.notes, note))


def _recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"\xffBIOSEMI") or (
        head.startswith(b"0       ") and b"\n" not in head[:256]
    )


FORMAT = Format(_recognises, _open)
