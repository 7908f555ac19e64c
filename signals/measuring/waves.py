"""The amplitudes and durations in one lead of a median beat. Times are ms and amplitudes µV."""

from collections.abc import Iterator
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
_ISOELECTRIC, _LEAST_P, _LEAST_T = 20.0, 20.0, 25.0


@dataclass(frozen=True)
class Places:
    """Indices into a beat that has one sample each ms."""

    p: tuple[int, int] | None
    onset: int
    end: int
    t_end: int | None


@dataclass(frozen=True)
class _Wave:
    begin: float
    end: float
    peak: float
    at: int


def measure_lead(
    row: Array, places: Places, baseline: Baseline, least: LeastWave
) -> dict[str, float | None]:
    onset, end = places.onset, places.end
    level = (
        row[onset - 16 : onset - 3].mean()
        if baseline == "pr"
        else row[onset - 4 : onset + 1].mean()
    )
    row = row - level
    found: dict[str, float] = {
        "j": float(np.median(row[end : end + 5])),
        "qrs_area": row[onset:end].sum(),
    }
    found |= {
        f"st{after}": row[end + after - 1 : end + after + 2].mean() for after in (20, 40, 60, 80)
    }
    found["terminal"] = row[max(onset, end - 40) : end].mean()
    found |= dict(_qrs(row, onset, end, least))
    if places.p:
        first, last = places.p
        chord = np.linspace(row[first], row[last], last - first + 1) * (baseline == "onsets")
        found |= dict(_p(row[first : last + 1] - chord))
    if places.t_end:
        tenth = (places.t_end - onset) / 10
        found |= {f"st{n}": row[min(end + round(n * tenth), len(row) - 1)] for n in (1, 2, 3)}
        found |= dict(_t(row[end + 30 : places.t_end + 1]))
    names = (*AMPLITUDES, *DURATIONS, *OTHERS)
    return {name: round(float(found[name]), 1) + 0.0 if name in found else None for name in names}


def _swings(row: Array) -> list[_Wave]:
    """From one crossing of the baseline to the next."""
    crossed = np.flatnonzero((row[:-1] > 0) != (row[1:] > 0))
    crossings = crossed + row[crossed] / (row[crossed] - row[crossed + 1])
    edges = [0, *(crossed + 1), len(row)]
    swings = []
    for (first, last), (begin, end) in zip(
        pairwise(edges), pairwise([0, *crossings, len(row) - 1]), strict=True
    ):
        at = first + int(np.abs(row[first:last]).argmax())
        swings.append(_Wave(float(begin), float(end), float(row[at]), int(at)))
    return swings


def _merged(waves: list[_Wave]) -> list[_Wave]:
    """Two of one sign, with only something too small between them, are one notched wave."""
    merged: list[_Wave] = []
    for wave in waves:
        if merged and (merged[-1].peak > 0) == (wave.peak > 0):
            top = max(merged[-1], wave, key=lambda w: abs(w.peak))
            merged[-1] = _Wave(merged[-1].begin, wave.end, top.peak, top.at)
        else:
            merged.append(wave)
    return merged


def _qrs(row: Array, onset: int, end: int, least: LeastWave) -> Iterator[tuple[str, float]]:
    qrs, st = row[onset : end + 1], float(row[end + 4 : end + 16].mean())

    def counts(wave: _Wave) -> bool:
        part = np.abs(qrs[int(np.ceil(wave.begin)) : int(wave.end) + 1])
        # A wave turns. A trace that only slides into the ST level has made none.
        last = wave.end >= len(qrs) - 1 and wave.begin > 0
        if last and wave.peak * st > 0 and abs(wave.peak) < 1.25 * abs(st) + _ISOELECTRIC:
            return False
        if least == "160uVms":
            return bool(part.sum() > 160 and part.max() > _ISOELECTRIC)
        return int(np.count_nonzero(part >= 30)) >= 6

    waves = _merged([wave for wave in _swings(qrs) if counts(wave)])
    # Isoelectric parts of over 6 ms, at either end, belong to the QRS but to none of its waves.
    active = np.flatnonzero(np.abs(qrs) > _ISOELECTRIC)
    begin = active[0] - 2 if active.size and active[0] > 6 else 0
    stop = active[-1] + 2 if active.size and len(qrs) - 1 - active[-1] > 6 else len(qrs)
    names = ("q", "r", "s", "r2", "s2")[bool(waves and waves[0].peak > 0) :]
    for name, wave in zip(names, waves, strict=False):
        yield name, wave.peak
        yield f"{name}_duration", min(wave.end, stop) - max(wave.begin, begin)
    if upright := [wave for wave in waves if wave.peak > 0]:
        yield "activation_time", max(upright, key=lambda wave: wave.peak).at


def _smooth(row: Array, width: int) -> Array:
    padded = np.pad(row, width // 2, mode="edge")
    return np.convolve(padded, np.ones(width) / width, "valid")


def _p(row: Array) -> Iterator[tuple[str, float]]:
    waves = _merged(
        [w for w in _swings(_smooth(row, 5)) if abs(w.peak) >= _LEAST_P and w.end - w.begin >= 15]
    )
    largest = sorted(
        sorted(waves, key=lambda wave: -abs(wave.peak))[:2], key=lambda wave: wave.begin
    )
    for name, wave in zip(("p1", "p2"), largest, strict=False):
        yield name, wave.peak
        yield f"{name}_duration", wave.end - wave.begin


def _t(row: Array) -> Iterator[tuple[str, float]]:
    """By turning points, since a raised or lowered ST segment is no T wave."""
    from scipy.signal import find_peaks

    if len(row) < 20:
        return
    row = _smooth(row, 11)
    turns = []
    for sign in (1, -1):
        places = find_peaks(sign * row, height=_LEAST_T, prominence=_LEAST_T)[0]
        turns += [places[(sign * row[places]).argmax()]] if places.size else []
    if not turns and abs(middle := row[2 * len(row) // 3]) > _LEAST_T:
        yield "t", middle
    yield from zip(("t", "t2"), row[sorted(turns)], strict=False)
