"""What to buy for each kind of part. No order code, price or pad number here has been checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Stock:
    """A kind of part. `{}` in its order code stands for its value, and its price is in US dollars.

    `pads` gives the number of each pin, by the pin's name; other pins are named by their numbers.
    """

    prefix: str
    description: str
    code: str
    price: float
    footprint: str = ""
    pads: Mapping[str, int] = field(default_factory=dict)

    def order_code(self, value: float | None) -> str:
        """Return the maker's code for a part of so many ohms or farads."""
        if value is None:
            return self.code
        return self.code.format(_ohms_code(value) if self.prefix == "R" else _farads_code(value))


@dataclass(frozen=True)
class Part:
    """One part: its kind in STOCK, the node at each of its pins, and its ohms or farads."""

    name: str
    kind: str
    nodes: Mapping[str, str] = field(default_factory=dict)
    value: float | None = None


def passive(name: str, kind: str, a: str, b: str, value: float | None = None) -> Part:
    """Return a part with two ends, between the nodes `a` and `b`."""
    return Part(name, kind, {"1": a, "2": b}, value)


def _ohms_code(ohms: float) -> str:
    """Return `4K70` for 4.7 kΩ."""
    thousands = int(math.log10(ohms) // 3)
    return f"{ohms / 1000**thousands:#.3g}".replace(".", "RKMG"[thousands])


def _farads_code(farads: float) -> str:
    """Return `471` for 470 pF: two digits, and the zeros that follow. A 9 there means tenths."""
    digits, _, exponent = f"{farads * 1e12:.1e}".partition("e")
    return f"{digits.replace('.', '')}{(int(exponent) - 1) % 10}"


def _pads(names: str) -> dict[str, int]:
    """Number the pins, which are given in the order of their pads. A dot is a pad not used."""
    return {name: pad for pad, name in enumerate(names.split(), 1) if name != "."}


_R = "Resistor_SMD:R_0805_2012Metric"
_C = "Capacitor_SMD:C_1206_3216Metric"
_SO8 = "Package_SO:SOIC-8_3.9x4.9mm_P1.27mm"
_SO16 = "Package_SO:SOIC-16_3.9x9.9mm_P1.27mm"
_SOT23 = "Package_TO_SOT_SMD:SOT-23"
_OP_AMP = _pads(". minus plus low . out high .")

STOCK = {
    "precise": Stock("R", "Resistor, 0.1 %, 25 ppm/K", "Vishay TNPW0805{}BEEA", 0.5, _R),
    "resistor": Stock("R", "Resistor, 1 %", "Vishay CRCW0805{}FKEA", 0.05, _R),
    "high-ohm": Stock("R", "Resistor, 5 %, high value", "Stackpole HVCB0805JDD{}", 4, _R),
    "c0g": Stock("C", "Capacitor, C0G, 1 %, 50 V", "KEMET C1206C{}F5GACTU", 1.5, _C),
    "c0g-small": Stock("C", "Capacitor, C0G, 0.1 pF, 200 V", "KEMET C1206C{}B2GACTU", 1, _C),
    "c1": Stock("C", "Capacitor, C0G, 200 V; select to 0.5 %", "KEMET C1206C{}F2GACTU", 2, _C),
    "bypass": Stock("C", "Capacitor, X7R, 100 V", "KEMET C1206C{}K1RACTU", 0.15, _C),
    "ct": Stock("C", "Trimmer capacitor, air, 2 to 30 pF", "Knowles Johanson 5602", 30),
    "trimmer": Stock("RV", "Trimmer, 20 Ω, 25 turns", "Bourns 3296W-1-200LF", 3),
    "relay": Stock(
        "K", "Relay, 2-pole changeover, 12 V", "Omron G6K-2P DC12", 4.5,
        "Relay_THT:Relay_DPDT_Omron_G6K-2P",
        _pads("supply rest1 pole1 active1 active2 pole2 rest2 coil"),
    ),
    "op-amp": Stock("U", "Op-amp, FET input, 10 MHz", "TI OPA192IDR", 3, _SO8, _OP_AMP),
    "zero-drift": Stock("U", "Op-amp, zero-drift", "TI OPA189IDR", 3.5, _SO8, _OP_AMP),
    "high-voltage": Stock(
        "U", "Op-amp, 100 V", "TI OPA454AIDDAR", 8,
        "Package_SO:TI_SO-PowerPAD-8", {**_OP_AMP, "common": 1},
    ),
    "switch": Stock(
        "U", "Analog changeover, ±15 V, under 10 Ω", "Analog Devices ADG1419BRMZ", 6,
        "Package_SO:MSOP-8_3x3mm_P0.65mm", _pads("pole rest common high . control low active"),
    ),
    "schmitt": Stock(
        "U", "Schmitt buffer, 5 V", "TI SN74LVC1G17DBVR", 0.4,
        "Package_TO_SOT_SMD:SOT-23-5", _pads(". in common out supply"),
    ),
    "clamp": Stock(
        "D", "Two Schottky diodes", "Nexperia BAT54S", 0.2, _SOT23, _pads("low high in")
    ),
    "suppressor": Stock(
        "D", "Clamp, both ways, 9 V", "Littelfuse SMAJ8.0CA", 0.4, "Diode_SMD:D_SMA"
    ),
    "coil-register": Stock(
        "U", "Shift register with 8 low-side drivers", "TI TPIC6C596DR", 1.5, _SO16,
        _pads("supply in 0q 1q 2q 3q clear disable out latch 4q 5q 6q 7q clock common"),
    ),
    "contact-register": Stock(
        "U", "Shift register with 8 inputs", "TI SN74HC165DR", 0.5, _SO16,
        _pads("shift clock 4d 5d 6d 7d . common out in 0d 1d 2d 3d inhibit supply"),
    ),
    "inverter": Stock(
        "U", "Schmitt inverter, 5 V", "TI SN74LVC1G14DBVR", 0.4,
        "Package_TO_SOT_SMD:SOT-23-5", _pads(". in common out supply"),
    ),
    "optocoupler": Stock(
        "U", "Optocoupler, Schmitt output, 1.6 mA", "onsemi H11L1M", 1.2,
        "Package_DIP:DIP-6_W7.62mm", _pads("anode cathode . out common supply"),
    ),
    "regulator": Stock(
        "U", "Regulator, linear, 5 V", "ST L7805CV", 0.7,
        "Package_TO_SOT_THT:TO-220-3_Vertical", _pads("in common out"),
    ),
    "reference": Stock(
        "U", "Series reference, 1.25 V", "TI REF3012AIDBZR", 2, _SOT23, _pads("in out common")
    ),
    "cell": Stock("BT", "Lithium cell, AA, 3.6 V, and holder", "Saft LS14500", 8),
    "toggle": Stock("SW", "Switch for a cell", "C&K JS102011SAQN", 0.8),
    "socket": Stock("J", "Socket, 4 mm, shrouded, on PTFE", "Pomona 72930", 4),
    "pin": Stock("J", "Screw terminal, one way", "Phoenix Contact MKDS 1,5/ 1", 0.8),
    "battery": Stock("BT", "Battery, 12 V, 2 Ah, with a latching cut-out", "Yuasa NP2-12", 50),
    "supply-12": Stock("PS", "Supply, 12 V, for the outer coils", "Mean Well GST18A12-P1J", 20),
    "supply-15": Stock("PS", "Supply, linear, ±15 V", "Bel HAA15-0.8-AG", 90),
    "supply-45": Stock("PS", "Supply, linear, 48 V, set to 45 V", "Bel HB48-0.5-AG", 75),
    "battery-9": Stock("BT", "Battery, 9 V, for the probe's ±18 V", "Energizer 522", 3),
    "guard": Stock("MP", "Guard: aluminium box, 300 × 200 × 60 mm", "made to size", 50),
    "case": Stock("MP", "Case: aluminium, 420 × 320 × 180 mm, and posts", "made to size", 120),
    "sheet": Stock("MP", "Cable's sheet: aluminium, A4, on 100 mm posts", "made to size", 20),
    "boards": Stock("MP", "Boards, wire and screened cable", "made to size", 200),
}  # fmt: skip

# The rest of the station: its description, its order code and its price.
INSTRUMENTS = (
    ("CompactDAQ chassis", "NI cDAQ-9178", 2000),
    ("Analog outputs", "NI 9264", 1900),
    ("Analog inputs", "NI 9205", 1600),
    ("Digital lines, for the pace timer", "NI 9401", 500),
    ("Digital lines, for the serial link", "NI 9401", 500),
    ("Meter, for calibration", "Keysight 34461A", 1600),
)
