"""Look-alikes of the CAL and ANE signals of the CTS set, whose own files are sold, not published.

Their reference values come from this construction, and are not those of the real files.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from ..beats import Beat, Episode
from ..lead_signal import EIGHT_LEADS, LeadWaves
from ..leadmap import electrode_matrix
from ..leads import TWELVE_LEADS, Lead, lead_matrix
from ..recording import Array

_FLAT_TOP, _ST = 4.0, 100.0  # ms
_LEAST_WAVE = 6.0  # ms; a shorter swing across the baseline is no wave


@dataclass(frozen=True)
class _Shape:
    """One lead, in ms and µV."""

    p: tuple[float, ...]  # equal half sines
    qrs: tuple[tuple[float, float], ...]  # the duration and the peak of each wave
    st: float
    t: float

    def knots(self) -> tuple[list[float], list[float]]:
        times, levels = [0.0], [0.0]
        for width, peak in self.qrs:
            start = times[-1]
            times += [
                start + (width - _FLAT_TOP) / 2,
                start + (width + _FLAT_TOP) / 2,
                start + width,
            ]
            levels += [peak, peak, 0.0]
        return times, [*levels[:-1], self.st]


@dataclass(frozen=True)
class _Design:
    rate: float
    p: float  # ms, like the next two
    pr: float
    qt: float
    shapes: tuple[_Shape, ...]  # of I, II and V1 to V6

    @property
    def qrs(self) -> float:
        return sum(width for width, _ in self.shapes[0].qrs)

    def beat(self, since: Array) -> Array:
        """The eight leads in µV, at so many ms after the onset of P."""
        in_qrs = since - self.pr
        in_t = np.clip((in_qrs - self.qrs - _ST) / (self.qt - self.qrs - _ST), 0, 1)
        t_wave, rows = _half_sine(in_t), {}
        for shape in set(self.shapes):
            row = np.interp(in_qrs, *shape.knots()) - shape.st * in_t + shape.t * t_wave
            for index, peak in enumerate(shape.p):
                row += peak * _half_sine(since / self.p * len(shape.p) - index)
            rows[shape] = row
        return np.array([rows[shape] for shape in self.shapes])


def _half_sine(phase: Array) -> Array:
    return np.sin(np.pi * phase, where=(phase > 0) & (phase < 1), out=np.zeros_like(phase))


def _cal(name: str) -> _Design:
    """CALaabcd: aa is the peak in 100 µV, b the form, c the ST level and d the rate."""
    peak, form, level, pace = 100.0 * int(name[3:5]), name[5], name[6], name[7]
    qrs = {
        "0": ((50.0, peak), (50.0, -peak)),
        "1": ((56.0, peak),),
        "2": ((56.0, -peak),),
        "5": ((18.0, peak), (18.0, -peak)),
    }[form]
    rate, p, pr, after_qrs = (120, 76, 128, 228) if pace == "2" else (60, 116, 178, 298)
    after_qrs -= {500.0: 4, 1000.0: 2}.get(peak, 0)
    shape = _Shape((150.0,), qrs, {"0": 0, "1": -200, "6": 200}[level], peak / 5)
    return _Design(rate, p, pr, sum(width for width, _ in qrs) + after_qrs, (shape,) * 8)


def _qrs(p: float, q: float, r: float, s: float, st: float, t: float) -> _Shape:
    return _Shape((p,), ((12, q), (52, r), (30, s)), st, t)


_ANE_SHAPES = (
    _qrs(80, -160, 850, -210, 0, 260),
    _qrs(130, -220, 1250, -300, 0, 390),
    _Shape((70, -50), ((32, 260), (62, -1200)), 50, 120),
    _Shape((80,), ((38, 620), (56, -1900)), 110, 750),
    _Shape((80,), ((50, 950), (44, -1250)), 80, 700),
    _qrs(75, -90, 1700, -700, 40, 580),
    _qrs(70, -130, 1750, -380, 0, 450),
    _qrs(65, -130, 1350, -180, 0, 340),
)
_CAL_NAMES = (
    "05000 10000 15000 20000 20002 20100 20110 20160 "
    "20200 20210 20260 20500 20502 30000 40000 50000"
)
_DESIGNS = {
    **{f"CAL{digits}": _cal(f"CAL{digits}") for digits in _CAL_NAMES.split()},
    "ANE20000": _Design(60, 126, 180, 416, _ANE_SHAPES),
    "ANE20001": _Design(40, 142, 226, 540, _ANE_SHAPES),
    "ANE20002": _Design(120, 102, 134, 340, _ANE_SHAPES),
}
NAMES = tuple(_DESIGNS)


@dataclass(frozen=True)
class Reference:
    """Amplitudes are in µV and durations in ms. A wave that a lead lacks is left out."""

    heart_rate: float
    intervals: dict[str, float]  # p, pr, qrs, qt
    leads: dict[Lead, dict[str, float]]  # p1, p2, q, r, s, r2, s2, j, st20..st80, t, q_duration...


@dataclass(frozen=True)
class CalibrationEcg(LeadWaves):
    name: str

    @property
    def _design(self) -> _Design:
        return _DESIGNS[self.name]

    @property
    def period(self) -> float:
        return 60 / self._design.rate

    @property
    def _lead_in(self) -> float:
        """To the first P wave, on a whole 2 ms so that samples meet the corners."""
        return round((self.period - (self._design.pr + self._design.qt) / 1e3) / 0.004) * 0.002

    @property
    def look_alike(self) -> bool:
        return True

    @cached_property
    def peak(self) -> float:
        return float(np.abs(self.matrix @ self.at(np.arange(0, self.period, 1e-3))).max(initial=0))

    @property
    def bandwidth(self) -> float:
        return 500.0  # the real files have 1000 samples a second

    def at(self, times: Array) -> Array:
        eight = self._design.beat(1e3 * (times % self.period - self._lead_in)) / 1e3
        return _from_eight(self.leads) @ eight

    def beats(self, duration: float) -> list[Beat]:
        design = self._design
        times, levels = design.shapes[1].knots()
        tip = design.pr + times[int(np.abs(levels).argmax())] + _FLAT_TOP / 2
        marks = np.array(
            [tip, 0, design.p, design.pr, design.pr + design.qrs, design.pr + design.qt]
        )
        starts = np.arange(self._lead_in, duration - tip / 1e3, self.period)
        return [Beat(at[0], "N", *at[1:]) for at in (starts[:, None] + marks / 1e3).tolist()]

    def episodes(self, duration: float) -> list[Episode]:
        return [Episode(0.0, "N")]

    @property
    def reference(self) -> Reference:
        design = self._design
        times = np.arange(0, 10 * (design.pr + design.qt) + 1) / 10
        rows = np.round(_from_eight(TWELVE_LEADS) @ design.beat(times), 6)
        leads = {
            lead: dict(_measures(design, times, row))
            for lead, row in zip(TWELVE_LEADS, rows, strict=True)
        }
        intervals = {name: float(getattr(design, name)) for name in ("p", "pr", "qrs", "qt")}
        return Reference(design.rate, intervals, leads)

    def __str__(self) -> str:
        return f"{self.name} (look-alike)"


@cache
def _from_eight(leads: tuple[Lead, ...]) -> Array:
    electrodes, matrix = electrode_matrix(EIGHT_LEADS)
    return lead_matrix(leads, electrodes) @ matrix


def _measures(design: _Design, times: Array, row: Array) -> Iterator[tuple[str, float]]:
    if not row.any():
        return
    j = design.pr + design.qrs

    def waves(begin: float, end: float) -> list[tuple[float, float]]:
        return _waves(
            times[(times >= begin) & (times <= end)], row[(times >= begin) & (times <= end)]
        )

    yield from zip(("p1", "p2"), (peak for _, peak in waves(0, design.p)), strict=False)
    qrs = waves(design.pr, j)
    names = ("q", "r", "s", "r2", "s2")[qrs[0][1] > 0 :]
    for name, (width, peak) in zip(names, qrs, strict=False):
        yield from ((name, peak), (f"{name}_duration", width))
    for after in (0, 20, 40, 60, 80):
        yield f"st{after}" if after else "j", float(np.interp(j + after, times, row))
    # A depressed ST segment runs into the T wave, whose peak is the swing that comes last.
    yield "t", waves(j + _ST, times[-1])[-1][1]


def _waves(times: Array, levels: Array) -> list[tuple[float, float]]:
    """The duration and peak of each swing from the baseline."""
    signs, sizes = np.sign(levels[:-1] + levels[1:]), np.abs(levels)
    edges = [0, *(np.flatnonzero(np.diff(signs)) + 1), len(signs)]
    return [
        (round(float(times[b] - times[a]), 1), round(float(levels[a + sizes[a:b].argmax()]), 1))
        for a, b in pairwise(edges)
        if signs[a] and times[b] - times[a] >= _LEAST_WAVE
    ]
