"""Write the fixture's schematics, tables, netlists and parts lists.

Run it as `python docs/generate/fixture.py`.
"""

import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import amplifier_sheets
import fixture_tables as tables
import link
import parts
import schematics
import spice
import yaml
from catalogue import INSTRUMENTS, Part
from sheet import Sheet

from ecgtester.drivers import fixture as fx
from ecgtester.drivers.asking import SAFETY_NOTICE
from ecgtester.signals.leads import Electrode

DOCS = Path(__file__).resolve().parents[1]
FOLDER = DOCS / "fixture"
STATIONS = DOCS.parent / "config" / "stations"
LIMBS = (Electrode.RA, Electrode.LA, Electrode.LL)


def station(name: str) -> Any:
    """Return a bundled station's file, as YAML gives it."""
    return yaml.safe_load((STATIONS / f"{name}.yaml").read_text(encoding="utf-8"))


def label() -> Sheet:
    """Draw the label for the case, in the words that the operator sees before a run."""
    lines = [
        line
        for sentence in re.split(r"(?<=\.) ", SAFETY_NOTICE)
        for line in (*textwrap.wrap(sentence, 64), "")
    ]
    height = 80 + 16 * len(lines)
    s = Sheet("The warning label", 540, height)
    s.box(5, 5, 530, height - 10)
    s.text(270, 36, "WARNING: TEST EQUIPMENT. NO PATIENT ISOLATION. 45 V PEAK.", ink="#b00000")
    s.text(30, 72, "\n".join(lines), "start")
    return s


def cost(variants: Mapping[str, list[Part]]) -> str:
    """Return the table of each variant's files and price."""
    instruments = sum(dollars for _, _, dollars in INSTRUMENTS)
    rows = (
        (
            name.capitalize(),
            f"[CSV](fixture/{name}.csv)",
            f"[KiCad](fixture/{name}.net)",
            sum(part.kind == "relay" for part in found),
            f"${round(parts.price(found), -2):,.0f}",
            f"${round(parts.price(found) + instruments, -2):,.0f}",
        )
        for name, found in variants.items()
    )
    head = ("Fixture", "Parts list", "Netlist", "Relays", "Its parts", "With NI modules and meter")
    return tables.table(head, rows)


def page(name: str, **generated: str) -> dict[Path, str]:
    """Return a page's path and its text, with each of these tables in its marked place."""
    text = (DOCS / name).read_text(encoding="utf-8")
    for place, table in generated.items():
        start, end = f"<!-- generated: {place} -->\n", "<!-- end -->"
        before, _, after = re.split(f"{start}(.*?){end}", text, flags=re.DOTALL)
        text = f"{before}{start}\n{table}\n{end}{after}"
    return {DOCS / name: text}


def files() -> dict[Path, str]:
    """Return each generated file, with the text that it should have."""
    fixture = fx.Fixture(witnesses=True, small_pace=True)
    small = fx.Fixture(LIMBS, witnesses=True, small_pace=True)
    wired = station("ni-9264")
    bits = wired["relays"]["bits"]
    variants = {
        "twelve-lead": parts.of(fixture, bits),
        "three-electrode": parts.of(small, station("ni-three-electrode")["relays"]["bits"]),
    }
    sheets = {
        "chain": schematics.chain(),
        "rl": schematics.reference(),
        "common-mode": schematics.common_mode(),
        "witnesses": schematics.witnesses(),
        "buffer": amplifier_sheets.buffer(),
        "mains": amplifier_sheets.mains(),
        "adapter": amplifier_sheets.check_adapter(),
        "link": link.sheet(bits),
        "label": label(),
    }
    found = {FOLDER / f"{name}.svg": sheet.svg() for name, sheet in sheets.items()}
    found[FOLDER / "fixture.cir"] = spice.netlist(fixture)
    for name, listed in variants.items():
        found[FOLDER / f"{name}.csv"] = parts.as_csv(listed)
        found[FOLDER / f"{name}.net"] = parts.as_kicad(listed)
    found |= page(
        "fixture.md", contacts=tables.contacts(fixture), budget=tables.budget(), pace=tables.pace()
    )
    found |= page(
        "fixture-guard.md", strays=tables.capacitances(fixture), bits=tables.bits(fixture, bits)
    )
    found |= page("fixture-building.md", cost=cost(variants), wiring=tables.wiring(fixture, wired))
    return found


if __name__ == "__main__":
    for path, content in files().items():
        path.write_text(content, encoding="utf-8", newline="\n")
