"""An ECG whose ST segment is flat, at a level of its own in each lead."""

from dataclasses import dataclass

import numpy as np

from ..lead_signal import LeadWaves
from ..leads import Lead, lead_matrix
from ..recording import Array

# The times of a beat's corners, in seconds. It repeats at 60 /min.
_PERIOD = 1.0
_P = (0.1, 0.2)
_QRS = (0.26, 0.27, 0.3, 0.33, 0.35)  # the onset, Q, R, S and the J point
# The ST segment is flat for 120 ms, so that it reads the same wherever an EUT measures it.
_T = (0.47, 0.67)
_P_MV, _Q_MV, _R_MV, _S_MV, _T_MV = 0.15, -0.1, 1.5, -0.3, 0.4


@dataclass(frozen=True)
class StLevels(LeadWaves):
    """A sinus rhythm with the ST segment of each of `leads` so many mV from the PR segment."""

    levels: tuple[float, ...]

    @property
    def peak(self) -> float:
        """No electrode goes further from zero than this, in mV."""
        times = np.arange(0, _PERIOD, 1e-3)
        return float(np.abs(self.matrix @ self.at(times)).max(initial=0))

    @property
    def bandwidth(self) -> float:
        """A generator must reproduce up to 250 Hz."""
        return 250.0

    def at(self, times: Array) -> Array:
        """Return the mV in each of `leads`, one to a row, at these times in seconds."""
        since = times % _PERIOD
        waves = _P_MV * _half_sine(since, *_P) + _T_MV * _half_sine(since, *_T)
        corners = (*_QRS, *_T)
        rows = [
            np.interp(since, corners, (0, _Q_MV, _R_MV, _S_MV + min(st, 0), st, st, 0))
            for st in self.levels
        ]
        return np.asarray(waves + np.array(rows))

    def level_in(self, lead: Lead) -> float:
        """Return the ST level in mV of any lead that is formed from these electrodes."""
        return float((lead_matrix([lead], self.electrodes) @ self.matrix @ self.levels)[0])

    def __str__(self) -> str:
        pairs = zip(self.leads, self.levels, strict=True)
        return "ECG with ST " + ", ".join(f"{1e3 * st:+g} µV in {lead}" for lead, st in pairs)


def _half_sine(times: Array, begin: float, end: float) -> Array:
    return np.asarray(np.sin(np.pi * np.interp(times, (begin, end), (0, 1))))
