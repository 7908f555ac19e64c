"""A stream of binary frames of one size, each with one sample of every channel."""

import binascii
from collections.abc import Callable
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import LeadName, Model

from .decoding import Damage, Numbering, Other, Piece, Samples
from .message import Hex

Rows = NDArray[np.uint8]  # of shape (frames, bytes)
Integers = NDArray[np.int64]
Offset = Annotated[int, Field(ge=0)]
ByteOrder = Literal["big", "little"]

_TO_LOCK = 8  # good frames in a row that show where frames begin


def _each(function: Callable[[bytes], int]) -> Callable[[Rows], Integers]:
    return lambda rows: np.array([function(row.tobytes()) for row in rows], dtype=np.int64)


# The size of each in bytes, and how it is worked out.
_CHECKSUMS: dict[str, tuple[int, Callable[[Rows], Integers]]] = {
    "sum8": (1, lambda rows: rows.sum(axis=1, dtype=np.int64) % 256),
    "negated-sum8": (1, lambda rows: -rows.sum(axis=1, dtype=np.int64) % 256),
    "xor8": (1, lambda rows: np.bitwise_xor.reduce(rows, axis=1).astype(np.int64)),
    "crc16-ccitt-false": (2, _each(lambda data: binascii.crc_hqx(data, 0xFFFF))),
    "crc16-xmodem": (2, _each(lambda data: binascii.crc_hqx(data, 0))),
    "crc32": (4, _each(binascii.crc32)),
}


class Counter(Model):
    at: Offset
    bits: Annotated[int, Field(ge=2, le=32)] = 8
    byte_order: ByteOrder | None = None  # if not that of the samples


class Checksum(Model):
    """It covers the bytes from `first` up to its own."""

    kind: Literal["sum8", "negated-sum8", "xor8", "crc16-ccitt-false", "crc16-xmodem", "crc32"]
    at: Offset
    first: Offset = 0
    byte_order: ByteOrder | None = None


class Frames(Model):
    """How a frame is laid out. A number fills the low bits of as few bytes as will hold it."""

    size: Annotated[int, Field(ge=2, le=1024)]
    sync: Hex  # the frame's first bytes
    mask: Hex | None = None  # the bits of them that count
    channels: Annotated[dict[LeadName, Offset], Field(min_length=1)]
    bits: Annotated[int, Field(ge=8, le=32)]
    byte_order: ByteOrder
    signed: bool
    counter: Counter | None = None
    checksum: Checksum | None = None

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if len(self.sync_mask) != len(self.sync) or not self.sync_mask[0]:
            raise InputError("the mask needs one byte for each of sync, and cannot begin with 00.")
        if any(byte & ~mask for byte, mask in zip(self.sync, self.sync_mask, strict=True)):
            raise InputError("sync has bits that the mask leaves out.")
        parts = [("sync", 0, len(self.sync))]
        parts += [(str(lead), at, _bytes(self.bits)) for lead, at in self.channels.items()]
        if self.counter:
            parts.append(("the counter", self.counter.at, _bytes(self.counter.bits)))
        if self.checksum:
            parts.append(("the checksum", self.checksum.at, _CHECKSUMS[self.checksum.kind][0]))
            if self.checksum.first >= self.checksum.at:
                raise InputError("the checksum must come after the first byte that it covers.")
        # A byte with bits that the mask leaves out may hold something else too.
        owners = {at: "sync" for at, mask in enumerate(self.sync_mask) if mask == 0xFF}
        for name, start, size in parts:
            if start + size > self.size:
                raise InputError(f"{name} ends past the frame's {self.size} bytes.")
            for at in range(start, start + size) if name != "sync" else ():
                if owners.setdefault(at, name) != name:
                    raise InputError(f"{name} and {owners[at]} both use byte {at}.")
        return self

    @property
    def sync_mask(self) -> bytes:
        return self.mask or b"\xff" * len(self.sync)

    @property
    def leads(self) -> tuple[Lead, ...]:
        return tuple(self.channels)


class FrameDecoder:
    def __init__(self, layout: Frames) -> None:
        self._layout, self._rest, self._locked = layout, b"", False
        self._sync = np.frombuffer(layout.sync, np.uint8)
        self._mask = np.frombuffer(layout.sync_mask, np.uint8)
        self._numbering = Numbering(2**layout.counter.bits if layout.counter else None)

    def feed(self, data: bytes) -> list[Piece]:
        buffer = np.frombuffer(self._rest + data, np.uint8)
        pieces: list[Piece] = []
        while True:
            was_locked = self._locked
            buffer = buffer[(self._follow if was_locked else self._hunt)(buffer, pieces) :]
            if self._locked == was_locked:
                self._rest = buffer.tobytes()
                return pieces

    def _follow(self, buffer: Rows, pieces: list[Piece]) -> int:
        """Decode frames until one is bad. Returns the bytes used."""
        size = self._layout.size
        # A frame waits for the byte after it: if it was cut short, the damage shows along with it.
        rows = buffer[: max(0, len(buffer) - 1) // size * size].reshape(-1, size)
        good = self._synced(rows) & self._intact(rows)
        count = len(rows) if good.all() else int(good.argmin())
        if count:
            pieces += self._samples(rows[:count])
        rest = buffer[count * size :]
        if not self._may_begin(rest):
            pieces.append(Damage("a frame did not begin with the sync bytes"))
            self._locked = False
        elif count < len(rows):
            pieces.append(Damage("a frame had a bad checksum"))
            self._locked = False
        return count * size

    def _hunt(self, buffer: Rows, pieces: list[Piece]) -> int:
        """Pass over bytes until frames can begin at one place only. Returns the bytes used."""
        size, used = self._layout.size, len(buffer)
        reason = "bytes came that fit no frame"
        starts = np.flatnonzero((buffer & self._mask[0]) == self._sync[0])
        for start in map(int, starts):
            if not self._may_begin(buffer[start:]):
                continue
            if len(buffer) < start + (_TO_LOCK + 1) * size:
                used = start
                break
            if not self._runs(buffer[start:]):
                continue
            # A steady channel can look like a short sync.
            rivals = starts[(starts > start) & (starts < start + size)]
            if any(self._runs(buffer[at:]) for at in rivals):
                reason = (
                    "the sync bytes fit at two places in the frame, so the mask needs more bits"
                )
                continue
            used, self._locked = start, True
            break
        if used:
            pieces += [Other(buffer[:used].tobytes()), Damage(reason)]
        return used

    def _may_begin(self, buffer: Rows) -> bool:
        count = min(len(buffer), len(self._sync))
        return bool(((buffer[:count] & self._mask[:count]) == self._sync[:count]).all())

    def _runs(self, buffer: Rows) -> bool:
        rows = buffer[: _TO_LOCK * self._layout.size].reshape(_TO_LOCK, -1)
        if not (self._synced(rows).all() and self._intact(rows).all()):
            return False
        if counter := self._layout.counter:
            numbers = self._read(rows, counter.at, counter.bits, counter.byte_order)
            return bool((np.diff(numbers) % 2**counter.bits == 1).all())
        return True

    def _synced(self, rows: Rows) -> NDArray[np.bool_]:
        return np.asarray(((rows[:, : len(self._sync)] & self._mask) == self._sync).all(axis=1))

    def _intact(self, rows: Rows) -> NDArray[np.bool_]:
        if not (checksum := self._layout.checksum):
            return np.ones(len(rows), dtype=bool)
        size, work_out = _CHECKSUMS[checksum.kind]
        sent = self._read(rows, checksum.at, 8 * size, checksum.byte_order)
        return np.asarray(work_out(rows[:, checksum.first : checksum.at]) == sent)

    def _samples(self, rows: Rows) -> list[Piece]:
        layout = self._layout
        counts = np.array([self._read(rows, at, layout.bits) for at in layout.channels.values()])
        if layout.signed:
            counts -= (counts >> (layout.bits - 1)) << layout.bits
        values = counts.astype(np.float64)
        if not (counter := layout.counter):
            return [Samples(values)]
        numbers = self._read(rows, counter.at, counter.bits, counter.byte_order)
        return self._numbering.split(values, numbers)

    def _read(self, rows: Rows, at: int, bits: int, order: ByteOrder | None = None) -> Integers:
        weights = 256 ** np.arange(_bytes(bits), dtype=np.int64)
        if (order or self._layout.byte_order) == "big":
            weights = weights[::-1]
        return np.asarray((rows[:, at : at + len(weights)] @ weights) % 2**bits)


def _bytes(bits: int) -> int:
    return -(-bits // 8)
