"""An EUT that sends given lines or frames at a given pace, in time that only `sleep` moves."""

import numpy as np

from ecgtester.connecting.given import Given
from ecgtester.connecting.sources import look

from .eut_link import Tcp


def waves(channels, count=2500, rate=500):
    """A sine in mV for each channel, each with its own frequency, and some noise."""
    hertz = 1.3 + np.arange(channels)[:, None]
    noise = np.random.default_rng(1).normal(0, 0.004, (channels, count))
    return np.round(np.sin(2 * np.pi * hertz * np.arange(count) / rate) + noise, 3)


class Sender:
    """It is also the clock. `head` comes first, and nothing does before `start` is heard."""

    tick = 0.01

    def __init__(self, frames, rate=500, head=b"", start=b"", wire=Tcp):
        self.wire, self._frames, self._rate = wire(), frames, rate
        self._head, self._awaited = head, start
        self._now = self._running = 0.0

    def now(self):
        return self._now

    def sleep(self, seconds):
        self._now += seconds
        if self._awaited in self.wire.read():
            self._awaited = b""
            first, self._running = int(self._running), self._running + seconds * self._rate
            self.wire.write(self._head + b"".join(self._frames[first : int(self._running)]))
            self._head = b""

    def found(self, **given):
        try:
            return look(self.wire.port, Given(clock=self, **{"seconds": 1.5} | given))
        finally:
            self.wire.close()
