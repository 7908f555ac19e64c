"""A capture driver for an EUT that comes with a library of its own. See new_eut.yaml too."""

from pathlib import Path

import numpy as np

import ecgtester
from ecgtester import extend


class MakersLibrary:
    """In place of the real one: a device that is unplugged, and so gives 3 µV of noise."""

    def __init__(self, port, clock):
        self.serial, self._clock, self._last = f"DEMO on {port}", clock, clock.now()

    def fetch(self):
        """All since the last call, in counts of 0.5 µV at 500 Hz."""
        count = int((self._clock.now() - self._last) * 500)
        self._last += count / 500
        return np.random.default_rng().normal(0, 6, (2, count)).round()


class Capture:
    simulated = True  # False for a real one. It goes on the record

    def __init__(self, port, context):
        self._port, self._context, self._device, self._blocks = port, context, None, []

    def open(self):
        self._device = MakersLibrary(self._port, self._context.clock)

    def identity(self):
        return self._device.serial

    def begin(self, take):
        self._device.fetch()  # what came before is dropped
        self._blocks = []

    def peek(self):
        self._blocks.append(self._device.fetch() * 0.0005)  # in mV
        return ecgtester.Recording(("I", "II"), np.hstack(self._blocks), self._context.rate)

    def ready(self):
        return True

    def finish(self):
        return extend.Captured(self.peek())

    def make_safe(self):
        self._blocks = []

    def close(self):
        self._device = None


class Section(extend.CaptureSection):
    """The keys under `capture:` in a profile."""

    port: str

    def build(self, context):
        return Capture(self.port, context)


if __name__ == "__main__":
    extend.register("captures", "acme", Section)
    with ecgtester.open_bench(eut=Path(__file__).with_suffix(".yaml")) as bench:
        print(f"Lead II has {1e3 * bench.record('0.5 s')['II'].std():.0f} µVrms of noise.")
