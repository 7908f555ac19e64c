"""Sync marks: coded bursts by which a long recording is tied to bench time."""

import hashlib
from dataclasses import dataclass

import numpy as np

from ..recording import Array
from .waves import Wave

_CHIPS, _CHIP, _PEAK = 48, 0.16, 1.0
MARK_SECONDS = _CHIPS * _CHIP


@dataclass(frozen=True)
class SyncMark(Wave):
    """Whole sine cycles, upright or inverted as the `code` decides, so the baseline stays put."""

    code: str

    @property
    def peak(self) -> float:
        return _PEAK

    @property
    def bandwidth(self) -> float:
        return 2 / _CHIP

    @property
    def duration(self) -> float:
        return MARK_SECONDS

    def at(self, times: Array) -> Array:
        digest = np.frombuffer(hashlib.sha256(self.code.encode()).digest(), np.uint8)
        # Half of each sign, so that no code is near to a plain sine.
        order = np.argsort(np.concatenate([digest, digest[::-1] ^ digest])[:_CHIPS], kind="stable")
        signs = np.append(np.where(order % 2, 1.0, -1.0), 0.0)
        chips = np.minimum(times / _CHIP, _CHIPS).astype(int)
        return np.asarray(_PEAK * signs[chips] * np.sin(2 * np.pi * times / _CHIP))

    @property
    def what(self) -> str:
        return "sync mark"
