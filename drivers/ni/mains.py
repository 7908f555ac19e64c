"""A spare NI analog output, with an amplifier, serves as the source of the CMRR circuit."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ecgtester.signals.synth.interference import Mains

from ..errors import DeviceError
from ..fixture import MAINS
from ..routing import Block
from ..sampling import SAMPLES_PER_CYCLE
from .cards import Cards
from .outputs import TimedOutputs


class MainsOutput(TimedOutputs):
    """A mains source on one analog output, before an amplifier of the given gain.

    No electrode is driven in the CMRR circuit, so the generator's sample clock is free then.
    """

    def __init__(
        self,
        cards: Cards,
        output: str,
        rate: float,
        range_volts: float,
        amplifier_gain: float,
        peers: list[TimedOutputs],
    ) -> None:
        super().__init__(cards, {MAINS: output}, rate, range_volts, peers)
        self._gain = amplifier_gain

    def play(self, mains: Mains) -> None:
        """Start the sine that gives `mains` after the amplifier, and return while it is fed."""
        with self._lock:
            self._require_open()
            if not self._at_zero:
                self.make_safe()
            needed = mains.frequency * SAMPLES_PER_CYCLE
            if needed > self._rate:
                raise DeviceError(
                    f"{self._cards.what} needs a `rate` of {needed:g} Hz for a sine of "
                    f"{mains.frequency:g} Hz, and has {self._rate:g} Hz."
                )
            peak_volts = mains.amplitude / 2e3 / self._gain  # from mV peak to valley
            self._begin([MAINS], partial(_sine_reader, peak_volts, mains.frequency))


def _sine_reader(peak_volts: float, frequency: float, rate: float) -> Callable[[int], Block]:
    """Return a function that gives the next so many samples of a sine that starts at zero."""
    position = 0

    def read(count: int) -> Block:
        nonlocal position
        times = (position + np.arange(count)) / rate
        position += count
        return {MAINS: peak_volts * np.sin(2 * np.pi * frequency * times)}

    return read
