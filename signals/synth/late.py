"""Three orthogonal leads with late potentials whose figures follow from their construction.

The broad waves are smooth enough to vanish behind a 40 Hz high-pass. What is left is a vector that
turns at 80 Hz, so its magnitude is flat: large during the QRS, then small for the late potential.
"""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from ..beats import Beat
from ..lead_signal import LeadWaves
from ..leads import FRANK_LEADS, Lead
from ..recording import Array
from .noise import HighFrequencyNoise

_PERIOD, _MIDDLE, _QRS, _EDGE = 0.8013, 0.3, 0.09, 0.002  # s; the first in step with no sample rate
_TURNS, _IN_QRS = 80.0, 0.12  # Hz, mV
# The time, width and direction (in mV) of P, QRS and T.
_BROAD = (
    (-0.17, 0.022, (0.06, 0.1, 0.03)),
    (0, 0.013, (1.1, 0.8, -0.6)),
    (0.27, 0.045, (0.3, 0.2, 0.1)),
)
_PLANE = np.array([[1, -1, 0] / np.sqrt(2), [1, 1, -2] / np.sqrt(6)]).T


@dataclass(frozen=True)
class LatePotentialEcg(LeadWaves):
    """`leads` take X, Y and Z, in that order."""

    length: float = 0.05  # s, of the late potential; over 40 ms, so that RMS40 is of it alone
    amplitude: float = 0.015  # mV, of its vector
    noise: float = 0.003  # mV rms in each lead
    seed: int = 0
    leads: tuple[Lead, ...] = field(default=FRANK_LEADS, kw_only=True)

    @property
    def truth(self) -> dict[str, float]:
        """QRSD and LAS40 in ms, and RMS40 in µV."""
        return {
            "qrsd": 1e3 * (_QRS + self.length),
            "rms40": 1e3 * self.amplitude,
            "las40": 1e3 * self.length,
        }

    @property
    def peak(self) -> float:
        return float(np.abs(self.matrix).sum(axis=1).max(initial=0)) * (1.25 + 7 * self.noise)

    @property
    def bandwidth(self) -> float:
        return 500.0

    def at(self, times: Array) -> Array:
        since = times % _PERIOD - _MIDDLE
        rows = sum(
            np.outer(to, np.exp(-0.5 * ((since - at) / width) ** 2)) for at, width, to in _BROAD
        )

        def after(time: float) -> Array:
            return np.asarray(np.clip((since - time) / _EDGE + 0.5, 0, 1))

        size = _IN_QRS * after(-_QRS / 2) + (self.amplitude - _IN_QRS) * after(_QRS / 2)
        size -= self.amplitude * after(_QRS / 2 + self.length)
        turn = 2 * np.pi * _TURNS * since
        noise = HighFrequencyNoise(self.noise, self.seed, leads=self.leads).at(times)
        return np.asarray(rows + _PLANE @ [np.cos(turn), np.sin(turn)] * size + noise)

    def beats(self, duration: float) -> list[Beat]:
        return [Beat(time) for time in np.arange(_MIDDLE, duration, _PERIOD).tolist()]

    def __str__(self) -> str:
        return f"{1e3 * self.length:g} ms of late potentials at {1e3 * self.amplitude:g} µV"


def orthogonal_leads(leads: Collection[Lead]) -> tuple[Lead, ...]:
    """Frank's; or else the three through which a 12-lead machine takes X, Y and Z; or none."""
    return next(
        (three for three in (FRANK_LEADS, (Lead.I, Lead.II, Lead.V2)) if set(three) <= set(leads)),
        (),
    )
