"""The rack's digital lines, with the relay coils or the shift registers that they are wired to."""

import numpy as np


class DigitalLines:
    """`levels` is what the pins give now; `moves` has each change of the coils, with its time."""

    def __init__(self, world):
        self.world, self.levels, self.moves = world, {}, []
        self.coils = {}  # by pin: a coil, and the level that turns it on
        self.link, self.registers = {}, None  # the pin of each of the link's lines, and the chain

    def write(self, pins, levels):
        self.levels.update(zip(pins, map(bool, levels), strict=True))
        self.settle()

    def play(self, pins, samples, input_pins):
        """Give each sample in turn. Inputs on the same clock see the lines from just before it."""
        seen = []
        for levels in samples.T.tolist():
            seen.append([self._read(pin) for pin in input_pins])
            self.write(pins, levels)
        return np.array(seen, dtype=bool).T

    def let_go(self, card):
        self.levels = {pin: on for pin, on in self.levels.items() if pin.split("/")[0] != card}
        self.settle()

    def settle(self):
        if self.registers:
            chain = self.registers
            before = (chain.latched, chain.levels["enable"])
            chain.drive({name: self.levels.get(pin) for name, pin in self.link.items()})
            if before != (chain.latched, chain.levels["enable"]):
                self._pull_in(chain.coils)
        elif self.coils:
            wiring = self.coils.items()
            self._pull_in(frozenset(c for pin, (c, on) in wiring if self.levels.get(pin) == on))

    def _read(self, pin):
        return pin == self.link.get("back") and self.registers.back

    def _pull_in(self, coils):
        if coils != self.world.rig.coils:
            self.moves.append((self.world.now(), coils))
            self.world.rig.switch(coils)
