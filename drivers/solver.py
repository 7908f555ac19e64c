"""A solver for networks of resistors, capacitors, sources and relay contacts.

Nodal analysis gives C x' + G x = (terms in the sources u). Such a network splits into modes that
each decay at their own rate, so a voltage is

    dc @ u + shapes @ e,   where a step in u adds kicks @ step to e, and e decays at `rates`.

That is exact for the staircase that a DAC puts out, however stiff the network is.
"""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ecgtester.signals.recording import Array

from .netlist import EARTH, Capacitor, Contact, Element, Resistor, Source

# C and G are each singular, but C + _SCALE * G is not. It lies amid the time constants.
_SCALE = 1e-4
_INSTANT = 1e-7  # of _SCALE: faster modes are taken to have no capacitance


@dataclass(frozen=True, eq=False)
class Network:
    """One relay state, solved. Rows of `dc` and `shapes` are the probes, then the capacitors."""

    sources: tuple[str, ...]
    probes: int
    dc: Array
    shapes: Array
    kicks: Array
    rates: Array
    from_capacitors: Array  # e = from_capacitors @ capacitor voltages + kicks @ u

    def response(self, source: str, frequency: float) -> NDArray[np.complex128]:
        """The steady-state phasor at each probe for a sine of 1 V from one source."""
        column, s = self.sources.index(source), 2j * np.pi * frequency
        phasors = self.dc[:, column] + self.shapes @ (s / (s + self.rates) * self.kicks[:, column])
        return np.asarray(phasors[: self.probes], dtype=np.complex128)


def solve(
    elements: Sequence[Element], coils: Set[str], probes: Sequence[tuple[str, str]]
) -> Network:
    """Solve the network with these relay coils on. A probe is the voltage between two nodes."""
    return _solved(tuple(elements), frozenset(coils), tuple(probes))


@lru_cache(256)  # run after run goes through the same states
def _solved(
    elements: Sequence[Element], coils: Set[str], probes: Sequence[tuple[str, str]]
) -> Network:
    sources = [e for e in elements if isinstance(e, Source)]
    resistors = [e for e in elements if isinstance(e, Resistor)]
    capacitors = [e for e in elements if isinstance(e, Capacitor)]
    nodes = _Nodes(elements, coils, sources)

    rx, ru = nodes.across([(e.a, e.b) for e in resistors])
    cx, cu = nodes.across([(e.a, e.b) for e in capacitors])
    currents = rx.T / np.array([e.ohms for e in resistors])
    charges = cx.T * np.array([e.farads for e in capacitors])
    conductance, capacitance = currents @ rx, charges @ cx
    settled = -np.linalg.solve(conductance, currents @ ru)

    metric = capacitance + _SCALE * conductance
    whiten = np.linalg.inv(np.linalg.cholesky(metric))
    stored, vectors = np.linalg.eigh(whiten @ capacitance @ whiten.T)
    modes, stored = (whiten.T @ vectors)[:, stored > _INSTANT], stored[stored > _INSTANT]
    from_capacitors = modes.T @ charges / stored[:, None]

    px, pu = nodes.across([*probes, *((e.a, e.b) for e in capacitors)])
    return Network(
        sources=tuple(source.name for source in sources),
        probes=len(probes),
        dc=px @ settled + pu,
        shapes=px @ modes,
        kicks=-from_capacitors @ cu - modes.T @ metric @ settled,
        rates=np.einsum("im,ij,jm->m", modes, conductance, modes) / stored,
        from_capacitors=from_capacitors,
    )


class _Nodes:
    """Closed contacts and sources tie nodes into groups, each with one unknown voltage."""

    def __init__(self, elements: Sequence[Element], coils: Set[str], sources: list[Source]) -> None:
        self._sources = len(sources)
        self._ties: dict[str, tuple[str, Array]] = {}
        for contact in elements:
            if isinstance(contact, Contact):
                other = contact.active if contact.relay in coils else contact.rest
                if other is not None:
                    self._tie(contact.pole, other, np.zeros(len(sources)))
        for source, volts in zip(sources, np.eye(len(sources)), strict=True):
            self._tie(source.a, source.b, volts)
        ends = (n for e in elements if isinstance(e, Resistor | Capacitor) for n in (e.a, e.b))
        groups = dict.fromkeys(self._find(node)[0] for node in ends)
        self._unknowns = {group: i for i, group in enumerate(g for g in groups if g != EARTH)}

    def _find(self, node: str) -> tuple[str, Array]:
        above = np.zeros(self._sources)
        while node in self._ties:
            node, step = self._ties[node]
            above = above + step
        return node, above

    def _tie(self, a: str, b: str, volts: Array) -> None:
        (group_a, above_a), (group_b, above_b) = self._find(a), self._find(b)
        difference = volts + above_b - above_a
        if group_a == group_b:
            if difference.any():
                raise ValueError(f"a source is shorted between {a} and {b}")
        elif group_a == EARTH:
            self._ties[group_b] = (group_a, -difference)
        else:
            self._ties[group_a] = (group_b, difference)

    def across(self, pairs: Sequence[tuple[str, str]]) -> tuple[Array, Array]:
        """The voltage across each pair of nodes, as weights on the unknowns and on the sources."""
        unknowns = np.zeros((len(pairs), len(self._unknowns)))
        sources = np.zeros((len(pairs), self._sources))
        for row, pair in enumerate(pairs):
            for sign, node in zip((1, -1), pair, strict=True):
                group, above = self._find(node)
                sources[row] += sign * above
                if group != EARTH:
                    unknowns[row, self._unknowns[group]] += sign
        return unknowns, sources


class Transient:
    """Runs a network through time. Capacitors keep their charge when the relays change."""

    def __init__(self, network: Network, steady: Mapping[str, float]) -> None:
        """Start settled. The `steady` sources hold these volts for good."""
        self._network = network
        self._steady = np.array([steady.get(name, 0.0) for name in network.sources])
        self._volts = self._steady.copy()
        self._modes: Array = np.zeros(len(network.rates))

    def reconnect(self, network: Network) -> None:
        old = self._network
        capacitors = (old.dc @ self._volts + old.shapes @ self._modes)[old.probes :]
        self._modes = network.from_capacitors @ capacitors + network.kicks @ self._volts
        self._network = network

    def run(self, inputs: Mapping[str, Array], count: int, rate: float) -> Array:
        """Hold each input sample for 1/rate; return the probes' means over those intervals."""
        from scipy.signal import lfilter

        network = self._network
        moving = self._volts != self._steady  # was driven in the last block
        moving[[network.sources.index(name) for name in inputs]] = True
        columns = np.flatnonzero(moving)
        decay = np.exp(-network.rates / rate)
        slow = decay > 1e-12  # the others die within the sample that kicks them
        terms = np.empty((2 * len(columns) + slow.sum() + 1, count))
        volts, steps, modes, ones = np.split(terms, [len(columns), 2 * len(columns), -1])
        for row, column in enumerate(columns):
            volts[row] = inputs.get(network.sources[column], 0.0)
        ones[:], steps[:, 0] = 1.0, volts[:, 0] - self._volts[columns]
        np.subtract(volts[:, 1:], volts[:, :-1], out=steps[:, 1:])
        kicks = network.kicks[:, columns]
        np.dot(kicks[slow], steps, out=modes)
        modes[:, 0] += self._modes[slow]
        for index, kept in enumerate(decay[slow]):
            # The tiny constant keeps a dying mode out of the slow denormal numbers.
            modes[index] = lfilter([1.0], [1.0, -kept], modes[index] + 1e-100)

        dc = network.dc[: network.probes]
        shares = -np.expm1(-network.rates / rate) * rate / network.rates
        means = network.shapes[: network.probes] * shares
        fast, steady = means[:, ~slow] @ kicks[~slow], dc @ self._steady
        probes: Array = np.column_stack([dc[:, columns], fast, means[:, slow], steady]) @ terms
        probes[:, 0] += means[:, ~slow] @ self._modes[~slow]

        self._modes = np.zeros(len(decay))
        self._modes[slow] = modes[:, -1] * decay[slow]
        self._volts[columns] = volts[:, -1]
        return probes
