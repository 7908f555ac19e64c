"""Measure an ECG recording: its beats, intervals, amplitudes and axes."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..beats import Beat
from ..errors import InputError
from ..leadmap import with_limb_leads
from ..leads import TWELVE_LEADS
from ..recording import Array, Mask, Recording
from .beats import FoundBeats, find_beats
from .boundaries import Boundaries, find_boundaries
from .columns import columns_of, joined_beat, rhythm_of
from .dominant import AFTER, BEFORE, median_beat
from .noise import stretches
from .waves import Baseline, LeastWave, WaveEdges, measure_lead

_INTERVALS = ("p", "pr", "qrs", "qt", "rr", "pp")
# The waves whose amplitudes add up to each axis.
_AXIS_WAVES = {"p": ("p1", "p2"), "qrs": ("q", "r", "s", "r2", "s2"), "t": ("t", "t2")}

Stretches = tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class EcgMeasurements:
    """These are an ECG's `intervals` in ms, its `leads` in µV and its `axes` in degrees.

    The heart rate is in beats a minute. A figure that is absent is None.
    """

    beats: tuple[Beat, ...]  # labelled N, S, V, / for paced, or Q where noise hides which
    groups: tuple[int, ...]  # of each beat by its shape; the dominant is 0
    spikes: tuple[float, ...]  # of a pacemaker, in s
    heart_rate: float | None
    intervals: dict[str, float | None]  # p, pr, qrs, qt, rr, pp
    qtc: dict[str, float | None]
    axes: dict[str, float | None]  # p, qrs, t
    leads: dict[str, dict[str, float | None]]
    dominant: Recording | None  # the median beat, whose QRS is at `BEFORE`
    boundaries: Boundaries | None
    cleaned: Recording  # without spikes and mains; of a page in columns, the leads shown longest
    noisy: Stretches = ()  # from and to, in s, where noise hides the shapes of beats
    unreadable: Stretches = ()  # the parts of those where beats may be missing or false

    def tallest(self, lead: str, *waves: str) -> float | None:
        """Return the unsigned size in µV of the largest of these waves in a lead, or None."""
        amplitudes = [self.leads.get(lead, {}).get(wave) for wave in waves]
        return max((abs(amplitude) for amplitude in amplitudes if amplitude), default=None)

    @property
    def voltages(self) -> dict[str, float | None]:
        """These are the sizes in µV of R in V5 and V6, of S in V1 and V2, and of RV5 + SV1."""
        found = {
            "rv5": self.tallest("V5", "r", "r2"),
            "rv6": self.tallest("V6", "r", "r2"),
            # Where there is no R, the QS stands for the S.
            "sv1": self.tallest("V1", "s", "s2") or self.tallest("V1", "q"),
            "sv2": self.tallest("V2", "s", "s2") or self.tallest("V2", "q"),
            "rv5_sv1": None,
        }
        if "V5" in self.leads and "V1" in self.leads and self.dominant:
            found["rv5_sv1"] = round((found["rv5"] or 0) + (found["sv1"] or 0), 1)
        return found

    def to_json(self) -> dict[str, Any]:
        """Return the figures and the beats as plain data, as `measure --json` prints them."""
        return {
            "heart_rate": self.heart_rate,
            "intervals_ms": self.intervals,
            "qtc_ms": self.qtc,
            "axes_deg": self.axes,
            "voltages_uv": self.voltages,
            "leads": self.leads,
            "beats": [
                {"time_s": round(beat.time, 4), "label": beat.label, "group": group}
                for beat, group in zip(self.beats, self.groups, strict=True)
            ],
            "pace_spikes_s": [round(time, 4) for time in self.spikes],
            "noisy_s": [list(stretch) for stretch in self.noisy],
            "unreadable_s": [list(stretch) for stretch in self.unreadable],
        }

    def figures(self) -> dict[str, float]:
        """Return one row of a table, in ms and µV, with keys like `qrs`, `II.r`, `II.r_duration`.

        An absent wave is 0 high, and its duration is left out.
        """
        row = {name: value for name, value in self.intervals.items() if value is not None}
        for lead, values in self.leads.items():
            for name, value in values.items():
                is_amplitude = "_" not in name
                if value is not None or is_amplitude:
                    row[f"{lead}.{name}"] = value or 0.0
        return row


def measure(
    recording: Recording,
    *,
    baseline: Baseline = "pr",
    least_wave: LeastWave = "30uV-6ms",
    female: bool = False,
) -> EcgMeasurements:
    """Find the beats of an ECG, and measure the waves of the dominant one.

    `baseline` is the PR segment, or by `onsets` the QRS's start and the P wave's own chord.
    """
    if not isinstance(recording, Recording):
        raise InputError("measure takes a Recording, such as `read(path)` gives.")
    columns = columns_of(recording)
    found = rhythm_of(recording, columns[0]) if columns else find_beats(recording)
    cleaned = found.cleaned
    rate = cleaned.rate
    spikes = tuple((found.spikes / rate).tolist())
    if not found.measurable:
        return _beats_alone(found, spikes)
    rr = found.mean_interval

    if columns:
        dominant, rows = joined_beat(recording, columns, found)
    else:
        dominant = Recording(cleaned.names, median_beat(cleaned.samples, rate, found.typical), rate)
        rows = found.rows
    edges = find_boundaries(dominant.samples[rows], rate, found.usual_interval)
    if not found.steady_p(edges):
        edges = replace(edges, p_onset=None, p_end=None)
    pp = None
    if rr and edges.p_onset is not None:
        pp = found.usual_interval
    intervals = {
        "p": _milliseconds(edges.p_onset, edges.p_end),
        "pr": _milliseconds(edges.p_onset, edges.qrs_onset),
        "qrs": _milliseconds(edges.qrs_onset, edges.qrs_end),
        "qt": _milliseconds(edges.qrs_onset, edges.t_end),
        "rr": _milliseconds(0.0, rr),
        "pp": _milliseconds(0.0, pp),
    }
    dominant = _in_order(with_limb_leads(dominant))
    leads = _leads(dominant, edges, baseline, least_wave)
    return EcgMeasurements(
        beats=found.labelled(edges),
        groups=tuple(found.groups.tolist()),
        spikes=spikes,
        heart_rate=round(60 / rr, 1) if rr else None,
        intervals=intervals,
        qtc=_qtc(intervals, female),
        axes={name: _axis(leads, waves) for name, waves in _AXIS_WAVES.items()},
        leads=leads,
        dominant=dominant,
        boundaries=edges,
        cleaned=cleaned,
        noisy=_stretches(found.noise.noisy, cleaned),
        unreadable=_stretches(found.noise.unreadable, cleaned),
    )


def _stretches(seconds: Mask, recording: Recording) -> Stretches:
    last = round(recording.duration, 3)
    return tuple((float(start), min(float(end), last)) for start, end in stretches(seconds))


def _beats_alone(found: FoundBeats, spikes: tuple[float, ...]) -> EcgMeasurements:
    intervals = dict.fromkeys(_INTERVALS)
    return EcgMeasurements(
        beats=found.labelled(),
        groups=tuple(found.groups.tolist()),
        spikes=spikes,
        heart_rate=None,
        intervals=intervals,
        qtc=_qtc(intervals, female=False),
        axes=dict.fromkeys(_AXIS_WAVES),
        leads={},
        dominant=None,
        boundaries=None,
        cleaned=found.cleaned,
        noisy=_stretches(found.noise.noisy, found.cleaned),
        unreadable=_stretches(found.noise.unreadable, found.cleaned),
    )


def _milliseconds(begin: float | None, end: float | None) -> float | None:
    if begin is None or end is None:
        return None
    return round(1e3 * (end - begin), 1)


def _in_order(beat: Recording) -> Recording:
    """Put the twelve standard leads first, in their usual order."""
    standard = [str(lead) for lead in TWELVE_LEADS if str(lead) in beat.names]
    names = tuple(dict.fromkeys([*standard, *beat.names]))
    return Recording(names, np.array([beat[name] for name in names]), beat.rate)


def _leads(
    beat: Recording, edges: Boundaries, baseline: Baseline, least: LeastWave
) -> dict[str, dict[str, float | None]]:
    """Measure each lead of the median beat, resampled to one sample each ms and scaled to µV."""
    times = np.arange(round(-1e3 * BEFORE), round(1e3 * AFTER)) / 1e3

    def place(time: float) -> int:
        return min(max(round(1e3 * (time + BEFORE)), 0), len(times) - 1)

    p = None
    if edges.p_onset is not None and edges.p_end is not None:
        p = (place(edges.p_onset), place(edges.p_end))
    t_end = None if edges.t_end is None else place(edges.t_end)
    places = WaveEdges(p, place(edges.qrs_onset), place(edges.qrs_end), t_end)
    at: Array = round(BEFORE * beat.rate) + times * beat.rate
    leads = {}
    for name, row in zip(beat.names, beat.samples, strict=True):
        microvolts = 1e3 * np.interp(at, np.arange(len(row)), row)
        leads[name] = measure_lead(microvolts, places, baseline, least)
    return leads


def _axis(leads: dict[str, dict[str, float | None]], waves: tuple[str, ...]) -> float | None:
    """Return the frontal axis in degrees, from the signed sums of these waves in I and III."""
    if "I" not in leads or "III" not in leads:
        return None
    first = sum(leads["I"].get(wave) or 0 for wave in waves)
    third = sum(leads["III"].get(wave) or 0 for wave in waves)
    if not first and not third:
        return None
    return round(math.degrees(math.atan2(first + 2 * third, 3**0.5 * first)), 1)


def _qtc(intervals: dict[str, Any], female: bool) -> dict[str, float | None]:
    """Return QT in ms as each formula corrects it for the rate. The last allows for a wide QRS."""
    names = ("bazett", "fridericia", "framingham", "hodges", "qrs")
    qt = intervals["qt"]
    rr = intervals["rr"]
    qrs = intervals["qrs"]
    if not (qt and rr):
        return dict.fromkeys(names)
    values = (
        qt / (rr / 1e3) ** (1 / 2),
        qt / (rr / 1e3) ** (1 / 3),
        qt + 0.154 * (1e3 - rr),
        qt + 1.75 * (6e4 / rr - 60),
        qt - 155 * (rr / 1e3 - 1) - 0.93 * (qrs - 139) - (34 if female else 22),
    )
    return {name: round(value, 1) for name, value in zip(names, values, strict=True)}
