"""Take gaps, pacemaker spikes and mains out of a recording before it is measured.

Samples are in mV and of shape (leads, samples), and rates are in Hz.
"""

import numpy as np

from ..recording import Array, Indices

_SPIKE_HALF_WIDTH = 0.004  # s
_LEAST_SPIKE = 0.12  # mV
_SPIKES_APART = 0.02  # s at least
_QRS_REACH = 0.09  # s on each side of a beat that are left out of the fit of mains
_MAINS_RANGE = 0.3  # Hz by which mains may be off
_LEAST_MAINS = 0.004  # mV peak
_MAINS_PIECE = 12.0  # s over which mains is taken to be steady


def bridged(samples: Array) -> Array:
    """Return a copy in which each gap is a straight line. A lead that is all gap becomes zero."""
    samples = samples.copy()
    for row in samples:
        known = np.isfinite(row)
        if not known.any():
            row[:] = 0
        elif not known.all():
            places = np.arange(len(row))
            row[:] = np.interp(places, places[known], row[known])
    return samples


def without_spikes(samples: Array, rate: float) -> tuple[Array, Indices]:
    """Return the samples with a straight line across each spike, and the spikes' places."""
    half = max(1, round(_SPIKE_HALF_WIDTH * rate))
    places = _find_spikes(samples, rate, half)
    cleaned = samples.copy()
    for place in places.tolist():
        first = max(0, place - half - 1)
        last = min(samples.shape[1] - 1, place + half + 1)
        cleaned[:, first : last + 1] = np.linspace(
            samples[:, first], samples[:, last], last - first + 1, axis=1
        )
    return cleaned, places


def _find_spikes(samples: Array, rate: float, half: int) -> Indices:
    """A spike stands far out of the chord across it, where the chords either side are straight."""
    from scipy.signal import find_peaks

    padded = np.pad(samples, ((0, 0), (2 * half, 2 * half)), mode="edge")
    count = samples.shape[1]
    far_before, before, middle, after, far_after = (
        padded[:, step * half : step * half + count] for step in range(5)
    )
    out = np.abs(middle - (before + after) / 2)
    around = np.abs(before - after) / 2 + np.abs(far_before - before) + np.abs(far_after - after)
    # All leads count together, since a notch in one small lead can be as pointed.
    height = np.linalg.norm(out, axis=0)
    beside = np.linalg.norm(around, axis=0)
    least = max(_LEAST_SPIKE * len(samples) ** 0.25, 10 * float(np.median(height)))
    floor = np.maximum(least, 7 * _usual(height, round(rate)))
    spiky = np.where((height > floor) & (height > 1.3 * beside), height, 0)
    spiky[: 4 * half] = spiky[-4 * half :] = 0  # filters leave such things at the ends
    return np.asarray(find_peaks(spiky, distance=max(1, round(_SPIKES_APART * rate)))[0])


def _usual(values: Array, piece: int) -> Array:
    """Return at each sample the highest median of its piece and the two beside it.

    So a burst of noise is judged by its own level, up to its edges.
    """
    from scipy.ndimage import maximum_filter1d

    pieces = np.pad(values, (0, -len(values) % piece), mode="reflect").reshape(-1, piece)
    return np.repeat(maximum_filter1d(np.median(pieces, axis=1), 3), piece)[: len(values)]


def without_mains(samples: Array, rate: float, beats: Indices) -> tuple[Array, Array]:
    """Return the samples without mains, and its size in each lead in mV peak-to-valley.

    A sine is fitted between the `beats` and subtracted, since a notch would ring.
    """
    count = samples.shape[1]
    reach = round(_QRS_REACH * rate)
    calm = np.ones(count, bool)
    for beat in beats:
        calm[max(0, beat - reach) : beat + reach] = False
    cleaned = samples.copy()
    sizes = np.zeros(len(samples))
    pieces = max(1, round(count / rate / _MAINS_PIECE))
    for piece in np.array_split(np.arange(count), pieces):
        inner = piece[1:-1]
        used = inner[calm[inner]]
        # The second difference keeps mains, and drops the slow waves of the ECG.
        bends = samples[:, used + 1] - 2 * samples[:, used] + samples[:, used - 1]
        for nominal in (50.0, 60.0):
            if 2.2 * nominal > rate or len(used) < rate:
                continue
            turn = _mains_turn(bends, used, nominal, rate)
            bend_gain = 2 * np.cos(turn) - 2
            phasors = 2 * bends @ np.exp(-1j * turn * used) / len(used) / bend_gain
            phasors[np.abs(phasors) < _LEAST_MAINS] = 0
            cleaned[:, piece] -= (phasors[:, None] * np.exp(1j * turn * piece)).real
            sizes = np.maximum(sizes, 2 * np.abs(phasors))
    return cleaned, sizes


def _mains_turn(bends: Array, used: Indices, nominal: float, rate: float) -> float:
    """Return the frequency of the strongest tone near `nominal` Hz, in radians a sample."""
    turn = 2 * np.pi * nominal / rate
    mixed = bends * np.exp(-1j * turn * used)
    # Mixed down, the tone is slow enough to be summed in blocks of a fifth of a second.
    block = max(1, round(rate / 5))
    starts = np.flatnonzero(np.diff(used // block, prepend=-1))
    lasts = np.append(starts[1:], len(used)) - 1
    centres = (used[starts] + used[lasts]) / 2
    sums = np.add.reduceat(mixed, starts, axis=1)
    offsets = 2 * np.pi * np.linspace(-_MAINS_RANGE, _MAINS_RANGE, 121) / rate
    sizes = np.abs(sums @ np.exp(-1j * np.outer(centres, offsets)))
    return float(turn + offsets[(sizes**2).sum(axis=0).argmax()])
