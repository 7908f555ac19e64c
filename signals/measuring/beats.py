"""The beats of a recording: where they are, which are alike, and what to call each."""

from dataclasses import dataclass

import numpy as np

from ..beats import Beat
from ..errors import InputError
from ..recording import Recording
from .boundaries import Boundaries
from .cleaning import Places as Indices
from .cleaning import bridged, without_mains, without_spikes
from .detection import detect
from .dominant import group

_RATES, _SHORTEST, _MOST_LEADS = (100.0, 50_000.0), 2.0, 32
_DERIVED = ("III", "aVR", "aVL", "aVF")
_PREMATURE = 0.85  # of the usual interval
_NOISE = 0.02  # mV; a lead that spans no more is flat


@dataclass(frozen=True, eq=False)
class FoundBeats:
    cleaned: Recording
    rows: list[int]  # the leads that carry something of their own
    places: Indices
    groups: Indices
    spikes: Indices

    @property
    def recurring(self) -> bool:
        """Whether some shape comes again and again, as none does in noise."""
        counts = np.sort(np.bincount(self.groups))
        return len(self.groups) < 3 or bool(
            counts[-2:].sum() > 0.6 * len(self.groups) and counts[-1] > 1
        )

    @property
    def usual_interval(self) -> float:
        """Between two dominant beats in a row, where there are such."""
        intervals, both = np.diff(self.places), (self.groups[1:] == 0) & (self.groups[:-1] == 0)
        usual = (
            np.median(intervals[both] if both.any() else intervals) if intervals.size else np.nan
        )
        return float(np.nan_to_num(usual / self.cleaned.rate, nan=1.0))

    @property
    def premature(self) -> np.typing.NDArray[np.bool_]:
        from scipy.ndimage import median_filter

        intervals = np.diff(self.places).astype(float)
        if len(intervals) < 3:
            return np.zeros(len(self.places), bool)
        return np.append(False, intervals < _PREMATURE * median_filter(intervals, 9, mode="mirror"))

    @property
    def typical(self) -> Indices:
        timely = self.places[(self.groups == 0) & ~self.premature]
        return np.asarray(timely if len(timely) >= 3 else self.places[self.groups == 0])

    def steady_p(self, edges: Boundaries) -> bool:
        """Whether the beats agree on their P wave, as they do not in fibrillation."""
        if edges.p_onset is None or edges.p_end is None:
            return False
        rate = self.cleaned.rate
        span = np.arange(round((edges.p_onset - 0.02) * rate), round(edges.p_end * rate))
        places = self.typical[self.typical + span[0] >= 0][:60]
        if len(places) < 3:
            return True
        from scipy.ndimage import uniform_filter1d
        from scipy.signal import detrend

        waves = self.cleaned.samples[self.rows][:, places[:, None] + span]
        waves = detrend(uniform_filter1d(waves, max(1, round(0.02 * rate))))
        common = np.median(waves, axis=1)
        shares = (common**2).sum(axis=1) / np.maximum(
            np.median((waves**2).sum(axis=2), axis=1), 1e-12
        )
        return bool(np.sort(shares)[-min(3, len(shares))] > 0.45)

    def labelled(self, edges: Boundaries | None = None) -> tuple[Beat, ...]:
        rate, beats = self.cleaned.rate, []
        spikes = np.append(
            self.spikes / rate if len(self.spikes) > 2 else [], np.inf
        )  # or glitches
        conducted = edges is None or edges.p_onset is not None
        for time, kind, early in zip(
            (self.places / rate).tolist(), self.groups, self.premature, strict=True
        ):
            paced = spikes[np.searchsorted(spikes, time - 0.13)] < time
            beats.append(
                Beat(time, "/" if paced else "V" if kind else "S" if early and conducted else "N")
            )
        return tuple(beats)


def find_beats(recording: Recording) -> FoundBeats:
    rate = recording.rate
    if (
        not _RATES[0] <= rate <= _RATES[1]
        or recording.duration < _SHORTEST
        or len(recording.names) > _MOST_LEADS
    ):
        raise InputError(
            f"measuring needs {_SHORTEST:g} s or more of up to {_MOST_LEADS} leads, at "
            f"{_RATES[0]:g} to {_RATES[1]:g} Hz; this is {recording.duration:.3g} s at {rate:g} Hz."
        )
    samples = bridged(recording.samples)
    derived = _DERIVED if {"I", "II"} <= set(recording.names) else ()
    rows = [row for row, name in enumerate(recording.names) if name not in derived]
    rows = [row for row in rows if np.ptp(samples[row]) > _NOISE] or rows
    samples, spikes = without_spikes(samples, rate)
    places = detect(samples[rows], rate)
    samples, _ = without_mains(samples, rate, places)
    groups = places
    if places.size:
        grouped = group(samples[rows], rate, places)
        places, groups = grouped.places, grouped.groups
    return FoundBeats(Recording(recording.names, samples, rate), rows, places, groups, spikes)
