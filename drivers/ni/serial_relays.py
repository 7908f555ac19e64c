"""This driver switches relay coils through shift registers, and reads their second poles back.

The chain runs from `data` through the coils' registers and then the poles' registers to `back`:

    data - coil 0, 1 ... last - pole last ... 1, 0 - back

A pulse on `latch` gives the coils their bits, and loads the poles into their registers. A coil
is on only while `enable` is high too. All that is sent comes back, which proves the link.
"""

from collections.abc import Mapping
from contextlib import suppress

from ..errors import DeviceError, DeviceLostError
from ..roles import Clock
from .cards import CardDevice, Cards
from .serial_link import SerialLink

REGISTER_BITS = 8
# It matches no shifted copy of itself, so a chain of another length cannot return it.
_MARKER = [digit == "1" for digit in "1111001101010000"]


class ShiftedRelays(CardDevice):
    """Relays at these `bits` of the chain, by name, which take `settle` seconds to move.

    The chain has `registers` registers for coils, and as many for poles.
    """

    def __init__(
        self,
        cards: Cards,
        link: SerialLink,
        bits: Mapping[str, int],
        registers: int,
        settle: float,
        clock: Clock,
    ) -> None:
        super().__init__(cards)
        self._link = link
        self._bits = bits
        self._width = registers * REGISTER_BITS
        self._settle = settle
        self._clock = clock
        self._coils: frozenset[str] = frozenset()
        self._proved = False  # whether the registers are known to hold `_coils`
        # This fills the poles' registers. No circuit has every relay on, so it comes back only
        # if the poles were not loaded.
        self._filler = [True] * self._width

    def open(self) -> None:
        """Find the card, turn every coil off, and prove the link."""
        with self._lock:
            self._cards.connect()
            self._is_open = True
            self.make_safe()
            self._set(frozenset())

    def switch(self, coils: frozenset[str]) -> None:
        """Turn on these coils and no others, breaking before making. Returns once settled."""
        with self._lock:
            self._require_open()
            missing = sorted(coils - set(self._bits))
            if missing:
                raise DeviceError(f"{self._cards.what} has no bit for {', '.join(missing)}.")
            for state in (coils & self._coils, coils):  # break, then make
                if state != self._coils:
                    self._set(state)

    def check(self) -> None:
        """Raise DeviceLostError unless the link works and its registers are still as set."""
        self.contacts()

    def contacts(self) -> frozenset[str]:
        """Return the relays whose second pole says that they are pulled in."""
        with self._lock:
            self._require_open()
            if not self._proved:
                self._set(self._coils)
            try:
                # A register that has lost its bits must not be latched.
                self._verify(self._coils, latch_first=False)
                poles = self._verify(self._coils, latch_first=True)
            except DeviceError as error:
                raise self._lost(error) from error
            return frozenset(name for name, bit in self._bits.items() if poles[bit])

    def make_safe(self) -> None:
        """Turn every coil off with `enable`, which works whatever the registers hold."""
        with self._lock:
            if not self._is_open:
                return
            were_on = self._coils
            self._coils = frozenset()
            self._proved = False
            try:
                self._link.disable()
            except DeviceError as error:
                raise DeviceLostError(f"{error} Its coils may still be on.") from error
            if were_on:
                self._clock.sleep(self._settle)

    def _set(self, coils: frozenset[str]) -> None:
        """Load the registers, latch them once the link is proved, and wait for the contacts."""
        before = self._coils
        try:
            self._shift(coils, latch_first=False)
            self._verify(coils, latch_first=False)
            self._verify(coils, latch_first=True)
            self._coils = coils
            if bool(coils) != bool(before):  # `enable` rises only once nothing stale is latched
                self._verify(coils, latch_first=False)
        except DeviceError as error:
            raise self._lost(error) from error
        self._proved = True
        if coils != before:
            self._clock.sleep(self._settle)

    def _pattern(self, coils: frozenset[str]) -> list[bool]:
        """Return the coils' bits in the order of sending: the farthest goes first."""
        on = {self._bits[coil] for coil in coils}
        return [bit in on for bit in reversed(range(self._width))]

    def _shift(self, coils: frozenset[str], latch_first: bool) -> list[bool]:
        """Fill the chain for these coils. Returns what it held: the poles' part comes first."""
        sent = _MARKER + self._filler + self._pattern(coils)
        returned = self._link.shift(sent, latch_first, enable=bool(self._coils))
        if returned[2 * self._width :] != _MARKER:
            raise DeviceError(
                f"{self._cards.what} does not get back what it sends. Check the link's cable, "
                "the guard's battery and the lines `data`, `clock` and `back`, and that the chain "
                f"has {self._width // REGISTER_BITS} `registers` for coils and as many for poles."
            )
        return returned[: 2 * self._width]

    def _verify(self, coils: frozenset[str], latch_first: bool) -> list[bool]:
        """Raise unless the registers hold these coils. Returns the bits of the poles' part."""
        held = self._shift(coils, latch_first)
        poles = held[: self._width]
        if held[self._width :] != self._pattern(coils):
            raise DeviceError(
                f"{self._cards.what} found other bits in its registers than it had sent. Check "
                "the guard's battery and the link's cable, or lower its `rate`."
            )
        if latch_first and poles == self._filler:
            raise DeviceError(f"{self._cards.what} cannot latch. Check the line `latch`.")
        return poles

    def _lost(self, error: DeviceError) -> DeviceLostError:
        """Drop the coils if that is still possible. No later trial could say which it had."""
        with suppress(DeviceError):
            self.make_safe()
        return DeviceLostError(str(error))
