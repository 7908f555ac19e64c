"""The test fixture, described once: the simulator solves it and the relay map follows from it.

Each measuring electrode has this chain:

    output - 100 kΩ - div - [drive] - [offset, reverse] - [z620] - [z51] - [lead-off] - terminal
                       |       |
                     100 Ω    bus (P2) - [float] - earth
                       |       '- [s0] - B, the common-mode point
           earth - [inject] - high, the buffer that carries pace pulses and overload

A fixture with witnesses can prove what reaches its terminals. It has these parts too:

    terminal - 620 kΩ - [load] - bus
    terminal - 10 kΩ - [sense] - sense, a buffered line that rests on the bus through 1 GΩ
    first terminal - 10 pF - [leak] - bus at rest, or earth

With every coil off, all electrodes are on the earthed bus and no source reaches the EUT.
"""

from collections.abc import Iterator, Set
from dataclasses import dataclass
from functools import cached_property

from ecgtester.signals.leads import MEASURING_ELECTRODES, Electrode

from .netlist import EARTH, Capacitor, Contact, Element, Resistor, Source

DIVIDER_TOP = 100e3  # Ω
DIVIDER_FOOT = 100.0  # Ω
DIVISION = (DIVIDER_TOP + DIVIDER_FOOT) / DIVIDER_FOOT  # from an output to its electrode
Z620 = (620e3, 4.7e-9)  # Ω and F in parallel, for input impedance
Z51 = (51e3, 47e-9)  # Ω and F in parallel, which stand for the skin under an electrode
SERIES_CAPACITOR = 100e-12  # F; C1 of the common-mode circuit
SHUNT_CAPACITOR = 100e-12  # F; Ct + Cx, once trimmed
INSULATION = 1e12  # Ω from a floating node to earth
OFFSET_MV = 300.0  # of each electrode's offset source

# These are the parts of the witnesses.
LOAD_OHMS = 620e3  # from a terminal to the bus; it halves a slow sine behind Z620
LEAK_FARADS = 10e-12  # from the first electrode's terminal
SENSE_SERIES_OHMS = 10e3  # in each tap, so that a stuck relay cannot short an offset source
SENSE_REST_OHMS = 1e9  # from the sense line to the bus
GUARD_FARADS = 86e-12  # Cx: the part of SHUNT_CAPACITOR that is the bus's own, beyond S0

# The read-back has a channel for each of these nodes, which it reads against earth.
SENSE = "sense"
POINT_B = "B"
READBACK_CHANNELS = (SENSE, POINT_B)

# These are the generator's outputs, besides the one that is named after each electrode.
SHARED = "signal"  # serves every electrode of a single-channel fixture
PACE_LEVEL = "pace-level"  # sets the height of pace pulses
PACE_TRIGGER = "pace-trigger"  # closes the timed switch on each rising edge
OVERLOAD = "overload"  # carries signals too large for the dividers

PACE_GAIN = 0.1  # from the pace level to the buffer's output
OVERLOAD_GAIN = 0.5  # from the overload output to the buffer's
BUFFER_SHARE = DIVIDER_TOP / (DIVIDER_TOP + DIVIDER_FOOT)  # from the buffer to an electrode
# This spares an EUT's input clamps. No sound input draws so much, so the solver leaves it out.
BUFFER_LIMIT_AMPERES = 1e-3
TRIGGER_VOLTS = 4.0  # the pace trigger's high level

# This relay puts an attenuator between the pace level and the timed switch, and earths the
# buffer's overload input. Its name is also that of the attenuated path's calibration.
SMALL_PACE = "pace-small"
SMALL_PACE_MV = 10.0  # the highest pulse that goes through the attenuator
SMALL_PACE_TOP = 98.8e3  # Ω; just under 100:1, so that the highest pulse needs under 10 V
SMALL_PACE_FOOT = 1e3  # Ω
SMALL_PACE_DIVISION = (SMALL_PACE_TOP + SMALL_PACE_FOOT) / SMALL_PACE_FOOT

# These sources are not generator outputs.
BUFFER = "high"  # the buffer
MAINS = "mains"  # the source of the common-mode circuit


def terminal(electrode: Electrode) -> str:
    """Return the name of the node that this electrode's patient wire plugs into."""
    return f"terminal-{electrode}"


def buffer_gains(pulled_in: Set[str]) -> dict[str, float]:
    """Return the gain to the buffer from `pace-level` and `overload`, with these relays on."""
    if SMALL_PACE in pulled_in:
        return {PACE_LEVEL: PACE_GAIN / SMALL_PACE_DIVISION, OVERLOAD: 0.0}
    return {PACE_LEVEL: PACE_GAIN, OVERLOAD: OVERLOAD_GAIN}


@dataclass(frozen=True)
class Fixture:
    """A fixture for these measuring electrodes and RL.

    With `shared`, one output and divider serve them all, as in the single-channel circuit.
    With `witnesses`, it has the relays `load-E`, `sense-E` and `leak`. With `small_pace`, it has
    the relay `pace-small`, and its pace edges are slowed to 10 µs.
    """

    electrodes: tuple[Electrode, ...] = MEASURING_ELECTRODES
    shared: bool = False
    witnesses: bool = False
    small_pace: bool = False

    def channel(self, electrode: Electrode) -> str:
        """Return the name of the output, and so of the divider, that drives an electrode."""
        return SHARED if self.shared else str(electrode)

    @cached_property
    def channels(self) -> tuple[str, ...]:
        """The names of the outputs that drive electrodes through a divider."""
        return tuple(dict.fromkeys(map(self.channel, self.electrodes)))

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of all the generator outputs that the fixture can take."""
        return (*self.channels, PACE_LEVEL, PACE_TRIGGER, OVERLOAD)

    @property
    def batteries(self) -> dict[str, float]:
        """The volts of each floating offset source, by its name."""
        return {f"battery-{e}": OFFSET_MV / 1e3 for e in (*self.electrodes, Electrode.RL)}

    @cached_property
    def relays(self) -> tuple[str, ...]:
        """The names of all its relays, such as `drive-RA` and `s0`."""
        contacts = [element for element in self.elements if isinstance(element, Contact)]
        return tuple(dict.fromkeys(contact.relay for contact in contacts))

    @cached_property
    def elements(self) -> tuple[Element, ...]:
        """Its whole circuit, as resistors, capacitors, sources and relay contacts."""
        elements = [*_common_mode(), Source(BUFFER, BUFFER, EARTH)]
        for channel in self.channels:
            elements += _divider(channel)
        for electrode in self.electrodes:
            elements += _chain(electrode, self.channel(electrode))
        elements += _right_leg()
        if self.witnesses and self.electrodes:
            elements += _witnesses(self.electrodes)
        if self.small_pace:
            elements += _small_pace()
        return tuple(elements)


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
    yield Contact(f"inject-{channel}", f"foot-{channel}", EARTH, BUFFER)


def _chain(electrode: Electrode, channel: str) -> Iterator[Element]:
    start = f"in-{electrode}"
    after_offset = f"offset-{electrode}"
    middle = f"mid-{electrode}"
    yield Contact(f"drive-{electrode}", start, "bus", f"div-{channel}")
    yield from _offset(electrode, start, after_offset)
    yield from _switched_impedance(f"z620-{electrode}", after_offset, middle, Z620)
    yield from _switched_impedance(f"z51-{electrode}", middle, f"out-{electrode}", Z51)
    yield from _socket(electrode)


def _right_leg() -> Iterator[Element]:
    yield from _offset(Electrode.RL, "bus", "offset-RL")
    yield from _impedance("z51-RL", "offset-RL", "out-RL", Z51)
    yield from _socket(Electrode.RL)


def _offset(electrode: Electrode, a: str, b: str) -> Iterator[Element]:
    # In-or-out and polarity are separate relays, so that no state shorts the source.
    plus, minus, far = (f"{node}-{electrode}" for node in ("plus", "minus", "far"))
    yield Source(f"battery-{electrode}", plus, minus)
    yield Contact(f"reverse-{electrode}", a, minus, plus)
    yield Contact(f"reverse-{electrode}", far, plus, minus)
    yield Contact(f"offset-{electrode}", b, a, far)


def _impedance(name: str, a: str, b: str, values: tuple[float, float]) -> Iterator[Element]:
    ohms, farads = values
    yield Resistor(name, a, b, ohms)
    yield Capacitor(name, a, b, farads)


def _switched_impedance(
    relay: str, a: str, b: str, values: tuple[float, float]
) -> Iterator[Element]:
    yield from _impedance(relay, a, b, values)
    yield Contact(relay, a, b, None)  # shorts the network at rest


def _socket(electrode: Electrode) -> Iterator[Element]:
    yield Contact(f"lead-off-{electrode}", terminal(electrode), f"out-{electrode}", None)
    yield Resistor(f"insulation-{electrode}", terminal(electrode), EARTH, INSULATION)


def _witnesses(electrodes: tuple[Electrode, ...]) -> Iterator[Element]:
    for electrode in electrodes:
        load = f"load-{electrode}"
        yield Resistor(load, terminal(electrode), load, LOAD_OHMS)
        yield Contact(load, load, None, "bus")
    # On an open contact, the capacitor would leak to earth in every CMRR test.
    yield Capacitor("leak", terminal(electrodes[0]), "leak", LEAK_FARADS)
    yield Contact("leak", "leak", "bus", EARTH)
    for electrode in (*electrodes, Electrode.RL):
        tap = f"sense-{electrode}"
        yield Resistor(tap, terminal(electrode), tap, SENSE_SERIES_OHMS)
        yield Contact(tap, tap, None, SENSE)
    yield Resistor("sense-rest", SENSE, "bus", SENSE_REST_OHMS)


def _small_pace() -> Iterator[Element]:
    # These contacts lie ahead of the buffer, so `buffer_gains` gives their effect.
    yield Contact(SMALL_PACE, "pace-switch", f"output-{PACE_LEVEL}", "pace-attenuated")
    yield Contact(SMALL_PACE, "overload-input", f"output-{OVERLOAD}", EARTH)
