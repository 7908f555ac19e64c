"""What is taken out of a recording before it is measured: gaps, pacemaker spikes and mains."""

import numpy as np
from numpy.typing import NDArray

from ..recording import Array

Places = NDArray[np.intp]

_SPIKE_HALF_WIDTH = 0.004  # s
_LEAST_SPIKE = 0.12  # mV
_LEAST_MAINS = 0.004  # mV peak
_MAINS_PIECE = 12.0  # s over which mains is taken to be steady


def bridged(samples: Array) -> Array:
    """Gaps become straight lines."""
    samples = samples.copy()
    for row in samples:
        if not (known := np.isfinite(row)).all():
            places = np.arange(len(row))
            row[:] = np.interp(places, places[known], row[known]) if known.any() else 0
    return samples


def without_spikes(samples: Array, rate: float) -> tuple[Array, Places]:
    """A spike stands far out of the chord across it, where the chords either side are straight."""
    from scipy.signal import find_peaks

    half = max(1, round(_SPIKE_HALF_WIDTH * rate))
    padded = np.pad(samples, ((0, 0), (3 * half, 3 * half)), mode="edge")
    count = samples.shape[1]
    at = [padded[:, k * half : k * half + count] for k in range(7)]
    out = np.abs(at[3] - (at[2] + at[4]) / 2)
    around = np.abs(at[2] - at[4]) / 2 + np.abs(at[1] - at[2]) + np.abs(at[5] - at[4])
    # Over all leads together, since a notch in one small lead can be as pointed.
    height, beside = (np.linalg.norm(part, axis=0) for part in (out, around))
    floor = max(_LEAST_SPIKE * len(samples) ** 0.25, 10 * float(np.median(height)))
    spiky = np.where((height > floor) & (height > 1.3 * beside), height, 0)
    spiky[: 4 * half] = spiky[-4 * half :] = 0  # filters leave such things at the ends
    places = find_peaks(spiky, distance=max(1, round(0.02 * rate)))[0]
    cleaned = samples.copy()
    for place in places.tolist():
        first, last = max(0, place - half - 1), min(count - 1, place + half + 1)
        cleaned[:, first : last + 1] = np.linspace(
            samples[:, first], samples[:, last], last - first + 1, axis=1
        )
    return cleaned, places


def without_mains(samples: Array, rate: float, beats: Places) -> tuple[Array, Array]:
    """Subtract a sine fitted between the beats; a notch would ring. Also gives its size, in mV."""
    count, reach = samples.shape[1], round(0.09 * rate)
    calm = np.ones(count, bool)
    for beat in beats:
        calm[max(0, beat - reach) : beat + reach] = False
    cleaned, sizes = samples.copy(), np.zeros(len(samples))
    for piece in np.array_split(np.arange(count), max(1, round(count / rate / _MAINS_PIECE))):
        used = piece[1:-1][calm[piece[1:-1]]]
        bends = samples[:, used + 1] - 2 * samples[:, used] + samples[:, used - 1]
        for nominal in (50.0, 60.0):
            if 2.2 * nominal > rate or len(used) < rate:
                continue
            turn = _mains_turn(bends, used, nominal, rate)
            phasors = 2 * bends @ np.exp(-1j * turn * used) / len(used) / (2 * np.cos(turn) - 2)
            phasors[np.abs(phasors) < _LEAST_MAINS] = 0
            cleaned[:, piece] -= (phasors[:, None] * np.exp(1j * turn * piece)).real
            sizes = np.maximum(sizes, 2 * np.abs(phasors))
    return cleaned, sizes


def _mains_turn(bends: Array, used: Places, nominal: float, rate: float) -> float:
    """Radians a sample of the strongest tone within 0.3 Hz."""
    turn = 2 * np.pi * nominal / rate
    mixed, size = bends * np.exp(-1j * turn * used), max(1, round(rate / 5))
    starts = np.flatnonzero(np.diff(used // size, prepend=-1))
    offsets = 2 * np.pi * np.linspace(-0.3, 0.3, 121) / rate
    centres = (used[starts] + used[np.append(starts[1:], len(used)) - 1]) / 2
    power = np.abs(
        np.add.reduceat(mixed, starts, axis=1) @ np.exp(-1j * np.outer(centres, offsets))
    )
    return float(turn + offsets[(power**2).sum(axis=0).argmax()])
