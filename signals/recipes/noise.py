"""Noise to add to any signal."""

from typing import Annotated

import numpy as np

from .. import units
from ..errors import InputError
from ..formats import open_source
from ..lead_signal import InLeads
from ..playback import Playback
from ..schema import FilePath, Frequency, Rms, SineAmplitude, quantity
from ..signal import Signal, render
from ..synth.noise import HighFrequencyNoise
from ..synth.waves import Sine
from .recipe import OnLeads, Recipe, Seed

_WINDOW, _WINDOWS, _RATE = 2.0, 15, 500.0  # over which a signal's size is taken


class HighFrequency(OnLeads):
    """Muscle-like noise, independent in each lead."""

    level: Rms = 0.025
    seed: Seed = 0

    def build(self) -> Signal:
        return HighFrequencyNoise(self.level, self.seed, leads=self.leads)


class Mains(OnLeads):
    """Mains hum in each lead."""

    amplitude: SineAmplitude = 0.05
    frequency: Frequency = 50.0

    def build(self) -> Signal:
        return InLeads(Sine(self.amplitude, self.frequency), leads=self.leads)


class Baseline(Mains):
    """A wandering baseline in each lead."""

    amplitude: SineAmplitude = 1.0
    frequency: Frequency = 0.3


class Recorded(OnLeads):
    """A noise record, looped, at a signal-to-noise ratio in each lead of what it is added to."""

    path: FilePath
    snr: Annotated[float, quantity(units.DECIBELS, "-40 dB", "100 dB")] = 12.0

    def build(self) -> Signal:
        raise InputError("recorded noise takes its size from a signal, so add it to one.")

    def add_to(self, signal: Signal) -> Signal:
        # As in the noise stress test, the signal's power is that of a sine as tall as its QRS.
        windows = max(1, int(min(_WINDOWS, (signal.duration or np.inf) / _WINDOW)))
        shown = render(signal, _RATE, windows * _WINDOW, self.leads).samples
        heights = np.median(np.ptp(shown.reshape(len(shown), windows, -1), axis=2), axis=1)
        source = open_source(self.path)
        noise = source.read(0, min(source.length, round(1800 * source.rate)))
        channels = tuple(row % len(noise) for row in range(len(self.leads)))
        rms = noise.std(axis=1)[list(channels)]
        if not (heights.any() and np.all(rms > 0)):
            raise InputError(f"{self.path}: the signal is flat, or the noise is flat or has gaps.")
        gains = tuple((heights / 8**0.5 / 10 ** (self.snr / 20) / rms).tolist())
        return signal + Playback(
            source, channels, 0, noise.shape[1], gains, loop=True, remove_dc=True, leads=self.leads
        )


RECIPES: dict[str, type[Recipe]] = {
    "high-frequency-noise": HighFrequency,
    "mains-noise": Mains,
    "baseline-noise": Baseline,
    "recorded-noise": Recorded,
}
