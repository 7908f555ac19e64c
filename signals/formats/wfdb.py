"""PhysioNet's WFDB records: a text header beside binary signal files, or a list of such records."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..recording import Array
from .source import Format, Source, distinct_labels, held, millivolts_in
from .wfdb_header import NOTHING, Header, Signal, read_header
from .wfdb_samples import USUAL_GAIN, SignalFile, beside, open_signal_file

_LONGEST_GAPS = 1_000_000_000  # frames of a record that lie in no file


@dataclass(frozen=True)
class _Piece:
    """A signal file, and its place in the record."""

    file: SignalFile
    start: int  # frame
    rows: tuple[int | None, ...]  # of each of its signals; None for one that is no voltage


@dataclass(frozen=True)
class WfdbSource(Source):
    """A WFDB record. A channel with fewer samples in a frame than the fastest holds each one."""

    pieces: tuple[_Piece, ...]
    per_frame: int

    def read(self, start: int, stop: int) -> Array:
        """Return samples `start` up to `stop` in mV, of shape (channels, samples)."""
        if not 0 <= start <= stop <= self.length:
            raise ValueError(f"samples {start} to {stop} are not among {self.length}")
        first, skip = divmod(start, self.per_frame)
        last = math.ceil(stop / self.per_frame)
        samples = np.full((len(self.labels), (last - first) * self.per_frame), np.nan)
        for piece in self.pieces:
            begin, end = max(first, piece.start), min(last, piece.start + piece.file.frames)
            if begin >= end:
                continue
            part = samples[:, (begin - first) * self.per_frame : (end - first) * self.per_frame]
            signals = piece.file.millivolts(begin - piece.start, end - piece.start)
            for row, signal in zip(piece.rows, signals, strict=True):
                if row is not None:
                    part[row] = held(signal, part.shape[1])
        return samples[:, skip : skip + stop - start]


def open_wfdb(path: Path) -> WfdbSource:
    """Open the record with this header, having checked that all its samples are there."""
    header = read_header(path)
    segments, frames = _segments(header)
    if not frames or not segments:
        raise InputError(f"{path}: the record holds no samples.")
    layout = segments[0][0].signals
    labels = distinct_labels([signal.label for signal in layout])
    voltages = [index for index, signal in enumerate(layout) if millivolts_in(signal.unit)]
    if not voltages:
        units = ", ".join(signal.unit for signal in layout)
        raise InputError(f"{path}: no channel is a voltage. Its units: {units}.")
    # A first segment of no length lists all signals, of which each other may have any.
    by_label = not segments[0][2]
    row_of = {index: row for row, index in enumerate(voltages)}
    pieces = [
        piece
        for segment, start, length in segments
        if length
        for piece in _pieces(segment, start, length, _places(segment, layout, by_label), row_of)
    ]
    if not pieces:
        raise InputError(f"{path}: the record holds no samples of a voltage.")
    if frames - sum({piece.start: piece.file.frames for piece in pieces}.values()) > _LONGEST_GAPS:
        raise InputError(f"{path}: its gaps are too long. The most is {_LONGEST_GAPS:,} samples.")
    kept = [
        (row, signal)
        for piece in pieces
        for row, signal in zip(piece.rows, piece.file.signals, strict=True)
        if row is not None
    ]
    per_frame = max(signal.per_frame for _, signal in kept)
    no_gain = ", ".join(dict.fromkeys(labels[voltages[row]] for row, s in kept if not s.gain))
    note = f"It states no gain for {no_gain}, so WFDB's usual {USUAL_GAIN:g} to the unit is used."
    return WfdbSource(
        path=path,
        labels=tuple(labels[index] for index in voltages),
        rate=header.rate * per_frame,
        length=frames * per_frame,
        left_out=tuple((labels[n], s.unit) for n, s in enumerate(layout) if n not in row_of),
        pieces=tuple(pieces),
        per_frame=per_frame,
        format="WFDB",
        notes=(note,) if no_gain else (),
    )


def _file_names(header: Header) -> list[str]:
    return list(dict.fromkeys(signal.file for signal in header.signals if signal.file != NOTHING))


def _segments(header: Header) -> tuple[list[tuple[Header, int, int]], int]:
    """Each header that lists signals, with its first frame and length; and the record's length."""
    if header.signals:
        frames = header.frames or min(
            (open_signal_file(header, name, 0).frames for name in _file_names(header)), default=0
        )
        return [(header, 0, frames)], frames
    names = dict.fromkeys(name for name, _ in header.segments if name != NOTHING)
    headers = {name: read_header(beside(header.path, f"{name}.hea")) for name in names}
    segments = []
    start = 0
    for name, length in header.segments:
        if segment := headers.get(name):
            if segment.segments or segment.rate != header.rate:
                raise InputError(
                    f"{segment.path}: a segment must list signals at its record's rate."
                )
            segments.append((segment, start, length))
        start += length
    return segments, start


def _places(segment: Header, layout: tuple[Signal, ...], by_label: bool) -> list[int]:
    """The place of each of a segment's signals among the record's."""
    free: dict[str, list[int]] = {}
    for index, signal in enumerate(layout):
        free.setdefault(signal.label, []).append(index)
    # Segments of one layout go by order, but the same labels in another order are followed.
    labels = sorted(signal.label for signal in segment.signals)
    by_label = by_label or labels == sorted(signal.label for signal in layout)
    if not by_label and len(labels) != len(layout):
        raise InputError(f"{segment.path}: it lists {len(labels)} signals, not {len(layout)}.")
    places = []
    for index, signal in enumerate(segment.signals):
        if by_label and not free.get(signal.label):
            raise InputError(f"{segment.path}: {signal.label} is not in its record's layout.")
        places.append(free[signal.label].pop(0) if by_label else index)
        unit = layout[places[-1]].unit
        if bool(millivolts_in(unit)) != bool(millivolts_in(signal.unit)):
            raise InputError(
                f"{segment.path}: {signal.label} changes from {unit} to {signal.unit}."
            )
    return places


def _pieces(
    segment: Header, start: int, length: int, places: list[int], row_of: dict[int, int]
) -> list[_Piece]:
    """The files of a segment that hold a voltage."""
    pieces = []
    for name in _file_names(segment):
        file = open_signal_file(segment, name, length)
        rows = tuple(
            row_of.get(place)
            for place, signal in zip(places, segment.signals, strict=True)
            if signal.file == name
        )
        if any(row is not None for row in rows):
            pieces.append(_Piece(file, start, rows))
    return pieces


FORMAT = Format(lambda path, head: path.suffix.lower() == ".hea", lambda path, _: open_wfdb(path))
