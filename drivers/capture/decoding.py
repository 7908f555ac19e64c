"""A decoder cuts a stream's bytes into these pieces. It knows nothing of ports or time."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ecgtester.signals.recording import Array


@dataclass(frozen=True, eq=False)
class Samples:
    """Numbers as they were sent, of shape (channels, samples)."""

    values: Array


@dataclass(frozen=True)
class OtherBytes:
    """Bytes that are no samples, such as the reply to a command."""

    data: bytes


@dataclass(frozen=True)
class Damage:
    """Samples are, or may be, missing here. `lost` is their number, if a counter tells it."""

    reason: str
    lost: int = 0


Piece = Samples | OtherBytes | Damage


class Decoder(Protocol):
    """Turns the bytes of a stream into samples, other bytes and notes of damage."""

    def feed(self, data: bytes) -> list[Piece]:
        """Return the pieces that these bytes complete, in order, however the stream is cut up."""


class Feed(Protocol):
    """Where a stream's pieces come from. It calls its `listeners` with each, under `lock`."""

    lock: threading.RLock
    listeners: list[Callable[[Piece], None]]
    port: str  # its name in a message
    received: int

    @property
    def baud(self) -> int | None:
        """The speed of its serial line, if it has one."""

    def open(self, user: object) -> None:
        """Start to deliver pieces, for a user that is any object."""

    def close(self, user: object) -> None:
        """Take note that this user is done."""

    def catch_up(self) -> None:
        """Return once the listeners have all that has come. Raises DeviceLostError if lost."""

    def send(self, data: bytes) -> None:
        """Write these bytes to the EUT."""


class Numbering:
    """Follows a counter that goes up by one, and back to zero at `modulus`."""

    def __init__(self, modulus: int | None) -> None:
        self._modulus = modulus
        self._last: int | None = None

    def split(self, values: Array, numbers: NDArray[np.int64]) -> list[Piece]:
        """Take samples and the counter's number for each; return them with Damage at each jump."""
        first = numbers[0] - 1 if self._last is None else self._last
        before = np.append(first, numbers[:-1])
        self._last = int(numbers[-1])
        skipped = numbers - before - 1
        if self._modulus:
            skipped %= self._modulus
        pieces: list[Piece] = []
        start = 0
        for at in map(int, np.flatnonzero(skipped)):
            reason = f"its counter went from {before[at]} to {numbers[at]}"
            pieces.append(Samples(values[:, start:at]))
            pieces.append(Damage(reason, lost=max(0, int(skipped[at]))))
            start = at
        return [*pieces, Samples(values[:, start:])]
