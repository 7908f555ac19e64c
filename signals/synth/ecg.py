"""A 12-lead ECG from a moving heart vector, so that the lead laws hold exactly."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..beats import Beat, Episode
from ..errors import InputError, suggest
from ..lead_signal import LeadSignal
from ..leadmap import electrode_matrix
from ..leads import Electrode, Lead, lead_matrix
from ..recording import Array
from ..signal import Reader, Signal, sample_reader
from . import heart
from .conduction import FLUTTER_INTERVAL, LEAD_IN, RHYTHMS, Cycle, Timing
from .noise import wander
from .pace import PacePulse

_HEART_RATES = (20, 250)
_ALONG_II = 60.0
_SHORTEST_ST_T = 0.1
_PACE_SPIKE = (4.0, 0.5e-3)  # mV, s


@dataclass(frozen=True)
class SyntheticEcg(LeadSignal):
    """An endless rhythm. What is left at None is usual for that rhythm and rate.

    Intervals are in seconds. They, the axis and the sizes are those of conducted beats.
    """

    heart_rate: float | None = None  # per minute; with ectopic or dropped beats, the sinus node's
    seed: int = 0
    rhythm: str = "sinus"
    p: float | None = None
    pr: float | None = None
    qrs: float | None = None
    qt: float | None = None
    axis: float | None = None  # of the QRS's area, in degrees
    p_amplitude: float | None = None  # mV in lead II
    r_amplitude: float | None = None  # mV in a limb lead along the axis
    t_amplitude: float | None = None  # mV in lead II
    st_level: float = 0.0  # mV in `st_lead`, from the J point on
    st_lead: Lead = Lead.V2
    variability: float = 5.0  # %: the furthest that intervals and sizes swing

    def __post_init__(self) -> None:
        if self.rhythm not in RHYTHMS:
            raise InputError(f"there is no rhythm '{self.rhythm}'. {suggest(self.rhythm, RHYTHMS)}")
        slowest, fastest = _HEART_RATES
        if not slowest <= self._rate <= fastest:
            raise InputError(f"{self}: the heart rate must be from {slowest} to {fastest} /min.")
        if self._p > self._timing.pr:
            raise InputError(f"{self}: PR cannot be shorter than the P wave.")
        if self.qt and not self._conducted.width + _SHORTEST_ST_T <= self.qt < 60 / self._rate:
            raise InputError(f"{self}: QT must be 100 ms longer than QRS, and end before the next.")

    @property
    def _rate(self) -> float:
        return RHYTHMS[self.rhythm].heart_rate if self.heart_rate is None else self.heart_rate

    @cached_property
    def _timing(self) -> Timing:
        interval = 60 / self._rate
        pr = self.pr or RHYTHMS[self.rhythm].pr or round(0.165 * min(interval, 1.2) ** 0.25, 3)
        return Timing(interval, pr, self.variability / 100, self.seed)

    @property
    def _p(self) -> float:
        return self.p or round(min(0.1, 0.75 * self._timing.pr), 3)

    @cached_property
    def _sinus_p(self) -> heart.Loop:
        natural = heart.height(heart.SINUS_P, _ALONG_II)
        return heart.turned(heart.SINUS_P, 0, _size(self.p_amplitude, natural))

    @cached_property
    def _conducted(self) -> heart.Complex:
        usual = RHYTHMS[self.rhythm].conducted
        natural = heart.axis(usual.qrs)
        wanted = natural if self.axis is None else self.axis
        size = _size(self.r_amplitude, heart.height(usual.qrs, natural))
        t_size = _size(self.t_amplitude, float(np.dot(heart.LEAD_VECTORS[Lead.II], usual.t)))
        (lead,) = _lead_vectors((self.st_lead,))
        st = np.array(usual.st) + self.st_level * lead / (lead @ lead)
        qrs = heart.turned(usual.qrs, wanted - natural, size)
        return heart.Complex(
            qrs, self.qrs or usual.width, tuple(np.multiply(usual.t, t_size)), tuple(st)
        )

    @cached_property
    def peak(self) -> float:
        """From a minute of it, with a margin for waves that may meet later."""
        steady = self.rhythm == "sinus" and not self.variability
        most = np.abs(self.reader(1000)(4000 if steady else 60_000)).max(initial=0)
        return float(most * (1.5 if self.rhythm == "ventricular-fibrillation" else 1.15))

    @property
    def bandwidth(self) -> float:
        return 250.0

    def reader(self, rate: float) -> Reader:
        to_electrodes, cycles = self.matrix @ _lead_vectors(self.leads), self._cycles()
        coming, present = next(cycles, None), list[tuple[Cycle, Beat | None]]()

        def voltages(times: Array) -> Array:
            nonlocal coming
            vector = _ACTIVITY.get(self.rhythm, _still)(times, self.seed)
            while coming and len(times) and coming.start <= times[-1]:
                present.append((coming, self._beat(coming)))
                coming = next(cycles, None)
            for cycle, beat in present:
                self._add(vector, times, cycle, beat)
            if len(times):
                present[:] = [pair for pair in present if _end(*pair, self._p) > times[-1]]
            return np.asarray(to_electrodes @ vector)

        return sample_reader(voltages, rate)

    def beats(self, duration: float) -> list[Beat]:
        beats = []
        for cycle in self._cycles():
            if cycle.start >= duration:
                break
            if (beat := self._beat(cycle)) and beat.time < duration:
                beats.append(beat)
        return beats

    def episodes(self, duration: float) -> list[Episode]:
        return [Episode(0.0, RHYTHMS[self.rhythm].code)]

    def with_spikes(self) -> Signal:
        """With the pacemaker's own pulses, if it is paced. They take a path of their own."""
        if self.rhythm != "paced":
            return self
        return self + PacePulse(*_PACE_SPIKE, 60 / self._rate, LEAD_IN - 0.004, on=(Electrode.RA,))

    def __str__(self) -> str:
        title = RHYTHMS[self.rhythm].title
        words = f"synthetic {title[0].lower()}{title[1:]}"
        beating = self.rhythm not in ("asystole", "ventricular-fibrillation", "atrial-flutter")
        usual = SyntheticEcg.__dataclass_fields__
        given = [
            f"{name} {value:g}"
            for name in _DESCRIBED
            if (value := getattr(self, name)) != usual[name].default
        ]
        return ", ".join([words + f" at {self._rate:g} /min" * beating, *given])

    def _cycles(self) -> Iterator[Cycle]:
        return RHYTHMS[self.rhythm].cycles(self._timing)

    def _beat(self, cycle: Cycle) -> Beat | None:
        if cycle.qrs is None:
            return None
        kind, interval = cycle.ectopic or self._conducted, cycle.interval or self._timing.interval
        # Fridericia's rule for the rate; a wide QRS lengthens QT by half its excess.
        usual = 0.39 * interval ** (1 / 3) + max(0.0, kind.width - 0.09) / 2
        qt = max(min(usual, 0.9 * self._timing.interval), kind.width + 0.6 * _SHORTEST_ST_T)
        qt = self.qt if self.qt and not cycle.ectopic else round(qt, 3)
        top = max(kind.qrs, key=lambda swing: float(np.linalg.norm(swing.vector))).top
        p_end = None if cycle.p is None else cycle.p + min(self._p, cycle.qrs - cycle.p)
        ends = (cycle.qrs + kind.width, cycle.qrs + qt)
        return Beat(cycle.qrs + top * kind.width, cycle.label, cycle.p, p_end, cycle.qrs, *ends)

    def _add(self, vector: Array, times: Array, cycle: Cycle, beat: Beat | None) -> None:
        def add(loop: heart.Loop, begin: float, end: float, size: float = 1.0) -> None:
            span = slice(*np.searchsorted(times, (begin, end)))
            if span.start < span.stop:
                vector[:, span] += size * heart.trace(loop, (times[span] - begin) / (end - begin))

        if cycle.p is not None:
            end = beat.p_end if beat and beat.p_end else cycle.p + self._p
            add(heart.ECTOPIC_P if cycle.label == "A" else self._sinus_p, cycle.p, end)
        if not (beat and beat.qrs_onset and beat.qrs_end and beat.t_end):
            return
        kind = cycle.ectopic or self._conducted
        breath = 1 + self.variability / 125 * math.sin(2 * math.pi * 0.23 * beat.time)
        add(kind.qrs, beat.qrs_onset, beat.qrs_end, breath)
        add((heart.Swing(0 if cycle.ectopic else 0.14, 0.66, 1, kind.t),), beat.qrs_end, beat.t_end)
        # The ST level rises through the QRS's second half, holds, and falls with the T wave.
        span = slice(*np.searchsorted(times, (beat.qrs_onset, beat.t_end)))
        top = beat.qrs_end + 0.66 * (beat.t_end - beat.qrs_end)
        corners = [(beat.qrs_onset + beat.qrs_end) / 2, beat.qrs_end, top, beat.t_end]
        share = np.sin(np.pi / 2 * np.interp(times[span], corners, [0, 1, 1, 0])) ** 2
        vector[:, span] += np.outer(kind.st, share)


_DESCRIBED = (
    *("p", "pr", "qrs", "qt", "axis", "p_amplitude", "r_amplitude", "t_amplitude", "st_level"),
    "seed",
)


def _size(wanted: float | None, natural: float) -> float:
    return 1.0 if wanted is None else wanted / natural


def _end(cycle: Cycle, beat: Beat | None, p: float) -> float:
    return beat.t_end if beat and beat.t_end else cycle.start + p


def _lead_vectors(leads: tuple[Lead, ...]) -> Array:
    electrodes, matrix = electrode_matrix(tuple(heart.LEAD_VECTORS))
    return np.asarray(lead_matrix(leads, electrodes) @ matrix @ list(heart.LEAD_VECTORS.values()))


def _still(times: Array, seed: int) -> Array:
    return np.zeros((3, len(times)))


def _quivering(times: Array, seed: int, frequency: float, sizes: heart.Vector) -> Array:
    """Waves whose pace, size and direction all drift."""
    drift = wander(times, 0.4 * frequency, 6, seed)
    phases = 2 * np.pi * frequency * times + 1.1 * drift[:3] + [[0], [1.3], [2.9]]
    waves = (np.sin(phases) + 0.22 * np.sin(2 * phases + 1)) * (1 + 0.6 * np.tanh(drift[3:]))
    return np.asarray(np.array(sizes)[:, None] * waves)


def _sawtooth(times: Array, seed: int) -> Array:
    phase = 2 * np.pi * times / FLUTTER_INTERVAL
    teeth = np.sin(phase) + 0.36 * np.sin(2 * phase) + 0.12 * np.sin(3 * phase)
    return np.outer((0, 0.15, 0), teeth) + np.outer((0, 0, -0.04), np.cos(phase + 1))


# What goes on between the beats.
_ACTIVITY: dict[str, Callable[[Array, int], Array]] = {
    "atrial-fibrillation": lambda times, seed: _quivering(times, seed, 6.3, (0.015, 0.04, 0.04)),
    "atrial-flutter": _sawtooth,
    "ventricular-fibrillation": lambda times, seed: _quivering(times, seed, 5.2, (0.3, 0.45, 0.35)),
}
