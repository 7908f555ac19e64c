"""This module joins blocks into one stream by their times, and marks what is missing."""

import math
from collections.abc import Sequence

import numpy as np

from ecgtester.signals.leads import Lead

from ..cadence import CLOCK_ERROR
from ..decoding import Damage, Piece, Samples
from .messages import UnreadableError
from .waves import Block

LONGEST_BLOCK = 30.0  # s
_AGREE = 1e-3  # the share by which a stated rate or scale may differ from the profile's
_STRAY = 0.05  # s by which a block's start may miss the end of the one before
_MOST_PENDING = 16  # blocks that still lack a lead


class Joiner:
    """Takes the blocks of these leads, and gives their samples in mV.

    `rate` in Hz and `scale` in mV are the profile's.
    """

    def __init__(self, leads: Sequence[Lead], rate: float, scale: float | None) -> None:
        self._leads = leads
        self._rate = rate
        self._scale = scale
        self._pending: dict[float, dict[Lead, Block]] = {}
        self._last: Block | None = None
        self.longest = 0.0  # s in a block
        self.seen: set[Lead] = set()

    def add(self, block: Block) -> list[Piece]:
        """Return the pieces that a block completes. Raises UnreadableError if it cannot serve."""
        self.seen.add(block.lead)
        if block.lead not in self._leads or not block.values.size:
            return []
        self._check(block)
        start = _start(block)
        if self._last and start <= _start(self._last):
            return []  # sent again, or so late that its place is a gap already
        together = self._pending.setdefault(start, {})
        together[block.lead] = block
        if len(together) < len(self._leads):
            if len(self._pending) > _MOST_PENDING:
                del self._pending[min(self._pending)]
            return []
        self._pending = {time: found for time, found in self._pending.items() if time > start}
        pieces = [*self._gap_before(block), self._samples([together[it] for it in self._leads])]
        self._last = block
        self.longest = max(self.longest, block.values.size / self._rate)
        return pieces

    def _check(self, block: Block) -> None:
        lead = f"lead {block.lead}"
        if block.rate and not math.isclose(block.rate, self._rate, rel_tol=_AGREE):
            raise UnreadableError(
                f"{lead} comes at {block.rate:g} Hz, and the profile's rate is {self._rate:g} Hz"
            )
        scale = block.scale or self._scale
        if not scale:
            raise UnreadableError(f"{lead} states no scale in volts, so the profile needs 'scale'")
        if not math.isclose(scale, self._scale or scale, rel_tol=_AGREE):
            raise UnreadableError(f"{lead} has steps of {1e3 * scale:g} µV, unlike 'scale'")
        seconds = block.values.size / self._rate
        if seconds > LONGEST_BLOCK:
            raise UnreadableError(f"a block of {lead} holds over {LONGEST_BLOCK:g} s")
        if not block.start or (block.start.step >= 1 and seconds < 1 - CLOCK_ERROR):
            raise UnreadableError(
                f"{lead} has no time in OBR-7 that is fine enough to show a lost block"
            )

    def _gap_before(self, block: Block) -> list[Piece]:
        last = self._last
        if not last:
            return []
        span = _span(last)
        gap = _start(block) - _start(last) - (span or last.values.size / self._rate)
        slack = min(last.values.size, block.values.size) / self._rate / 2
        if abs(gap) <= (min(slack, _STRAY) if span else slack):
            return []
        if gap < 0:
            return [Damage(f"two blocks overlap by {-gap:.3g} s")]
        rate = last.values.size / span if span else self._rate
        return [Damage(f"{gap:.3g} s are missing between two blocks", lost=round(gap * rate))]

    def _samples(self, blocks: Sequence[Block]) -> Piece:
        count = max(block.values.size for block in blocks)
        if any(block.values.size < count for block in blocks):
            return Damage("the leads of a block differ in length", lost=count)
        if span := _span(blocks[0]):
            due, slack = span * self._rate, CLOCK_ERROR
            # A clock may be far off, but it does not change from one block to the next.
            if self._last and abs(_span(self._last) - span) < 1 / self._rate:
                due, slack = self._last.values.size, 0.0
            if abs(count - due) > slack * due + 2:
                return Damage(f"a block of {span:.3g} s holds {count} samples", lost=round(due))
        for block in blocks:
            if np.isnan(block.values).any():
                return Damage(f"lead {block.lead} has samples that are invalid", lost=count)
        return Samples(np.array([it.values * (it.scale or self._scale or 0) for it in blocks]))


def _start(block: Block) -> float:
    assert block.start
    return block.start.seconds


def _span(block: Block) -> float:
    """Return the seconds from a block's start to its end, or 0 if it states no end."""
    return max(0.0, block.end.seconds - _start(block)) if block.end else 0.0
