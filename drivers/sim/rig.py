"""The rig is a simulated fixture with an EUT on it, and the virtual clock that moves them."""

import math
import time
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Annotated, Protocol

import numpy as np
from numpy.typing import NDArray

from ecgtester.signals import units
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import Capacitance, Frequency, SineAmplitude, quantity
from ecgtester.signals.synth.interference import Mains

from .. import fixture as fx
from ..adapter import Plug
from ..netlist import EARTH, Capacitor, Element, Resistor, Source
from ..routing import Block
from ..settings import Settings
from ..solver import Network, solve
from .adapter import Adapter
from .cardiograph import Cardiograph
from .faults import Faults
from .transient import Transient, Voltages

_AMBIENT = "ambient"  # the source and the node that stand for the room's wiring
_BLOCK = 10_000  # samples; small enough to stay in the processor's cache
_ROUNDING_SLACK = 1e-6  # samples; keeps a whole count from being rounded down
_SETTLED = 40.0  # s after which an idle circuit and EUT no longer change
_METER_SETTLING = 0.1  # s from putting the probe on until the reading starts
_LONGEST_TICK = 2.0  # s of bench time
_REAL_TICK = 0.05  # s of real time, when the simulation is paced


class Eut(Protocol):
    """What is plugged into the fixture: a simulated ECG machine, or the check adapter."""

    names: tuple[str, ...]
    rate: float

    @property
    def probes(self) -> list[tuple[str, str]]:
        """The pairs of nodes whose voltages `process` takes, in order."""

    @property
    def batteries(self) -> dict[str, float]:
        """The volts of each steady source in its load, by name."""

    def load(self) -> Iterator[Element]:
        """Yield the elements that it adds to the fixture's circuit."""

    def apply(self, settings: Settings) -> None:
        """Make these settings of its controls."""

    def process(self, inputs: Voltages, common_mode: Array | None, rate: float) -> Array:
        """Take the probes' and the common mode's volts at `rate` Hz; return samples in mV."""


class Simulation(Faults):
    """The simulated laboratory, and the faults of its station."""

    # Stray capacitance from the room's wiring to each lead wire, on average.
    mains_pickup: Capacitance = 0.0
    mains_voltage: SineAmplitude = units.parse("230 Vrms", units.SINE_AMPLITUDE)
    mains_frequency: Frequency = 50.0
    # Bench time against real time; null is as fast as the computer can go.
    speed: Annotated[float, quantity(units.PERCENT, "1 %")] | None = None


class Rig:
    """A fixture with an EUT on it, worked out at `rate` Hz. It is the station's clock too.

    Devices set `outputs`, `pace_width`, `mains` and the coils. Time passes only in `sleep`.
    """

    def __init__(self, fixture: fx.Fixture, eut: Eut, rate: float, simulation: Simulation) -> None:
        simulation.check(fixture)
        self.eut = eut
        self.rate = rate
        self.outputs: Callable[[int], Block] | None = None
        self.pace_width: float | None = None
        self.mains: Mains | None = None
        self.listener: Callable[[Array], None] | None = None  # gets the EUT's samples
        self.readback: Callable[[Array], None] | None = None  # gets the volts of `sense` and B
        self.coils: frozenset[str] = frozenset()
        self._fixture = fixture
        self._simulation = simulation
        self._elements = [*simulation.elements(fixture), *_pickup(fixture, simulation)]
        self._meter: Resistor | None = None
        self._metered: list[Array] = []
        self._networks: dict[frozenset[str], Network] = {}
        self._unloaded: dict[frozenset[str], Network] = {}
        self._time = 0.0
        self._owed = 0.0  # samples that were slept but are not yet worked out
        self._trigger_high = False  # at the end of the last block
        self._closed_for = 0.0  # samples of the next block for which the pace switch stays closed
        cells = {name: v * simulation.strength(name) for name, v in fixture.batteries.items()}
        self._transient = Transient(self.network(self.coils), cells | eut.batteries, rate)

    @property
    def pulled_in(self) -> frozenset[str]:
        """The relays whose armature is pulled in now, which is what their second poles show."""
        return self._simulation.pulled_in(self.coils)

    @property
    def thrown(self) -> frozenset[str]:
        """The relays whose signal contact is away from its rest now."""
        return self._simulation.thrown(self.coils)

    def network(self, coils: frozenset[str]) -> Network:
        """Return the solved circuit with these coils on, faults included.

        Its probes are the EUT's, then `sense` and B, and then the meter's if it is on.
        """
        if coils not in self._networks:
            elements = [*self._elements, *self.eut.load()]
            sense = fx.SENSE if self._fixture.witnesses else EARTH
            probes = [*self.eut.probes, (sense, EARTH), (fx.POINT_B, EARTH)]
            if self._meter:
                elements.append(self._meter)
                probes.append((self._meter.a, self._meter.b))
            self._networks[coils] = solve(elements, self._simulation.thrown(coils), probes)
        return self._networks[coils]

    def switch(self, coils: frozenset[str]) -> None:
        """Turn on these coils and no others. The capacitors keep their charge."""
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
        """Return the volts that a meter of so many ohms sees from a node to earth.

        The meter settles first, and is then read for so many seconds.
        """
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
        """The seconds of bench time that the bench may sleep before it looks at its devices."""
        speed = self._simulation.speed
        if speed is None:
            return _LONGEST_TICK
        return min(_LONGEST_TICK, _REAL_TICK * speed / 100)

    def now(self) -> float:
        """Return the seconds of bench time since the rig was made."""
        return self._time

    def sleep(self, seconds: float) -> None:
        """Run for so many seconds of bench time, and no faster than the simulation's `speed`."""
        started = time.monotonic()
        self._owed += seconds * self.rate
        while (count := min(int(self._owed + _ROUNDING_SLACK), _BLOCK)) > 0:
            self._owed -= count
            self._advance(count)
        if self._simulation.speed is not None:
            due = started + seconds * 100 / self._simulation.speed
            time.sleep(max(0, due - time.monotonic()))

    def skip(self, seconds: float) -> None:
        """Let idle seconds pass. Once all has settled only the clocks move, at no cost."""
        watched = self.listener or self.readback
        idle = not (self.outputs or self.mains or watched or self._simulation.speed)
        settling = min(seconds, _SETTLED) if idle else seconds
        self.sleep(settling)
        if isinstance(self.eut, Cardiograph):
            self.eut.skip(seconds - settling)
        self._time += seconds - settling

    def _advance(self, count: int) -> None:
        """Run the circuit and the EUT for so many samples."""
        sources = self._source_volts(count)
        inputs = len(self.eut.probes)
        probes = self._transient.run(sources, count)
        common_mode = self._common_mode(count)
        self._time += count / self.rate
        if self._meter:
            self._metered.append(probes[-1:].samples[0])
        if self.readback:
            self.readback(probes[inputs : inputs + len(fx.READBACK_CHANNELS)].samples)
        samples = self.eut.process(probes[:inputs], common_mode, self.rate)
        if self.listener and samples.size:
            self.listener(samples)

    def _source_volts(self, count: int) -> Block:
        """Return the next samples of each of the circuit's sources that is not at zero."""
        simulation = self._simulation
        asked = self.outputs(count) if self.outputs else {}
        block = simulation.delivered(asked, count)
        sources = {name: block[name] for name in self._fixture.channels if name in block}
        if fx.OVERLOAD in block or fx.PACE_TRIGGER in block:
            sources[fx.BUFFER] = self._buffer(block, count)
        if simulation.mains_pickup:
            ambient = Mains(simulation.mains_voltage, simulation.mains_frequency)
            sources[_AMBIENT] = self._sine(ambient, count)
        if self.mains:
            sources[fx.MAINS] = self._sine(self.mains, count, simulation.strength(fx.MAINS))
        return sources

    def _common_mode(self, count: int) -> Array | None:
        """Return the next volts that the bus would have with no EUT, if the mains source is on."""
        if not self.mains:
            return None
        if self.coils not in self._unloaded:
            # With every lead off, nothing else would give the bus a voltage.
            insulation = Resistor("insulation-bus", "bus", EARTH, fx.INSULATION)
            elements = [*self._elements, insulation]
            self._unloaded[self.coils] = solve(elements, self.thrown, [("bus", EARTH)])
        (share,) = self._unloaded[self.coils].response(fx.MAINS, self.mains.frequency)
        return self._sine(self.mains, count, share * self._simulation.strength(fx.MAINS))

    def _sine(self, mains: Mains, count: int, gain: complex = 1.0) -> Array:
        peak_volts = gain * mains.amplitude / 2e3  # from mV peak to valley
        start = peak_volts * np.exp(2j * np.pi * mains.frequency * self._time)
        return np.asarray((start * _turning(mains.frequency / self.rate)[:count]).imag)

    def _buffer(self, block: Block, count: int) -> Array:
        """Return the buffer's volts: overload, plus the pace level while its switch is closed."""
        zeros = np.zeros(count)
        closed = self._run_pace_switch(block.get(fx.PACE_TRIGGER, zeros))
        gains = self._simulation.buffer_gains(self.coils)
        pace = block.get(fx.PACE_LEVEL, zeros) * closed * gains[fx.PACE_LEVEL]
        return pace + block.get(fx.OVERLOAD, zeros) * gains[fx.OVERLOAD]

    def _run_pace_switch(self, trigger: Array) -> Array:
        """Take the trigger's volts; return the share of each sample with the switch closed."""
        count = len(trigger)
        high = trigger > fx.TRIGGER_VOLTS / 2
        was_high = np.append(self._trigger_high, high[:-1])
        width = (self.pace_width or 0.0) * self.rate
        # Each closing has a start and a length in samples. The first is left from the last block.
        closings = [(0, self._closed_for)]
        closings += [(int(edge), width) for edge in np.flatnonzero(high & ~was_high)]

        closed = np.zeros(count)
        for start, length in closings:
            stop = min(count, start + math.ceil(length))
            closed[start:stop] = np.minimum(length - np.arange(stop - start), 1.0)

        last_start, last_length = closings[-1]
        self._closed_for = max(0.0, last_start + last_length - count)
        self._trigger_high = bool(high[-1])
        return closed


@lru_cache(8)
def _turning(cycles: float) -> NDArray[np.complex128]:
    """Return a phasor amid each sample of a block, which turns so many cycles in a sample."""
    return np.exp(2j * np.pi * cycles * (np.arange(_BLOCK) + 0.5))


def _pickup(fixture: fx.Fixture, simulation: Simulation) -> list[Element]:
    """Return the room's wiring as a source, with its stray capacitance to each lead wire."""
    elements: list[Element] = [Source(_AMBIENT, _AMBIENT, EARTH)]
    # No two wires lie alike; equal couplings would cancel in every lead.
    shares = np.linspace(0.5, 1.5, len(fixture.electrodes))
    for electrode, share in zip(fixture.electrodes, shares, strict=True):
        farads = simulation.mains_pickup * share
        elements.append(Capacitor(f"pickup-{electrode}", _AMBIENT, fx.terminal(electrode), farads))
    return elements
