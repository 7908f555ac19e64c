"""What disturbs each lead: mains, muscle noise, a wandering baseline; or that it is missing."""

from collections.abc import Container
from dataclasses import dataclass, replace

import numpy as np

from ..measuring.columns import Column, rhythm_of
from ..recording import Array, Recording

_FLAT = 0.02  # mV peak-to-valley, below which a lead is missing
_LEAST_KNOWN = 0.5  # the share of its samples that a lead needs not to be missing
_MAINS = (50, 60)  # Hz
_MUSCLE_ABOVE = 35.0  # Hz
_RMS_PER_MEDIAN = 1.4826  # of the sizes of Gaussian noise
_BEFORE_BEAT = 0.1  # s by which a QRS may start before the time of its beat
_AFTER_BEAT = 0.14  # s by which it may end after it
_LEVEL_SPAN = 0.03  # s over which the level before a beat is taken


@dataclass(frozen=True)
class Quality:
    """The disturbances of a lead in µV: mains and wander peak-to-valley, muscle noise as rms."""

    mains: float
    muscle: float
    wander: float
    missing: bool


def mains_in(samples: Array, rate: float) -> Array:
    """Return the mains in each row of samples at `rate` Hz, in mV peak-to-valley.

    It is the median over the seconds, which passing waves do not move.
    """
    size = round(rate)
    seconds = np.nan_to_num(samples, posinf=0, neginf=0)[:, : samples.shape[1] // size * size]
    seconds = seconds.reshape(len(samples), -1, size)
    if not seconds.size:
        return np.zeros(len(samples))
    window = np.hanning(size)
    spectra = np.abs(np.fft.rfft((seconds - seconds.mean(axis=2, keepdims=True)) * window))
    sizes = np.median(4 * spectra / window.sum(), axis=1)
    lines = [np.zeros(len(samples))]
    for hertz in _MAINS:
        if hertz + 6 < size // 2:
            # The level beside the line is the ECG's own.
            beside = np.r_[hertz - 5 : hertz - 2, hertz + 3 : hertz + 6]
            lines.append(sizes[:, hertz] - np.median(sizes[:, beside], axis=1))
    return np.asarray(np.max(lines, axis=0))


def quality(recording: Recording, cleaned: Recording, beats: Array) -> dict[str, Quality]:
    """Return the quality of each lead of a recording.

    `cleaned` is the recording without mains and spikes, and `beats` are times in seconds.
    """
    muscle = _muscle(cleaned.samples, recording.rate, beats)
    wander = _wander(cleaned.samples, recording.rate, beats)
    mains = mains_in(recording.samples, recording.rate)
    flat = np.ptp(cleaned.samples, axis=1) < _FLAT
    mostly_gaps = np.isfinite(recording.samples).mean(axis=1) < _LEAST_KNOWN
    return {
        name: Quality(
            mains=_microvolts(mains[row]),
            muscle=_microvolts(muscle[row]),
            wander=_microvolts(wander[row]),
            missing=bool(flat[row] or mostly_gaps[row]),
        )
        for row, name in enumerate(recording.names)
    }


def quality_in_columns(
    recording: Recording, columns: list[Column], measured: Container[str]
) -> dict[str, Quality]:
    """Return the quality of each lead while it is shown. One that is not `measured` is missing."""
    leads = dict.fromkeys(recording.names, Quality(0.0, 0.0, 0.0, missing=True))
    for rows, span in columns:
        found = rhythm_of(recording, (rows, span))
        cleaned = replace(found.cleaned, samples=found.cleaned.samples[:, span])
        shown = replace(cleaned, samples=recording.samples[rows, span])
        own = quality(shown, cleaned, (found.places - span.start) / recording.rate)
        leads |= {name: each for name, each in own.items() if name in measured}
    return leads


def _microvolts(millivolts: float) -> float:
    return round(1e3 * float(millivolts), 1)


def _muscle(samples: Array, rate: float, beats: Array) -> Array:
    """Return the rms in mV of each row's high frequencies, between the QRS complexes."""
    from scipy.signal import butter, sosfilt

    calm = np.ones(samples.shape[1], bool)
    for beat in beats:
        start = max(0, round((beat - _BEFORE_BEAT) * rate))
        calm[start : round((beat + _AFTER_BEAT) * rate)] = False
    highpass = butter(4, _MUSCLE_ABOVE, "highpass", fs=rate, output="sos")
    high = sosfilt(highpass, samples - samples[:, :1])
    if calm.any():
        high = high[:, calm]
    return np.asarray(_RMS_PER_MEDIAN * np.median(np.abs(high), axis=1))


def _wander(samples: Array, rate: float, beats: Array) -> Array:
    """Return the range in mV of each row's level before the beats, or else in each half second."""
    count = samples.shape[1]
    if len(beats) > 3:
        starts = np.rint((beats - _BEFORE_BEAT) * rate).astype(int)
        seconds = _LEVEL_SPAN
    else:
        starts = np.arange(0, count, round(rate / 2))
        seconds = 0.5
    span = np.arange(max(1, round(seconds * rate)))
    levels = np.median(samples[:, np.clip(starts[:, None] + span, 0, count - 1)], axis=2)
    if len(starts) > 5:
        levels = np.sort(levels)[:, 1:-1]  # one odd beat is no wander
    return np.asarray(np.ptp(levels, axis=1))
