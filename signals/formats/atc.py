"""AliveCor's .atc files, as the Kardia recorders write them."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..errors import InputError
from .source import Format, Hints, Source, held_whole, read_bytes

_SIGNATURE = b"ALIVE\0\0\0"
_FIRST_BLOCK = 12  # after the signature and the version
_LARGEST = 50_000_000  # bytes
_MOST_BLOCKS = 1000
_BLOCK_HEAD = struct.Struct("<4sI")  # name, and length of the data
_CHECKSUM = struct.Struct("<I")
_CODING = struct.Struct("<BHH")  # kind of sample, rate in Hz, nV for each code
_INT16 = 1
_LEADS = {
    f"ecg{mark}".encode(): lead
    for mark, lead in zip(
        " 23456789abc", "I II III aVR aVL aVF V1 V2 V3 V4 V5 V6".split(), strict=True
    )
}


def _open(path: Path, hints: Hints) -> Source:
    blocks: dict[bytes, bytes] = {}
    for name, body in _blocks(path, read_bytes(path, _LARGEST)):
        if name in blocks:
            raise InputError(f"{path}: the ATC file has two blocks '{name.decode()}'.")
        if name == b"fmt " or name in _LEADS:
            blocks[name] = body
    coding = blocks.get(b"fmt ", b"")
    if len(coding) < _CODING.size:
        raise InputError(f"{path}: the ATC file lacks the block that gives its rate and scale.")
    kind, rate, nanovolts = _CODING.unpack_from(coding)
    if kind != _INT16:
        raise InputError(f"{path}: ATC samples of kind {kind} are not read, only 16-bit ones.")
    if not nanovolts:
        raise InputError(f"{path}: the ATC file gives a resolution of zero.")
    leads = [
        (lead, np.frombuffer(codes, "<i2", len(codes) // 2).astype(np.float64) * (nanovolts / 1e6))
        for name, lead in _LEADS.items()
        if (codes := blocks.get(name))
    ]
    return held_whole(path, "AliveCor ATC", leads, rate)


def _blocks(path: Path, data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Yield the name and data of each block, once its checksum is found right."""
    at = _FIRST_BLOCK
    for _ in range(_MOST_BLOCKS + 1):
        if at >= len(data):
            return
        start = at + _BLOCK_HEAD.size
        name, length = _BLOCK_HEAD.unpack(data[at:start].ljust(_BLOCK_HEAD.size, b"\0"))
        end = start + length
        if end + _CHECKSUM.size > len(data):
            raise InputError(f"{path}: the ATC file is cut short, in the block at byte {at}.")
        # Blocks that we skip are checked too: one may be a lead whose name is damaged.
        total = int(np.frombuffer(data, np.uint8, end - at, at).sum(dtype=np.uint64))
        if (total % 2**32,) != _CHECKSUM.unpack_from(data, end):
            raise InputError(f"{path}: the ATC block at byte {at} fails its checksum.")
        yield name, data[start:end]
        at = end + _CHECKSUM.size
    raise InputError(f"{path}: the ATC file has more than {_MOST_BLOCKS:,} blocks.")


FORMAT = Format(lambda path, head: head.startswith(_SIGNATURE), _open)
