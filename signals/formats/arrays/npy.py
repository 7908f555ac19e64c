"""NumPy's .npy and .npz files. Nothing is unpickled."""

import math
import warnings
from pathlib import Path
from typing import IO, Literal

import numpy as np

from ...errors import InputError
from ..archive import SIGNATURE, open_archive
from ..source import Format, Hints, Source, blaming
from .channels import find_channels
from .variables import MOST_BYTES, Variables

_MAGIC = b"\x93NUMPY"


def _open(path: Path, hints: Hints) -> Source:
    variables = Variables(path)
    with blaming(path, "the NumPy file cannot be read"), path.open("rb") as file:
        if file.peek(len(_MAGIC)).startswith(_MAGIC):
            _load(file, "", variables)
        else:
            archive = open_archive(path, file)
            for name in archive.namelist():
                if name.endswith(".npy"):
                    with archive.open(name) as member:
                        _load(member, name.removesuffix(".npy"), variables)
        return find_channels(variables, hints, "NumPy")


def _load(file: IO[bytes], name: str, variables: Variables) -> None:
    npy = np.lib.format
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of headers that Python 2 wrote
        first = npy.read_magic(file) == (1, 0)
        header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
        shape, by_columns, dtype = header(file)
    if dtype.hasobject:
        variables.admit(0)
        variables.unread.append(name or "the array")
        return
    count = math.prod(shape)
    size = count * dtype.itemsize
    fields = [dtype[part] for part in dtype.names or ()]
    variables.admit(count * (sum(math.prod(part.shape) for part in fields) or 1))
    if not 0 <= size <= MOST_BYTES:
        raise InputError(f"{variables.path} is too large. The most is {MOST_BYTES / 1e6:g} MB.")
    data = file.read(size)
    if len(data) < size:
        raise InputError(f"{variables.path}: it is cut short, at {len(data)} of {size} bytes.")
    if size:
        order: Literal["C", "F"] = "F" if by_columns else "C"
        variables.add(name, np.frombuffer(data, dtype).reshape(shape, order=order))


def _recognises(path: Path, head: bytes) -> bool:
    # An archive starts with its first member, whose name begins at byte 30.
    name = head[30 : 30 + int.from_bytes(head[26:28], "little")]
    return head.startswith(_MAGIC) or (head.startswith(SIGNATURE) and name.endswith(b".npy"))


FORMAT = Format(_recognises, _open)
