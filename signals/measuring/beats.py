"""Find the beats of a recording: where they are, which are alike, and what to call each."""

from dataclasses import dataclass

import numpy as np

from ..beats import Beat
from ..errors import InputError
from ..recording import Array, Indices, Mask, Recording
from .boundaries import Boundaries
from .cleaning import bridged, without_mains, without_spikes
from .detection import detect
from .dominant import group
from .noise import Noise, seconds_of, through_noise

_LOWEST_RATE = 100.0  # Hz
_HIGHEST_RATE = 50_000.0  # Hz
SHORTEST = 2.0  # seconds
_MOST_LEADS = 32
_DERIVED = ("III", "aVR", "aVL", "aVF")  # these follow from I and II
_STEADY_P_SHARE = 0.45  # of a P wave's power, which the beats must have in common
_MOST_UNREADABLE = 0.2  # share of a recording above which only beats outside noise prove an ECG
_FEWEST_CLEAR = 5  # of those beats
_MOST_P_WAVES = 60  # that are compared
_PACED_WITHIN = 0.13  # seconds after a spike in which a beat counts as paced
_FEWEST_SPIKES = 3  # fewer are taken for glitches
_PREMATURE = 0.85  # of the usual interval
_FLAT = 0.02  # mV; a lead that spans no more is flat


@dataclass(frozen=True, eq=False)
class FoundBeats:
    """These are the beats and pacemaker spikes of a recording, by the numbers of their samples."""

    cleaned: Recording  # without gaps, spikes and mains
    rows: list[int]  # the leads that carry something of their own
    places: Indices
    groups: Indices  # of each beat by its shape; the dominant is 0
    spikes: Indices
    noise: Noise

    @property
    def noisy(self) -> Mask:
        """This tells of each beat whether noise hides its shape."""
        return self.noise.noisy[seconds_of(self.places, self.cleaned.rate)]

    @property
    def unsure(self) -> Mask:
        """This tells of each beat whether it lies in so much noise that it may be false."""
        return self.noise.unreadable[seconds_of(self.places, self.cleaned.rate)]

    @property
    def measurable(self) -> bool:
        """This tells whether there are beats to measure, and not just a lull in sheer noise."""
        if self.noise.unreadable.mean() > _MOST_UNREADABLE:
            return bool((~self.noisy).sum() >= _FEWEST_CLEAR)
        return not self.unsure.all()

    @property
    def mean_interval(self) -> float | None:
        """This is the mean of the intervals that span no unreadable second, in seconds."""
        unreadable_so_far = np.cumsum(self.noise.unreadable)
        seconds = seconds_of(self.places, self.cleaned.rate)
        whole = (np.diff(unreadable_so_far[seconds]) == 0) & ~self.unsure[:-1]
        if not whole.any():
            return None
        return float(np.diff(self.places)[whole].mean() / self.cleaned.rate)

    @property
    def usual_interval(self) -> float:
        """This is the median interval in seconds, or 1 if there is none.

        It is taken between two dominant beats in a row, where there are such.
        """
        intervals = np.diff(self.places)
        if not intervals.size:
            return 1.0
        both_dominant = (self.groups[1:] == 0) & (self.groups[:-1] == 0)
        if both_dominant.any():
            intervals = intervals[both_dominant]
        return float(np.median(intervals) / self.cleaned.rate)

    @property
    def premature(self) -> Mask:
        """This tells of each beat whether it comes early, compared with the intervals around it."""
        from scipy.ndimage import median_filter

        intervals = np.diff(self.places).astype(float)
        if len(intervals) < 3:
            return np.zeros(len(self.places), bool)
        return np.append(False, intervals < _PREMATURE * median_filter(intervals, 9, mode="mirror"))

    @property
    def typical(self) -> Indices:
        """These are the places of the dominant beats, less noisy and early ones if three remain."""
        chosen = self.groups == 0
        for spoilt in (self.unsure, self.noisy, self.premature):
            if (chosen & ~spoilt).sum() >= 3:
                chosen = chosen & ~spoilt
        return np.asarray(self.places[chosen])

    def steady_p(self, edges: Boundaries) -> bool:
        """Tell whether the beats agree on the P wave in `edges`, as they do not in fibrillation."""
        if edges.p_onset is None or edges.p_end is None:
            return False
        rate = self.cleaned.rate
        span = np.arange(round((edges.p_onset - 0.02) * rate), round(edges.p_end * rate))
        places = self.typical[self.typical + span[0] >= 0][:_MOST_P_WAVES]
        if len(places) < 3:
            return True
        from scipy.ndimage import uniform_filter1d
        from scipy.signal import detrend

        waves = self.cleaned.samples[self.rows][:, places[:, None] + span]
        waves = detrend(uniform_filter1d(waves, max(1, round(0.02 * rate))))
        common = np.median(waves, axis=1)
        usual_power = np.median((waves**2).sum(axis=2), axis=1)
        shares = (common**2).sum(axis=1) / np.maximum(usual_power, 1e-12)
        third_best_lead = np.sort(shares)[-min(3, len(shares))]
        return bool(third_best_lead > _STEADY_P_SHARE)

    def labelled(self, edges: Boundaries | None = None) -> tuple[Beat, ...]:
        """Return each beat with its time in seconds and its label: N, S, V, or / if paced.

        A beat is Q if it may be false, or if noise may be why it differs from the dominant ones.
        Where `edges` show no P wave, an early beat is not called supraventricular.
        """
        rate = self.cleaned.rate
        spikes = np.array([np.inf])  # so that every beat has a next spike
        if len(self.spikes) >= _FEWEST_SPIKES:
            spikes = np.append(self.spikes / rate, spikes)
        conducted = edges is None or edges.p_onset is not None
        times = (self.places / rate).tolist()
        beats = []
        unknown = self.unsure | self.noisy & (self.groups != 0)
        for time, shape, early, is_unknown in zip(
            times, self.groups, self.premature, unknown, strict=True
        ):
            if is_unknown:
                label = "Q"
            elif spikes[np.searchsorted(spikes, time - _PACED_WITHIN)] < time:
                label = "/"
            elif shape != 0:
                label = "V"
            elif early and conducted:
                label = "S"
            else:
                label = "N"
            beats.append(Beat(time, label))
        return tuple(beats)


def find_beats(recording: Recording) -> FoundBeats:
    """Clean a recording, find its beats and group them by shape.

    A recording that is too short, or has too many leads or an unfit rate, raises an InputError.
    """
    check_measurable(recording)
    rate = recording.rate
    samples = bridged(recording.samples)
    rows = own_rows(recording.names, samples)
    samples, spikes = without_spikes(samples, rate)
    places = detect(samples[rows], rate)
    samples, _ = without_mains(samples, rate, places)
    places, noise = through_noise(samples[rows], rate, places)
    cleaned = Recording(recording.names, samples, rate)
    if not places.size:
        return FoundBeats(cleaned, rows, places, np.zeros_like(places), spikes, noise)
    grouped = group(samples[rows], rate, places, noise.noisy[seconds_of(places, rate)])
    return FoundBeats(cleaned, rows, grouped.places, grouped.groups, spikes, noise)


def check_measurable(recording: Recording) -> None:
    """Raise InputError if a recording is too short, or has too many leads or an unfit rate."""
    if (
        not _LOWEST_RATE <= recording.rate <= _HIGHEST_RATE
        or recording.duration < SHORTEST
        or len(recording.names) > _MOST_LEADS
    ):
        raise InputError(
            f"measuring needs {SHORTEST:g} s or more of up to {_MOST_LEADS} leads, at "
            f"{_LOWEST_RATE:g} to {_HIGHEST_RATE:g} Hz; this is {recording.duration:.3g} s at "
            f"{recording.rate:g} Hz."
        )


def own_rows(names: tuple[str, ...], samples: Array) -> list[int]:
    """Return the rows of the leads that are neither derived nor, unless all are, flat."""
    derived = _DERIVED if {"I", "II"} <= set(names) else ()
    rows = [row for row, name in enumerate(names) if name not in derived]
    moving = [row for row in rows if np.ptp(samples[row]) > _FLAT]
    return moving or rows
