"""Median beats with known boundaries, from patients and from synthetic signals."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from ecgtester.signals.lead_signal import EIGHT_LEADS
from ecgtester.signals.measuring.beats import find_beats
from ecgtester.signals.measuring.dominant import BEFORE, median_beat
from ecgtester.signals.scoring.labels import CODES, read_labels
from ecgtester.signals.signal import render
from ecgtester.signals.synth.ecg import SyntheticEcg
from support import ludb, qtdb

RANDOM, RATE = np.random.default_rng(0), 500
TIMES = np.arange(-240, 341) / RATE
# Each mark as LUDB labels it: the wave's symbol, and the bracket before or after it.
LABELS = (("p", "("), ("p", ")"), ("N", "("), ("N", ")"), ("t", ")"))
# The seconds from a beat's common point within which a wave's peak belongs to that beat.
REACH = {"p": (-0.4, -0.04), "N": (-0.12, 0.12), "t": (0.1, 0.6)}


@dataclass(frozen=True)
class Example:
    beat: np.ndarray
    marks: np.ndarray  # P onset and end, QRS onset and end, T end; NaN if absent
    interval: float
    doubt: float  # s, of the marks
    lead_marks: np.ndarray | None = None  # the marks of each lead alone, where they are known


def from_ludb(name, intervals):
    found = find_beats(ludb.recording(name))
    labelled = np.array([lead_labels(name, lead, found.typical) for lead in ludb.NAMES])
    onsets = labelled[:, 2].T
    onset = np.median([np.sort(each)[2] for each in onsets if np.isfinite(each).sum() > 6])
    marks = onset + from_onset(intervals)
    own = np.ma.median(np.ma.masked_invalid(labelled), axis=2).filled(np.nan)
    # A lead in which a wave is too faint to label, or whose label strays, takes the global mark.
    own = np.where(np.abs(own - marks) < [0.04, 0.04, 0.04, 0.04, 0.06], own, marks)
    beat = median_beat(found.cleaned.samples, RATE, found.typical)
    return Example(beat, marks, found.usual_interval, 0.004, own)


def lead_labels(name, lead, places):
    """The five marks of each beat in one lead, in seconds from its place; NaN if unlabelled."""
    labels = read_labels(ludb.FOLDER / f"{name}.{lead.lower()}", RATE)
    marks = np.full((len(LABELS), len(places)), np.nan)
    for row, (wave, bracket) in enumerate(LABELS):
        for at in np.flatnonzero(labels.codes == CODES[wave]):
            edge = at - 1 if bracket == "(" else at + 1
            if CODES[bracket] in labels.codes[edge : edge + 1]:
                peak = (labels.times[at] - places) / RATE
                near = (REACH[wave][0] < peak) & (peak < REACH[wave][1])
                marks[row, near] = (labels.times[edge] - places[near]) / RATE
    return marks


def from_qtdb(name, intervals):
    """Its table has only intervals, so the marks count from the QRS onset until they are placed."""
    found = find_beats(qtdb.recording(name))
    rate = found.cleaned.rate
    beat = median_beat(found.cleaned.samples, rate, found.typical)
    beat = CubicSpline(np.arange(beat.shape[1]) / rate - BEFORE, beat, axis=1)(TIMES)
    return Example(beat, from_onset(intervals), found.usual_interval, 0.005)


def from_onset(intervals):
    p, pr, qrs, qt = (intervals.get(key, np.nan) / 1e3 for key in ("p", "pr", "qrs", "qt"))
    return np.array([-pr, p - pr, 0, qrs, qt])


def from_heart():
    u = RANDOM.uniform
    rhythm = RANDOM.choice(["sinus"] * 6 + ["rbbb", "lbbb", "atrial-fibrillation", "paced"])
    rate, pr = u(40, 130), u(0.11, 0.22) if u() < 0.7 else u(0.2, 0.34)
    qrs = u(0.07, 0.15) if rhythm == "sinus" else None
    seed, p, pr = int(u(0, 1e6)), min(u(0.08, 0.13), pr - 0.005), min(pr, 25 / rate + 0.03)
    shape = {
        "axis": u(-90, 140),
        "p_amplitude": u(0.08, 0.3),
        "st_level": u(-0.2, 0.3) * (u() < 0.4),
    }
    ecg = SyntheticEcg(rate, seed, rhythm, p, pr, qrs, variability=2, **shape)
    recording = render(ecg, RATE, 6, EIGHT_LEADS)
    beats = ecg.beats(5.3)[1:]
    places = np.array([round(RATE * (b.qrs_onset + b.qrs_end) / 2) for b in beats])
    first = beats[0]
    marks = np.array(
        [first.p_onset, first.p_end, first.qrs_onset, first.qrs_end, first.t_end], float
    )
    return Example(
        median_beat(recording.samples, RATE, places), marks - places[0] / RATE, 60 / rate, 0.0025
    )


def from_lines():
    """Straight-line complexes with half-sine P and T waves, as test signals have them."""
    u = RANDOM.uniform
    interval = u(0.48, 1.5)
    widths = [[u(14, 60)] * 2, [u(40, 90)], [u(10, 22), u(35, 60), u(20, 40)]][RANDOM.integers(3)]
    qrs, p = sum(widths) / 1e3, u(0.07, 0.15) * min(1, interval + 0.3)
    pr, gap = p + u(0.025, 0.09), u(0.06, 0.12)
    qt = min(qrs + gap + u(0.12, 0.33), interval - pr - 0.02)
    gap, onset = min(gap, (qt - qrs) / 2), -qrs * u(0.35, 0.65)
    has_p, has_t, rows = u() < 0.9, u() < 0.93, []
    since = (TIMES - onset + pr + 0.01) % interval - pr - 0.01
    for _ in range(8 if u() < 0.4 else 1):
        size, level = (
            np.exp(u(np.log(0.4), np.log(5))),
            RANDOM.choice([0, 0, 0.2, -0.2, 0.08]) * has_t,
        )
        knots, levels = [0], [0]
        for index, width in enumerate(np.array(widths) / 1e3):
            top = size * (-1) ** index * (u(0.05, 0.3) if len(widths) == 3 and index != 1 else 1)
            knots += [knots[-1] + d for d in (width / 2 - 0.002, width / 2 + 0.002, width)]
            levels += [top, top, 0]
        in_t = np.clip((since - qrs - gap) / (qt - qrs - gap), 0, 1)
        row = np.interp(since, knots, [*levels[:-1], level]) - level * in_t
        row += has_t * RANDOM.choice([1, -1]) * max(0.08, size * u(0.1, 0.4)) * np.sin(np.pi * in_t)
        rows.append(row + has_p * u(0.06, 0.2) * np.sin(np.pi * np.clip((since + pr) / p, 0, 1)))
    marks = onset + np.array([-pr, p - pr, 0, qrs, qt])
    marks[[not has_p, not has_p, False, False, not has_t]] = np.nan
    return Example(np.array(rows * (8 // len(rows))), marks, interval, 0.002)
