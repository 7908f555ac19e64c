"""Signals that are given by what the leads should show, not by their electrodes."""

from abc import abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from .beats import Beat
from .leadmap import electrode_matrix
from .leads import Electrode, Lead
from .recording import Array
from .signal import Reader, Signal, sample_reader

# The other four of the twelve follow from these.
EIGHT_LEADS = (Lead.I, Lead.II, Lead.V1, Lead.V2, Lead.V3, Lead.V4, Lead.V5, Lead.V6)


@dataclass(frozen=True)
class LeadSignal(Signal):
    """A signal that drives the electrodes so that `leads` show given voltages.

    Electrodes that are not among `connected` are not driven.
    """

    leads: tuple[Lead, ...] = field(default=EIGHT_LEADS, kw_only=True)
    connected: frozenset[Electrode] = field(default=frozenset(Electrode), kw_only=True, repr=False)

    @cached_property
    def _wiring(self) -> tuple[tuple[Electrode, ...], Array]:
        electrodes, matrix = electrode_matrix(self.leads)
        rows = [row for row, electrode in enumerate(electrodes) if electrode in self.connected]
        return tuple(electrodes[row] for row in rows), matrix[rows]

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        """The connected electrodes that must be driven to make the leads."""
        return self._wiring[0]

    @property
    def matrix(self) -> Array:
        """The matrix that turns the voltages of `leads` into those of `electrodes`."""
        return self._wiring[1]

    def only(self, electrodes: Collection[Electrode]) -> Signal:
        """Return this signal with no electrode driven but those given."""
        if set(self.electrodes) <= set(electrodes):
            return self
        return replace(self, connected=frozenset(electrodes))


@dataclass(frozen=True)
class LeadWaves(LeadSignal):
    """A signal whose leads are functions of time."""

    @abstractmethod
    def at(self, times: Array) -> Array:
        """Return the mV in each of `leads`, one to a row, at these rising times in seconds."""

    def reader(self, rate: float) -> Reader:
        """Return a reader of the electrode voltages at `rate` Hz, from time zero."""
        return sample_reader(lambda times: self.matrix @ self.at(times), rate)


class Waveform(Protocol):
    """One voltage as a function of time, such as any wave of the `synth` package."""

    @property
    def peak(self) -> float:
        """The voltage goes no further from zero than this, in mV."""

    @property
    def bandwidth(self) -> float:
        """The highest frequency, in Hz, that a generator has to reproduce."""

    @property
    def what(self) -> str:
        """The waveform in a few words."""

    def at(self, times: Array) -> Array:
        """Return the voltage in mV at these times in seconds."""

    def beats(self, duration: float) -> list[Beat]:
        """Return the true beats in the first `duration` seconds, where they are known."""


@dataclass(frozen=True)
class InLeads(LeadWaves):
    """One waveform, the same in each of the leads. The wave's own electrodes are ignored."""

    wave: Waveform

    @property
    def peak(self) -> float:
        """No electrode goes further from zero than this, in mV."""
        return self.wave.peak * float(np.abs(self.matrix.sum(axis=1)).max(initial=0))

    @property
    def bandwidth(self) -> float:
        """The highest frequency, in Hz, that a generator has to reproduce."""
        return 10 * self.wave.bandwidth  # a wave needs ten times the samples of a record

    def at(self, times: Array) -> Array:
        """Return the wave in mV at these times in seconds, in one row for each lead."""
        return np.tile(self.wave.at(times), (len(self.leads), 1))

    def beats(self, duration: float) -> list[Beat]:
        """Return the wave's true beats in the first `duration` seconds."""
        return self.wave.beats(duration)

    def __str__(self) -> str:
        return f"{self.wave.what} in {', '.join(map(str, self.leads))}"
