"""Make the test complexes of the monitor and ambulatory standards, in mV and seconds."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ..beats import Beat
from ..errors import InputError
from ..recording import Array
from .schedules import Schedule
from .waves import Wave

_R_AT = 0.4375  # share of the QRS's width at which R peaks
_S_AT = 0.9375  # the same for S
_R_SHARE = 0.875  # of the amplitude, which lies above the baseline
_T_ONSET = 0.17  # seconds after the onset of the QRS
_QT = 0.35  # seconds
_LONG_AGO = -1e9  # seconds; the onset that serves for times before the first beat


@dataclass(frozen=True)
class _Train(Wave):
    """A train repeats one complex at the times of a schedule."""

    amplitude: float  # peak-to-valley; negative inverts the complex
    width: float
    schedule: Schedule

    def __post_init__(self) -> None:
        if not 0 < self.width <= self._length <= self.schedule.shortest + 1e-9:
            raise InputError(
                f"{self}: a beat takes {1e3 * self._length:g} ms, so cannot come every "
                f"{1e3 * self.schedule.shortest:.0f} ms. Make it narrower, or leave out the T wave."
            )

    @property
    def _length(self) -> float:
        """A whole beat takes this many seconds."""
        return self.width

    @property
    def bandwidth(self) -> float:
        """A generator must reproduce up to this frequency, in Hz."""
        return 2.5 / self.width

    @abstractmethod
    def _shape(self, since: Array) -> Array:
        """Return the voltage in mV, at seconds since the onset of a beat."""

    @abstractmethod
    def _beat(self, onset: float) -> Beat:
        """Return the beat that begins at this second."""

    def at(self, times: Array) -> Array:
        """Return the voltage in mV, at times in seconds."""
        if not len(times):
            return np.zeros(0)
        onsets = np.append(_LONG_AGO, self.schedule.onsets(times.min() - self._length, times.max()))
        latest_onsets = onsets[np.searchsorted(onsets, times, "right") - 1]
        return self._shape(times - latest_onsets)

    def beats(self, duration: float) -> list[Beat]:
        """Return the beats of the first `duration` seconds."""
        beats = map(self._beat, self.schedule.onsets(0, duration).tolist())
        return [beat for beat in beats if beat.time < duration]


@dataclass(frozen=True)
class QrsT(_Train):
    """This is the QRS-T of IEC 60601-2-27: straight lines, then a half sine of 180 ms."""

    t_amplitude: float = 0.2

    @property
    def _length(self) -> float:
        return _QT if self.t_amplitude else self.width

    @property
    def peak(self) -> float:
        """The complex goes no further from zero than this, in mV."""
        r_wave = _R_SHARE * abs(self.amplitude)
        t_wave = abs(self.t_amplitude)
        if self.width > _T_ONSET:  # the two overlap
            return t_wave + r_wave
        return max(r_wave, t_wave)

    def _shape(self, since: Array) -> Array:
        qrs = np.interp(since / self.width, [0, _R_AT, _S_AT, 1], [0, _R_SHARE, _R_SHARE - 1, 0])
        phase = (since - _T_ONSET) / (_QT - _T_ONSET)
        t_wave = np.where((phase > 0) & (phase < 1), np.sin(np.pi * phase), 0.0)
        return np.asarray(self.amplitude * qrs + self.t_amplitude * t_wave)

    def _beat(self, onset: float) -> Beat:
        return Beat(
            onset + _R_AT * self.width,
            qrs_onset=onset,
            qrs_end=onset + self.width,
            t_end=onset + _QT if self.t_amplitude else None,
        )

    @property
    def what(self) -> str:
        """These words give the size of the QRS and the T wave, and the rate."""
        size = f"{self.amplitude:g} mV {1e3 * self.width:g} ms"
        return f"{size} QRS with {self.t_amplitude:g} mV T at {self.schedule}"


class TriangleBeats(_Train):
    """These beats are isosceles triangles, `amplitude` mV high and `width` seconds at the base."""

    @property
    def peak(self) -> float:
        """The tips are this far from zero, in mV."""
        return abs(self.amplitude)

    def _shape(self, since: Array) -> Array:
        return np.interp(since / self.width, [0, 0.5, 1], [0, self.amplitude, 0])

    def _beat(self, onset: float) -> Beat:
        return Beat(onset + self.width / 2, qrs_onset=onset, qrs_end=onset + self.width)

    @property
    def what(self) -> str:
        """These words give the size of the triangles and their rate."""
        return f"{self.amplitude:g} mV {1e3 * self.width:g} ms triangles at {self.schedule}"
