"""Signals too large for the dividers, which take paths of their own."""

import math
from dataclasses import dataclass

import numpy as np

from ..leads import Electrode
from ..signal import Reader, Signal
from .waves import Wave

_MOST_DIVIDED = 5.0  # mV


@dataclass(frozen=True)
class Mains(Signal):
    """The source of the CMRR circuit, in mV peak-to-valley before its 2:1 divider.

    It is common to all electrodes, so it drives none of them against the others.
    """

    amplitude: float
    frequency: float

    @property
    def volts_rms(self) -> float:
        return self.amplitude / math.sqrt(8) / 1e3

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        return ()

    @property
    def peak(self) -> float:
        return 0.0

    @property
    def bandwidth(self) -> float:
        return 0.0

    def reader(self, rate: float) -> Reader:
        return lambda count: np.zeros((0, count))

    def __str__(self) -> str:
        return f"{self.volts_rms:.4g} Vrms {self.frequency:g} Hz common mode"


@dataclass(frozen=True)
class Overload(Signal):
    """A wave of up to volts, sent past the dividers."""

    wave: Wave

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        return self.wave.electrodes

    @property
    def peak(self) -> float:
        return self.wave.peak

    @property
    def bandwidth(self) -> float:
        return self.wave.bandwidth

    def reader(self, rate: float) -> Reader:
        return self.wave.reader(rate)

    def __str__(self) -> str:
        return f"overload of {self.wave}"


def by_size(wave: Wave) -> Signal:
    """Through the dividers if that leaves them room for an ECG, or else past them."""
    return wave if wave.peak <= _MOST_DIVIDED else Overload(wave)
