"""Name the waves that are built into a Fluke ProSim 8, which takes no samples.

The samples here are only a nominal description, which gives the rate and lead II to expect.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from ..beats import Beat
from ..lead_signal import LeadWaves, Waveform
from ..leads import Electrode, Lead
from ..recording import Array
from ..signal import Signal, Sum
from .pace import PacePulse
from .qrs import QrsT
from .schedules import Steps
from .waves import Sine

Name = Literal["sinus", "child-sinus", "sine", "paced-atrial", "paced-ventricular", "paced-dual"]

# A change of rhythm is a command, which the box must have confirmed within so many seconds.
CHANGE_WITHIN = 0.6

# These figures are recalled, and were not checked against the maker's documents.
ACCURACY = (2.0, 0.05)  # of an amplitude: percent, and mV
PACED_RATES = {"paced-atrial": 80.0, "paced-ventricular": 75.0, "paced-dual": 75.0}  # /min
_SHARES = (0.7, 1.0)  # of the set amplitude, in leads I and II

# The chambers that each rhythm paces: A is the atrium, and V the ventricle.
_CHAMBERS = {"paced-atrial": "A", "paced-ventricular": "V", "paced-dual": "AV"}
_BEFORE_QRS = {"A": 0.19, "V": 0.04}  # s
_FIRST_BEAT = 0.25  # s
_QRS_WIDTH = 0.08  # s
_T_SHARE = 0.2  # of the amplitude
_FASTEST_WITH_T = 160.0  # /min; faster beats leave no room for the nominal T wave


@dataclass(frozen=True)
class ProSimWave(LeadWaves):
    """A built-in wave, with `amplitude` mV in lead II. Rates are per minute, and times in seconds.

    A sinus rhythm has a `heart_rate`, and may go to the rate `then` at `change_at`; zero is
    asystole. A sine has a `frequency` in Hz. A paced rhythm has its own rate, and pulses of
    `pace_amplitude` mV, with its sign, and `pace_width`.
    """

    name: Name
    amplitude: float = 1.0
    heart_rate: float = 80.0
    then: float | None = None
    change_at: float = 30.0
    frequency: float = 5.0
    pace_amplitude: float = 10.0
    pace_width: float = 1e-3
    leads: tuple[Lead, ...] = field(default=(Lead.I, Lead.II), kw_only=True)

    @property
    def built_into(self) -> str:
        """Only the source with this driver plays the wave itself."""
        return "prosim-8"

    @property
    def chambers(self) -> str:
        """The letters of the chambers that are paced, which are none in most waves."""
        return _CHAMBERS.get(self.name, "")

    @cached_property
    def _lead_ii(self) -> Waveform:
        if self.name == "sine":
            return Sine(self.amplitude, self.frequency)
        rates = [PACED_RATES.get(self.name, self.heart_rate)]
        if self.then is not None:
            rates.append(self.then)
        t_wave = _T_SHARE * self.amplitude if max(rates) <= _FASTEST_WITH_T else 0.0
        schedule = Steps(tuple(rates), self.change_at, _FIRST_BEAT)
        return QrsT(self.amplitude, _QRS_WIDTH, schedule, t_wave)

    def with_pulses(self) -> Signal:
        """Return the whole signal, in which pace pulses are parts of their own, as ever."""
        if not self.chambers:
            return self
        period = 60 / PACED_RATES[self.name]
        delays = [_FIRST_BEAT - _BEFORE_QRS[chamber] for chamber in self.chambers]
        pulses = [
            PacePulse(self.pace_amplitude, self.pace_width, period, delay, on=(Electrode.LL,))
            for delay in delays
        ]
        return Sum((self, *pulses))

    @property
    def peak(self) -> float:
        """No electrode goes further from zero than this, in mV."""
        return self._lead_ii.peak * float(np.abs(self.matrix @ _SHARES).max(initial=0))

    @property
    def bandwidth(self) -> float:
        """The highest frequency, in Hz, that a generator has to reproduce."""
        return 10 * self._lead_ii.bandwidth  # a wave needs ten times the samples of a record

    def at(self, times: Array) -> Array:
        """Return the nominal mV in leads I and II at these times in seconds."""
        return np.outer(_SHARES, self._lead_ii.at(times))

    def beats(self, duration: float) -> list[Beat]:
        """Return the nominal beats in the first `duration` seconds. Only their rate is true."""
        return self._lead_ii.beats(duration)

    def __str__(self) -> str:
        words = f"ProSim 8 {self.name}, {self.amplitude:g} mV"
        if self.name == "sine":
            return f"{words} at {self.frequency:g} Hz"
        if self.chambers:
            return words
        words += f" at {self.heart_rate:g} /min"
        if self.then is None:
            return words
        return f"{words}, then {self.then:g} /min from {self.change_at:g} s"
