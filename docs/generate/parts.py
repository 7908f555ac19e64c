"""Every part of a fixture, and the parts list and the KiCad netlist that follow from them."""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

import electronics
import link
from catalogue import INSTRUMENTS, STOCK, Part, passive
from sheet import si

from ecgtester.drivers import adapter
from ecgtester.drivers import fixture as fx
from ecgtester.drivers.netlist import EARTH, Capacitor, Resistor

# What to buy for an element of the description, by its name, where it is not the usual kind.
RESISTORS = {"sense-rest": "high-ohm"}
CAPACITORS = {"c1": "c1", "leak": "c0g-small"}
# These have no pins on a board.
LOOSE = {"guard": 1, "case": 1, "sheet": 1, "boards": 1, "battery": 1}
LOOSE |= {"supply-12": 1, "supply-15": 1, "supply-45": 2, "battery-9": 4}


def of(fixture: fx.Fixture, bits: Mapping[str, int]) -> list[Part]:
    """Return all the parts of a fixture whose relays are at these bits of the serial link."""
    found = [*_described(fixture), *link.relays(fixture, bits), *link.drivers(bits)]
    for electrode in adapter.electrodes(fixture):
        found += electronics.offset_source(electrode)
    found += [*electronics.buffer(), *electronics.trigger(link.OUTER.node("5V"))]
    found += [*electronics.mains_amplifier(), *electronics.readbacks()]
    found += [*electronics.check_adapter(fixture), *_connectors(fixture)]
    for kind, count in LOOSE.items():
        found += [Part(kind, kind) for _ in range(count)]
    return found


def price(parts: Sequence[Part]) -> float:
    """Return the estimated price of these parts, in US dollars."""
    return sum(STOCK[part.kind].price for part in parts)


def as_csv(parts: Sequence[Part]) -> str:
    """Return the parts list, with one row for each thing to order, and the instruments last."""
    groups: dict[tuple[str, float | None], list[str]] = defaultdict(list)
    for reference, part in _references(parts).items():
        groups[part.kind, part.value].append(reference)
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(("count", "part", "value", "order_code", "usd_each", "status", "references"))
    for kind, value in sorted(groups, key=lambda key: (list(STOCK).index(key[0]), key[1])):
        stock, references = STOCK[kind], groups[kind, value]
        row = (stock.description, _value(kind, value), stock.order_code(value), stock.price)
        table.writerow((len(references), *row, "unchecked", " ".join(references)))
    for description, code, dollars in INSTRUMENTS:
        table.writerow((1, description, "", code, dollars, "unchecked", ""))
    return text.getvalue()


def as_kicad(parts: Sequence[Part]) -> str:
    """Return a netlist in the form that KiCad's board editor imports."""
    components = []
    nets: dict[str, list[str]] = defaultdict(list)
    for reference, part in _references(parts).items():
        if not part.nodes:
            continue
        stock = STOCK[part.kind]
        value = _value(part.kind, part.value) or stock.code
        components.append(
            f'    (comp (ref "{reference}") (value "{value}") (footprint "{stock.footprint}")'
            f' (description "{part.name}"))'
        )
        for pin, node in part.nodes.items():
            pad = stock.pads[pin] if stock.pads else pin
            nets[node].append(f'(node (ref "{reference}") (pin "{pad}"))')
    lines = [
        '(export (version "E")',
        '  (design (source "ecgtester fixture; footprints and pad numbers are unchecked"))',
        "  (components",
        *components,
        "  )",
        "  (nets",
        *(
            f'    (net (code "{code}") (name "{node}") {" ".join(pins)})'
            for code, (node, pins) in enumerate(nets.items(), 1)
        ),
        "  )",
        ")",
    ]
    return "\n".join([*lines, ""])


def _described(fixture: fx.Fixture) -> Iterator[Part]:
    for e in fixture.elements:
        match e:
            case Capacitor(name="ct"):
                yield passive(e.name, "ct", e.a, e.b)
            case Capacitor():
                yield passive(e.name, CAPACITORS.get(e.name, "c0g"), e.a, e.b, e.farads)
            case Resistor() if e.ohms < fx.INSULATION:  # nobody buys leakage
                yield passive(e.name, RESISTORS.get(e.name, "precise"), e.a, e.b, e.ohms)


def _connectors(fixture: fx.Fixture) -> Iterator[Part]:
    electrodes = adapter.electrodes(fixture)
    plugs = [f"plug-{name}" for name in (*electrodes, fx.POINT_B)]
    for node in (*map(fx.terminal, electrodes), fx.POINT_B, fx.MAINS, *plugs):
        yield Part(node, "socket", {"1": node})
    wired = [f"output-{name}" for name in (*fixture.outputs, fx.MAINS)]
    wired += [f"loopback-{electrode}" for electrode in electrodes]
    wired += [link.OUTER.node(line) for line in ("data", "clock", "latch", "enable", "back")]
    wired += ["trigger", "pace-gate", "read-sense", "read-B", "meter", EARTH, "bus"]
    wired += [side.node("12V") for side in (link.OUTER, link.INNER)]
    for volts in sorted({*electronics.RAILS.values(), electronics.PROBE_RAILS}):
        wired += [f"plus-{volts}V", f"minus-{volts}V"]
    for node in wired:
        yield Part(node, "pin", {"1": node})


def _references(parts: Sequence[Part]) -> dict[str, Part]:
    """Return the parts by their references, such as R12."""
    counts: Counter[str] = Counter()
    found = {}
    for part in parts:
        prefix = STOCK[part.kind].prefix
        counts[prefix] += 1
        found[f"{prefix}{counts[prefix]}"] = part
    return found


def _value(kind: str, value: float | None) -> str:
    if value is None:
        return ""
    return si(value, "Ω" if STOCK[kind].prefix == "R" else "F")
