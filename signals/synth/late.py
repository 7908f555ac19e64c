"""Make three orthogonal leads with late potentials whose figures follow from their construction.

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

_PERIOD = 0.8013  # seconds, in step with no sample rate
_MIDDLE = 0.3  # seconds from the start of a period to the middle of the QRS
_QRS = 0.09  # seconds that the QRS lasts
_EDGE = 0.002  # seconds in which the turning vector changes its size
_TURNS = 80.0  # Hz at which that vector turns
_IN_QRS = 0.12  # mV of that vector during the QRS
# The time, width and direction (in mV) of P, QRS and T.
_BROAD = (
    (-0.17, 0.022, (0.06, 0.1, 0.03)),
    (0, 0.013, (1.1, 0.8, -0.6)),
    (0.27, 0.045, (0.3, 0.2, 0.1)),
)
# The vector turns in the plane of these two directions, so every lead sees it alike.
_PLANE = np.array([[1, -1, 0] / np.sqrt(2), [1, 1, -2] / np.sqrt(6)]).T


@dataclass(frozen=True)
class LatePotentialEcg(LeadWaves):
    """This ECG has a late potential after each QRS. Its `leads` take X, Y and Z, in that order."""

    length: float = 0.05  # s, of the late potential; over 40 ms, so that RMS40 is of it alone
    amplitude: float = 0.015  # mV, of its vector
    noise: float = 0.003  # mV rms in each lead
    seed: int = 0
    leads: tuple[Lead, ...] = field(default=FRANK_LEADS, kw_only=True)

    @property
    def truth(self) -> dict[str, float]:
        """These are the true `qrsd` and `las40` in ms, and `rms40` in µV."""
        return {
            "qrsd": 1e3 * (_QRS + self.length),
            "rms40": 1e3 * self.amplitude,
            "las40": 1e3 * self.length,
        }

    @property
    def peak(self) -> float:
        """No electrode goes further from zero than this, in mV, with the noise included."""
        return float(np.abs(self.matrix).sum(axis=1).max(initial=0)) * (1.25 + 7 * self.noise)

    @property
    def bandwidth(self) -> float:
        """A generator must reproduce up to 500 Hz."""
        return 500.0

    def at(self, times: Array) -> Array:
        """Return X, Y and Z in mV, at times in seconds."""
        since = times % _PERIOD - _MIDDLE
        broad = sum(
            np.outer(direction, np.exp(-0.5 * ((since - centre) / width) ** 2))
            for centre, width, direction in _BROAD
        )

        def after(time: float) -> Array:
            """Return a step from 0 to 1 at this time from the middle of the QRS."""
            return np.asarray(np.clip((since - time) / _EDGE + 0.5, 0, 1))

        size = _IN_QRS * after(-_QRS / 2) + (self.amplitude - _IN_QRS) * after(_QRS / 2)
        size -= self.amplitude * after(_QRS / 2 + self.length)
        turn = 2 * np.pi * _TURNS * since
        noise = HighFrequencyNoise(self.noise, self.seed, leads=self.leads).at(times)
        return np.asarray(broad + _PLANE @ [np.cos(turn), np.sin(turn)] * size + noise)

    def beats(self, duration: float) -> list[Beat]:
        """Return the beats of the first `duration` seconds, each at the middle of its QRS."""
        return [Beat(time) for time in np.arange(_MIDDLE, duration, _PERIOD).tolist()]

    def __str__(self) -> str:
        return f"{1e3 * self.length:g} ms of late potentials at {1e3 * self.amplitude:g} µV"


def orthogonal_leads(leads: Collection[Lead]) -> tuple[Lead, ...]:
    """Choose the three of an EUT's leads that are to carry X, Y and Z.

    These are Frank's, or else I, II and V2 of a 12-lead machine. With neither, the result is empty.
    """
    for three in (FRANK_LEADS, (Lead.I, Lead.II, Lead.V2)):
        if set(three) <= set(leads):
            return three
    return ()
