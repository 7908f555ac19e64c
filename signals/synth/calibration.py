"""Make look-alikes of the CAL and ANE signals of the CTS set, whose files are sold, not published.

Their reference values come from this construction, and are not those of the real files.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from ..beats import Beat, Episode
from ..lead_signal import EIGHT_LEADS, LeadWaves
from ..leadmap import electrode_matrix
from ..leads import TWELVE_LEADS, Lead, lead_matrix
from ..recording import Array

_FLAT_TOP = 4.0  # ms for which each wave of a QRS holds its peak
_ST = 100.0  # ms from the end of the QRS to the start of the T wave
_LEAST_WAVE = 6.0  # ms; a shorter swing across the baseline is no wave


@dataclass(frozen=True)
class _Shape:
    """This is the beat in one lead, in ms and µV."""

    p: tuple[float, ...]  # the peaks of half sines of equal length
    qrs: tuple[tuple[float, float], ...]  # the duration and the peak of each wave
    st: float
    t: float

    def corners(self) -> tuple[list[float], list[float]]:
        """Return the times and levels of the corners of the QRS, which ends at the ST level."""
        times = [0.0]
        levels = [0.0]
        for width, peak in self.qrs:
            start = times[-1]
            times += [
                start + (width - _FLAT_TOP) / 2,
                start + (width + _FLAT_TOP) / 2,
                start + width,
            ]
            levels += [peak, peak, 0.0]
        levels[-1] = self.st
        return times, levels


@dataclass(frozen=True)
class _Design:
    """A design gives the heart rate, the intervals and the shapes of one signal."""

    rate: float  # beats a minute
    p: float  # ms, like the next two
    pr: float
    qt: float
    shapes: tuple[_Shape, ...]  # of I, II and V1 to V6

    @property
    def qrs(self) -> float:
        """The QRS lasts this many ms in every lead."""
        return sum(width for width, _ in self.shapes[0].qrs)

    def beat(self, since: Array) -> Array:
        """Return the eight leads in µV, at times in ms after the onset of P."""
        in_qrs = since - self.pr
        in_t = np.clip((in_qrs - self.qrs - _ST) / (self.qt - self.qrs - _ST), 0, 1)
        t_wave = _half_sine(in_t)
        rows = {}
        for shape in set(self.shapes):
            row = np.interp(in_qrs, *shape.corners()) - shape.st * in_t + shape.t * t_wave
            for index, peak in enumerate(shape.p):
                row += peak * _half_sine(since / self.p * len(shape.p) - index)
            rows[shape] = row
        return np.array([rows[shape] for shape in self.shapes])


def _half_sine(phase: Array) -> Array:
    return np.sin(np.pi * phase, where=(phase > 0) & (phase < 1), out=np.zeros_like(phase))


def _cal(name: str) -> _Design:
    """Design CALaabcd, where aa is the peak in 100 µV, b the form, c the ST level, d the rate."""
    peak = 100.0 * int(name[3:5])
    qrs = {
        "0": ((50.0, peak), (50.0, -peak)),  # RS
        "1": ((56.0, peak),),  # R
        "2": ((56.0, -peak),),  # QS
        "5": ((18.0, peak), (18.0, -peak)),  # narrow RS
    }[name[5]]
    st = {"0": 0, "1": -200, "6": 200}[name[6]]
    shapes = (_Shape(p=(150.0,), qrs=qrs, st=st, t=peak / 5),) * len(EIGHT_LEADS)
    qrs_width = sum(width for width, _ in qrs)
    earlier_t_end = {500.0: 4, 1000.0: 2}.get(peak, 0)  # ms, in the two smallest signals
    if name[7] == "2":
        return _Design(rate=120, p=76, pr=128, qt=qrs_width + 228 - earlier_t_end, shapes=shapes)
    return _Design(rate=60, p=116, pr=178, qt=qrs_width + 298 - earlier_t_end, shapes=shapes)


def _qrs(p: float, q: float, r: float, s: float, st: float, t: float) -> _Shape:
    """Return the shape of a lead with Q, R and S waves, from its amplitudes in µV."""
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
    "ANE20000": _Design(rate=60, p=126, pr=180, qt=416, shapes=_ANE_SHAPES),
    "ANE20001": _Design(rate=40, p=142, pr=226, qt=540, shapes=_ANE_SHAPES),
    "ANE20002": _Design(rate=120, p=102, pr=134, qt=340, shapes=_ANE_SHAPES),
}
CALIBRATION_NAMES = tuple(_DESIGNS)


@dataclass(frozen=True)
class Reference:
    """These are the true figures of a calibration ECG.

    Amplitudes are in µV and durations in ms. A wave that a lead lacks is left out.
    """

    heart_rate: float
    intervals: dict[str, float]  # p, pr, qrs, qt
    leads: dict[Lead, dict[str, float]]  # p1, p2, q, r, s, r2, s2, j, st20..st80, t, q_duration...


@dataclass(frozen=True)
class CalibrationEcg(LeadWaves):
    """This is the endless look-alike of the signal `name`, which is one of `CALIBRATION_NAMES`."""

    name: str

    @property
    def _design(self) -> _Design:
        return _DESIGNS[self.name]

    @property
    def period(self) -> float:
        """The beats are this many seconds apart."""
        return 60 / self._design.rate

    @property
    def _lead_in(self) -> float:
        """The seconds to the first P wave, on a whole 2 ms so that samples meet the corners."""
        pause = self.period - (self._design.pr + self._design.qt) / 1e3
        return round(pause / 0.004) * 0.002  # half of the pause

    @property
    def look_alike(self) -> bool:
        """This is always true, since the signal only resembles the standard's file."""
        return True

    @cached_property
    def peak(self) -> float:
        """No electrode goes further from zero than this, in mV."""
        return float(np.abs(self.matrix @ self.at(np.arange(0, self.period, 1e-3))).max(initial=0))

    @property
    def bandwidth(self) -> float:
        """A generator must reproduce up to 500 Hz."""
        return 500.0  # the real files have 1000 samples a second

    def at(self, times: Array) -> Array:
        """Return the voltage of each lead in mV, at times in seconds."""
        eight = self._design.beat(1e3 * (times % self.period - self._lead_in)) / 1e3
        return _from_eight(self.leads) @ eight

    def beats(self, duration: float) -> list[Beat]:
        """Return the beats of the first `duration` seconds, each at its peak in lead II."""
        design = self._design
        times, levels = design.shapes[1].corners()
        tip = design.pr + times[int(np.abs(levels).argmax())] + _FLAT_TOP / 2
        starts = np.arange(self._lead_in, duration - tip / 1e3, self.period)
        return [
            Beat(
                time=start + tip / 1e3,
                p_onset=start,
                p_end=start + design.p / 1e3,
                qrs_onset=start + design.pr / 1e3,
                qrs_end=start + (design.pr + design.qrs) / 1e3,
                t_end=start + (design.pr + design.qt) / 1e3,
            )
            for start in starts.tolist()
        ]

    def episodes(self, duration: float) -> list[Episode]:
        """Return the one episode of normal rhythm, which starts at time zero."""
        return [Episode(0.0, "N")]

    @property
    def reference(self) -> Reference:
        """These are the true figures of all twelve leads, read off the beat in steps of 0.1 ms."""
        design = self._design
        times = np.arange(0, 10 * (design.pr + design.qt) + 1) / 10
        rows = np.round(_from_eight(TWELVE_LEADS) @ design.beat(times), 6)
        leads = {
            lead: _lead_figures(design, times, row)
            for lead, row in zip(TWELVE_LEADS, rows, strict=True)
        }
        intervals = {name: float(getattr(design, name)) for name in ("p", "pr", "qrs", "qt")}
        return Reference(design.rate, intervals, leads)

    def __str__(self) -> str:
        return f"{self.name} (look-alike)"


@cache
def _from_eight(leads: tuple[Lead, ...]) -> Array:
    """Return the matrix that turns I, II and V1 to V6 into these leads."""
    electrodes, matrix = electrode_matrix(EIGHT_LEADS)
    return lead_matrix(leads, electrodes) @ matrix


def _lead_figures(design: _Design, times: Array, row: Array) -> dict[str, float]:
    """Return the amplitudes and durations in one lead's beat. A flat lead has none."""
    if not row.any():
        return {}
    j_point = design.pr + design.qrs

    def waves(begin: float, end: float) -> list[tuple[float, float]]:
        inside = (times >= begin) & (times <= end)
        return _waves(times[inside], row[inside])

    figures = {}
    for name, (_, peak) in zip(("p1", "p2"), waves(0, design.p), strict=False):
        figures[name] = peak
    qrs = waves(design.pr, j_point)
    _, first_peak = qrs[0]
    names = ["r", "s", "r2", "s2"] if first_peak > 0 else ["q", "r", "s", "r2", "s2"]
    for name, (width, peak) in zip(names, qrs, strict=False):
        figures[name] = peak
        figures[f"{name}_duration"] = width
    figures["j"] = float(np.interp(j_point, times, row))
    for after in (20, 40, 60, 80):
        figures[f"st{after}"] = float(np.interp(j_point + after, times, row))
    # A depressed ST segment runs into the T wave, whose peak is the swing that comes last.
    _, figures["t"] = waves(j_point + _ST, times[-1])[-1]
    return figures


def _waves(times: Array, levels: Array) -> list[tuple[float, float]]:
    """Return the duration and the peak of each swing from the baseline."""
    signs = np.sign(levels[:-1] + levels[1:])
    edges = [0, *(np.flatnonzero(np.diff(signs)) + 1), len(signs)]
    waves = []
    for first, last in pairwise(edges):
        width = float(times[last] - times[first])
        if signs[first] and width >= _LEAST_WAVE:
            peak = float(levels[first + np.abs(levels[first:last]).argmax()])
            waves.append((round(width, 1), round(peak, 1)))
    return waves
