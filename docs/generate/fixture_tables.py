"""The tables of the fixture's pages, in Markdown."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import strays

from ecgtester.drivers import adapter
from ecgtester.drivers import fixture as fx
from ecgtester.drivers.budget import AS_BUILT, CALIBRATED, PathError
from ecgtester.drivers.netlist import Contact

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
    "load": "Loads the terminal with 620 kΩ",
    "sense": "Joins the terminal to the `sense` line",
    "leak": "Moves the 10 pF from the bus to earth",
    "pace-small": "Puts the attenuator in, and earths `overload`",
}
PATHS = {
    "divider": "Divider",
    "overload": "Overload",
    "pace": "Pace height",
    "small_pace": "Pace height, attenuated",
    "offset_source": "±300 mV",
    "mains": "Mains source",
    "point_b": "Point B",
}
PACE_HEIGHTS = (2, 10, 11, 16, 200)  # mV; on both sides of the attenuator's limit


def kind(name: str) -> str:
    """Return `lead-off` for `lead-off-RA`."""
    return name if name in ACTIONS else name.rpartition("-")[0]


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table with these headings and rows."""
    return "".join(f"| {' | '.join(map(str, r))} |\n" for r in (head, ["---"] * len(head), *rows))


def contacts(fixture: fx.Fixture) -> str:
    """Return what each common relay, and each of the first electrode, joins."""
    first = fixture.electrodes[0]
    rows = (
        (f"`{e.relay}`", e.pole, e.rest or "open", e.active or "open", ACTIONS[kind(e.relay)])
        for e in fixture.elements
        if isinstance(e, Contact) and e.relay in (kind(e.relay), f"{kind(e.relay)}-{first}")
    )
    return table(("Relay", "Pole", "Coil off", "Coil on", "What the coil does"), rows)


def bits(fixture: fx.Fixture, found: Mapping[str, int]) -> str:
    """Return each relay's bit, with a column for each electrode."""
    columns = ("common", *map(str, adapter.electrodes(fixture)))
    cells: dict[str, dict[str, int]] = defaultdict(dict)
    for relay in fixture.relays:
        column = relay.removeprefix(kind(relay)).lstrip("-") or "common"
        cells[kind(relay)][column] = found[relay]
    rows = ((f"`{name}`", *(cells[name].get(c, "") for c in columns)) for name in ACTIONS)
    return table(("", *columns), rows)


def wiring(fixture: fx.Fixture, station: Any) -> str:
    """Return the NI terminals of each signal, from a station's file as YAML gives it."""
    outputs, inputs = station["generator"]["outputs"], station["loopback"]["inputs"]
    timer = station["generator"]["pace_timer"]
    rows = [
        (name, *(f"`{found[name]}`" if name in found else "" for found in (outputs, inputs)))
        for name in dict.fromkeys(map(str, (*adapter.electrodes(fixture), *fixture.outputs)))
    ]
    rows.append(("Schmitt buffer's output", "", f"`{timer['trigger']}`"))
    rows.append(("Timed switch's control", f"`{timer['output']}`", ""))
    rows.append(("mains", f"`{station['mains']['output']}`", ""))
    for name, channel in station["readback"]["inputs"].items():
        rows.append((f"Read-back of {name}", "", f"`{channel}`"))
    link = dict(station["relays"]["link"])
    back = link.pop("back")
    rows += [(f"The link's {name}", f"`{line}`", "") for name, line in link.items()]
    rows.append(("The link's back", "", f"`{back}`"))
    return table(("Signal", "From the NI output", "To the NI input"), rows)


def capacitances(fixture: fx.Fixture) -> str:
    """Return the shares of Cx, and the span that Ct gives to their sum."""
    shares = strays.shares(fixture)
    cx = sum(shares.values())
    least, most = (1e12 * (cx + strays.PICKUP + ct) for ct in strays.TRIMMER)
    rows = [(name, f"{1e12 * farads:.0f} pF") for name, farads in shares.items()]
    rows.append(("**Cx**", f"**{1e12 * cx:.0f} pF**"))
    rows.append(("With the read-back's capacitor and Ct", f"**{least:.0f} to {most:.0f} pF**"))
    return table(("Share", "Estimate"), rows)


def budget() -> str:
    """Return the errors of each path, as built and once calibrated."""
    rows = (
        (title, _terms(getattr(AS_BUILT, path)), _terms(getattr(CALIBRATED, path)))
        for path, title in PATHS.items()
    )
    return table(("Path", "As built", "Calibrated"), rows)


def pace() -> str:
    """Return the whole error of pace pulses of several heights."""
    cases = (
        ("As built", AS_BUILT, True),
        ("Calibrated", CALIBRATED, True),
        ("Calibrated, on a fixture with no attenuator", CALIBRATED, False),
    )
    rows = []
    for title, errors, small_pace in cases:
        shares = (errors.pace_path(mv, small_pace).error_mv(mv) / mv for mv in PACE_HEIGHTS)
        rows.append((title, *(f"±{100 * share:.2f} %" for share in shares)))
    return table(("Height", *(f"{mv} mV" for mv in PACE_HEIGHTS)), rows)


def _terms(path: PathError) -> str:
    gains = " + ".join(f"{percent:.2g} ({cause})" for cause, percent in path.gain_terms.items())
    text = f"**{path.percent:.3g} %**: {gains}"
    if path.offset_terms:
        offsets = (f"{1e3 * mv:.4g} ({cause})" for cause, mv in _rounded(path.offset_terms))
        text += f". **{1e3 * round(path.offset_mv, 4):.4g} µV**: {' + '.join(offsets)}"
    return text


def _rounded(terms: Mapping[str, float]) -> list[tuple[str, float]]:
    return [(cause, round(mv, 4)) for cause, mv in terms.items()]
