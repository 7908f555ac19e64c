"""The test fixture, described once: the simulator solves it and the relay map follows from it.

Each measuring electrode has this chain:

    output - 100 kΩ - div - [drive] - [offset, reverse] - [z620] - [z51] - [lead-off] - terminal
                       |       |
                     100 Ω    bus (P2) - [float] - earth
                       |       '- [s0] - B, the common-mode point
           earth - [inject] - high, the buffer that carries pace pulses and overload

With every coil off, all electrodes are on the earthed bus and no source reaches the EUT.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ecgtester.signals.leads import MEASURING_ELECTRODES, Electrode

from .netlist import EARTH, Capacitor, Contact, Element, Resistor, Source

DIVIDER_TOP, DIVIDER_FOOT = 100e3, 100.0
DIVISION = (DIVIDER_TOP + DIVIDER_FOOT) / DIVIDER_FOOT
Z620 = (620e3, 4.7e-9)
Z51 = (51e3, 47e-9)
SERIES_CAPACITOR = 100e-12  # C1
SHUNT_CAPACITOR = 100e-12  # Ct + Cx, once trimmed
INSULATION = 1e12
OFFSET_MV = 300.0

# Generator outputs besides the one that is named after each electrode.
SHARED, PACE_LEVEL, PACE_TRIGGER, OVERLOAD = "signal", "pace-level", "pace-trigger", "overload"
PACE_GAIN, OVERLOAD_GAIN = 0.1, 0.5  # from those outputs to the buffer's
HIGH_SHARE = DIVIDER_TOP / (DIVIDER_TOP + DIVIDER_FOOT)  # from the buffer to an electrode
TRIGGER_VOLTS = 4.0

# Sources that are not generator outputs.
HIGH, MAINS = "high", "mains"


def terminal(electrode: Electrode) -> str:
    """The node that the patient cable plugs into."""
    return f"terminal-{electrode}"


@dataclass(frozen=True)
class Fixture:
    """A fixture for these measuring electrodes and RL.

    With `shared`, one output and divider serve them all, as in the single-channel circuit.
    """

    electrodes: tuple[Electrode, ...] = MEASURING_ELECTRODES
    shared: bool = False

    def channel(self, electrode: Electrode) -> str:
        """The output, and so the divider, that drives an electrode."""
        return SHARED if self.shared else str(electrode)

    @cached_property
    def channels(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(self.channel, self.electrodes)))

    @property
    def outputs(self) -> tuple[str, ...]:
        return (*self.channels, PACE_LEVEL, PACE_TRIGGER, OVERLOAD)

    @property
    def batteries(self) -> dict[str, float]:
        """The floating offset sources, with their volts."""
        return {f"battery-{e}": OFFSET_MV / 1e3 for e in (*self.electrodes, Electrode.RL)}

    @cached_property
    def relays(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(e.relay for e in self.elements if isinstance(e, Contact)))

    @cached_property
    def elements(self) -> tuple[Element, ...]:
        return (
            *_common_mode(),
            Source(HIGH, HIGH, EARTH),
            *(element for channel in self.channels for element in _divider(channel)),
            *(element for e in self.electrodes for element in _chain(e, self.channel(e))),
            *_offset(Electrode.RL, "bus", "offset-RL"),
            *_impedance("z51-RL", "offset-RL", "out-RL", Z51),
            *_socket(Electrode.RL),
        )


def _common_mode() -> Iterator[Element]:
    yield Source(MAINS, MAINS, EARTH)
    yield Capacitor("c1", MAINS, "B", SERIES_CAPACITOR)
    yield Capacitor("ct", "B", EARTH, SHUNT_CAPACITOR)
    yield Resistor("insulation-B", "B", EARTH, INSULATION)
    yield Contact("float", "bus", EARTH, None)
    yield Contact("s0", "bus", None, "B")


def _divider(channel: str) -> Iterator[Element]:
    yield Source(channel, f"output-{channel}", EARTH)
    yield Resistor(f"top-{channel}", f"output-{channel}", f"div-{channel}", DIVIDER_TOP)
    yield Resistor(f"foot-{channel}", f"div-{channel}", f"foot-{channel}", DIVIDER_FOOT)
    yield Contact(f"inject-{channel}", f"foot-{channel}", EARTH, HIGH)


def _chain(electrode: Electrode, channel: str) -> Iterator[Element]:
    start, offset, middle, out = (f"{n}-{electrode}" for n in ("in", "offset", "mid", "out"))
    yield Contact(f"drive-{electrode}", start, "bus", f"div-{channel}")
    yield from _offset(electrode, start, offset)
    for relay, a, b, values in (("z620", offset, middle, Z620), ("z51", middle, out, Z51)):
        yield from _impedance(f"{relay}-{electrode}", a, b, values)
        yield Contact(f"{relay}-{electrode}", a, b, None)  # shorts the network at rest
    yield from _socket(electrode)


def _offset(electrode: Electrode, a: str, b: str) -> Iterator[Element]:
    # In-or-out and polarity are separate relays, so that no state shorts the source.
    plus, minus, far = (f"{node}-{electrode}" for node in ("plus", "minus", "far"))
    yield Source(f"battery-{electrode}", plus, minus)
    yield Contact(f"reverse-{electrode}", a, minus, plus)
    yield Contact(f"reverse-{electrode}", far, plus, minus)
    yield Contact(f"offset-{electrode}", b, a, far)


def _impedance(name: str, a: str, b: str, values: tuple[float, float]) -> Iterator[Element]:
    yield Resistor(name, a, b, values[0])
    yield Capacitor(name, a, b, values[1])


def _socket(electrode: Electrode) -> Iterator[Element]:
    yield Contact(f"lead-off-{electrode}", terminal(electrode), f"out-{electrode}", None)
    yield Resistor(f"insulation-{electrode}", terminal(electrode), EARTH, INSULATION)
