"""Find the beats of a recording: where they are, which are alike, and what to call each."""

from dataclasses import dataclass

import numpy as np

from ..beats import Beat
from ..errors import InputError
from ..recording import Array, Recording
from .boundaries import Boundaries
from .cleaning import Indices, bridged, without_mains, without_spikes
from .detection import detect
from .dominant import group

_LOWEST_RATE = 100.0  # Hz
_HIGHEST_RATE = 50_000.0  # Hz
SHORTEST = 2.0  # seconds
_MOST_LEADS = 32
_DERIVED = ("III", "aVR", "aVL", "aVF")  # these follow from I and II
_RECURRING_SHARE = 0.6  # of all beats, which the two largest groups must exceed
_STEADY_P_SHARE = 0.45  # of a P wave's power, which the beats must have in common
_MOST_P_WAVES = 60  # that are compared
_PACED_WITHIN = 0.13  # seconds after a spike in which a beat counts as paced
_FEWEST_SPIKES = 3  # fewer are taken for glitches
_PREMATURE = 0.85  # of the usual interval
_NOISE = 0.02  # mV; a lead that spans no more is flat


@dataclass(frozen=True, eq=False)
class FoundBeats:
    """These are the beats and pacemaker spikes of a recording, by the numbers of their samples."""

    cleaned: Recording  # without gaps, spikes and mains
    rows: list[int]  # the leads that carry something of their own
    places: Indices
    groups: Indices  # of each beat by its shape; the dominant is 0
    spikes: Indices

    @property
    def recurring(self) -> bool:
        """This tells whether some shape comes again and again, as none does in noise."""
        if len(self.groups) < 3:
            return True
        counts = np.sort(np.bincount(self.groups))
        return bool(counts[-2:].sum() > _RECURRING_SHARE * len(self.groups) and counts[-1] > 1)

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
    def premature(self) -> np.typing.NDArray[np.bool_]:
        """This tells of each beat whether it comes early, compared with the intervals around it."""
        from scipy.ndimage import median_filter

        intervals = np.diff(self.places).astype(float)
        if len(intervals) < 3:
            return np.zeros(len(self.places), bool)
        return np.append(False, intervals < _PREMATURE * median_filter(intervals, 9, mode="mirror"))

    @property
    def typical(self) -> Indices:
        """These are the places of the dominant beats, without the early ones if three remain."""
        dominant = self.groups == 0
        timely = self.places[dominant & ~self.premature]
        return np.asarray(timely if len(timely) >= 3 else self.places[dominant])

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

        Where `edges` show no P wave, an early beat is not called supraventricular.
        """
        rate = self.cleaned.rate
        spikes = np.array([np.inf])  # so that every beat has a next spike
        if len(self.spikes) >= _FEWEST_SPIKES:
            spikes = np.append(self.spikes / rate, spikes)
        conducted = edges is None or edges.p_onset is not None
        times = (self.places / rate).tolist()
        beats = []
        for time, shape, early in zip(times, self.groups, self.premature, strict=True):
            if spikes[np.searchsorted(spikes, time - _PACED_WITHIN)] < time:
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
    cleaned = Recording(recording.names, samples, rate)
    if not places.size:
        return FoundBeats(cleaned, rows, places, np.zeros_like(places), spikes)
    grouped = group(samples[rows], rate, places)
    return FoundBeats(cleaned, rows, grouped.places, grouped.groups, spikes)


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
    moving = [row for row in rows if np.ptp(samples[row]) > _NOISE]
    return moving or rows
