"""MAT files of versions 5 to 7.

SciPy's reader is not used: it unpacks without limit, and a damaged file can crash the process.
"""

import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from .variables import MOST_BYTES, Values, Variables

_HEADER = 128  # bytes
# Types of element.
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBERS |= {12: "i8", 13: "u8", 17: "u2", 18: "u4"}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
# Classes of matrix, and its flags.
_CELL, _STRUCT, _CHARACTERS, _OPAQUE = 1, 2, 4, 17
_NUMERIC = range(6, 16)
_LOGICAL, _COMPLEX = 0x200, 0x800
_MOST_DIMENSIONS = 32

Element = tuple[int, memoryview]  # its type and its bytes


def load(data: bytes, variables: Variables) -> None:
    """Add the variables of a file. Damage raises ValueError, or another ordinary exception."""
    order = "<" if data[126:128] == b"IM" else ">"
    room = MOST_BYTES
    for kind, body in _elements(memoryview(data)[_HEADER:], order):
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            unpacked = stream.decompress(body, room + 1)
            room -= len(unpacked)
            if room < 0:
                raise InputError(
                    f"{variables.path} is too large. The most is {MOST_BYTES / 1e6:g} MB, unpacked."
                )
            kind, body = _next(_elements(memoryview(unpacked), order))
        if kind != _MATRIX:
            raise ValueError("a variable is damaged")
        _matrix(body, order, variables, "", 0)


def _elements(data: memoryview, order: str) -> Iterator[Element]:
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # up to four bytes share the eight of the tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
            at += 8
        elif at + 8 + size > len(data):
            raise ValueError("it is cut short")
        else:
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _next(parts: Iterator[Element]) -> Element:
    for part in parts:
        return part
    raise ValueError("a variable lacks a part")


def _numbers(element: Element, order: str) -> Values:
    kind, body = element
    if kind == _UTF8:
        return np.frombuffer(str(body, "utf-8", "replace").encode("utf-16-le"), "<u2")
    if kind not in _NUMBERS:
        raise ValueError(f"{kind} is no type of number")
    return np.frombuffer(body, order + _NUMBERS[kind])


def _matrix(body: memoryview, order: str, variables: Variables, name: str, level: int) -> None:
    """Add one matrix. Inside a struct or a cell it has no name of its own, and takes `name`."""
    variables.admit(0, level)
    if not body:
        return
    parts = _elements(body, order)
    flags = int(_numbers(_next(parts), order)[0])
    kind = flags & 0xFF
    shape = [] if kind == _OPAQUE else _numbers(_next(parts), order)[:_MOST_DIMENSIONS].tolist()
    own_name = _text(_next(parts)[1])
    name = name or own_name
    count = math.prod(shape)
    if not name or flags & _LOGICAL:  # the nameless one is MATLAB's store of objects
        return
    if kind in (_CELL, _STRUCT):
        for part in _members(name, count, _fields(parts, order) if kind == _STRUCT else None):
            _matrix(_next(parts)[1], order, variables, part, level + 1)
    elif kind == _CHARACTERS:
        codes = _numbers(_next(parts), order) if count else np.empty(0)
        if codes.size == count:
            variables.add_characters(name, codes.reshape(shape, order="F"))
    elif kind in _NUMERIC and not flags & _COMPLEX:
        variables.admit(count)
        if count:
            variables.add(name, _numbers(_next(parts), order).reshape(shape, order="F"))
    else:
        variables.unread.append(name)


def _fields(parts: Iterator[Element], order: str) -> list[str]:
    width = int(_numbers(_next(parts), order)[0])
    names = _next(parts)[1][:1_000_000]
    return [_text(names[at : at + width]) for at in range(0, len(names), max(width, 1))]


def _members(name: str, count: int, fields: list[str] | None) -> Iterator[str]:
    """Yield the names of a cell array's cells, or of the fields of each struct, as stored."""
    for number in range(1, count + 1 if fields != [] else 0):
        member = f"{name}{{{number}}}" if count > 1 else name
        yield from [member] if fields is None else (f"{member}.{field}" for field in fields)


def _text(data: memoryview) -> str:
    return "".join(filter(str.isprintable, str(data[:64], "latin-1").partition("\0")[0]))
