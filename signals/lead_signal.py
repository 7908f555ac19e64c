"""Signals that are given by what the leads should show, not by their electrodes."""

from abc import abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .beats import Beat
from .leadmap import electrode_matrix
from .leads import Electrode, Lead
from .recording import Array
from .signal import Reader, Signal, sample_reader
from .synth.waves import Wave

# The other four of the twelve follow from these.
EIGHT_LEADS = (Lead.I, Lead.II, Lead.V1, Lead.V2, Lead.V3, Lead.V4, Lead.V5, Lead.V6)


@dataclass(frozen=True)
class LeadSignal(Signal):
    leads: tuple[Lead, ...] = field(default=EIGHT_LEADS, kw_only=True)
    connected: frozenset[Electrode] = field(default=frozenset(Electrode), kw_only=True, repr=False)

    @cached_property
    def _wiring(self) -> tuple[tuple[Electrode, ...], Array]:
        electrodes, matrix = electrode_matrix(self.leads)
        rows = [row for row, electrode in enumerate(electrodes) if electrode in self.connected]
        return tuple(electrodes[row] for row in rows), matrix[rows]

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        return self._wiring[0]

    @property
    def matrix(self) -> Array:
        """From the voltages of `leads` to those of `electrodes`."""
        return self._wiring[1]

    def only(self, electrodes: Collection[Electrode]) -> Signal:
        if set(self.electrodes) <= set(electrodes):
            return self
        return replace(self, connected=frozenset(electrodes))


@dataclass(frozen=True)
class LeadWaves(LeadSignal):
    """Leads that are functions of time."""

    @abstractmethod
    def at(self, times: Array) -> Array:
        """The voltage of each of `leads` at these times, which rise."""

    def reader(self, rate: float) -> Reader:
        return sample_reader(lambda times: self.matrix @ self.at(times), rate)


@dataclass(frozen=True)
class InLeads(LeadWaves):
    """One waveform, the same in each of the leads. Its own electrodes do not count."""

    wave: Wave

    @property
    def peak(self) -> float:
        return self.wave.peak * float(np.abs(self.matrix.sum(axis=1)).max(initial=0))

    @property
    def bandwidth(self) -> float:
        return 10 * self.wave.bandwidth  # a wave needs ten times the samples of a record

    def at(self, times: Array) -> Array:
        return np.tile(self.wave.at(times), (len(self.leads), 1))

    def beats(self, duration: float) -> list[Beat]:
        return self.wave.beats(duration)

    def __str__(self) -> str:
        return f"{self.wave.what} in {', '.join(map(str, self.leads))}"
