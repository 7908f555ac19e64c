"""Draw the switch box, from the values in drivers/box.py. Run this file to write the picture."""

from pathlib import Path

from schematics import network, offset_source
from sheet import Sheet, si

from ecgtester.drivers import box
from ecgtester.drivers import fixture as fx

PICTURE = Path(__file__).parents[1] / "switch-box.svg"


def sheet() -> Sheet:
    """Draw the whole box, with its switches at rest."""
    s = Sheet("The switch box", 1060, 810)
    _divider(s)
    offset_source(s, 400, 110, box.CELL, f"{box.POLARITY} (both poles), at PLUS")
    network(s, 710, 110, fx.Z620, box.NETWORK)
    s.wire((870, 110), (940, 110))
    s.port(944, 110, "P1", "start")
    _electrodes(s)
    _cell_circuit(s, 690, 420)
    s.text(530, 795, "Never connect this box to a person. It has no patient isolation.", ink="#b00")
    return s


def _divider(s: Sheet) -> None:
    s.port(90, 110, "SIGNAL")
    s.resistor((94, 110), (240, 110), f"{si(fx.DIVIDER_TOP, 'Ω')} 0.1 %")
    s.wire((240, 110), (400, 110))
    s.port(90, 190, "LARGE")
    s.resistor((94, 190), (200, 190), f"{si(box.LARGE_TOP, 'Ω')} 0.1 %")
    s.wire((240, 190), (265, 190), (265, 110))
    s.wire((200, 190), (235, 172))
    s.circle(200, 190)
    s.circle(240, 190)
    s.relay(220, 214, box.LARGE)
    s.resistor((305, 110), (305, 260), f"{si(fx.DIVIDER_FOOT, 'Ω')}\n0.1 %")
    s.wire((305, 260), (94, 260))
    s.port(90, 260, "shields")
    s.earth(305, 260)
    s.dots((265, 110), (305, 110), (305, 260))


def _electrodes(s: Sheet) -> None:
    s.box(200, 330, 390, 190, dashed=True)
    s.text(395, 512, "Build this nine times: RA, LA, LL and V1 to V6")
    s.wire((94, 395), (240, 395))
    s.port(90, 395, "P1")
    s.wire((240, 445), (160, 445), (160, 690))
    s.contact((290, 420), (240, 445), (240, 395))
    s.relay(275, 364, "RA\nP1-OFF-P2")
    s.wire((293, 420), (330, 420))
    network(s, 330, 420, fx.Z51, "RA 51k")
    s.wire((490, 420), (520, 420))
    s.port(524, 420, "RA", "start")
    s.wire((94, 590), (330, 590))
    s.port(90, 590, "P2, case")
    s.dots((160, 590))
    network(s, 330, 590, fx.Z51)
    s.wire((490, 590), (520, 590))
    s.port(524, 590, "RL", "start")
    s.contact((160, 690), (160, 730))
    s.relay(175, 714, f"{box.COMMON}, at EARTH", "start")
    s.earth(160, 733)


def _cell_circuit(s: Sheet, x: float, y: float) -> None:
    s.box(x - 50, y - 90, 400, 400, dashed=True)
    s.text(x + 150, y - 66, "The floating cell. It shares no wire with earth.")
    foot = y + 280
    s.source((x, y), (x, foot), "3 V\n2 × AA", "+\n−")
    s.wire((x, y), (x + 35, y - 18))
    s.circle(x, y)
    s.relay(x - 30, y - 34, f"{box.CELL} (second pole)", "start")
    s.resistor((x + 40, y), (x + 140, y), "1 kΩ")
    s.circle(x + 40, y)
    s.wire((x + 140, y), (x + 140, y + 115))
    s.block(x + 98, y + 115, 84, 50, "cathode\nLM385-1.2\nanode")
    s.wire((x + 140, y + 165), (x + 140, foot))
    s.wire((x + 140, y), (x + 220, y))
    s.resistor((x + 220, y), (x + 220, y + 90), "909 Ω")
    s.resistor((x + 220, y + 90), (x + 220, y + 180), "100 Ω\ntrimmer")
    s.resistor((x + 220, y + 180), (x + 220, foot), "301 Ω")
    s.wire((x + 220, y + 180), (x + 296, y + 180))
    s.wire((x, foot), (x + 296, foot))
    s.port(x + 300, y + 180, "+", "start")
    s.port(x + 300, foot, "−", "start")
    s.dots((x + 140, y), (x + 140, foot), (x + 220, y + 180), (x + 220, foot))


if __name__ == "__main__":
    PICTURE.write_text(sheet().svg(), encoding="utf-8", newline="\n")
