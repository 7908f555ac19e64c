"""MATLAB's .mat files, of every version."""

import io
import re
import struct
import warnings
from pathlib import Path

import numpy as np

from ..source import Format, Hints, Source, blaming, read_bytes
from . import labchart, mat5, mat73
from .channels import find_channels
from .variables import MOST_BYTES, Variables

_VERSION_5 = (b"\x00\x01IM", b"\x01\x00MI")  # the last bytes of the header
_VERSION_73 = (b"\x00\x02IM", b"\x02\x00MI")
_NO_SAMPLE = -32768  # in the matrix `val` that WFDB's programs write


def _open(path: Path, hints: Hints) -> Source:
    data = read_bytes(path, MOST_BYTES)
    variables = Variables(path)
    with blaming(path, "the MAT file cannot be read"):
        if _is_version_4(data):
            _load_version_4(data, variables)
        elif data[124:128] in _VERSION_73:
            mat73.load(variables)
        else:
            mat5.load(data, variables)
        if labchart.is_export(variables):
            variables = labchart.unpacked(variables)
        codes = variables.arrays.get("val")
        if codes is not None and codes.dtype.kind == "i" and codes.itemsize == 2:
            variables.arrays["val"] = np.where(codes == _NO_SAMPLE, np.nan, codes)
        return find_channels(variables, hints, "MATLAB")


def _load_version_4(data: bytes, variables: Variables) -> None:
    import scipy.io

    with warnings.catch_warnings():
        warnings.simplefilter("error")  # such as that of a byte order which it cannot read
        for _, shape, _ in scipy.io.whosmat(io.BytesIO(data)):
            variables.admit(int(np.prod(shape, dtype=float)))
        for name, values in scipy.io.loadmat(io.BytesIO(data)).items():
            if isinstance(values, np.ndarray):
                variables.add(name, values)


def _is_version_4(head: bytes) -> bool:
    """Whether the file starts as a matrix does: type, rows, columns, complex or not, and name."""
    for order, machine in (("<", 0), (">", 1)) if len(head) > 20 else ():
        kind, rows, columns, imaginary, length = struct.unpack_from(f"{order}5i", head)
        known = kind // 100 == 10 * machine and kind % 100 // 10 <= 5 and kind % 10 <= 2
        if known and min(rows, columns) >= 0 and imaginary in (0, 1) and 1 < length <= 64:
            return bool(re.fullmatch(rb"[A-Za-z][ -~]*\0+", head[20 : 20 + length]))
    return False


def _recognises(path: Path, head: bytes) -> bool:
    return head[124:128] in (*_VERSION_5, *_VERSION_73) or _is_version_4(head)


FORMAT = Format(_recognises, _open, doubt=1)
