"""These recipes name the kinds of noise that can be added to any signal."""

from typing import Annotated

import numpy as np

from .. import units
from ..errors import InputError
from ..formats import open_source
from ..lead_signal import InLeads
from ..playback import Playback
from ..recording import Array
from ..schema import FilePath, Frequency, Rms, SineAmplitude, quantity
from ..signal import Signal, render
from ..synth.noise import HighFrequencyNoise
from ..synth.waves import Sine
from .recipe import OnLeads, Recipe, Seed

_WINDOW = 2.0  # seconds; a signal's size is its median height over windows this long
_MOST_WINDOWS = 15
_RATE = 500.0  # Hz at which the signal is rendered for that
_LONGEST_NOISE = 1800  # seconds of a noise record that are used


class HighFrequency(OnLeads):
    """Muscle-like noise, independent in each lead."""

    level: Rms = 0.025
    seed: Seed = 0

    def build(self) -> Signal:
        """Return the noise, with `level` mV rms in each lead."""
        return HighFrequencyNoise(self.level, self.seed, leads=self.leads)


class Mains(OnLeads):
    """Mains hum in each lead."""

    amplitude: SineAmplitude = 0.05
    frequency: Frequency = 50.0

    def build(self) -> Signal:
        """Return the same sine in each lead."""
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
        """Raise an InputError, since this noise has no size until it is added to a signal."""
        raise InputError("recorded noise takes its size from a signal, so add it to one.")

    def add_to(self, signal: Signal) -> Signal:
        """Return the signal with the noise record added, `snr` dB below it in each lead."""
        heights = self._qrs_heights(signal)
        source = open_source(self.path)
        noise = source.read(0, min(source.length, round(_LONGEST_NOISE * source.rate)))
        channels = tuple(row % len(noise) for row in range(len(self.leads)))
        rms = noise.std(axis=1)[list(channels)]
        if not (heights.any() and np.all(rms > 0)):
            raise InputError(f"{self.path}: the signal is flat, or the noise is flat or has gaps.")
        # As in the noise stress test, the signal's power is that of a sine as tall as its QRS.
        signal_rms = heights / 8**0.5
        wanted_rms = signal_rms / 10 ** (self.snr / 20)
        gains = tuple((wanted_rms / rms).tolist())
        return signal + Playback(
            source, channels, 0, noise.shape[1], gains, loop=True, remove_dc=True, leads=self.leads
        )

    def _qrs_heights(self, signal: Signal) -> Array:
        """Return the signal's usual peak-to-valley height in each lead, in mV."""
        windows = max(1, int(min(_MOST_WINDOWS, (signal.duration or np.inf) / _WINDOW)))
        shown = render(signal, _RATE, windows * _WINDOW, self.leads).samples
        heights = np.ptp(shown.reshape(len(shown), windows, -1), axis=2)
        return np.asarray(np.median(heights, axis=1))


RECIPES: dict[str, type[Recipe]] = {
    "high-frequency-noise": HighFrequency,
    "mains-noise": Mains,
    "baseline-noise": Baseline,
    "recorded-noise": Recorded,
}
