"""Make a 12-lead ECG from a moving heart vector, so that the lead laws hold exactly."""

import math
from collections.abc import Iterator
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
from .activity import between_beats
from .conduction import LEAD_IN, RHYTHMS, Cycle, Timing
from .pace import PacePulse

_SLOWEST = 20  # beats a minute
_FASTEST = 250
_ALONG_II = 60.0  # degrees; the direction of lead II
_SHORTEST_ST_T = 0.1  # seconds from the end of the QRS to the end of T
_T_ONSET = 0.14  # share of that stretch at which a conducted beat's T wave begins
_T_TOP = 0.66  # share of that stretch at which the T wave peaks
_BREATHING = 0.23  # Hz at which the size of the QRS swings
_SPIKE_HEIGHT = 4.0  # mV of a pacemaker's pulse
_SPIKE_WIDTH = 0.5e-3  # seconds
_SPIKE_AHEAD = 0.004  # seconds before the QRS
_WITHOUT_RATE = ("asystole", "ventricular-fibrillation", "atrial-flutter")  # none is stated
# These fields are named in the description where they differ from their defaults.
_DESCRIBED = "p pr qrs qt axis p_amplitude r_amplitude t_amplitude st_level seed".split()


@dataclass(frozen=True)
class SyntheticEcg(LeadSignal):
    """This is an endless ECG of one rhythm. What is left at None is usual for the rhythm and rate.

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
        if not _SLOWEST <= self._rate <= _FASTEST:
            raise InputError(f"{self}: the heart rate must be from {_SLOWEST} to {_FASTEST} /min.")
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
        usual_pr = round(0.165 * min(interval, 1.2) ** 0.25, 3)  # shorter as the rate rises
        pr = self.pr or RHYTHMS[self.rhythm].pr or usual_pr
        return Timing(interval, pr, self.variability / 100, self.seed)

    @property
    def _p(self) -> float:
        return self.p or round(min(0.1, 0.75 * self._timing.pr), 3)

    @cached_property
    def _sinus_p(self) -> heart.Loop:
        natural = heart.height(heart.SINUS_P, _ALONG_II)
        return heart.turned(heart.SINUS_P, 0, _scale(self.p_amplitude, natural))

    @cached_property
    def _conducted(self) -> heart.Complex:
        """The rhythm's conducted complex, with the axis, sizes and ST level that were asked for."""
        usual = RHYTHMS[self.rhythm].conducted
        usual_axis = heart.axis(usual.qrs)
        axis = usual_axis if self.axis is None else self.axis
        qrs_scale = _scale(self.r_amplitude, heart.height(usual.qrs, usual_axis))
        t_scale = _scale(self.t_amplitude, float(np.dot(heart.LEAD_VECTORS[Lead.II], usual.t)))
        (lead,) = _lead_vectors((self.st_lead,))
        st = np.array(usual.st) + self.st_level * lead / (lead @ lead)
        return heart.Complex(
            qrs=heart.turned(usual.qrs, axis - usual_axis, qrs_scale),
            width=self.qrs or usual.width,
            t=tuple(np.multiply(usual.t, t_scale)),
            st=tuple(st),
        )

    @cached_property
    def peak(self) -> float:
        """The largest voltage in mV within a minute, with a margin for waves that meet later."""
        steady = self.rhythm == "sinus" and not self.variability
        milliseconds = 4000 if steady else 60_000
        most = np.abs(self.reader(1000)(milliseconds)).max(initial=0)
        margin = 1.5 if self.rhythm == "ventricular-fibrillation" else 1.15
        return float(most * margin)

    @property
    def bandwidth(self) -> float:
        """A generator must reproduce up to 250 Hz."""
        return 250.0

    def reader(self, rate: float) -> Reader:
        """Return a reader of the electrodes' voltages in mV, at `rate` Hz from time zero."""
        to_electrodes = self.matrix @ _lead_vectors(self.leads)
        cycles = self._cycles()
        coming = next(cycles, None)
        under_way: list[tuple[Cycle, Beat | None]] = []

        def voltages(times: Array) -> Array:
            nonlocal coming, under_way
            vector = between_beats(self.rhythm, times, self.seed)
            if len(times):
                while coming and coming.start <= times[-1]:
                    under_way.append((coming, self._beat(coming)))
                    coming = next(cycles, None)
                for cycle, beat in under_way:
                    self._add_p_wave(vector, times, cycle, beat)
                    self._add_qrs_t(vector, times, cycle, beat)
                under_way = [
                    (cycle, beat) for cycle, beat in under_way if self._end(cycle, beat) > times[-1]
                ]
            return np.asarray(to_electrodes @ vector)

        return sample_reader(voltages, rate)

    def beats(self, duration: float) -> list[Beat]:
        """Return the true beats of the first `duration` seconds, with their wave boundaries."""
        beats = []
        for cycle in self._cycles():
            if cycle.start >= duration:
                break
            beat = self._beat(cycle)
            if beat and beat.time < duration:
                beats.append(beat)
        return beats

    def episodes(self, duration: float) -> list[Episode]:
        """Return the one episode of this rhythm, which starts at time zero."""
        return [Episode(0.0, RHYTHMS[self.rhythm].code)]

    def with_spikes(self) -> Signal:
        """Return this ECG with the pacemaker's pulses added, if its rhythm is paced.

        The pulses are a part of their own, since a station routes them by another path.
        """
        if self.rhythm != "paced":
            return self
        period = 60 / self._rate
        delay = LEAD_IN - _SPIKE_AHEAD
        return self + PacePulse(_SPIKE_HEIGHT, _SPIKE_WIDTH, period, delay, on=(Electrode.RA,))

    def __str__(self) -> str:
        title = RHYTHMS[self.rhythm].title
        words = f"synthetic {title[0].lower()}{title[1:]}"
        if self.rhythm not in _WITHOUT_RATE:
            words += f" at {self._rate:g} /min"
        for name in _DESCRIBED:
            value = getattr(self, name)
            if value != SyntheticEcg.__dataclass_fields__[name].default:
                words += f", {name} {value:g}"
        return words

    def _cycles(self) -> Iterator[Cycle]:
        return RHYTHMS[self.rhythm].cycles(self._timing)

    def _beat(self, cycle: Cycle) -> Beat | None:
        """Return the beat of a cycle, or None if the cycle is only a P wave."""
        if cycle.qrs is None:
            return None
        kind = cycle.ectopic or self._conducted
        largest = max(kind.qrs, key=lambda swing: float(np.linalg.norm(swing.vector)))
        p_end = None
        if cycle.p is not None:
            p_end = cycle.p + min(self._p, cycle.qrs - cycle.p)
        return Beat(
            time=cycle.qrs + largest.top * kind.width,
            label=cycle.label,
            p_onset=cycle.p,
            p_end=p_end,
            qrs_onset=cycle.qrs,
            qrs_end=cycle.qrs + kind.width,
            t_end=cycle.qrs + self._qt(cycle, kind.width),
        )

    def _qt(self, cycle: Cycle, qrs_width: float) -> float:
        if self.qt and not cycle.ectopic:
            return self.qt
        interval = cycle.interval or self._timing.interval
        # Fridericia's rule for the rate; a wide QRS lengthens QT by half its excess.
        usual: float = 0.39 * interval ** (1 / 3) + max(0.0, qrs_width - 0.09) / 2
        longest = 0.9 * self._timing.interval
        shortest = qrs_width + 0.6 * _SHORTEST_ST_T
        return round(max(min(usual, longest), shortest), 3)

    def _end(self, cycle: Cycle, beat: Beat | None) -> float:
        """Return the time at which the last wave of a cycle is over."""
        if beat and beat.t_end:
            return beat.t_end
        return cycle.start + self._p

    def _add_p_wave(self, vector: Array, times: Array, cycle: Cycle, beat: Beat | None) -> None:
        if cycle.p is None:
            return
        loop = heart.ECTOPIC_P if cycle.label == "A" else self._sinus_p
        end = beat.p_end if beat and beat.p_end else cycle.p + self._p
        _add_wave(vector, times, loop, cycle.p, end)

    def _add_qrs_t(self, vector: Array, times: Array, cycle: Cycle, beat: Beat | None) -> None:
        if not (beat and beat.qrs_onset and beat.qrs_end and beat.t_end):
            return
        kind = cycle.ectopic or self._conducted
        breath = 1 + self.variability / 125 * math.sin(2 * math.pi * _BREATHING * beat.time)
        _add_wave(vector, times, kind.qrs, beat.qrs_onset, beat.qrs_end, breath)
        t_onset = 0 if cycle.ectopic else _T_ONSET
        t_wave = (heart.Swing(t_onset, _T_TOP, 1, kind.t),)
        _add_wave(vector, times, t_wave, beat.qrs_end, beat.t_end)
        # The ST level rises through the QRS's second half, holds, and falls with the T wave.
        span = slice(*np.searchsorted(times, (beat.qrs_onset, beat.t_end)))
        top = beat.qrs_end + _T_TOP * (beat.t_end - beat.qrs_end)
        corners = [(beat.qrs_onset + beat.qrs_end) / 2, beat.qrs_end, top, beat.t_end]
        share = np.sin(np.pi / 2 * np.interp(times[span], corners, [0, 1, 1, 0])) ** 2
        vector[:, span] += np.outer(kind.st, share)


def _add_wave(
    vector: Array, times: Array, loop: heart.Loop, begin: float, end: float, size: float = 1.0
) -> None:
    """Add a wave that lasts from `begin` to `end` to the heart vector at `times`, in place."""
    span = slice(*np.searchsorted(times, (begin, end)))
    if span.start < span.stop:
        vector[:, span] += size * heart.trace(loop, (times[span] - begin) / (end - begin))


def _scale(wanted: float | None, natural: float) -> float:
    """Return the factor that gives a wave the wanted height, or 1 if none is wanted."""
    return 1.0 if wanted is None else wanted / natural


def _lead_vectors(leads: tuple[Lead, ...]) -> Array:
    """Return the matrix of shape (leads, 3) that turns the heart vector into these leads."""
    electrodes, matrix = electrode_matrix(tuple(heart.LEAD_VECTORS))
    return np.asarray(lead_matrix(leads, electrodes) @ matrix @ list(heart.LEAD_VECTORS.values()))
