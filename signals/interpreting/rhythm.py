"""Figures of the rhythm: from the beats, and from what the atria do between them."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ..measuring.dominant import BEFORE
from ..measuring.program import EcgMeasurements
from ..recording import Array, Indices, Mask, Recording

_LONGEST_PR = 0.48  # s, to the middle of the QRS
_RATE = 100.0  # Hz at which atrial waves are followed
_EARLY = 0.9  # of the usual interval, below which a beat is premature
_SMOOTHING = 0.01  # s, of the leads before their slopes are taken
_QRS_MARGIN = 0.03  # s on each side of a QRS that count as part of it
_USUAL_T_END = 0.4  # s after the beat, where none was measured
_P_SMOOTHING = 0.03  # s, which joins the two slopes of a P wave into one peak
_SHORTEST_PP = 0.3  # s
_LEAST_P = 0.6  # of the size of a usual P wave
_ON_TIME = 0.15  # of a cycle, by which a P wave may miss its turn
_LEAST_ON_TIME = 0.75  # the share of the steps of a steady train
_SLOWEST_FLUTTER = 220  # /min
_FASTEST_FLUTTER = 350  # /min


def rhythm_facts(found: EcgMeasurements) -> Iterator[tuple[str, float]]:
    """Yield the name and value of each figure of the rhythm that the beats allow.

    Shares and scatters are in percent, `activity` in µV, `pr_range` in ms and rates in /min.
    """
    beats = found.beats if found.dominant else ()  # else they are guesses in noise
    times = np.array([beat.time for beat in beats])
    labels = "".join(beat.label for beat in beats)
    yield "beats", len(labels)
    yield "activity", _activity(found.cleaned)
    yield "fibrillation_share", _fibrillation_share(found.cleaned)
    if len(labels) < 3:
        return
    runs = [len(list(run)) for label, run in groupby(labels) if label == "V"]
    intervals = np.diff(times)
    early = np.append(False, intervals < _EARLY * np.percentile(intervals, 60))
    yield "groups", len(set(found.groups))
    yield "paced_share", 100 * labels.count("/") / len(labels)
    yield "pacs", labels.count("S")
    yield "pvcs", sum(label == "V" and soon for label, soon in zip(labels, early, strict=True))
    yield "longest_run", max(runs, default=0)
    yield "bigeminy", float("VNVNV" in labels)
    yield "trigeminy", float("VNNVNNV" in labels)
    conducted = np.array([label not in "VQ" for label in labels])
    counted = conducted[1:] & conducted[:-1]
    for start, end in found.unreadable:  # beats that noise hides make no pause
        counted &= (times[1:] < start) | (times[:-1] > end)
    own = intervals[counted]
    if len(own) > 2:
        yield "rr_scatter", float(100 * np.median(np.abs(np.diff(own))) / np.median(own))
        yield "rr_range", float(100 * np.ptp(own) / np.median(own))
        yield "longest_rr", float(100 * own.max() / np.median(own))
    yield from _atrial(found, times)


def _activity(cleaned: Recording) -> float:
    """Return the peak-to-valley of a usual second in the largest lead, in µV."""
    samples = cleaned.samples
    size = round(cleaned.rate)
    seconds = samples[:, : samples.shape[1] // size * size].reshape(len(samples), -1, size)
    usual_spans = np.median(np.ptp(seconds, axis=2), axis=1)
    return 1e3 * float(usual_spans.max())


def _fibrillation_share(cleaned: Recording) -> float:
    """Return the power from 2.5 to 9 Hz, in percent of that above 1 Hz."""
    samples = cleaned.samples
    windowed = (samples - samples.mean(axis=1, keepdims=True)) * np.hanning(samples.shape[1])
    power = (np.abs(np.fft.rfft(windowed)) ** 2).sum(axis=0)
    hertz = np.fft.rfftfreq(samples.shape[1], 1 / cleaned.rate)
    return float(100 * power[(hertz > 2.5) & (hertz < 9)].sum() / (power[hertz > 1].sum() + 1e-12))


def _atrial(found: EcgMeasurements, times: Array) -> Iterator[tuple[str, float]]:
    """Yield the figures of what the atria do between the beats at these times."""
    cleaned = found.cleaned
    rate = cleaned.rate
    edges = found.boundaries
    assert found.dominant and edges
    clock = np.arange(0, cleaned.duration - 0.02, 1 / _RATE)
    # Slopes, so that the baseline does not count.
    slopes = _slopes(cleaned.samples, rate)[:, np.rint(clock * rate).astype(int)]
    usual_slopes = _slopes(np.array([found.dominant[name] for name in cleaned.names]), rate)
    latest_beat = np.maximum(np.searchsorted(times, clock - edges.qrs_onset + _QRS_MARGIN) - 1, 0)
    since = clock - times[latest_beat]
    in_qrs = (since > edges.qrs_onset - _QRS_MARGIN) & (since < edges.qrs_end + _QRS_MARGIN)
    yield "flutter", _flutter(slopes, in_qrs)

    # With the usual T wave taken off, a P wave that lies on one shows.
    in_t = (since > 0) & (since < (edges.t_end or _USUAL_T_END))
    slopes[:, in_t] -= usual_slopes[:, np.rint((since[in_t] + BEFORE) * rate).astype(int)]
    waves = clock[_p_waves(slopes, in_qrs, len(times))]
    steps = np.diff(waves)
    if _is_steady(steps):
        waves = waves[waves < times[-1]]
        ahead = times[np.searchsorted(times, waves)] - waves
        conducted = ahead[ahead < _LONGEST_PR]
        yield "atrial_rate", float(60 / np.median(steps))
        yield "blocked_p", len(ahead) - len(conducted)
        yield "pr_range", 1e3 * float(np.ptp(conducted)) if conducted.size else np.inf


def _slopes(samples: Array, rate: float) -> Array:
    """Return the slope of each smoothed row, in mV/s."""
    from scipy.ndimage import gaussian_filter1d

    return np.asarray(np.gradient(gaussian_filter1d(samples, _SMOOTHING * rate), axis=1) * rate)


def _p_waves(slopes: Array, in_qrs: Mask, beats: int) -> Indices:
    """Return the indices of the P waves. The usual one is among the tallest, one for each beat."""
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import find_peaks

    power = np.where(in_qrs, 0.0, (slopes**2).sum(axis=0))
    size = np.sqrt(gaussian_filter1d(power, _P_SMOOTHING * _RATE))
    peaks = find_peaks(size, distance=_SHORTEST_PP * _RATE)[0]
    usual = np.median(np.sort(size[peaks])[-beats:]) if peaks.size else np.inf
    return np.asarray(peaks[size[peaks] > _LEAST_P * usual])


def _is_steady(steps: Array) -> bool:
    """Whether the steps between waves are whole cycles, since a wave may hide in a QRS."""
    if len(steps) <= 3:
        return False
    off_cycle = np.abs((steps / np.median(steps) + 0.5) % 1 - 0.5)
    return bool(np.mean(off_cycle < _ON_TIME) >= _LEAST_ON_TIME)


def _flutter(slopes: Array, in_qrs: Mask) -> float:
    """Return how alike, in percent, the best lead is one flutter cycle on, and two."""
    if (~in_qrs).sum() < _RATE:
        return 0.0
    waves = np.where(in_qrs, 0.0, slopes - np.median(slopes, axis=1, keepdims=True))
    # So that a T wave counts for no more than a flutter wave.
    waves = np.tanh(waves / (np.median(np.abs(waves[:, ~in_qrs]), axis=1, keepdims=True) + 0.05))

    def alike(lag: int) -> Array:
        both = ~(in_qrs[lag:] | in_qrs[:-lag])
        a = waves[:, lag:][:, both]
        b = waves[:, :-lag][:, both]
        return np.asarray(
            (a * b).sum(axis=1) / np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1) + 1e-9)
        )

    def periodicity(cycle: int) -> float:
        unlike_half_way = -alike(cycle // 2) + 0.3
        return float(np.minimum(alike(cycle), np.minimum(alike(2 * cycle), unlike_half_way)).max())

    shortest = round(60 / _FASTEST_FLUTTER * _RATE)
    longest = round(60 / _SLOWEST_FLUTTER * _RATE)
    return 100 * max(periodicity(cycle) for cycle in range(shortest, longest + 1))
