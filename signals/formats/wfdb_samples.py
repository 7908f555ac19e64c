"""The signal files of a WFDB record, whose samples the wfdb library decodes."""

import math
import struct
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..recording import Array
from .source import blaming, millivolts_in
from .wfdb_header import Header, Signal, folded

USUAL_GAIN = 200.0  # codes for each unit, which the format lays down where a header gives none

_BYTES = {"8": 1, "16": 2, "24": 3, "32": 4, "61": 2, "80": 1, "160": 2}  # of a sample, by format
_BYTES_PACKED = {"212": 3 / 2, "310": 4 / 3, "311": 4 / 3}
_FLAC_BITS = {"508": 8, "516": 16, "524": 24}
_BITS = {form: 8 * size for form, size in _BYTES.items()} | _FLAC_BITS
_BITS |= {"212": 12, "310": 10, "311": 10}
_DIFFERENCES = "8"
# WFDB's format for each type of MATLAB's, by its number in version 4 and in version 5
_MAT4_FORMS = {20: "32", 30: "16", 40: "160", 50: "80"}
_MAT5_FORMS = {5: "32", 3: "16", 4: "160", 2: "80"}


@dataclass(frozen=True)
class SignalFile:
    """A file in which each frame holds the samples of some signals in turn."""

    path: Path
    signals: tuple[Signal, ...]
    frames: int

    def millivolts(self, first: int, last: int) -> list[Array]:
        """Return frames `first` up to `last` of each signal in mV. Gaps are NaN."""
        if self.signals[0].form != _DIFFERENCES:
            return self._decode(first, last)
        return [
            row[first * signal.per_frame : last * signal.per_frame]
            for signal, row in zip(self.signals, self._whole, strict=True)
        ]

    @cached_property
    def _whole(self) -> list[Array]:
        """Differences can only be summed from the start."""
        return self._decode(0, self.frames)

    def _decode(self, first: int, last: int) -> list[Array]:
        # The library's public reader would parse the header again, in its own way.
        from wfdb.io._signal import _rd_segment

        count, form = len(self.signals), self.signals[0].form
        with blaming(self.path, "the samples cannot be read"):
            rows = _rd_segment(
                file_name=[self.path.name] * count,
                dir_name=str(self.path.absolute().parent),
                pn_dir=None,
                fmt=[form] * count,
                n_sig=count,
                sig_len=self.frames,
                byte_offset=[signal.offset for signal in self.signals],
                samps_per_frame=[signal.per_frame for signal in self.signals],
                skew=[signal.skew for signal in self.signals],
                init_value=[round(signal.first) for signal in self.signals],
                sampfrom=first,
                sampto=last,
                channels=list(range(count)),
                ignore_skew=False,
            )
        scaled = []
        for signal, codes in zip(self.signals, rows, strict=True):
            row = (codes.astype(np.float64) - signal.baseline) / (signal.gain or USUAL_GAIN)
            if form != _DIFFERENCES:
                row[codes == -(2 ** (_BITS[form] - 1))] = np.nan  # the code for no sample
            scaled.append(row * millivolts_in(signal.unit))
        return scaled


def open_signal_file(header: Header, name: str, stated: int) -> SignalFile:
    """Open a file that a header names. It must hold `stated` frames, unless that is zero."""
    signals = tuple(signal for signal in header.signals if signal.file == name)
    path = beside(header.path, name)
    form, offset = signals[0].form, signals[0].offset
    if not path.is_file():
        raise InputError(f"{path}: this signal file, which {header.path.name} names, is missing.")
    if "::" in str(path.absolute()):  # which the library would take for a chain of URLs
        raise InputError(f"{header.path}: a record's path cannot contain '::'. Move or rename it.")
    if form not in _BITS or any(signal.form != form for signal in signals):
        raise InputError(f"{header.path}: the format of {name} is not one of WFDB's.")
    if form in _FLAC_BITS:
        present = max(0, _flac_length(path) - offset) // signals[0].per_frame
    else:
        if path.suffix.lower() == ".mat":
            _check_matrix(path, header, signals)
        frame = (_BYTES | _BYTES_PACKED)[form] * sum(signal.per_frame for signal in signals)
        present = math.floor(max(0, path.stat().st_size - offset) / frame + 1e-6)
    if present < stated:
        raise InputError(
            f"{path}: the signal file is cut short. It holds {present} samples of each "
            f"signal, and {header.path.name} states {stated}."
        )
    return SignalFile(path, signals, stated or present)


def beside(header: Path, name: str) -> Path:
    """Return the file of this name beside a header; in another case, if there is only that."""
    path = header.parent / name
    if path.exists():
        return path
    alike = [other for other in header.parent.iterdir() if folded(other.name) == folded(name)]
    return alike[0] if len(alike) == 1 else path


def _flac_length(path: Path) -> int:
    """The samples in each channel, from the 36 bits that state them in FLAC's first block."""
    with path.open("rb") as stream:
        head = stream.read(26)
    if not head.startswith(b"fLaC"):
        raise InputError(f"{path}: its header gives a compressed format, but this is no FLAC file.")
    return int.from_bytes(head[21:], "big") % 2**36


def _check_matrix(path: Path, header: Header, signals: tuple[Signal, ...]) -> None:
    """Refuse a MATLAB file that was saved again in another layout, and would read as noise."""
    with path.open("rb") as stream:
        head = stream.read(512).ljust(512, b"\0")
    if head.startswith(b"MATLAB"):
        kind, rows, columns, name_tag, name_size = struct.unpack_from("<I28x4I", head, 128)
        # A name of up to four letters may lie within its tag.
        tag = 176 if name_tag >> 16 else 176 + 8 * math.ceil(min(name_size, 64) / 8)
        plain = kind == 14  # a matrix that is not compressed
        form, start = _MAT5_FORMS.get(head[tag]) if plain else None, tag + 8
    else:
        kind, rows, columns, imaginary, name_size = struct.unpack_from("<5I", head)
        if kind > 50 or imaginary or not (rows and 0 < name_size <= 64):
            return  # bare samples under this name
        form, start = _MAT4_FORMS.get(kind), 20 + name_size
    width = sum(signal.per_frame for signal in signals)
    in_rows = rows == width or width == columns == 1
    if (form, start) != (signals[0].form, signals[0].offset) or not in_rows:
        raise InputError(
            f"{path}: its matrix is not stored as {header.path.name} states. Save it with -v4, as "
            "integers with a row for each signal, or move it away from the header to read it alone."
        )
