"""Sync marks are coded bursts by which a long recording is tied to bench time."""

import hashlib
from dataclasses import dataclass

import numpy as np

from ..recording import Array
from .waves import Wave

_CHIPS = 48  # sine cycles in a mark
_CHIP = 0.16  # seconds that each lasts
_PEAK = 1.0  # mV
MARK_SECONDS = _CHIPS * _CHIP


@dataclass(frozen=True)
class SyncMark(Wave):
    """A mark is a burst of sine cycles, each upright or inverted as the `code` decides.

    The cycles are whole, so the baseline stays put.
    """

    code: str

    @property
    def peak(self) -> float:
        """The mark goes this far from zero, in mV."""
        return _PEAK

    @property
    def bandwidth(self) -> float:
        """A generator must reproduce up to this frequency, in Hz."""
        return 2 / _CHIP

    @property
    def duration(self) -> float:
        """The mark lasts this many seconds."""
        return MARK_SECONDS

    def at(self, times: Array) -> Array:
        """Return the voltage in mV, at seconds from the mark's start. After its end it is 0."""
        digest = np.frombuffer(hashlib.sha256(self.code.encode()).digest(), np.uint8)
        # Half of each sign, so that no code is near to a plain sine.
        order = np.argsort(np.concatenate([digest, digest[::-1] ^ digest])[:_CHIPS], kind="stable")
        signs = np.append(np.where(order % 2, 1.0, -1.0), 0.0)
        chips = np.minimum(times / _CHIP, _CHIPS).astype(int)
        return np.asarray(_PEAK * signs[chips] * np.sin(2 * np.pi * times / _CHIP))

    @property
    def what(self) -> str:
        """Every mark is described by the same words, whatever its code."""
        return "sync mark"
