"""The fixture as a SPICE netlist, with a parameter for each relay and op-amps of finite speed."""

import re
from collections.abc import Iterator

import electronics
import strays
from catalogue import STOCK, Part

from ecgtester.drivers import fixture as fx
from ecgtester.drivers.netlist import EARTH, Capacitor, Contact, Element, Resistor, Source

CONTACT_OHMS = (0.05, 1e13)  # closed and open
SUMMING_STRAY = 10e-12  # F at each summing node of the buffer
GAIN_BANDWIDTH = {"op-amp": 10e6, "zero-drift": 14e6, "high-voltage": 2.5e6}  # Hz

MODELS = """\
* An op-amp: a gain of 1e6, a second pole at twice its bandwidth, and 100 ohms of output.
.subckt opamp plus minus out gbw=10e6 rail=15
G1 0 a plus minus 1
R1 a 0 1e6
C1 a 0 {1/(6.2832*gbw)}
B2 b 0 V=max(min(v(a),rail),-rail)
R2 b c 1
C2 c 0 {1/(6.2832*2*gbw)}
E3 d 0 c 0 1
R3 d out 100
.ends
.model closes sw vt=0.5 ron=3 roff=1e12
.model opens sw vt=-0.5 ron=3 roff=1e12"""


def word(name: str) -> str:
    """Return a node's or a part's name as SPICE can take it."""
    return "0" if name == EARTH else re.sub(r"\W", "_", name)


def netlist(fixture: fx.Fixture) -> str:
    """Return the netlist, to be included in a deck that drives the outputs and `pace_gate`."""
    outputs = [f"output-{name}" for name in (*fixture.channels, fx.PACE_LEVEL, fx.OVERLOAD)]
    inputs = [*outputs, "output-mains", "pace-gate"]
    cx = sum(strays.shares(fixture).values())
    analog = (*electronics.buffer(), *electronics.mains_amplifier(), *electronics.readbacks())
    lines = [
        "* The ecgtester fixture, written by docs/generate/fixture.py. Do not edit it.",
        "* Include it, drive the nodes output_* and pace_gate, and then set the parameter of each",
        "* relay that is on to 1. Ct is at its trimmed value.",
        *(f".param on_{word(relay)}=0" for relay in fixture.relays),
        f".param ct={fx.SHUNT_CAPACITOR - cx - strays.PICKUP:.4g} cx={cx:.4g}",
        f".param summing_stray={SUMMING_STRAY:g}",
        MODELS,
        *(f"Rundriven_{word(node)} {word(node)} 0 1e9" for node in inputs),
        *(line for element in fixture.elements for line in _element(element, fixture)),
        *(line for part in analog for line in _part(part)),
        "Cstray_1 sum_1 0 {summing_stray}",
        "Cstray_2 sum_2 0 {summing_stray}",
    ]
    return "\n".join([*lines, ""])


def _element(e: Element, fixture: fx.Fixture) -> Iterator[str]:
    match e:
        case Capacitor(name="ct"):
            yield "Cct B 0 {ct}"
            yield "Ccx bus 0 {cx}"
        case Resistor():
            yield f"R{word(e.name)} {word(e.a)} {word(e.b)} {e.ohms:g}"
        case Capacitor():
            yield f"C{word(e.name)} {word(e.a)} {word(e.b)} {e.farads:g}"
        case Source() if e.name in fixture.batteries:
            yield f"V{word(e.name)} {word(e.a)} {word(e.b)} {fixture.batteries[e.name]:g}"
        case Contact():
            closed, opened = CONTACT_OHMS
            for side, throw, when in (("rest", e.rest, 0), ("active", e.active, 1)):
                if throw:
                    name = word(f"{e.relay}-{e.pole}-{side}")
                    ohms = f"{{on_{word(e.relay)}=={when} ? {closed:g} : {opened:g}}}"
                    yield f"R{name} {word(e.pole)} {word(throw)} {ohms}"


def _part(part: Part) -> Iterator[str]:
    name = word(part.name)
    at = {pin: word(node) for pin, node in part.nodes.items()}
    if part.kind in GAIN_BANDWIDTH:
        model = f"opamp gbw={GAIN_BANDWIDTH[part.kind]:g} rail={electronics.RAILS[part.kind]}"
        yield f"X{name} {at['plus']} {at['minus']} {at['out']} {model}"
    elif part.kind == "switch":
        yield f"S{name}_on {at['pole']} {at['active']} {at['control']} 0 closes"
        yield f"S{name}_off {at['pole']} {at['rest']} 0 {at['control']} opens"
    elif part.value and not at["1"].endswith("V"):  # the models have no supplies to bypass
        yield f"{STOCK[part.kind].prefix}{name} {at['1']} {at['2']} {part.value:g}"
