"""The relay states in which the terminals are read, chosen so that each fault shows differently."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ecgtester.drivers import adapter
from ecgtester.drivers import fixture as fx
from ecgtester.drivers.routing import Capabilities
from ecgtester.signals.analysis.sine import fit_sine
from ecgtester.signals.recording import Array
from ecgtester.signals.signal import Sum
from ecgtester.signals.synth.interference import Mains

from . import stimuli
from .expected import MAINS_FREQUENCY
from .stand import Stand
from .stimuli import COMMON_MODE, SignalPath, relays_for

_MAINS_SECONDS = 0.3  # for which the mains source is recorded

# A reading's tolerance is a floor, and a share of the reading itself.
_FLOOR_SHARE = 0.004  # of the largest level that is driven
_LEAST_LEVEL = 5.0  # mV, for that floor
_FLOOR_UNDRIVEN = 2.0  # mV
_FLOOR_INJECTED = 15.0  # mV; the overload output's offset comes through undivided
_FLOOR_LEADS_OFF = 50.0  # mVpp; the bus is then at 10 Vrms, and open contacts pass some of it
_STEADY_SHARE = 0.015
_PULSED_SHARE = 0.15  # the mean of sampled pulses is rough


@dataclass(frozen=True)
class Probe:
    """One reading of all terminals, with the relays `coils` on.

    It reads the response to its `paths` or to its `mains`, and with neither the batteries' DC.
    """

    coils: frozenset[str]
    paths: tuple[SignalPath, ...] = ()
    mains: Mains | None = None

    def volts(self, fixture: fx.Fixture) -> Mapping[str, float]:
        """Return the volts of each source on which the reading depends."""
        if self.mains:
            return {fx.MAINS: self.mains.amplitude / 1e3}
        if self.paths:
            return {path.name: path.level / path.millivolts_per_volt for path in self.paths}
        return fixture.batteries

    @property
    def pulsed(self) -> bool:
        """Whether it drives the pace output, which gives a train of pulses and no level."""
        return any(path.output == fx.PACE_LEVEL for path in self.paths)

    def tolerance(self, readings: Array) -> Array:
        """Return the mV by which each reading may be off.

        That is well over noise and 1 % parts, and under the 4.9 % that 51 kΩ takes.
        """
        if self.paths:
            floor = _FLOOR_SHARE * max(_LEAST_LEVEL, *(path.level for path in self.paths))
        elif any(coil.startswith("inject") for coil in self.coils):
            floor = _FLOOR_INJECTED
        elif self.mains and any(coil.startswith("lead-off") for coil in self.coils):
            floor = _FLOOR_LEADS_OFF
        else:
            floor = _FLOOR_UNDRIVEN
        share = _PULSED_SHARE if self.pulsed else _STEADY_SHARE
        return floor + abs(readings) * share

    def read(self, stand: Stand) -> Array:
        """Set the stand for this probe, and return the mV at each terminal."""
        if self.mains:
            stand.set(self.coils, self.mains)
            got = stand.record(_MAINS_SECONDS)
            return fit_sine(got.samples, got.rate, self.mains.frequency).amplitude
        if not self.paths:
            return stand.means(self.coils)
        # Half the difference of two signs is free of every offset.
        up = stand.means(self.coils, self._levels(sign=1))
        down = stand.means(self.coils, self._levels(sign=-1))
        return (up - down) / 2

    def _levels(self, sign: int) -> Sum:
        return Sum(tuple(path.steady(sign * path.level) for path in self.paths))


def probes(can: Capabilities) -> list[Probe]:
    """Return the distinct probes that a station can make with the relays that it has."""
    wired = frozenset(can.relays)
    made = (Probe(p.coils & wired, p.paths, p.mains) for p in _wanted(can, stimuli.paths(can)))
    return list(dict.fromkeys(made))


def _wanted(can: Capabilities, paths: Sequence[SignalPath]) -> Iterator[Probe]:
    electrodes = adapter.electrodes(can.fixture)
    divided = tuple(path for path in paths if path.divided)
    high = [path for path in paths if not path.divided and path.name != fx.SMALL_PACE]
    attenuated = [path for path in paths if path.name == fx.SMALL_PACE]
    drive = relays_for("drive", electrodes)
    offset = relays_for("offset", electrodes)

    states = [frozenset[str](), drive | offset]
    for kind in ("reverse", "z620", "z51", "lead-off"):
        states.append(drive | offset | relays_for(kind, electrodes))
    in_series = relays_for("z620", electrodes) | relays_for("z51", electrodes)
    if loads := relays_for("load", electrodes).intersection(can.relays):
        states.append(drive | offset | in_series | loads)
    for coils in states:
        yield from (Probe(coils), Probe(coils, divided))
    for path in divided:
        yield Probe(drive | offset, (path,))
    for path in high:
        yield from (Probe(drive | offset, (path,)), Probe(drive | path.coils, (path,)))
    for path in attenuated:
        yield Probe(drive | path.coils, (path,))
    yield Probe(offset | {"float"})
    if mains := stimuli.mains(can, MAINS_FREQUENCY):
        yield from (Probe(COMMON_MODE, mains=mains), Probe(COMMON_MODE - {"s0"}, mains=mains))
        # With every lead off, the first terminal is fed through the leak's 10 pF alone.
        leads_off = COMMON_MODE | relays_for("lead-off", electrodes)
        if (leads_off | {"leak"}).issubset(can.relays):
            yield from (Probe(leads_off, mains=mains), Probe(leads_off | {"leak"}, mains=mains))

    # Any two electrodes differ in one of these states, which shows coils that are exchanged.
    for bit in range((len(electrodes) - 1).bit_length()):
        on = [electrode for index, electrode in enumerate(electrodes) if index >> bit & 1]
        coils = relays_for("lead-off", set(electrodes) - set(on))
        for kind in ("drive", "inject", "offset", "reverse", "z620", "z51", "load"):
            coils |= relays_for(kind, on)
        yield from (Probe(coils), Probe(coils, divided), Probe(coils, tuple(high[:1])))
