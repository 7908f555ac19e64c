"""What disturbs each lead: mains, muscle noise, a wandering baseline; or that it is missing."""

from dataclasses import dataclass

import numpy as np

from ..recording import Array, Recording

_FLAT = 0.02  # mV
_MUSCLE_ABOVE = 35.0  # Hz


@dataclass(frozen=True)
class Quality:
    """In µV: mains and wander peak-to-valley, muscle noise as rms."""

    mains: float
    muscle: float
    wander: float
    missing: bool


def mains_in(samples: Array, rate: float) -> Array:
    """Peak-to-valley in each row, in mV: the median over the seconds, which passing waves miss."""
    size = round(rate)
    seconds = np.nan_to_num(samples, posinf=0, neginf=0)[:, : samples.shape[1] // size * size]
    seconds = seconds.reshape(len(samples), -1, size)
    if not seconds.size:
        return np.zeros(len(samples))
    window = np.hanning(size)
    spectra = np.abs(np.fft.rfft((seconds - seconds.mean(axis=2, keepdims=True)) * window))
    sizes = np.median(4 * spectra / window.sum(), axis=1)
    # Less the level beside each line, which is the ECG's own.
    lines = [
        sizes[:, f] - np.median(sizes[:, np.r_[f - 5 : f - 2, f + 3 : f + 6]], axis=1)
        for f in (50, 60)
        if f + 6 < size // 2
    ]
    return np.asarray(np.max([np.zeros(len(samples)), *lines], axis=0))


def quality(recording: Recording, cleaned: Recording, beats: Array) -> dict[str, Quality]:
    """`cleaned` has no mains and no spikes, and `beats` are times."""
    from scipy.signal import butter, sosfilt

    rate, samples = recording.rate, cleaned.samples
    calm = np.ones(samples.shape[1], bool)
    for beat in beats:
        calm[max(0, round((beat - 0.1) * rate)) : round((beat + 0.14) * rate)] = False
    high = sosfilt(
        butter(4, _MUSCLE_ABOVE, "highpass", fs=rate, output="sos"), samples - samples[:, :1]
    )
    muscle = 1.4826 * np.median(np.abs(high[:, calm] if calm.any() else high), axis=1)
    # The level before each beat, or else that of each half second.
    starts = (
        np.rint((beats - 0.1) * rate).astype(int)
        if len(beats) > 3
        else np.arange(0, len(calm), round(rate / 2))
    )
    span = np.arange(max(1, round((0.03 if len(beats) > 3 else 0.5) * rate)))
    levels = np.median(samples[:, np.clip(starts[:, None] + span, 0, len(calm) - 1)], axis=2)
    levels = np.sort(levels)[:, 1:-1] if len(starts) > 5 else levels  # one odd beat is no wander
    missing = (np.ptp(samples, axis=1) < _FLAT) | (
        np.isfinite(recording.samples).mean(axis=1) < 0.5
    )
    figures = zip(
        mains_in(recording.samples, rate), muscle, np.ptp(levels, axis=1), missing, strict=True
    )
    return {
        name: Quality(
            round(1e3 * float(a), 1), round(1e3 * float(b), 1), round(1e3 * float(c), 1), bool(gone)
        )
        for name, (a, b, c, gone) in zip(recording.names, figures, strict=True)
    }
