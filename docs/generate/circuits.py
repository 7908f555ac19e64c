"""Draw the circuit of each main test, from the bundled sequences and the fixture's values.

Run this file to write the pictures of docs/tests-explained.md.
"""

from pathlib import Path
from typing import Any

import yaml
from sheet import Sheet, si

from ecgtester.drivers import fixture as fx

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "docs" / "circuits"

_WIDTH, _HEIGHT = 860, 270
_TESTED, _OTHERS, _NEUTRAL = 70, 150, 230  # the heights of the three wires to the EUT
_BUS, _NETWORK, _EUT = 400, 520, 700  # where the wires part, meet their networks, and end


def files() -> dict[Path, str]:
    """Return the text of each picture, by its path."""
    steps = _stimuli("iec60601-2-27") | _stimuli("iec60601-2-25") | _stimuli("essentials")
    sources = {
        "sensitivity": "Sine, {frequency}",
        "input-impedance": "Sine, {amplitude}\n{frequencies}",
        "dc-offset": "Sine, {amplitude}\n{frequency}",
        "dynamic-range": "Sine, {amplitude}\n{frequency}, on a\nsquare wave,\nto ±{range} in all",
        "frequency-response": "Sines and\ntriangle pulses",
        "impulse": "Pulse, {amplitude}\n{width}",
        "lead-network": "Sine, {amplitude}\n{frequency}",
        "crosstalk": "Triangle\n{amplitude}, {frequency}",
        "time-base": "Tones of known\nfrequency",
        "pacemaker-distortion": "Pulses, {pulse}\n{pulse_width}, on a sine\nor on triangles",
        "baseline-reset": "Sine, {amplitude}\nwith a burst of\n{overload} for {duration}",
        "heart-rate": "Beats at\nknown rates",
        "alarm-time": "Beats whose\nrate changes",
    }
    sheets = {
        name: _general(name, source.format(**steps[name]), "offsets" in steps[name])
        for name, source in sources.items()
    }
    sheets["cmrr"] = _common_mode("cmrr", "{source}\n{frequencies}".format(**steps["cmrr"]))
    sheets["noise"] = _common_mode("noise", None)
    sheets["notch-ringing"] = _whole_ecg("notch-ringing", steps["notch-ringing"]["signal"])
    return {FOLDER / f"{name}.svg": sheet.svg() for name, sheet in sheets.items()}


def _stimuli(sequence: str) -> dict[str, dict[str, str]]:
    """Return the parameters of each step, in words."""
    text = (ROOT / "sequences" / f"{sequence}.yaml").read_text(encoding="utf-8")
    return {
        step["id"]: {key: _words(value) for key, value in step.get("with", {}).items()}
        for step in yaml.safe_load(text)["steps"]
    }


def _words(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _general(name: str, source: str, has_offset: bool) -> Sheet:
    """Draw a source between the tested electrode and all the others."""
    s = _sheet(name, "tested, and V1\nwith a limb" if name == "crosstalk" else "tested")
    s.source((160, _TESTED), (160, _OTHERS), "", "~")
    s.text(135, 114 - 8 * source.count("\n"), source, "end")
    s.wire((160, _TESTED), (_BUS, _TESTED))
    s.text(280, _TESTED - 8, "P1")
    _offset(s, has_offset)
    if name == "input-impedance":
        _network(s, _TESTED, fx.Z620, switched=True)
    else:
        s.wire((_NETWORK, _TESTED), (_EUT, _TESTED))
    s.wire((160, _OTHERS), (_EUT, _OTHERS))
    s.text(280, _OTHERS - 8, "P2")
    s.wire((_BUS, _OTHERS), (_BUS, _NEUTRAL), (_NETWORK, _NEUTRAL))
    s.dots((_BUS, _OTHERS))
    return s


def _whole_ecg(name: str, signal: str) -> Sheet:
    """Draw a source of its own for each electrode."""
    s = _sheet(name, "any one")
    for x, y in ((160, _TESTED), (300, _OTHERS)):
        s.source((x, y), (x, _NEUTRAL), "", "~")
        s.wire((x, y), (_EUT, y))
    s.text(135, 138, f"The ECG\n{signal}", "end")
    s.wire((160, _NEUTRAL), (_NETWORK, _NEUTRAL))
    s.dots((300, _NEUTRAL))
    return s


def _common_mode(name: str, source: str | None) -> Sheet:
    """Draw all electrodes on one bus, which S0 joins to the mains source if there is one."""
    s = _sheet(name, "tested" if source else "any one")
    s.source((130, _OTHERS), (130, _NEUTRAL), "", "~")
    s.text(108, 186, source or "Off", "end")
    s.capacitor((130, _OTHERS), (250, _OTHERS), si(fx.SERIES_CAPACITOR, "F"))
    s.capacitor((250, _OTHERS), (250, _NEUTRAL), si(fx.SHUNT_CAPACITOR, "F") + "\nwith strays")
    s.text(250, _OTHERS - 10, "B")
    s.earth(130, _NEUTRAL)
    s.earth(250, _NEUTRAL)
    s.wire((250, _OTHERS), (310, _OTHERS))
    s.wire((310, _OTHERS), (350, _OTHERS) if source else (345, _OTHERS - 18))
    s.wire((350, _OTHERS), (_NETWORK, _OTHERS))
    s.circle(310, _OTHERS)
    s.circle(350, _OTHERS)
    s.relay(330, _OTHERS - 26, "S0 closed" if source else "S0 open")
    s.wire((_BUS, _TESTED), (_BUS, _NEUTRAL), (_NETWORK, _NEUTRAL))
    s.dots((250, _OTHERS), (_BUS, _OTHERS))
    _offset(s, bool(source))
    _network(s, _TESTED, fx.Z51, switched=bool(source))
    if source:
        s.wire((_NETWORK, _OTHERS), (_EUT, _OTHERS))
    else:
        _network(s, _OTHERS, fx.Z51)
    return s


def _sheet(name: str, tested: str) -> Sheet:
    """Start a sheet with what all circuits share: the EUT, and the network in RL."""
    s = Sheet(f"The circuit of the step {name}", _WIDTH, _HEIGHT)
    s.box(_EUT, 20, 140, 235)
    s.text(_EUT + 70, 42, "EUT's electrodes")
    _network(s, _NEUTRAL, fx.Z51)
    for y, label in ((_TESTED, tested), (_OTHERS, "each other one"), (_NEUTRAL, "RL (neutral)")):
        s.dots((_EUT, y))
        s.text(_EUT + 10, y + 4, label, "start")
    return s


def _offset(s: Sheet, present: bool) -> None:
    ends = (_BUS, _TESTED), (_NETWORK, _TESTED)
    if present:
        s.source(*ends, f"±{fx.OFFSET_MV:g} mV", "=")
    else:
        s.wire(*ends)


def _network(s: Sheet, y: float, values: tuple[float, float], switched: bool = False) -> None:
    """Draw a resistor and a capacitor in parallel as one block, with its shorting switch."""
    left, right = _NETWORK + 25, _EUT - 35
    s.wire((_NETWORK, y), (left, y))
    s.block(left, y - 14, right - left, 28, f"{si(values[0], 'Ω')} ∥ {si(values[1], 'F')}")
    s.wire((right, y), (_EUT, y))
    if switched:
        for side, inner in ((left - 15, left + 40), (right + 15, right - 40)):
            s.wire((side, y), (side, y - 32), (inner, y - 32))
            s.dots((side, y))
            s.circle(inner, y - 32)
        s.wire((left + 42, y - 33), (right - 44, y - 48))


if __name__ == "__main__":
    for path, picture in files().items():
        path.write_text(picture, encoding="utf-8", newline="\n")
