"""The simulated world: a fixture with an EUT on it, and the virtual clock that moves them."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Annotated, Protocol

import numpy as np

from ecgtester.signals import units
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import Capacitance, Frequency, SineAmplitude, quantity
from ecgtester.signals.synth.interference import Mains

from .. import fixture as fx
from ..adapter import Plug
from ..netlist import EARTH, Capacitor, Element, Resistor, Source
from ..routing import Block
from ..settings import Settings
from ..solver import Network, Transient, solve
from .adapter import Adapter
from .cardiograph import Cardiograph
from .faults import Faults

_AMBIENT = "ambient"
_BLOCK = 8192  # samples; small enough to stay in the processor's cache
_SETTLED = 40.0  # s
_METER_SETTLING = 0.1


class Eut(Protocol):
    """What is plugged into the fixture: a simulated ECG machine, or the check adapter."""

    names: tuple[str, ...]
    rate: float

    @property
    def probes(self) -> list[tuple[str, str]]: ...

    def load(self) -> Iterator[Element]: ...

    def apply(self, settings: Settings) -> None: ...

    def process(self, inputs: Array, common_mode: Array | None, rate: float) -> Array: ...


class Simulation(Faults):
    """The simulated laboratory, and the faults of its station."""

    # Stray capacitance from the room's wiring to each lead wire, on average.
    mains_pickup: Capacitance = 0.0
    mains_voltage: SineAmplitude = units.parse("230 Vrms", units.SINE_AMPLITUDE)
    mains_frequency: Frequency = 50.0
    # Bench time against real time; null is as fast as the computer can go.
    speed: Annotated[float, quantity(units.PERCENT, "1 %")] | None = None


class Rig:
    """Devices set `outputs`, `pace_width`, `mains` and the coils; time passes in `sleep` alone."""

    def __init__(self, fixture: fx.Fixture, eut: Eut, rate: float, simulation: Simulation) -> None:
        simulation.check(fixture)
        self.eut, self.rate = eut, rate
        self.outputs: Callable[[int], Block] | None = None
        self.pace_width: float | None = None
        self.mains: Mains | None = None
        self.listener: Callable[[Array], None] | None = None  # gets the EUT's samples
        self.coils: frozenset[str] = frozenset()
        self._fixture, self._simulation = fixture, simulation
        self._elements = [*simulation.elements(fixture), *_pickup(fixture, simulation)]
        self._meter: Resistor | None = None
        self._metered: list[Array] = []
        self._networks: dict[frozenset[str], Network] = {}
        self._time, self._owed = 0.0, 0.0
        self._trigger_high, self._closed_for = False, 0.0
        self._transient = Transient(self.network(self.coils), fixture.batteries)

    def network(self, coils: frozenset[str]) -> Network:
        if coils not in self._networks:
            meter = [self._meter] if self._meter else []
            self._networks[coils] = solve(
                [*self._elements, *self.eut.load(), *meter],
                self._simulation.pulled_in(coils),
                [*self.eut.probes, *((m.a, m.b) for m in meter)],
            )
        return self._networks[coils]

    def switch(self, coils: frozenset[str]) -> None:
        self.coils = coils
        self._transient.reconnect(self.network(coils))

    def replug(self) -> None:
        """Take up a change in the load's wires and resistors. Its capacitors must stay."""
        self._networks.clear()
        self._transient.reconnect(self.network(self.coils))

    def plug_adapter(self, plug: Plug) -> None:
        """Move the check adapter, if that is what is on the fixture."""
        if isinstance(self.eut, Adapter):
            self.eut.plug = plug
            self.replug()

    def measure(self, node: str, ohms: float, seconds: float) -> Array:
        """The volts that a meter of this resistance sees from a node to earth, once settled."""
        self._meter = Resistor("meter", node, EARTH, ohms)
        try:
            self.replug()
            self.sleep(_METER_SETTLING)
            self._metered.clear()
            self.sleep(seconds)
            return np.concatenate(self._metered)
        finally:
            self._meter = None
            self.replug()

    @property
    def tick(self) -> float:
        speed = self._simulation.speed
        return 2.0 if speed is None else min(2.0, 0.05 * speed / 100)

    def now(self) -> float:
        return self._time

    def sleep(self, seconds: float) -> None:
        started = time.monotonic()
        self._owed += seconds * self.rate
        while (count := min(int(self._owed + 1e-6), _BLOCK)) > 0:
            self._owed -= count
            self._advance(count)
        if self._simulation.speed is not None:
            time.sleep(max(0, started + seconds * 100 / self._simulation.speed - time.monotonic()))

    def skip(self, seconds: float) -> None:
        """Let idle time pass. Once all has settled only the clocks move, which takes no work."""
        idle = not (self.outputs or self.mains or self.listener or self._simulation.speed)
        settling = min(seconds, _SETTLED) if idle else seconds
        self.sleep(settling)
        if isinstance(self.eut, Cardiograph):
            self.eut.time += seconds - settling
        self._time += seconds - settling

    def _advance(self, count: int) -> None:
        block = self._simulation.delivered(self.outputs(count) if self.outputs else {}, count)
        inputs = {name: block[name] for name in self._fixture.channels if name in block}
        if fx.OVERLOAD in block or fx.PACE_TRIGGER in block:
            inputs[fx.HIGH] = self._buffer(block, count)
        simulation, common_mode = self._simulation, None
        if simulation.mains_pickup:
            ambient = Mains(simulation.mains_voltage, simulation.mains_frequency)
            inputs[_AMBIENT] = self._sine(ambient, count)
        if self.mains:
            inputs[fx.MAINS] = self._sine(self.mains, count)
            if {"s0", "float"} <= simulation.pulled_in(self.coils):
                share = fx.SERIES_CAPACITOR / (fx.SERIES_CAPACITOR + simulation.ct_farads)
                common_mode = inputs[fx.MAINS] * share
        probes = self._transient.run(inputs, count, self.rate)
        self._time += count / self.rate
        if self._meter:
            self._metered.append(probes[-1])
            probes = probes[:-1]
        samples = self.eut.process(probes, common_mode, self.rate)
        if self.listener and samples.size:
            self.listener(samples)

    def _sine(self, mains: Mains, count: int) -> Array:
        times = self._time + (np.arange(count) + 0.5) / self.rate
        return np.asarray(mains.amplitude / 2e3 * np.sin(2 * np.pi * mains.frequency * times))

    def _buffer(self, block: Block, count: int) -> Array:
        """The buffer's output: overload, plus the pace level while the timed switch is closed."""
        zeros = np.zeros(count)
        high = block.get(fx.PACE_TRIGGER, zeros) > fx.TRIGGER_VOLTS / 2
        edges = np.flatnonzero(high & ~np.append(self._trigger_high, high[:-1]))
        width = (self.pace_width or 0.0) * self.rate
        closed, last_end = np.zeros(count), 0.0  # the share of each sample's interval
        for start, length in [(0, self._closed_for), *((int(edge), width) for edge in edges)]:
            stop = min(count, start + math.ceil(length))
            closed[start:stop] = np.minimum(length - np.arange(stop - start), 1.0)
            last_end = start + length
        self._trigger_high, self._closed_for = bool(high[-1]), max(0.0, last_end - count)
        pace = block.get(fx.PACE_LEVEL, zeros) * closed * fx.PACE_GAIN
        return pace + block.get(fx.OVERLOAD, zeros) * fx.OVERLOAD_GAIN


def _pickup(fixture: fx.Fixture, simulation: Simulation) -> list[Element]:
    # No two wires lie alike; equal couplings would cancel in every lead.
    shares = np.linspace(0.5, 1.5, len(fixture.electrodes))
    return [
        Source(_AMBIENT, _AMBIENT, EARTH),
        *(
            Capacitor(f"pickup-{e}", _AMBIENT, fx.terminal(e), simulation.mains_pickup * share)
            for e, share in zip(fixture.electrodes, shares, strict=True)
        ),
    ]
