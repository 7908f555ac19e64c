"""Runs a solved network through time, and gives the voltages at its probes."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgtester.signals.recording import Array

from ..solver import Network

_DEAD = 1e-12  # a mode that keeps less than this share over one sample dies within it
_NOTHING = 1e-12  # V; a part of the probes' sums that stays under this is left out

_Modal = NDArray[Any]  # real numbers, or complex ones in a network with an amplifier


@dataclass(frozen=True, eq=False)
class Voltages:
    """A block of volts in several channels, as the running sums `weights @ terms`.

    Their step from one column to the next is a sample. An integrating converter wants just such
    sums, and can work on the terms, which are usually far fewer than the channels.
    """

    weights: Array  # (channels, terms)
    terms: Array  # (terms, samples + 1)

    @classmethod
    def of(cls, volts: "Array | Voltages") -> "Voltages":
        """Return (channels, samples) in this form, unless they have it already."""
        if isinstance(volts, Voltages):
            return volts
        sums = np.zeros((len(volts), volts.shape[1] + 1))
        np.cumsum(volts, axis=1, out=sums[:, 1:])
        return cls(np.eye(len(volts)), sums)

    def __getitem__(self, channels: slice) -> "Voltages":
        return Voltages(self.weights[channels], self.terms)

    @property
    def count(self) -> int:
        """The number of samples."""
        return int(self.terms.shape[1]) - 1

    @cached_property
    def samples(self) -> Array:
        """The volts as (channels, samples)."""
        return self.weights @ np.diff(self.terms)

    def reach(self, volts: float) -> bool:
        """Tell whether any sample is so many volts from zero, or more."""
        return self._bound >= volts and bool(np.abs(self.samples).max() >= volts)

    @cached_property
    def _bound(self) -> float:
        """No sample is further from zero. This is much quicker to find than the samples are."""
        steps = np.diff(self.terms)
        return float((np.abs(self.weights) @ np.abs(steps, out=steps).max(axis=1)).max())


class Transient:
    """Runs a network at `rate` Hz. Capacitors keep their charge when the relays change."""

    def __init__(self, network: Network, steady: Mapping[str, float], rate: float) -> None:
        """Start settled. The `steady` sources hold these volts for good."""
        self._rate = rate
        self._steady = np.array([steady.get(name, 0.0) for name in network.sources])
        self._volts = self._steady.copy()
        self._modes: _Modal = np.zeros_like(network.rates)
        self._connect(network)

    def reconnect(self, network: Network) -> None:
        """Go on in another relay state of the same circuit, with the charges as they are."""
        old = self._network
        capacitors = (old.dc @ self._volts + old.shapes @ self._modes)[old.probes :].real
        self._modes = network.from_capacitors @ capacitors + network.kicks @ self._volts
        self._connect(network)

    def _connect(self, network: Network) -> None:
        self._network = network
        self._decay = np.exp(-network.rates / self._rate)
        self._slow = np.abs(self._decay) > _DEAD
        # What each probe's samples add up to while a mode decays from 1 to nothing.
        self._areas = network.shapes[: network.probes] * self._rate / network.rates

    def run(self, inputs: Mapping[str, Array], count: int) -> Voltages:
        """Take `count` samples of volts for each driven source, and hold each for one interval.

        Return each probe's mean volts over those intervals. A mode has added to their sum in
        proportion to what it has lost: what it began with, plus its kicks, less what is left.
        """
        network = self._network
        moving = self._volts != self._steady  # was driven in the last block
        moving[[network.sources.index(name) for name in inputs]] = True
        columns = np.flatnonzero(moving)
        volts = np.empty((len(columns), count + 1))
        volts[:, 0] = self._volts[columns]
        for row, column in enumerate(columns):
            volts[row, 1:] = inputs.get(network.sources[column], 0.0)
        self._volts[columns] = volts[:, -1]

        # Most slow modes are at rest, or die away where no probe sees them.
        kicks = network.kicks[:, columns]
        at_start = self._areas * self._modes
        seen = (np.abs(at_start) > _NOTHING).any(axis=0)
        followed = self._slow & (seen | kicks.any(axis=1))
        left = _decaying(self._modes[followed], kicks[followed], self._decay[followed], volts)
        self._modes = self._modes * self._decay**count
        self._modes[followed] = left[:, -1]

        dc = network.dc[: network.probes]
        weights = [dc[:, columns], self._areas @ kicks, -self._areas[:, followed]]
        terms = [np.cumsum(volts, axis=1), volts, left]
        steady = dc @ self._steady
        if np.abs(steady).max() > _NOTHING:
            weights.append(steady)
            terms.append(np.arange(count + 1.0))
        if (fleeting := seen & ~self._slow).any():  # these are spent within the first sample
            weights.append(at_start[:, fleeting].sum(axis=1))
            terms.append(np.minimum(np.arange(count + 1.0), 1))
        return _real_part(np.column_stack(weights), np.vstack(terms))


def _decaying(modes: _Modal, kicks: _Modal, decay: _Modal, volts: Array) -> _Modal:
    """Return these modes at the start, and what is left of them at the end of each sample."""
    from scipy.signal import lfilter

    left = np.empty((len(modes), volts.shape[1]), kicks.dtype)
    left[:, 0] = modes
    # The tiny constant keeps a dying mode out of the slow denormal numbers.
    kicked = np.dot(kicks, np.diff(volts)) + 1e-100
    kicked[:, 0] += modes
    for row, kept in enumerate(decay):
        left[row, 1:] = lfilter([kept], [1.0, -kept], kicked[row])
    return left


def _real_part(weights: _Modal, terms: _Modal) -> Voltages:
    if np.iscomplexobj(terms):
        weights = np.hstack([weights.real, -weights.imag])
        terms = np.vstack([terms.real, terms.imag])
    return Voltages(weights.real, terms)
