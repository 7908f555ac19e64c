"""The relays, their coil drivers and the serial link, part by part, and their schematic.

The chain runs through the outer coils' registers, into the guard, through its coils' and poles'
registers, and out again through the outer poles' registers.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from catalogue import Part, passive
from electronics import BYPASS, PULL
from sheet import Sheet, si

from ecgtester.drivers import fixture as fx
from ecgtester.drivers.netlist import EARTH, Contact

BITS = 8  # in a register
LED_OHMS = 1.8e3  # 2 mA from a 5 V line
POLE_PULL = 100e3


@dataclass(frozen=True)
class Side:
    """The logic on one side of the guard: the prefix of its nodes, and its 0 V."""

    name: str
    common: str

    def node(self, signal: str) -> str:
        """Return the name that a signal or a supply has on this side."""
        return f"{self.name}-{signal}"

    @property
    def power(self) -> dict[str, str]:
        """The supply pins of a chip on this side."""
        return {"supply": self.node("5V"), "common": self.common}


OUTER = Side("outer", EARTH)
INNER = Side("guard", "bus")


def side_of(relay: str) -> Side:
    """Return the side of the guard that a relay lies on."""
    if relay in ("float", "s0", fx.SMALL_PACE) or relay.startswith("inject-"):
        return OUTER
    return INNER


def register_sides(bits: Mapping[str, int]) -> list[Side]:
    """Return the side of each coil register. The bits must let the chain cross the guard once."""
    outer = max(bit for relay, bit in bits.items() if side_of(relay) is OUTER) // BITS + 1
    sides = [OUTER] * outer + [INNER] * (max(bits.values()) // BITS + 1 - outer)
    astray = [relay for relay, bit in bits.items() if sides[bit // BITS] is not side_of(relay)]
    if astray:
        raise ValueError(f"these relays have a bit outside the guard: {', '.join(astray)}")
    return sides


def relays(fixture: fx.Fixture, bits: Mapping[str, int]) -> Iterator[Part]:
    """Yield a relay for each signal contact. Two on one bit have their spare poles in series."""
    for relay in fixture.relays:
        side, bit = side_of(relay), bits[relay]
        contacts = [e for e in fixture.elements if isinstance(e, Contact) and e.relay == relay]
        between = [f"pair-{bit}"] if len(contacts) > 1 else []
        spare = pairwise([side.node("5V"), *between, f"pole-{bit}"])
        for contact, (pole, active) in zip(contacts, spare, strict=True):
            nodes = {
                "supply": side.node("12V"),
                "coil": f"coil-{bit}",
                "pole1": contact.pole,
                "rest1": contact.rest,
                "active1": contact.active,
                "pole2": pole,
                "active2": active,
            }
            yield Part(relay, "relay", {pin: node for pin, node in nodes.items() if node})
        yield passive(f"pole-{bit}", "resistor", f"pole-{bit}", side.common, POLE_PULL)


def drivers(bits: Mapping[str, int]) -> Iterator[Part]:
    """Yield the registers, and all that carries the link's five lines to them."""
    sides = register_sides(bits)
    used = set(bits.values())
    order = [("coil", index) for index in range(len(sides))]
    order += [("contact", index) for index in reversed(range(len(sides)))]
    data, last_side = OUTER.node("data"), OUTER
    for job, index in order:
        side, name = sides[index], f"{job}-register-{index}"
        if side is not last_side:
            yield from _crossing(name, data, last_side, side, f"{name}-not")
            yield _inverter(f"{name}-not", f"{name}-in", side)
            data = f"{name}-in"
        out = OUTER.node("back") if (job, index) == order[-1] else f"{name}-out"
        nodes = {"in": data, "out": out, "clock": side.node("clock"), **side.power}
        nodes |= _coil_pins(index, side) if job == "coil" else _pole_pins(index, side, used)
        yield Part(name, f"{job}-register", nodes)
        yield passive(name, "bypass", side.node("5V"), side.common, BYPASS)
        data = out
        last_side = side
    yield from _control_lines()


def _coil_pins(register: int, side: Side) -> dict[str, str]:
    pins = {f"{place}q": f"coil-{register * BITS + place}" for place in range(BITS)}
    control = {"latch": side.node("latch"), "disable": side.node("not-enable")}
    return {**pins, **control, "clear": side.node("5V")}


def _pole_pins(register: int, side: Side, used: set[int]) -> dict[str, str]:
    pins = {"shift": side.node("not-latch"), "inhibit": side.common}
    for place in range(BITS):
        bit = register * BITS + place
        # The register sends its input 7 first, and the driver expects the lowest bit first.
        pins[f"{BITS - 1 - place}d"] = f"pole-{bit}" if bit in used else side.common
    return pins


def _control_lines() -> Iterator[Part]:
    for line in ("data", "clock", "latch", "enable"):
        yield passive(line, "resistor", OUTER.node(line), EARTH, PULL)
    for line in ("latch", "enable"):
        yield _inverter(OUTER.node(line), OUTER.node(f"not-{line}"), OUTER)
    for line in ("clock", "latch", "enable"):
        yield from _crossing(line, OUTER.node(line), OUTER, INNER, INNER.node(f"not-{line}"))
    for line in ("clock", "latch"):
        yield _inverter(INNER.node(f"not-{line}"), INNER.node(line), INNER)
    for side in (OUTER, INNER):
        nodes = {"in": side.node("12V"), "out": side.node("5V"), "common": side.common}
        yield Part(side.name, "regulator", nodes)


def _crossing(name: str, source: str, near: Side, far: Side, inverted: str) -> Iterator[Part]:
    led = f"{name}-led"
    yield passive(led, "resistor", source, led, LED_OHMS)
    nodes = {"anode": led, "cathode": near.common, "out": inverted, **far.power}
    yield Part(name, "optocoupler", nodes)
    yield passive(inverted, "resistor", inverted, far.node("5V"), PULL)


def _inverter(source: str, out: str, side: Side) -> Part:
    return Part(out, "inverter", {"in": source, "out": out, **side.power})


def sheet(bits: Mapping[str, int]) -> Sheet:
    """Draw the chain of registers, one crossing of the guard, and one relay."""
    s = Sheet("The coil drivers and the serial link", 1120, 640)
    _draw_chain(s, register_sides(bits))
    _draw_crossing(s)
    _draw_relay(s)
    return s


def _draw_chain(s: Sheet, sides: list[Side]) -> None:
    outer, inner = sides.count(OUTER), sides.count(INNER)
    spans = (f"bits 0 to {outer * BITS - 1}", f"bits {outer * BITS} to {len(sides) * BITS - 1}")
    for y, line, job in ((80, "data", "coil"), (290, "back", "pole")):
        s.port(90, y, line)
        s.wire((94, y), (200, y))
        s.block(200, y - 30, 200, 60, f"{outer} {job} registers\n{spans[0]}")
        s.wire((400, y), (500, y))
        s.block(500, y - 15, 110, 30, "crossing →" if job == "coil" else "← crossing")
        s.wire((610, y), (720, y))
        s.block(720, y - 30, 200, 60, f"{inner} {job} registers\n{spans[1]}")
    s.wire((920, 80), (970, 80), (970, 290), (920, 290))
    for row, line in enumerate(("clock", "latch", "enable")):
        y, step = 145 + 40 * row, 50 * row
        s.port(90, y, line)
        s.wire((94, y), (500, y))
        s.block(500, y - 15, 110, 30, "crossing →")
        s.wire((610, y), (770 + step, y))
        for x in (250 + step, 770 + step):
            s.wire((x, 110), (x, y if line == "enable" else 260))
            s.dots((x, y))
    s.wire((555, 65), (555, 20), (1100, 20), (1100, 350), (555, 350), (555, 305), dashed=True)
    s.text(1090, 340, "guard: 0 V is the bus, and 12 V comes from its battery", "end")
    s.text(90, 340, f"Each of the four outputs has {si(PULL, 'Ω')} to earth.", "start")


def _draw_crossing(s: Sheet) -> None:
    s.text(
        30, 410, "A crossing. Enable takes the inverted output: a dark LED is coils off.", "start"
    )
    s.port(60, 510, "line")
    s.resistor((64, 510), (180, 510), si(LED_OHMS, "Ω"))
    s.block(180, 485, 120, 70, "optocoupler")
    s.wire((180, 540), (150, 540), (150, 590))
    s.port(150, 590, "0 V, near side")
    s.wire((300, 540), (330, 540), (330, 590))
    s.port(330, 590, "0 V, far side", "start")
    s.wire((300, 510), (430, 510))
    s.resistor((345, 440), (345, 510), si(PULL, "Ω"))
    s.port(345, 440, "5 V")
    s.dots((345, 510))
    s.amplifier(430, 510, "not")
    s.wire((490, 510), (520, 510))
    s.port(520, 510, "line", "start")


def _draw_relay(s: Sheet) -> None:
    s.text(660, 410, "A relay's coil and its second pole", "start")
    s.port(700, 450, "12 V")
    s.wire((704, 450), (760, 450))
    s.block(760, 435, 60, 30, "coil")
    s.wire((820, 450), (930, 450))
    s.port(930, 450, "coil register's drain", "start")
    s.wire((790, 465), (790, 526), dashed=True)
    s.port(700, 520, "5 V")
    s.wire((704, 520), (770, 520))
    s.wire((810, 520), (930, 520))
    s.contact((770, 520), (808, 536), (810, 520))
    s.port(930, 520, "pole register's input", "start")
    s.resistor((870, 520), (870, 610), si(POLE_PULL, "Ω"))
    s.port(870, 610, "0 V")
    s.dots((870, 520))
