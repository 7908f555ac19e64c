"""MAT files of version 4: matrices one after another, each behind a short header."""

import re
import struct

import numpy as np

from .variables import Variables

_HEADER = 20  # bytes: type, rows, columns, whether it is complex, and the length of its name
# The digits of the type: byte order, zero, an index of these, and numbers, text or sparse.
_NUMBERS = ("f8", "f4", "i4", "i2", "u2", "u1")
_TEXT, _SPARSE = 1, 2


def byte_order(data: bytes, at: int = 0) -> str | None:
    """Return the byte order of the matrix that starts here, or None if none does."""
    for machine, order in enumerate("<>" if len(data) > at + _HEADER else ""):
        kind, rows, columns, imaginary, length = struct.unpack_from(f"{order}5i", data, at)
        known = kind // 100 == 10 * machine and kind % 100 // 10 < len(_NUMBERS)
        sound = kind % 10 <= _SPARSE and min(rows, columns) >= 0 and imaginary in (0, 1)
        if known and sound and 1 < length <= 64:
            name = data[at + _HEADER : at + _HEADER + length]
            return order if re.fullmatch(rb"[A-Za-z][ -~]*\0+", name) else None
    return None


def load(data: bytes, variables: Variables) -> None:
    """Add the variables of a file. Damage raises ValueError."""
    at = 0
    while at + _HEADER < len(data):
        order = byte_order(data, at)
        if not order:
            raise ValueError(f"the variable at byte {at} is damaged")
        kind, rows, columns, imaginary, length = struct.unpack_from(f"{order}5i", data, at)
        start = at + _HEADER + length
        name = data[at + _HEADER : start].rstrip(b"\0").decode("ascii")
        dtype = np.dtype(order + _NUMBERS[kind % 100 // 10])
        variables.admit(rows * columns)
        at = start + rows * columns * dtype.itemsize * (1 + imaginary)
        if at > len(data):
            raise ValueError("it is cut short")
        values = np.frombuffer(data, dtype, rows * columns, start).reshape(columns, rows).T
        if imaginary or kind % 10 == _SPARSE:
            variables.unread.append(name)
        elif kind % 10 == _TEXT:
            variables.add_characters(name, values)
        else:
            variables.add(name, values)
