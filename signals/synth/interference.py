"""These signals are too large for the station's dividers, and take paths of their own."""

import math
from dataclasses import dataclass

import numpy as np

from ..leads import Electrode
from ..signal import Reader, Signal
from .waves import Wave

_MOST_DIVIDED = 5.0  # mV; a larger wave leaves the dividers no room for an ECG


@dataclass(frozen=True)
class Mains(Signal):
    """This is the source of the CMRR circuit, in mV peak-to-valley before its 2:1 divider.

    It is common to all electrodes, so it drives none of them against the others.
    """

    amplitude: float
    frequency: float

    @property
    def volts_rms(self) -> float:
        """This is the amplitude in V rms."""
        return self.amplitude / math.sqrt(8) / 1e3

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        """No electrode is driven on its own."""
        return ()

    @property
    def peak(self) -> float:
        """The peak is 0 mV, since no electrode is driven."""
        return 0.0

    @property
    def bandwidth(self) -> float:
        """The bandwidth is 0 Hz, since the generator's samples play no part."""
        return 0.0

    def reader(self, rate: float) -> Reader:
        """Return a reader whose blocks have no rows, since no electrode is driven."""
        return lambda count: np.zeros((0, count))

    def __str__(self) -> str:
        return f"{self.volts_rms:.4g} Vrms {self.frequency:g} Hz common mode"


@dataclass(frozen=True)
class Overload(Signal):
    """An overload is a wave of up to volts, which is sent past the dividers."""

    wave: Wave

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        """The wave drives these electrodes."""
        return self.wave.electrodes

    @property
    def peak(self) -> float:
        """The wave goes no further from zero than this, in mV."""
        return self.wave.peak

    @property
    def bandwidth(self) -> float:
        """The wave needs frequencies up to this, in Hz."""
        return self.wave.bandwidth

    def reader(self, rate: float) -> Reader:
        """Return a reader of the wave in mV, at `rate` Hz from time zero."""
        return self.wave.reader(rate)

    def __str__(self) -> str:
        return f"overload of {self.wave}"


def by_size(wave: Wave) -> Signal:
    """Return the wave itself if the dividers have room for it and an ECG, or else an overload."""
    return wave if wave.peak <= _MOST_DIVIDED else Overload(wave)
