"""MATLAB's .mat files, of every version."""

from pathlib import Path

import numpy as np

from ..source import Format, Hints, Source, blaming, read_bytes
from . import labchart, mat4, mat5, mat73
from .channels import find_channels
from .variables import MOST_BYTES, Variables

_VERSION_5 = (b"\x00\x01IM", b"\x01\x00MI")  # the last bytes of the header
_VERSION_73 = (b"\x00\x02IM", b"\x02\x00MI")
_NO_SAMPLE = -32768  # in the matrix `val` that WFDB's programs write


def _open(path: Path, hints: Hints) -> Source:
    data = read_bytes(path, MOST_BYTES)
    variables = Variables(path)
    with blaming(path, "the MAT file cannot be read"):
        if mat4.byte_order(data):
            mat4.load(data, variables)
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


def _recognises(path: Path, head: bytes) -> bool:
    return head[124:128] in (*_VERSION_5, *_VERSION_73) or bool(mat4.byte_order(head))


FORMAT = Format(_recognises, _open, doubt=1)
