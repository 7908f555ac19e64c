"""What a decoder makes of a stream's bytes. It knows nothing of ports or time."""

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
class Other:
    """Bytes that are no samples, such as the reply to a command."""

    data: bytes


@dataclass(frozen=True)
class Damage:
    """Samples are, or may be, missing here. `lost` is their number, if a counter tells it."""

    reason: str
    lost: int = 0


Piece = Samples | Other | Damage


class Decoder(Protocol):
    def feed(self, data: bytes) -> list[Piece]:
        """The pieces that these bytes complete, in order, however the stream is cut up."""


class Numbering:
    """Follows a counter that goes up by one, and back to zero at `modulus`."""

    def __init__(self, modulus: int | None) -> None:
        self._modulus = modulus
        self._last: int | None = None

    def split(self, values: Array, numbers: NDArray[np.int64]) -> list[Piece]:
        """These samples, with Damage wherever their numbers jump."""
        first = numbers[0] - 1 if self._last is None else self._last
        before, self._last = np.append(first, numbers[:-1]), int(numbers[-1])
        skipped = numbers - before - 1
        if self._modulus:
            skipped %= self._modulus
        pieces: list[Piece] = []
        start = 0
        for at in map(int, np.flatnonzero(skipped)):
            reason = f"its counter went from {before[at]} to {numbers[at]}"
            pieces += [Samples(values[:, start:at]), Damage(reason, max(0, int(skipped[at])))]
            start = at
        return [*pieces, Samples(values[:, start:])]
