"""Write the schematics and tables of docs/fixture.md: `python docs/generate/fixture.py`."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import schematics
import yaml
from sheet import si

from ecgtester.drivers import adapter
from ecgtester.drivers import fixture as fx
from ecgtester.drivers.netlist import Capacitor, Contact, Resistor

DOCS = Path(__file__).resolve().parents[1]
STATION = DOCS.parent / "config" / "stations" / "ni-9264.yaml"

# What to buy for each kind of element. None is leakage, which nobody buys.
GRADES = {
    (Resistor, "top"): "0.1 %, 25 ppm/K, thin film",
    (Resistor, "foot"): "0.1 %, 25 ppm/K, thin film",
    (Resistor, "z620"): "0.5 %, metal film",
    (Resistor, "z51"): "0.5 %, metal film",
    (Resistor, "insulation"): None,
    (Capacitor, "z620"): "1 %, C0G",
    (Capacitor, "z51"): "1 %, C0G or polypropylene",
    (Capacitor, "c1"): "0.5 %, or selected; C0G or mica, 200 V",
    (Capacitor, "ct"): "with Cx: fit a 2 to 30 pF air or PTFE trimmer, and C0G padding if needed",
}
ACTIONS = {
    "float": "Lifts the bus from earth",
    "s0": "Joins the bus to B",
    "inject": "Moves the divider's foot from earth to `high`",
    "drive": "Moves the chain from the bus to its divider",
    "reverse": "Makes the offset negative",
    "offset": "Puts the offset source in series",
    "z620": "Takes the short off its network",
    "z51": "Takes the short off its network",
    "lead-off": "Opens the terminal",
}


def kind(name: str) -> str:
    """`lead-off` for `lead-off-RA`."""
    return name.rpartition("-")[0] or name


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "".join(f"| {' | '.join(map(str, r))} |\n" for r in (head, ["---"] * len(head), *rows))


def parts(fixture: fx.Fixture) -> str:
    counts: Counter[tuple[str, str, str]] = Counter()
    for e in fixture.elements:
        if isinstance(e, Resistor | Capacitor) and (grade := GRADES[type(e), kind(e.name)]):
            value = si(e.ohms, "Ω") if isinstance(e, Resistor) else si(e.farads, "F")
            counts[f"{type(e).__name__} `{kind(e.name)}`", value, grade] += 1
    poles = Counter(e.relay for e in fixture.elements if isinstance(e, Contact))
    for count in poles.values():
        counts["Relay", f"{count}-pole changeover", "see [Relays](#relays)"] += 1
    for volts in fixture.batteries.values():
        counts["Floating source", si(volts, "V"), "see [Offset sources](#offset-sources)"] += 1
    for gain in (1, 1, 1, fx.OVERLOAD_GAIN, fx.PACE_GAIN):
        counts["Resistor, buffer", si(schematics.FEEDBACK / gain, "Ω"), "0.1 %, 25 ppm/K"] += 1
    counts["Resistor, check adapter", si(adapter.LOAD_OHMS, "Ω"), "0.1 %"] = len(
        adapter.electrodes(fixture)
    )
    return table(("Count", "Part", "Value", "Grade"), ((n, *part) for part, n in counts.items()))


def contacts(fixture: fx.Fixture) -> str:
    first = fixture.electrodes[0]
    rows = (
        (f"`{e.relay}`", e.pole, e.rest or "open", e.active or "open", ACTIONS[kind(e.relay)])
        for e in fixture.elements
        if isinstance(e, Contact) and e.relay in (kind(e.relay), f"{kind(e.relay)}-{first}")
    )
    return table(("Relay", "Pole", "Coil off", "Coil on", "What the coil does"), rows)


def lines(fixture: fx.Fixture, station: Any) -> str:
    cells: dict[str, dict[str, str]] = defaultdict(dict)
    for relay in fixture.relays:
        row = relay.removeprefix(kind(relay)).lstrip("-") or "common"
        module, _, line = station["relays"]["lines"][relay].partition("/port0/line")
        cells[row][kind(relay)] = f"{module.rpartition('Mod')[2]}/{line}"
    rows = ((row, *(found.get(k, "") for k in ACTIONS)) for row, found in cells.items())
    return table(("", *(f"`{k}`" for k in ACTIONS)), rows)


def wiring(fixture: fx.Fixture, station: Any) -> str:
    outputs, inputs = station["generator"]["outputs"], station["loopback"]["inputs"]
    timer = station["generator"]["pace_timer"]
    rows = [
        (name, *(f"`{found[name]}`" if name in found else "" for found in (outputs, inputs)))
        for name in dict.fromkeys(map(str, (*adapter.electrodes(fixture), *fixture.outputs)))
    ]
    rows.append(("Schmitt buffer's output", "", f"`{timer['trigger']}`"))
    rows.append(("Timed switch's control", f"`{timer['output']}`", ""))
    return table(("Signal", "From the NI output", "To the NI input"), rows)


def files() -> dict[Path, str]:
    """Each generated file, with the text that it should have."""
    fixture, station = fx.Fixture(), yaml.safe_load(STATION.read_text(encoding="utf-8"))
    page = (DOCS / "fixture.md").read_text(encoding="utf-8")
    for name, text in {
        "parts": parts(fixture),
        "contacts": contacts(fixture),
        "lines": lines(fixture, station),
        "wiring": wiring(fixture, station),
    }.items():
        start, end = f"<!-- generated: {name} -->\n", "<!-- end -->"
        before, _, after = re.split(f"{start}(.*?){end}", page, flags=re.DOTALL)
        page = f"{before}{start}\n{text}\n{end}{after}"
    sheets = {
        "chain": schematics.chain(),
        "rl": schematics.reference(),
        "common-mode": schematics.common_mode(station["mains"]["amplifier_gain"]),
        "buffer": schematics.buffer(),
    }
    drawn = {DOCS / f"fixture-{name}.svg": sheet.svg() for name, sheet in sheets.items()}
    return {DOCS / "fixture.md": page, **drawn}


if __name__ == "__main__":
    for path, content in files().items():
        path.write_text(content, encoding="utf-8", newline="\n")
