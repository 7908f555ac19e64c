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
from .stimuli import COMMON_MODE, Path, named


@dataclass(frozen=True)
class Probe:
    """Reads the response to its `paths` or its `mains`; with neither, the batteries' DC."""

    coils: frozenset[str]
    paths: tuple[Path, ...] = ()
    mains: Mains | None = None

    def volts(self, fixture: fx.Fixture) -> Mapping[str, float]:
        """Of the sources that the reading depends on."""
        if self.mains:
            return {fx.MAINS: self.mains.amplitude / 1e3}
        return {p.output: p.level / p.millivolts_per_volt for p in self.paths} or fixture.batteries

    @property
    def pulsed(self) -> bool:
        return any(path.output == fx.PACE_LEVEL for path in self.paths)

    def tolerance(self, readings: Array) -> Array:
        """In mV: well over noise and 1 % parts, and under the 4.9 % that 51 kΩ takes."""
        if self.paths:
            floor = 0.004 * max(5.0, *(path.level for path in self.paths))
        elif any(coil.startswith("inject") for coil in self.coils):
            floor = 15.0  # the overload output's offset comes through undivided
        else:
            floor = 2.0
        # The mean of sampled pulses is rough.
        return floor + abs(readings) * (0.15 if self.pulsed else 0.015)

    def read(self, stand: Stand) -> Array:
        if self.mains:
            stand.set(self.coils, self.mains)
            got = stand.record(0.3)
            return fit_sine(got.samples, got.rate, self.mains.frequency).amplitude
        if not self.paths:
            return stand.means(self.coils)
        # Half the difference of two signs is free of every offset.
        up, down = (
            stand.means(self.coils, Sum(tuple(p.steady(sign * p.level) for p in self.paths)))
            for sign in (1, -1)
        )
        return (up - down) / 2


def probes(can: Capabilities) -> list[Probe]:
    """Those that this station can make."""
    wired = frozenset(can.relays)
    made = (Probe(p.coils & wired, p.paths, p.mains) for p in _wanted(can, stimuli.paths(can)))
    return list(dict.fromkeys(made))


def _wanted(can: Capabilities, paths: Sequence[Path]) -> Iterator[Probe]:
    electrodes = adapter.electrodes(can.fixture)
    divided = tuple(path for path in paths if path.divided)
    high = [path for path in paths if not path.divided]
    drive, offset = named("drive", electrodes), named("offset", electrodes)

    states = [frozenset[str](), drive | offset]
    states += [
        drive | offset | named(k, electrodes) for k in ("reverse", "z620", "z51", "lead-off")
    ]
    for coils in states:
        yield from (Probe(coils), Probe(coils, divided))
    for path in divided:
        yield Probe(drive | offset, (path,))
    for path in high:
        yield from (Probe(drive | offset, (path,)), Probe(drive | path.coils, (path,)))
    yield Probe(offset | {"float"})
    if mains := stimuli.mains(can, MAINS_FREQUENCY):
        yield from (Probe(COMMON_MODE, mains=mains), Probe(COMMON_MODE - {"s0"}, mains=mains))

    # Any two electrodes differ in one of these states, which shows coils that are exchanged.
    for bit in range((len(electrodes) - 1).bit_length()):
        on = [electrode for index, electrode in enumerate(electrodes) if index >> bit & 1]
        kinds = ("drive", "inject", "offset", "reverse", "z620", "z51")
        coils = named("lead-off", set(electrodes) - set(on)).union(*(named(k, on) for k in kinds))
        yield from (Probe(coils), Probe(coils, divided), Probe(coils, tuple(high[:1])))
