"""What the check adapter should read on a sound fixture, from the circuit solver."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from ecgtester.drivers import adapter
from ecgtester.drivers import fixture as fx
from ecgtester.drivers.netlist import EARTH, Contact, Element, Resistor
from ecgtester.drivers.solver import solve
from ecgtester.signals.recording import Array

MAINS_FREQUENCY = 80.0  # Hz; clear of the room's own hum


def transfer(
    fixture: fx.Fixture, coils: frozenset[str], terminals: Sequence[str], opened: str = ""
) -> dict[str, Array]:
    """Return by source the mV at these terminals for each of its volts, with these relays on.

    The sources are the outputs, the batteries and the mains source. The contacts of the relay
    `opened` touch neither side.
    """
    names = [str(electrode) for electrode in adapter.electrodes(fixture)]
    sources, gains = _solved(fixture, coils, opened)
    rows = [names.index(terminal) for terminal in terminals]
    by_source = dict(zip(sources, gains[rows].T, strict=True))
    high = by_source.pop(fx.BUFFER)
    to_buffer = fx.buffer_gains(coils)
    if opened == fx.SMALL_PACE:  # both of the buffer's inputs pass through it
        to_buffer = dict.fromkeys(to_buffer, 0.0)
    return by_source | {output: high * gain for output, gain in to_buffer.items()}


def _elements(fixture: fx.Fixture, opened: str) -> Iterator[Element]:
    for element in fixture.elements:
        if isinstance(element, Contact) and element.relay == opened:
            for side in filter(None, (element.rest, element.active)):
                yield Resistor(f"gap-{opened}", element.pole, side, fx.INSULATION)
        else:
            yield element
    yield from adapter.load(fixture)


@functools.lru_cache(maxsize=8192)
def _solved(
    fixture: fx.Fixture, coils: frozenset[str], opened: str
) -> tuple[tuple[str, ...], Array]:
    probes = [(fx.terminal(electrode), EARTH) for electrode in adapter.electrodes(fixture)]
    network = solve(list(_elements(fixture, opened)), coils, probes)
    gains = network.dc[: len(probes)].copy()
    gains[:, network.sources.index(fx.MAINS)] = np.abs(network.response(fx.MAINS, MAINS_FREQUENCY))
    return network.sources, gains * 1e3
