"""This module solves networks of resistors, capacitors, sources, amplifiers and relay contacts.

Nodal analysis gives C x' + G x = (terms in the sources u). Such a network splits into modes that
each decay at their own rate, so a voltage is

    dc @ u + shapes @ e,   where a step in u adds kicks @ step to e, and e decays at `rates`.

That is exact for the staircase that a DAC puts out, however stiff the network is. An amplifier
can make modes ring; those come in complex pairs, whose sum is real.
"""

from collections import Counter
from collections.abc import Sequence, Set
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgtester.signals.recording import Array

from .errors import DeviceLostError
from .netlist import EARTH, Amplifier, Capacitor, Contact, Element, Resistor, Source

# C and G are each singular, but C + _SCALE * G is not. It lies amid the time constants.
_SCALE = 1e-4  # s
_INSTANT = 1e-7  # of _SCALE: faster modes are taken to have no capacitance

_Modal = NDArray[Any]  # real numbers, or complex ones in a network with an amplifier


@dataclass(frozen=True, eq=False)
class Network:
    """One relay state, solved. Rows of `dc` and `shapes` are the probes, then the capacitors."""

    sources: tuple[str, ...]
    probes: int
    dc: Array
    shapes: _Modal
    kicks: _Modal
    rates: _Modal
    from_capacitors: _Modal  # e = from_capacitors @ capacitor voltages + kicks @ u

    def response(self, source: str, frequency: float) -> NDArray[np.complex128]:
        """Return the steady phasor at each probe for 1 V at `frequency` Hz from one source."""
        column = self.sources.index(source)
        s = 2j * np.pi * frequency
        phasors = self.dc[:, column] + self.shapes @ (s / (s + self.rates) * self.kicks[:, column])
        return np.asarray(phasors[: self.probes], dtype=np.complex128)


def solve(
    elements: Sequence[Element], coils: Set[str], probes: Sequence[tuple[str, str]]
) -> Network:
    """Solve the network with these relay coils on. A probe is the voltage between two nodes.

    Raises DeviceLostError if an amplifier makes the network oscillate.
    """
    return _solved(tuple(elements), frozenset(coils), tuple(probes))


@lru_cache(512)  # run after run goes through the same states
def _solved(
    elements: Sequence[Element], coils: Set[str], probes: Sequence[tuple[str, str]]
) -> Network:
    elements = _without_loose_resistors(elements, coils, probes)
    sources = [e for e in elements if isinstance(e, Source)]
    resistors = [e for e in elements if isinstance(e, Resistor)]
    capacitors = [e for e in elements if isinstance(e, Capacitor)]
    amplifiers = [e for e in elements if isinstance(e, Amplifier)]
    nodes = _Nodes(elements, coils, sources, amplifiers)
    resistor_ends = [(e.a, e.b) for e in resistors]
    capacitor_ends = [(e.a, e.b) for e in capacitors]

    # In each pair, x holds the weights on the unknown voltages and u those on the sources.
    resistor_x, resistor_u = nodes.across(resistor_ends)
    capacitor_x, capacitor_u = nodes.across(capacitor_ends)
    currents = nodes.incidence(resistor_ends).T / np.array([e.ohms for e in resistors])
    charges = nodes.incidence(capacitor_ends).T * np.array([e.farads for e in capacitors])
    conductance = currents @ resistor_x
    capacitance = charges @ capacitor_x
    settled = -np.linalg.solve(conductance, currents @ resistor_u)

    metric = capacitance + _SCALE * conductance
    find_modes = _active_modes if amplifiers else _passive_modes
    stored, modes, duals = find_modes(capacitance, metric)
    from_capacitors = duals.T @ charges / stored[:, None]
    rates = np.einsum("im,ij,jm->m", duals, conductance, modes) / stored
    if amplifiers and (rates.real < 0).any():
        raise DeviceLostError("An amplifier in the simulated circuit oscillates. Lower its gain.")

    probe_x, probe_u = nodes.across([*probes, *capacitor_ends])
    return Network(
        sources=tuple(source.name for source in sources),
        probes=len(probes),
        dc=probe_x @ settled + probe_u,
        shapes=probe_x @ modes,
        kicks=-from_capacitors @ capacitor_u - duals.T @ metric @ settled,
        rates=rates,
        from_capacitors=from_capacitors,
    )


def _without_loose_resistors(
    elements: Sequence[Element], coils: Set[str], probes: Sequence[tuple[str, str]]
) -> list[Element]:
    """Leave out each resistor that ends on an open contact, since it carries no current."""
    uses = Counter([EARTH, *(node for probe in probes for node in probe)])
    for element in elements:
        if isinstance(element, Contact):
            if throw := element.throw(coils):
                uses.update((element.pole, throw))
        else:
            uses.update((element.a, element.b))
        if isinstance(element, Amplifier):
            uses.update(element.sensed)
    return [e for e in elements if not isinstance(e, Resistor) or min(uses[e.a], uses[e.b]) > 1]


def _passive_modes(capacitance: Array, metric: Array) -> tuple[_Modal, _Modal, _Modal]:
    """Return the eigenvalues of the capacitance in this metric, its eigenvectors and their duals.

    The vectors are columns, and duals.T @ metric @ modes is the identity. Modes with no
    capacitance are left out. With no amplifier the matrices are symmetric: a mode is its own dual.
    """
    whiten = np.linalg.inv(np.linalg.cholesky(metric))
    stored, vectors = np.linalg.eigh(whiten @ capacitance @ whiten.T)
    lasting = stored > _INSTANT
    modes = (whiten.T @ vectors)[:, lasting]
    return stored[lasting], modes, modes


def _active_modes(capacitance: Array, metric: Array) -> tuple[_Modal, _Modal, _Modal]:
    """Return the same as `_passive_modes`, for matrices that an amplifier has made asymmetric."""
    from scipy.linalg import eig

    # The nodes' admittances span ten decades, so each is scaled to about one.
    scale = np.abs(np.diag(metric))[:, None] ** -0.5
    scaled_metric = scale * metric * scale.T
    scaled_capacitance = scale * capacitance * scale.T
    stored, left, right = eig(np.linalg.solve(scaled_metric, scaled_capacitance), left=True)
    lasting = np.abs(stored) > _INSTANT
    right = right[:, lasting]
    left = left[:, lasting].conj().T
    # Like inputs give equal eigenvalues, whose left and right vectors do not come in pairs.
    paired = np.linalg.solve(left @ right, left)
    duals = np.linalg.solve(scaled_metric.T, paired.T)
    return stored[lasting], scale * right, scale * duals


class _Nodes:
    """Closed contacts, sources and amplifiers tie nodes into groups, each with one unknown voltage.

    An amplifier's output counts as one more source, until `across` puts in what it senses.
    """

    def __init__(
        self,
        elements: Sequence[Element],
        coils: Set[str],
        sources: list[Source],
        amplifiers: list[Amplifier],
    ) -> None:
        outputs: list[Source | Amplifier] = [*sources, *amplifiers]
        self._amplifiers = amplifiers
        self._level = np.zeros(len(outputs))
        # For a node: the node that it is tied to, and how far above that it is for each source.
        self._ties: dict[str, tuple[str, Array]] = {}
        for contact in elements:
            if isinstance(contact, Contact):
                other = contact.throw(coils)
                if other is not None:
                    self._tie(contact.pole, other, self._level)
        for source, volts in zip(outputs, np.eye(len(outputs)), strict=True):
            self._tie(source.a, source.b, volts)
        passive = [e for e in elements if isinstance(e, Resistor | Capacitor)]
        found = {node: self._find(node) for e in passive for node in (e.a, e.b)}
        groups = dict.fromkeys(group for group, _ in found.values() if group != EARTH)
        # Each group's voltage, as weights on the unknowns.
        self._groups = dict(zip(groups, np.eye(len(groups)), strict=True))
        self._groups[EARTH] = np.zeros(len(groups))
        self._found = found

    def _find(self, node: str) -> tuple[str, Array]:
        """Return a node's group, and its voltage above the group's as weights on the sources."""
        above = self._level
        while node in self._ties:
            node, step = self._ties[node]
            above = above + step
        return node, above

    def _tie(self, a: str, b: str, volts: Array) -> None:
        """Hold node `a` above node `b` by `volts`, which are weights on the sources."""
        group_a, above_a = self._find(a)
        group_b, above_b = self._find(b)
        difference = volts + above_b - above_a
        if group_a == group_b:
            if difference.any():
                raise ValueError(f"a source is shorted between {a} and {b}")
        elif group_a == EARTH:
            self._ties[group_b] = (group_a, -difference)
        else:
            self._ties[group_a] = (group_b, difference)

    def across(self, pairs: Sequence[tuple[str, str]]) -> tuple[Array, Array]:
        """Return the voltage across each pair, as weights on the unknowns and on the sources."""
        unknowns, sources = self._weights(pairs)
        # Each is put in by itself, so none may sense a node that is tied to an amplifier's output.
        for amplifier in reversed(self._amplifiers):
            sensed_x, sensed_u = self._weights([(node, amplifier.b) for node in amplifier.sensed])
            gains = amplifier.gain * sources[:, -1:]
            unknowns = unknowns + gains * sensed_x.mean(axis=0)
            sources = sources[:, :-1]
            sources = sources + gains * sensed_u.mean(axis=0)[: sources.shape[1]]
        return unknowns, sources

    def incidence(self, pairs: Sequence[tuple[str, str]]) -> Array:
        """Return, for a current through each pair, 1 at the group it leaves and -1 at the other."""
        return self._weights(pairs)[0]

    def _weights(self, pairs: Sequence[tuple[str, str]]) -> tuple[Array, Array]:
        found = [self._found.get(node) or self._find(node) for pair in pairs for node in pair]
        unknowns = np.array([self._groups[group] for group, _ in found])
        sources = np.array([above for _, above in found])
        return unknowns[::2] - unknowns[1::2], sources[::2] - sources[1::2]
