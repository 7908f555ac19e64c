"""This module decodes binary frames of one size, each with one sample of every channel."""

import binascii
import math
from collections.abc import Callable
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import LeadName, Model

from .decoding import Damage, Numbering, OtherBytes, Piece, Samples
from .message import Hex

Rows = NDArray[np.uint8]  # of shape (frames, bytes)
Integers = NDArray[np.int64]
Offset = Annotated[int, Field(ge=0)]
ByteOrder = Literal["big", "little"]

_TO_LOCK = 8  # good frames in a row that show where frames begin


def _row_by_row(checksum: Callable[[bytes], int]) -> Callable[[Rows], Integers]:
    return lambda rows: np.array([checksum(row.tobytes()) for row in rows], dtype=np.int64)


# Each kind of checksum has a size in bytes, and a function that works it out for each frame.
_CHECKSUMS: dict[str, tuple[int, Callable[[Rows], Integers]]] = {
    "sum8": (1, lambda rows: rows.sum(axis=1, dtype=np.int64) % 256),
    "negated-sum8": (1, lambda rows: -rows.sum(axis=1, dtype=np.int64) % 256),
    "xor8": (1, lambda rows: np.bitwise_xor.reduce(rows, axis=1).astype(np.int64)),
    "crc16-ccitt-false": (2, _row_by_row(lambda data: binascii.crc_hqx(data, 0xFFFF))),
    "crc16-xmodem": (2, _row_by_row(lambda data: binascii.crc_hqx(data, 0))),
    "crc32": (4, _row_by_row(binascii.crc32)),
}


class Counter(Model):
    """A number that goes up by one in each frame, and starts at byte `at`."""

    at: Offset
    bits: Annotated[int, Field(ge=2, le=32)] = 8
    byte_order: ByteOrder | None = None  # if not that of the samples


class Checksum(Model):
    """A checksum that starts at byte `at`, and covers the bytes from `first` up to its own."""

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
        if self.checksum and self.checksum.first >= self.checksum.at:
            raise InputError("the checksum must come after the first byte that it covers.")
        self._check_within("sync", len(self.sync))
        # A byte with bits that the mask leaves out may hold something else too.
        owners = {at: "sync" for at, mask in enumerate(self.sync_mask) if mask == 0xFF}
        for name, start, size in self._numbers():
            self._check_within(name, start + size)
            for at in range(start, start + size):
                if owners.setdefault(at, name) != name:
                    raise InputError(f"{name} and {owners[at]} both use byte {at}.")
        return self

    def _numbers(self) -> list[tuple[str, int, int]]:
        """Return the name, first byte and size in bytes of each number in a frame."""
        numbers = [(str(lead), at, _bytes_for(self.bits)) for lead, at in self.channels.items()]
        if self.counter:
            numbers.append(("the counter", self.counter.at, _bytes_for(self.counter.bits)))
        if self.checksum:
            size, _ = _CHECKSUMS[self.checksum.kind]
            numbers.append(("the checksum", self.checksum.at, size))
        return numbers

    def _check_within(self, name: str, end: int) -> None:
        if end > self.size:
            raise InputError(f"{name} ends past the frame's {self.size} bytes.")

    @property
    def sync_mask(self) -> bytes:
        """The bits of the sync bytes that count, which are all of them if there is no `mask`."""
        return self.mask or b"\xff" * len(self.sync)

    @property
    def leads(self) -> tuple[Lead, ...]:
        """The leads that a frame holds, in the order of `channels`."""
        return tuple(self.channels)


class FrameDecoder:
    """Decodes frames of the given layout, and finds their start again after any damage."""

    def __init__(self, layout: Frames) -> None:
        self._layout = layout
        self._rest = b""  # bytes that cannot be decoded until more come
        self._locked = False  # it is known where frames begin
        self._sync = np.frombuffer(layout.sync, np.uint8)
        self._mask = np.frombuffer(layout.sync_mask, np.uint8)
        self._numbering = Numbering(2**layout.counter.bits if layout.counter else None)

    def feed(self, data: bytes) -> list[Piece]:
        """Take the stream's next bytes, and return the pieces for the frames that they complete."""
        buffer = np.frombuffer(self._rest + data, np.uint8)
        pieces: list[Piece] = []
        while True:
            was_locked = self._locked
            used = self._follow(buffer, pieces) if was_locked else self._hunt(buffer, pieces)
            buffer = buffer[used:]
            if self._locked == was_locked:
                self._rest = buffer.tobytes()
                return pieces

    def _follow(self, buffer: Rows, pieces: list[Piece]) -> int:
        """Decode frames until one is bad. Returns the bytes used."""
        size = self._layout.size
        # A frame waits for the byte after it: if it was cut short, the damage shows along with it.
        whole = max(0, len(buffer) - 1) // size
        rows = buffer[: whole * size].reshape(-1, size)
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
        size = self._layout.size
        used = len(buffer)
        reason = "bytes came that fit no frame"
        starts = np.flatnonzero((buffer & self._mask[0]) == self._sync[0])
        for start in map(int, starts):
            if not self._may_begin(buffer[start:]):
                continue
            if len(buffer) < start + (_TO_LOCK + 1) * size:
                used = start
                break
            if not self._begins_good_frames(buffer[start:]):
                continue
            # A steady channel can look like a short sync.
            rivals = starts[(starts > start) & (starts < start + size)]
            if any(self._begins_good_frames(buffer[at:]) for at in rivals):
                reason = (
                    "the sync bytes fit at two places in the frame, so the mask needs more bits"
                )
                continue
            used = start
            self._locked = True
            break
        if used:
            pieces += [OtherBytes(buffer[:used].tobytes()), Damage(reason)]
        return used

    def _may_begin(self, buffer: Rows) -> bool:
        count = min(len(buffer), len(self._sync))
        return bool(((buffer[:count] & self._mask[:count]) == self._sync[:count]).all())

    def _begins_good_frames(self, buffer: Rows) -> bool:
        """Return whether the buffer starts with enough good frames in a row to lock on to."""
        rows = buffer[: _TO_LOCK * self._layout.size].reshape(_TO_LOCK, -1)
        if not (self._synced(rows).all() and self._intact(rows).all()):
            return False
        counter = self._layout.counter
        if counter:
            numbers = self._read(rows, counter.at, counter.bits, counter.byte_order)
            return bool((np.diff(numbers) % 2**counter.bits == 1).all())
        return True

    def _synced(self, rows: Rows) -> NDArray[np.bool_]:
        return np.asarray(((rows[:, : len(self._sync)] & self._mask) == self._sync).all(axis=1))

    def _intact(self, rows: Rows) -> NDArray[np.bool_]:
        checksum = self._layout.checksum
        if not checksum:
            return np.ones(len(rows), dtype=bool)
        size, work_out = _CHECKSUMS[checksum.kind]
        sent = self._read(rows, checksum.at, 8 * size, checksum.byte_order)
        return np.asarray(work_out(rows[:, checksum.first : checksum.at]) == sent)

    def _samples(self, rows: Rows) -> list[Piece]:
        layout = self._layout
        counts = np.array([self._read(rows, at, layout.bits) for at in layout.channels.values()])
        if layout.signed:
            negative = counts >= 2 ** (layout.bits - 1)  # in two's complement
            counts[negative] -= 2**layout.bits
        values = counts.astype(np.float64)
        counter = layout.counter
        if not counter:
            return [Samples(values)]
        numbers = self._read(rows, counter.at, counter.bits, counter.byte_order)
        return self._numbering.split(values, numbers)

    def _read(self, rows: Rows, at: int, bits: int, order: ByteOrder | None = None) -> Integers:
        """Return the unsigned number of so many bits that starts at byte `at` of each frame."""
        weights = 256 ** np.arange(_bytes_for(bits), dtype=np.int64)
        if (order or self._layout.byte_order) == "big":
            weights = weights[::-1]
        return np.asarray((rows[:, at : at + len(weights)] @ weights) % 2**bits)


def _bytes_for(bits: int) -> int:
    return math.ceil(bits / 8)
