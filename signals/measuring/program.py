"""From a recording to its measurements."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..beats import Beat
from ..errors import InputError
from ..leadmap import with_limb_leads
from ..leads import TWELVE_LEADS
from ..recording import Array, Recording
from .beats import find_beats
from .boundaries import Boundaries, find_boundaries
from .dominant import AFTER, BEFORE, median_beat
from .waves import Baseline, LeastWave, Places, measure_lead


@dataclass(frozen=True, eq=False)
class EcgMeasurements:
    """An ECG's `intervals` in ms, its `leads` in µV and its `axes` in degrees; None if absent."""

    beats: tuple[Beat, ...]  # labelled N, S, V or / for paced
    groups: tuple[int, ...]  # of each beat by its shape; the dominant is 0
    spikes: tuple[float, ...]  # of a pacemaker, in s
    heart_rate: float | None
    intervals: dict[str, float | None]  # p, pr, qrs, qt, rr, pp
    qtc: dict[str, float | None]
    axes: dict[str, float | None]  # p, qrs, t
    leads: dict[str, dict[str, float | None]]
    dominant: Recording | None  # the median beat, whose QRS is at `BEFORE`
    boundaries: Boundaries | None
    cleaned: Recording  # without spikes and mains

    def tallest(self, lead: str, *waves: str) -> float | None:
        sizes = [abs(size) for wave in waves if (size := self.leads.get(lead, {}).get(wave))]
        return max(sizes, default=None)

    @property
    def voltages(self) -> dict[str, float | None]:
        found = {f"r{v.lower()}": self.tallest(v, "r", "r2") for v in ("V5", "V6")}
        # Where there is no R, the QS stands for the S.
        found |= {
            f"s{v.lower()}": self.tallest(v, "s", "s2") or self.tallest(v, "q")
            for v in ("V1", "V2")
        }
        both = "V5" in self.leads and "V1" in self.leads and self.dominant
        return found | {
            "rv5_sv1": round((found["rv5"] or 0) + (found["sv1"] or 0), 1) if both else None
        }

    def to_json(self) -> dict[str, Any]:
        return {
            "heart_rate": self.heart_rate,
            "intervals_ms": self.intervals,
            "qtc_ms": self.qtc,
            "axes_deg": self.axes,
            "voltages_uv": self.voltages,
            "leads": self.leads,
            "beats": [
                {"time_s": round(b.time, 4), "label": b.label, "group": group}
                for b, group in zip(self.beats, self.groups, strict=True)
            ],
            "pace_spikes_s": [round(time, 4) for time in self.spikes],
        }

    def figures(self) -> dict[str, float]:
        """As a row of a table: `qrs`, `II.r`, `II.r_duration`. An absent wave is 0 high."""
        row = {name: value for name, value in self.intervals.items() if value is not None}
        for lead, values in self.leads.items():
            row |= {
                f"{lead}.{k}": v or 0.0 for k, v in values.items() if v is not None or "_" not in k
            }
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
    found = find_beats(recording)
    cleaned, rate = found.cleaned, found.cleaned.rate
    places = found.places if found.recurring else found.places[:0]
    interval = float(np.diff(places).mean() / rate) if len(places) > 1 else None
    spikes, heart_rate = (
        tuple((found.spikes / rate).tolist()),
        round(60 / interval, 1) if interval else None,
    )
    intervals = dict.fromkeys(("p", "pr", "qrs", "qt", "rr", "pp"))
    if not len(places):
        none = (_qtc(intervals, female), dict.fromkeys(("p", "qrs", "t")))
        return EcgMeasurements((), (), spikes, None, intervals, *none, {}, None, None, cleaned)

    dominant = Recording(cleaned.names, median_beat(cleaned.samples, rate, found.typical), rate)
    edges = find_boundaries(dominant.samples[found.rows], rate, found.usual_interval)
    if not found.steady_p(edges):
        edges = replace(edges, p_onset=None, p_end=None)
    spans = {
        "p": (edges.p_onset, edges.p_end),
        "pr": (edges.p_onset, edges.qrs_onset),
        "qrs": (edges.qrs_onset, edges.qrs_end),
        "qt": (edges.qrs_onset, edges.t_end),
        "rr": (0.0, interval),
        "pp": (0.0, found.usual_interval if interval and edges.p_onset is not None else None),
    }
    intervals = {
        k: None if a is None or b is None else round(1e3 * (b - a), 1)
        for k, (a, b) in spans.items()
    }
    dominant = _in_order(with_limb_leads(dominant))
    leads = _leads(dominant, edges, baseline, least_wave)
    beats, groups = found.labelled(edges), tuple(found.groups.tolist())
    return EcgMeasurements(
        beats,
        groups,
        spikes,
        heart_rate,
        intervals,
        _qtc(intervals, female),
        _axes(leads),
        leads,
        dominant,
        edges,
        cleaned,
    )


def _in_order(beat: Recording) -> Recording:
    names = tuple(
        dict.fromkeys([*(str(n) for n in TWELVE_LEADS if str(n) in beat.names), *beat.names])
    )
    return Recording(names, np.array([beat[name] for name in names]), beat.rate)


def _leads(
    beat: Recording, edges: Boundaries, baseline: Baseline, least: LeastWave
) -> dict[str, dict[str, float | None]]:
    times = np.arange(round(-1e3 * BEFORE), round(1e3 * AFTER)) / 1e3

    def place(time: float) -> int:
        return min(max(round(1e3 * (time + BEFORE)), 0), len(times) - 1)

    p = (
        None
        if edges.p_onset is None or edges.p_end is None
        else (place(edges.p_onset), place(edges.p_end))
    )
    t_end = None if edges.t_end is None else place(edges.t_end)
    places = Places(p, place(edges.qrs_onset), place(edges.qrs_end), t_end)
    at: Array = round(BEFORE * beat.rate) + times * beat.rate
    return {
        name: measure_lead(1e3 * np.interp(at, np.arange(len(row)), row), places, baseline, least)
        for name, row in zip(beat.names, beat.samples, strict=True)
    }


def _axes(leads: dict[str, dict[str, float | None]]) -> dict[str, float | None]:
    """From the signed sums of the waves in I and III."""
    axes: dict[str, float | None] = {}
    for name, waves in (("p", "p1 p2"), ("qrs", "q r s r2 s2"), ("t", "t t2")):
        first, third = (
            sum(leads.get(n, {}).get(wave) or 0 for wave in waves.split()) for n in ("I", "III")
        )
        known = {"I", "III"} <= leads.keys() and (first or third)
        axes[name] = (
            round(math.degrees(math.atan2(first + 2 * third, 3**0.5 * first)), 1) if known else None
        )
    return axes


def _qtc(intervals: dict[str, Any], female: bool) -> dict[str, float | None]:
    names = ("bazett", "fridericia", "framingham", "hodges", "qrs")
    qt, rr, qrs = intervals["qt"], intervals["rr"], intervals["qrs"]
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
