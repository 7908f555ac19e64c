"""Schematics of the chains. The values come from the description; the layout is by eye."""

import electronics as el
import strays
from sheet import Sheet, si

from ecgtester.drivers import fixture as fx


def chain() -> Sheet:
    """Draw the chain of RA, from its output to its terminal."""
    s = Sheet("One measuring electrode's chain", 1240, 370)
    s.port(80, 130, "output\nRA")
    s.resistor((84, 130), (190, 130), si(fx.DIVIDER_TOP, "Ω"))
    s.resistor((190, 130), (190, 250), si(fx.DIVIDER_FOOT, "Ω"))
    s.wire((175, 290), (160, 290))
    s.earth(160, 290)
    s.wire((205, 290), (205, 340), (84, 340))
    s.port(80, 340, "high")
    s.contact((190, 250), (175, 290), (205, 290))
    s.relay(175, 260, "inject-RA", "end")
    s.wire((190, 130), (320, 130))
    s.text(200, 120, "div", "start")
    s.dots((190, 130))
    s.wire((320, 170), (320, 290))
    s.port(320, 290, "bus (P2)", "start")
    s.wire((360, 150), (400, 150))
    s.contact((360, 150), (320, 170), (320, 130))
    s.relay(335, 112, "drive-RA")
    offset_source(s, 400, 150, "offset-RA", "reverse-RA (both poles)")
    network(s, 710, 150, fx.Z620, "z620-RA")
    network(s, 870, 150, fx.Z51, "z51-RA")
    _socket(s, 1030, 150, "RA")
    s.box(280, 30, 945, 300, dashed=True)
    s.text(1215, 320, "guard, joined to the bus", "end")
    return s


def reference() -> Sheet:
    """Draw the chain of RL."""
    s = Sheet("The RL chain", 860, 270)
    s.wire((104, 110), (140, 110))
    s.port(100, 110, "bus (P2)")
    offset_source(s, 140, 110, "offset-RL", "reverse-RL (both poles)")
    network(s, 450, 110, fx.Z51)
    _socket(s, 610, 110, "RL")
    return s


def common_mode() -> Sheet:
    """Draw the way from the mains source to the bus."""
    s = Sheet("The common-mode circuit", 980, 290)
    s.source((40, 90), (40, 220), "output\nmains", "~")
    s.earth(40, 220)
    s.wire((40, 90), (130, 90))
    s.amplifier(130, 90, f"×{el.MAINS_GAIN:g}")
    s.text(215, 80, "mains")
    s.capacitor((190, 90), (380, 90), f"C1 {si(fx.SERIES_CAPACITOR, 'F')}")
    s.capacitor((380, 90), (380, 220), "Ct")
    s.wire((364, 172), (396, 136), (388, 139), (396, 136), (394, 144))
    s.earth(380, 220)
    s.text(380, 270, f"Ct + Cx = {si(fx.SHUNT_CAPACITOR, 'F')}")
    s.text(365, 80, "B")
    s.wire((380, 40), (380, 90), (470, 90))
    s.port(380, 40, "to its read-back and probe", "start")
    s.wire((510, 90), (800, 90))
    s.contact((510, 90), (472, 108), (470, 90))
    s.relay(490, 76, "s0")
    s.wire((560, 90), (560, 135))
    s.wire((560, 175), (560, 220))
    s.contact((560, 135), (560, 175))
    s.relay(550, 160, "float", "end")
    s.earth(560, 220)
    s.box(620, 40, 340, 100, dashed=True)
    s.text(950, 130, "guard", "end")
    s.port(800, 90, "bus (P2), to\nevery chain", "start")
    s.wire((680, 90), (680, 140))
    s.capacitor((680, 140), (680, 220), "Cx: stray, from the guard\nto the earthed case")
    s.earth(680, 220)
    s.dots((380, 90), (560, 90), (680, 90), (680, 140))
    return s


def witnesses() -> Sheet:
    """Draw what hangs on the first electrode's terminal, and the two read-backs."""
    s = Sheet("The witnesses and read-backs", 1100, 540)
    s.port(130, 90, "terminal RA")
    s.wire((134, 90), (460, 90))
    s.dots((200, 90), (365, 90), (350, 280), (640, 90), (740, 90), (640, 280), (200, 280))
    s.resistor((200, 90), (200, 200), si(fx.LOAD_OHMS, "Ω"))
    s.wire((200, 240), (200, 280))
    s.contact((200, 200), (215, 236), (200, 240))
    s.relay(190, 225, "load-RA", "end")
    s.capacitor((365, 90), (365, 200), si(fx.LEAK_FARADS, "F"))
    s.wire((350, 240), (350, 280))
    s.wire((380, 240), (430, 240), (430, 330))
    s.earth(430, 330)
    s.contact((365, 200), (350, 240), (380, 240))
    s.relay(340, 215, "leak\n(RA only)", "end")
    s.port(130, 280, "bus (P2)")
    s.wire((134, 280), (424, 280), (430, 273), (436, 280), (740, 280))
    s.resistor((460, 90), (550, 90), si(fx.SENSE_SERIES_OHMS, "Ω"))
    s.wire((590, 90), (880, 90))
    s.contact((550, 90), (588, 106), (590, 90))
    s.relay(575, 74, "sense-RA")
    s.wire((640, 90), (640, 50))
    s.port(640, 50, "sense, from every chain", "start")
    s.resistor((640, 90), (640, 280), si(fx.SENSE_REST_OHMS, "Ω"))
    s.capacitor((740, 90), (740, 280), si(el.SENSE_HOLD, "F"))
    s.box(30, 20, 810, 290, dashed=True)
    s.text(40, 40, "guard", "start")
    s.amplifier(880, 90, "×1")
    s.resistor((940, 90), (1020, 90), si(el.SENSE_SERIES, "Ω"))
    s.wire((1020, 90), (1020, 150))
    s.block(980, 150, 80, 44, "clamp\n±9 V")
    s.earth(1020, 194)
    s.port(1020, 90, "input\nsense", "start")

    s.port(480, 470, "B")
    s.capacitor((484, 470), (700, 470), si(strays.PICKUP, "F"))
    ohms, farads = el.CHARGE_FEEDBACK
    s.inverting_stage(700, 470, si(ohms, "Ω"), si(farads, "F"))
    s.resistor((820, 485), (1020, 485), si(el.OUTPUT_SERIES, "Ω"))
    s.port(1020, 485, f"input B\n×{strays.PICKUP / farads:g}", "start")
    return s


def offset_source(s: Sheet, x: float, y: float, switch: str, reverser: str) -> None:
    """Draw the 300 mV source, 310 wide, between two rails that the reverser's poles choose from."""
    top, foot = y + 40, y + 120
    s.wire((x, y), (x + 250, y))
    s.wire((x, y), (x, y + 80), (x + 20, y + 80))
    s.wire((x + 55, y + 65), (x + 55, top), (x + 185, top), (x + 185, y + 65))
    s.wire((x + 55, y + 95), (x + 55, foot), (x + 185, foot), (x + 185, y + 95))
    s.source((x + 95, top), (x + 95, foot), f"{fx.OFFSET_MV:g} mV", "+\n−")
    s.wire((x + 220, y + 80), (x + 250, y + 80), (x + 250, y + 30))
    s.contact((x + 20, y + 80), (x + 55, y + 95), (x + 55, y + 65))
    s.contact((x + 220, y + 80), (x + 185, y + 65), (x + 185, y + 95))
    s.relay(x + 120, foot + 20, reverser)
    s.wire((x + 285, y + 15), (x + 298, y + 15), (x + 298, y), (x + 310, y))
    s.contact((x + 285, y + 15), (x + 250, y), (x + 250, y + 30))
    s.relay(x + 260, y - 14, switch)
    s.dots((x, y), (x + 95, top), (x + 95, foot))


def network(s: Sheet, x: float, y: float, values: tuple[float, float], switch: str = "") -> None:
    """Draw a resistor and a capacitor in parallel, 160 wide, and any switch that shorts them."""
    left, right = x + 20, x + 140
    s.resistor((x, y), (x + 160, y), si(values[0], "Ω"))
    s.capacitor((left, y + 50), (right, y + 50), si(values[1], "F"))
    for side, inner in ((left, x + 60), (right, x + 100)):
        s.wire((side, y), (side, y + 50))
        s.dots((side, y))
        if switch:
            s.wire((side, y), (side, y - 45), (inner, y - 45))
    if switch:
        s.contact((x + 60, y - 45), (x + 100, y - 45))
        s.relay(x + 80, y - 57, switch)


def _socket(s: Sheet, x: float, y: float, electrode: str) -> None:
    s.wire((x, y), (x + 30, y))
    s.wire((x + 70, y), (x + 110, y))
    s.contact((x + 70, y), (x + 30, y))
    s.relay(x + 50, y - 14, f"lead-off-{electrode}")
    s.port(x + 110, y, f"terminal\n{electrode}", "start")
