"""The fixture's shift registers, bit by bit: 74HC595s for the coils and 74HC165s for the poles."""

import random


class Registers:
    """`bits` has each relay's place. A line in `floating` reads low, as its optocoupler is dark.

    `chain[0]` is next to `data`. The coils' half comes first, and the poles' half mirrors it.
    """

    def __init__(self, bits, registers, pulled_in):
        self.bits, self.width, self._pulled_in = bits, 8 * registers, pulled_in
        self.floating = set()
        self.levels = dict.fromkeys(("data", "clock", "latch", "enable"), False)
        self.power_up()

    def power_up(self):
        """Registers wake with any bits at all."""
        chance = random.Random(1)
        self.chain = [chance.random() < 0.5 for _ in range(2 * self.width)]
        self.latched = [chance.random() < 0.5 for _ in range(self.width)]

    def drive(self, levels):
        """Take the next levels of the four lines. An edge clocks in the `data` from before it."""
        before = self.levels
        self.levels = {n: bool(levels.get(n)) and n not in self.floating for n in before}
        if self.levels["latch"] and not before["latch"]:
            self.latched = self.chain[: self.width]
        if self.levels["clock"] and not before["clock"]:
            self.chain = [before["data"], *self.chain[:-1]]
        if self.levels["latch"]:
            closed = {self.bits[name] for name in self._pulled_in() if name in self.bits}
            self.chain[self.width :] = [bit in closed for bit in reversed(range(self.width))]

    @property
    def back(self):
        return self.chain[-1] and "back" not in self.floating

    @property
    def coils(self):
        if not self.levels["enable"]:
            return frozenset()
        return frozenset(name for name, bit in self.bits.items() if self.latched[bit])
