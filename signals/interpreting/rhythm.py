"""Figures of the rhythm: from the beats, and from what the atria do between them."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ..measuring.dominant import BEFORE
from ..measuring.program import EcgMeasurements
from ..recording import Array

_LONGEST_PR = 0.48  # s, to the middle of the QRS
_RATE = 100.0  # at which atrial waves are followed


def rhythm_facts(found: EcgMeasurements) -> Iterator[tuple[str, float]]:
    times, labels = np.array([b.time for b in found.beats]), "".join(b.label for b in found.beats)
    yield "beats", len(labels)
    yield (
        "activity",
        1e3
        * float(
            np.median(
                np.ptp(_seconds(found.cleaned.samples, found.cleaned.rate), axis=2), axis=1
            ).max()
        ),
    )
    yield "fibrillation_share", _fibrillation_share(found)
    if len(labels) < 3:
        return
    runs = [len(list(run)) for label, run in groupby(labels) if label == "V"]
    intervals = np.diff(times)
    early = np.append(False, intervals < 0.9 * np.percentile(intervals, 60))
    yield "groups", len(set(found.groups))
    yield "paced_share", 100 * labels.count("/") / len(labels)
    yield "pacs", labels.count("S")
    yield "pvcs", sum(label == "V" and soon for label, soon in zip(labels, early, strict=True))
    yield "longest_run", max(runs, default=0)
    yield "bigeminy", float("VNVNV" in labels)
    yield "trigeminy", float("VNNVNNV" in labels)
    plain = np.array([label != "V" for label in labels])
    own = intervals[plain[1:] & plain[:-1]]
    if len(own) > 2:
        yield "rr_scatter", float(100 * np.median(np.abs(np.diff(own))) / np.median(own))
        yield "rr_range", float(100 * np.ptp(own) / np.median(own))
        yield "longest_rr", float(100 * own.max() / np.median(own))
    yield from _atrial(found, times)


def _seconds(samples: Array, rate: float) -> Array:
    size = round(rate)
    return samples[:, : samples.shape[1] // size * size].reshape(len(samples), -1, size)


def _fibrillation_share(found: EcgMeasurements) -> float:
    """Of the power above 1 Hz, that from 2.5 to 9 Hz."""
    samples = found.cleaned.samples
    power = (
        np.abs(
            np.fft.rfft(
                (samples - samples.mean(axis=1, keepdims=True)) * np.hanning(samples.shape[1])
            )
        )
        ** 2
    ).sum(axis=0)
    hertz = np.fft.rfftfreq(samples.shape[1], 1 / found.cleaned.rate)
    return float(100 * power[(hertz > 2.5) & (hertz < 9)].sum() / (power[hertz > 1].sum() + 1e-12))


def _atrial(found: EcgMeasurements, times: Array) -> Iterator[tuple[str, float]]:
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import find_peaks

    cleaned, beat, edges = found.cleaned, found.dominant, found.boundaries
    assert beat and edges
    rate, clock = cleaned.rate, np.arange(0, cleaned.duration - 0.02, 1 / _RATE)
    smooth, usual = (
        gaussian_filter1d(x, 0.01 * rate)
        for x in (cleaned.samples, np.array([beat[n] for n in cleaned.names]))
    )
    # Slopes, so that the baseline does not count.
    slopes, usual = (
        np.gradient(smooth, axis=1)[:, np.rint(clock * rate).astype(int)] * rate,
        np.gradient(usual, axis=1) * rate,
    )
    since = clock - times[np.maximum(np.searchsorted(times, clock - edges.qrs_onset + 0.03) - 1, 0)]
    in_qrs = (since > edges.qrs_onset - 0.03) & (since < edges.qrs_end + 0.03)
    yield "flutter", _flutter(slopes, in_qrs)

    in_t = (since > 0) & (since < (edges.t_end or 0.4))
    slopes[:, in_t] -= usual[:, np.rint((since[in_t] + BEFORE) * rate).astype(int)]
    size = np.sqrt(gaussian_filter1d((slopes**2).sum(axis=0) * ~in_qrs, 0.03 * _RATE))
    peaks = find_peaks(size, distance=0.3 * _RATE)[0]
    tall = np.median(np.sort(size[peaks])[-len(times) :]) if peaks.size else np.inf
    waves = clock[peaks[size[peaks] > 0.6 * tall]]
    steps = np.diff(waves)
    # A steady train, in which one may hide in a QRS.
    if (
        len(steps) > 3
        and np.mean(np.abs((steps / np.median(steps) + 0.5) % 1 - 0.5) < 0.15) >= 0.75
    ):
        waves = waves[waves < times[-1]]
        ahead = times[np.searchsorted(times, waves)] - waves
        conducted = ahead[ahead < _LONGEST_PR]
        yield "atrial_rate", float(60 / np.median(steps))
        yield "blocked_p", len(ahead) - len(conducted)
        yield "pr_range", 1e3 * float(np.ptp(conducted)) if conducted.size else np.inf


def _flutter(slopes: Array, in_qrs: np.typing.NDArray[np.bool_]) -> float:
    """How alike, in percent, the best lead is one flutter cycle on, and two."""
    if (~in_qrs).sum() < _RATE:
        return 0.0
    waves = (slopes - np.median(slopes, axis=1, keepdims=True)) * ~in_qrs
    # So that a T wave counts for no more than a flutter wave.
    waves = np.tanh(waves / (np.median(np.abs(waves[:, ~in_qrs]), axis=1, keepdims=True) + 0.05))

    def alike(lag: int) -> Array:
        both = ~(in_qrs[lag:] | in_qrs[:-lag])
        a, b = waves[:, lag:][:, both], waves[:, :-lag][:, both]
        return np.asarray(
            (a * b).sum(axis=1) / np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1) + 1e-9)
        )

    cycles = range(round(60 / 350 * _RATE), round(60 / 220 * _RATE) + 1)
    return 100 * max(
        float(np.minimum(alike(n), np.minimum(alike(2 * n), -alike(n // 2) + 0.3)).max())
        for n in cycles
    )
