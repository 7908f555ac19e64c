"""Read a frequency response from the recording of one logarithmic sweep.

At each frequency the spectrum of the recording is divided by that of the sweep. Both are taken in
a window that opens just before the sweep gets there, and stays open while a narrow filter rings.
So a sharp dip shows at its full depth, while harmonics and aliases, which come at other times, stay
out.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..recording import Array
from ..synth.sweeps import Sweep
from .sine import alias

RINGING_CYCLES = 20  # in which a dip or peak as wide as 5 % of its frequency all but dies away

# A window's parts, in units of the time for which the sweep is in step with one frequency.
_FLAT = 1.0
_TAPER = 1.5
_CLEAR_OF_ALIAS = 2.2
_FADE = 0.4  # s at each end of the recording
_BACKGROUND_FROM = 15.0  # Hz; below this, a second of the recording cannot tell sweep from noise
_SIGNIFICANT = 3.0  # standard errors


@dataclass(frozen=True, eq=False)
class SweptGains:
    """These are gains of shape (channels, frequencies), which are NaN where an alias hides them."""

    gains: Array
    doubt: Array  # how far noise or a steady tone, such as mains, may have moved each


def swept_gains(
    samples: Array, rate: float, sweep: Sweep, start: float, frequencies: Array
) -> SweptGains:
    """Return the gains at these frequencies, in Hz, of finite (channels, samples) in mV.

    They hold one pass of `sweep`, which was played from `start` seconds on and may show later.
    `rate` is the samples in a true second.
    """
    times = np.arange(samples.shape[1]) / rate
    # Differences are compared, so that neither an offset nor a settling baseline counts.
    fade = _raised(times[1:] / _FADE) * _raised((times[-1] - times[1:]) / _FADE)
    recorded = np.diff(samples) * fade
    began = start + _delay(recorded, np.diff(_one_pass(sweep, times - start)), rate)
    played = np.diff(_one_pass(sweep, times - began)) * fade
    density = _background(recorded, rate, frequencies)

    gains = np.full((len(samples), len(frequencies)), np.nan)
    doubt = np.zeros_like(gains)
    since_began = times[1:] - began
    for column, frequency in enumerate(frequencies):
        if meets_its_alias(sweep, frequency, rate):
            continue
        inside, window = _window(sweep, frequency, since_began)
        probe = window * np.exp(-2j * np.pi * frequency * times[inside])
        size = abs(played[inside] @ probe)
        if size:
            gains[:, column] = np.abs(recorded[:, inside] @ probe) / size
            spread = np.sqrt(density[:, column] * rate / 2 * (window @ window))
            doubt[:, column] = _SIGNIFICANT * spread / size
    return SweptGains(gains, doubt)


def meets_its_alias(sweep: Sweep, frequency: float, rate: float) -> bool:
    """Tell whether, sampled at `rate` Hz, the sweep mirrors this frequency too soon to part them.

    That happens near each multiple of half the rate.
    """
    if frequency < rate / 4:
        return False
    hertz_a_second = frequency * _growth(sweep)
    seconds_apart = alias(2 * frequency, rate) / hertz_a_second
    return seconds_apart < _CLEAR_OF_ALIAS * _in_step(sweep, frequency) + RINGING_CYCLES / frequency


def _growth(sweep: Sweep) -> float:
    """Return the share by which the frequency rises in a second."""
    return math.log(sweep.stop / sweep.start) / sweep.period


def _in_step(sweep: Sweep, frequency: float) -> float:
    """Return the seconds for which the sweep keeps in step with a sine of this frequency."""
    return 1 / math.sqrt(frequency * _growth(sweep))


def _one_pass(sweep: Sweep, times: Array) -> Array:
    return np.where((times >= 0) & (times < sweep.period), sweep.at(times), 0.0)


def _raised(share: Array) -> Array:
    """Rise smoothly from 0 to 1 as the share does."""
    return np.asarray(np.sin(np.pi / 2 * np.clip(share, 0, 1)) ** 2)


def _window(sweep: Sweep, frequency: float, times: Array) -> tuple[slice, Array]:
    """Return which times count for a frequency, and their weights. The sweep began at zero."""
    reached = math.log(frequency / sweep.start) / _growth(sweep)
    unit = _in_step(sweep, frequency)
    opens = reached - (_FLAT + _TAPER) * unit
    closes = reached + (_FLAT + _TAPER) * unit + RINGING_CYCLES / frequency
    inside = slice(*np.searchsorted(times, [opens, closes]))
    taper = _TAPER * unit
    return inside, _raised(np.minimum(times[inside] - opens, closes - times[inside]) / taper)


def _delay(recorded: Array, played: Array, rate: float) -> float:
    """Return the seconds by which the channels lag what was played."""
    from scipy.signal import fftconvolve

    match = fftconvolve(recorded, played[None, ::-1], axes=1)[:, len(played) - 1 :]
    return float(np.square(match).sum(axis=0).argmax()) / rate


def _background(recorded: Array, rate: float, frequencies: Array) -> Array:
    """Return the power in a hertz that each channel holds at each frequency most of the time."""
    from scipy.signal import welch

    bins, density = welch(recorded, rate, nperseg=round(rate), average="median")
    places = [alias(frequency, rate) for frequency in frequencies]
    found = np.array([np.interp(places, bins, row) for row in density])
    return np.where(frequencies < _BACKGROUND_FROM, 0.0, found)
