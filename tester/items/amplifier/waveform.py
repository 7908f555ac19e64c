"""Reads the whole of a recorded wave: its tips, its slopes, and any departure from its shape."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ecgtester.model.trial import Observation
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array

from ..shared.plain import PlainWave
from ..shared.reading import (
    TINY,
    Reading,
    expected_amplitude,
    plain_waves,
    reading_of,
    sine_of,
    unreadable,
    wave_flaw,
)

_NOISE_PEAK = 4.0  # times its rms
_TIP_SHIFTS = np.radians(np.arange(-24, 25, 3))  # a high-pass moves the tips from the fundamental
_INNER_SHARES = np.arange(0.25, 0.91, 0.05)  # of the wave's height; a low-pass rounds the rest
_LEVEL_WIDTH = 0.06  # of the peak, either side of a level, over which the slope is averaged


@dataclass(frozen=True)
class InnerError:
    """A wave of this `amplitude` in mVpp would be too tall in `lead` by `error` percent."""

    lead: Lead
    amplitude: float
    error: float


def read_triangles(seen: Observation, clock: float) -> dict[Lead, Reading]:
    """Return each lead's height in mV as a ruler gives it, so that clipped tips are missing.

    `clock` is the seconds on the EUT's clock in one true second.
    """
    rate = seen.recording.rate
    frequency = sine_of(seen.trial).frequency / clock
    per_cycle = rate / frequency
    readings = {}
    for lead, wave in plain_waves(seen, clock).items():
        starts = np.arange(0, len(wave.trace) - per_cycle, per_cycle).astype(int)
        cycles = [slice(start, start + int(per_cycle) + 2) for start in starts]
        # The samples miss the tips by more in some cycles than in others, which is no fault.
        whole = [cycle for cycle in cycles if wave.unbroken[cycle].all()] or cycles
        mean = np.mean([np.ptp(wave.trace[cycle]) for cycle in whole])
        heights = mean * wave.heights / max(wave.heights.mean(), TINY)
        flaw = unreadable(seen, lead) or wave_flaw(wave, rate, frequency)
        readings[lead] = reading_of(heights, expected_amplitude(seen.trial, lead), flaw)
    return readings


def departure(wave: PlainWave) -> float:
    """Return the most, in mV and less noise, by which a sample leaves the shape of its wave.

    The shape is any blend of a triangle wave and a sine, since that is what filters make of one.
    """
    trace = wave.trace[wave.unbroken]
    angles = wave.angles[wave.unbroken]
    sine = [np.cos(angles), np.sin(angles), np.ones_like(angles)]
    leftovers = []
    for shift in _TIP_SHIFTS:
        terms = np.array([_triangle(angles + shift), *sine])
        weights = np.linalg.lstsq(terms @ terms.T, terms @ trace)[0]
        leftovers.append(trace - weights @ terms)
    best = min(leftovers, key=lambda leftover: leftover @ leftover)
    # What an overflow leaves over would pass for noise in the rms, but not in the median.
    noise = min(wave.noise, 2 * float(np.median(np.abs(best))))
    return max(0.0, float(np.abs(best).max()) - _NOISE_PEAK * noise)


def inner_errors(seen: Observation, waves: Mapping[Lead, PlainWave]) -> list[InnerError]:
    """Return what smaller waves would read, from the levels on the slopes of a triangle wave."""
    amplitude = sine_of(seen.trial).amplitude
    errors = []
    for lead, wave in waves.items():
        peak = expected_amplitude(seen.trial, lead) / 2
        levels = _triangle(wave.angles[wave.unbroken])
        excess = wave.trace[wave.unbroken] - peak * levels
        rising = np.sin(wave.angles[wave.unbroken]) < 0
        for share in _INNER_SHARES:
            # A filter bends the two slopes in opposite ways, so they count alike.
            too_tall = np.mean(
                [
                    _near(share, levels[slope], excess[slope])
                    - _near(-share, levels[slope], excess[slope])
                    for slope in (rising, ~rising)
                ]
            )
            error = float(100 * too_tall / (2 * share * peak))
            errors.append(InnerError(lead, float(f"{share * amplitude:.3g}"), error))
    return errors


def _near(level: float, levels: Array, values: Array) -> float:
    """Return the value at a level: the mean of those near it, or else one between the nearest."""
    near = np.abs(levels - level) <= _LEVEL_WIDTH
    if near.any():
        return float(values[near].mean())
    order = np.argsort(levels)
    return float(np.interp(level, levels[order], values[order])) if len(levels) else 0.0


def _triangle(angles: Array) -> Array:
    """Return a triangle wave from -1 to 1, with its crest at an angle of zero."""
    return np.asarray(2 * np.abs(angles / np.pi % 2 - 1) - 1)
