"""What the check adapter should read on a sound fixture, from the circuit solver."""

import functools
from collections.abc import Sequence

import numpy as np

from ecgtester.drivers import adapter
from ecgtester.drivers import fixture as fx
from ecgtester.drivers.netlist import EARTH
from ecgtester.drivers.solver import solve
from ecgtester.signals.recording import Array

MAINS_FREQUENCY = 80.0  # Hz; clear of the room's own hum


def transfer(
    fixture: fx.Fixture, coils: frozenset[str], terminals: Sequence[str]
) -> dict[str, Array]:
    """Return by source the mV at these terminals for each of its volts, with these relays on.

    The sources are the outputs, the batteries and the mains source.
    """
    names = [str(electrode) for electrode in adapter.electrodes(fixture)]
    sources, gains = _solved(fixture, coils)
    rows = [names.index(terminal) for terminal in terminals]
    by_source = dict(zip(sources, gains[rows].T, strict=True))
    high = by_source.pop(fx.BUFFER)
    return by_source | {fx.OVERLOAD: high * fx.OVERLOAD_GAIN, fx.PACE_LEVEL: high * fx.PACE_GAIN}


@functools.lru_cache(maxsize=4096)
def _solved(fixture: fx.Fixture, coils: frozenset[str]) -> tuple[tuple[str, ...], Array]:
    probes = [(fx.terminal(electrode), EARTH) for electrode in adapter.electrodes(fixture)]
    network = solve([*fixture.elements, *adapter.load(fixture)], coils, probes)
    gains = network.dc[: len(probes)].copy()
    gains[:, network.sources.index(fx.MAINS)] = np.abs(network.response(fx.MAINS, MAINS_FREQUENCY))
    return network.sources, gains * 1e3
