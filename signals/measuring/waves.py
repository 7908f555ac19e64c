"""Measure the waves in one lead of a median beat. Times are in ms and amplitudes in µV."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from ..recording import Array

Baseline = Literal["pr", "onsets"]
LeastWave = Literal["30uV-6ms", "160uVms"]

AMPLITUDES = "p1 p2 q r s r2 s2 j st20 st40 st60 st80 st1 st2 st3 t t2".split()
DURATIONS = ("q_duration", "r_duration", "s_duration")
OTHERS = ("qrs_area", "activation_time", "p2_duration", "r2_duration", "terminal")
_ISOELECTRIC = 20.0  # µV; a trace within this of the baseline is on it
_LONGEST_ISOELECTRIC = 6  # ms at either end of the QRS that still belong to its wave
_LEAST_HEIGHT = 30  # µV that a wave of the QRS must hold, by the rule "30uV-6ms"
_LEAST_DURATION = 6  # ms for which it must hold them
_LEAST_AREA = 160  # µV·ms that it must exceed, by the rule "160uVms"
_LEAST_P = 20.0  # µV
_SHORTEST_P = 15  # ms
_LEAST_T = 25.0  # µV


@dataclass(frozen=True)
class WaveEdges:
    """These are the edges of P, the QRS and T, as indices into a beat with one sample each ms."""

    p: tuple[int, int] | None
    onset: int
    end: int
    t_end: int | None


@dataclass(frozen=True)
class _Wave:
    """A wave is a swing to one side of the baseline, which has its `peak` at the index `at`."""

    begin: float
    end: float
    peak: float
    at: int


def measure_lead(
    row: Array, places: WaveEdges, baseline: Baseline, least: LeastWave
) -> dict[str, float | None]:
    """Return every amplitude and duration of one lead's beat, with None for an absent wave.

    `row` is in µV, with one sample each ms. `baseline` says where zero is read, and `least` names
    the rule for the smallest wave of a QRS that counts.
    """
    onset = places.onset
    end = places.end
    if baseline == "pr":
        row = row - row[onset - 16 : onset - 3].mean()
    else:
        row = row - row[onset - 4 : onset + 1].mean()
    found: dict[str, float] = {
        "j": float(np.median(row[end : end + 5])),
        "qrs_area": row[onset:end].sum(),
        "terminal": row[max(onset, end - 40) : end].mean(),
    }
    for after in (20, 40, 60, 80):
        found[f"st{after}"] = row[end + after - 1 : end + after + 2].mean()
    found |= _qrs_figures(row, onset, end, least)
    if places.p:
        first, last = places.p
        p_wave = row[first : last + 1]
        if baseline == "onsets":
            p_wave = p_wave - np.linspace(row[first], row[last], last - first + 1)
        found |= _p_figures(p_wave)
    if places.t_end:
        tenth = (places.t_end - onset) / 10
        for tenths in (1, 2, 3):
            found[f"st{tenths}"] = row[min(end + round(tenths * tenth), len(row) - 1)]
        found |= _t_figures(row[end + 30 : places.t_end + 1])
    return {name: _rounded(found.get(name)) for name in (*AMPLITUDES, *DURATIONS, *OTHERS)}


def _rounded(value: float | None) -> float | None:
    if value is None:
        return None
    return round(float(value), 1) + 0.0  # adding zero turns -0.0 into 0.0


def _swings(row: Array) -> list[_Wave]:
    """Split a trace into waves, each from one crossing of the baseline to the next."""
    crossed = np.flatnonzero((row[:-1] > 0) != (row[1:] > 0))
    crossings = crossed + row[crossed] / (row[crossed] - row[crossed + 1])
    index_spans = pairwise([0, *(crossed + 1), len(row)])
    exact_spans = pairwise([0, *crossings, len(row) - 1])
    swings = []
    for (first, last), (begin, end) in zip(index_spans, exact_spans, strict=True):
        at = first + int(np.abs(row[first:last]).argmax())
        swings.append(_Wave(float(begin), float(end), float(row[at]), int(at)))
    return swings


def _merged(waves: list[_Wave]) -> list[_Wave]:
    """Join neighbours of one sign: with only something too small between, they are one wave."""
    merged: list[_Wave] = []
    for wave in waves:
        if merged and (merged[-1].peak > 0) == (wave.peak > 0):
            top = max(merged[-1], wave, key=lambda w: abs(w.peak))
            merged[-1] = _Wave(merged[-1].begin, wave.end, top.peak, top.at)
        else:
            merged.append(wave)
    return merged


def _qrs_figures(row: Array, onset: int, end: int, least: LeastWave) -> dict[str, float]:
    """Return the amplitude and duration of each wave of the QRS, and the activation time."""
    qrs = row[onset : end + 1]
    st_level = float(row[end + 4 : end + 16].mean())
    waves = [
        wave
        for wave in _swings(qrs)
        if not _slides_into_st(wave, qrs, st_level) and _is_large_enough(wave, qrs, least)
    ]
    waves = _merged(waves)
    begin, stop = _active_part(qrs)
    names = ["q", "r", "s", "r2", "s2"]
    if waves and waves[0].peak > 0:
        names.remove("q")
    figures = {}
    for name, wave in zip(names, waves, strict=False):
        figures[name] = wave.peak
        figures[f"{name}_duration"] = min(wave.end, stop) - max(wave.begin, begin)
    upright = [wave for wave in waves if wave.peak > 0]
    if upright:
        figures["activation_time"] = max(upright, key=lambda wave: wave.peak).at
    return figures


def _slides_into_st(wave: _Wave, qrs: Array, st_level: float) -> bool:
    """A wave turns. A trace that only slides into the ST level has made none."""
    is_last = wave.end >= len(qrs) - 1 and wave.begin > 0
    same_side = wave.peak * st_level > 0
    return is_last and same_side and abs(wave.peak) < 1.25 * abs(st_level) + _ISOELECTRIC


def _is_large_enough(wave: _Wave, qrs: Array, least: LeastWave) -> bool:
    sizes = np.abs(qrs[int(np.ceil(wave.begin)) : int(wave.end) + 1])
    if least == "160uVms":
        return bool(sizes.sum() > _LEAST_AREA and sizes.max() > _ISOELECTRIC)
    return int(np.count_nonzero(sizes >= _LEAST_HEIGHT)) >= _LEAST_DURATION


def _active_part(qrs: Array) -> tuple[int, int]:
    """Return the indices between which the waves of a QRS lie.

    Isoelectric parts of over 6 ms, at either end, belong to the QRS but to none of its waves.
    """
    active = np.flatnonzero(np.abs(qrs) > _ISOELECTRIC)
    begin = 0
    stop = len(qrs)
    if active.size and active[0] > _LONGEST_ISOELECTRIC:
        begin = active[0] - 2
    if active.size and len(qrs) - 1 - active[-1] > _LONGEST_ISOELECTRIC:
        stop = active[-1] + 2
    return begin, stop


def _smooth(row: Array, width: int) -> Array:
    padded = np.pad(row, width // 2, mode="edge")
    return np.convolve(padded, np.ones(width) / width, "valid")


def _p_figures(row: Array) -> dict[str, float]:
    """Return the amplitude and duration of the two largest parts of a P wave, in their order."""
    waves = [
        wave
        for wave in _swings(_smooth(row, 5))
        if abs(wave.peak) >= _LEAST_P and wave.end - wave.begin >= _SHORTEST_P
    ]
    largest = sorted(_merged(waves), key=lambda wave: -abs(wave.peak))[:2]
    largest.sort(key=lambda wave: wave.begin)
    figures = {}
    for name, wave in zip(("p1", "p2"), largest, strict=False):
        figures[name] = wave.peak
        figures[f"{name}_duration"] = wave.end - wave.begin
    return figures


def _t_figures(row: Array) -> dict[str, float]:
    """Return the amplitudes of a T wave's one or two parts.

    They are read at turning points, since a raised or lowered ST segment is no T wave.
    """
    from scipy.signal import find_peaks

    if len(row) < 20:
        return {}
    row = _smooth(row, 11)
    turns = []
    for sign in (1, -1):
        places = find_peaks(sign * row, height=_LEAST_T, prominence=_LEAST_T)[0]
        if places.size:
            turns.append(places[(sign * row[places]).argmax()])
    if turns:
        return dict(zip(("t", "t2"), row[sorted(turns)], strict=False))
    at_usual_peak = row[2 * len(row) // 3]
    if abs(at_usual_peak) > _LEAST_T:
        return {"t": at_usual_peak}
    return {}
