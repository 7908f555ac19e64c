"""The test complexes of the monitor and ambulatory standards."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ..beats import Beat
from ..errors import InputError
from ..recording import Array
from .schedules import Schedule
from .waves import Wave

_R_AT, _S_AT, _R_SHARE = 0.4375, 0.9375, 0.875
_T_ONSET, _QT = 0.17, 0.35


@dataclass(frozen=True)
class _Train(Wave):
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
        return self.width

    @property
    def bandwidth(self) -> float:
        return 2.5 / self.width

    @abstractmethod
    def _shape(self, since: Array) -> Array: ...

    @abstractmethod
    def _beat(self, onset: float) -> Beat: ...

    def at(self, times: Array) -> Array:
        if not len(times):
            return np.zeros(0)
        onsets = np.append(-1e9, self.schedule.onsets(times.min() - self._length, times.max()))
        return self._shape(times - onsets[np.searchsorted(onsets, times, "right") - 1])

    def beats(self, duration: float) -> list[Beat]:
        beats = map(self._beat, self.schedule.onsets(0, duration).tolist())
        return [beat for beat in beats if beat.time < duration]


@dataclass(frozen=True)
class QrsT(_Train):
    """The QRS-T of IEC 60601-2-27: straight lines, then a half sine of 180 ms."""

    t_amplitude: float = 0.2

    @property
    def _length(self) -> float:
        return _QT if self.t_amplitude else self.width

    @property
    def peak(self) -> float:
        overlap = abs(self.amplitude) * _R_SHARE * (self.width > _T_ONSET)
        return max(_R_SHARE * abs(self.amplitude), abs(self.t_amplitude) + overlap)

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
        size = f"{self.amplitude:g} mV {1e3 * self.width:g} ms"
        return f"{size} QRS with {self.t_amplitude:g} mV T at {self.schedule}"


class TriangleBeats(_Train):
    @property
    def peak(self) -> float:
        return abs(self.amplitude)

    def _shape(self, since: Array) -> Array:
        return np.interp(since / self.width, [0, 0.5, 1], [0, self.amplitude, 0])

    def _beat(self, onset: float) -> Beat:
        return Beat(onset + self.width / 2, qrs_onset=onset, qrs_end=onset + self.width)

    @property
    def what(self) -> str:
        return f"{self.amplitude:g} mV {1e3 * self.width:g} ms triangles at {self.schedule}"
