"""Schematics of the buffer, the mains amplifier and the check adapter."""

import electronics as el
from sheet import Sheet, si

from ecgtester.drivers import adapter
from ecgtester.drivers import fixture as fx


def buffer() -> Sheet:
    """Draw the pace and overload buffer, with its attenuator, its timed switch and its limiter."""
    s = Sheet("The pace and overload buffer", 1300, 500)
    _buffer_inputs(s)
    feedback = si(el.FEEDBACK, "Ω")
    s.wire((700, 90), (700, 210), (730, 210))
    s.dots((700, 210))
    s.inverting_stage(730, 210, feedback, si(el.EDGE_CAPACITOR, "F"))
    s.resistor((850, 225), (950, 225), feedback)

    s.wire((950, 100), (950, 225), (980, 225))
    s.amplifier(980, 240)
    s.wire((980, 255), (965, 255), (965, 270))
    s.earth(965, 270)
    s.resistor((950, 160), (1170, 160), feedback)
    s.capacitor((950, 100), (1170, 100), si(el.STEADYING_CAPACITOR, "F"))
    s.wire((1040, 240), (1060, 240), (1060, 300))
    s.resistor((1060, 240), (1170, 240), si(el.LIMITER[0], "Ω"))
    s.capacitor((1060, 300), (1170, 300), si(el.LIMITER[1], "F"))
    s.wire((1170, 100), (1170, 300))
    s.wire((1170, 240), (1200, 240))
    s.dots((950, 225), (950, 160), (1170, 160), (1170, 240), (1060, 240))
    s.text(1115, 335, "current limiter")
    s.port(1200, 240, "high, to\neach inject", "start")

    s.port(120, 440, fx.PACE_TRIGGER)
    s.text(110, 460, f"0 or {fx.TRIGGER_VOLTS:g} V", "end")
    s.resistor((124, 440), (240, 440), si(el.TRIGGER_SERIES, "Ω"))
    s.block(240, 410, 130, 60, "clamp and\nSchmitt buffer")
    s.wire((370, 440), (450, 440))
    s.text(410, 432, "trigger")
    s.block(450, 410, 200, 60, "pace_timer: one pulse\nfor each rising edge")
    s.wire((560, 410), (560, 222), dashed=True)
    s.text(570, 398, "output", "start")
    gains = f"high = {fx.OVERLOAD_GAIN:g} × overload + {fx.PACE_GAIN:g} × pace-level in a pulse"
    small = f"With pace-small on: pace-level / {fx.SMALL_PACE_DIVISION / fx.PACE_GAIN:g} alone"
    s.text(730, 436, f"{gains}\n{small}", "start")
    return s


def _buffer_inputs(s: Sheet) -> None:
    s.port(120, 70, fx.OVERLOAD)
    s.wire((124, 70), (420, 70))
    s.wire((420, 110), (390, 110))
    s.earth(390, 110)
    s.resistor((460, 90), (700, 90), si(el.FEEDBACK / fx.OVERLOAD_GAIN, "Ω"))
    s.contact((460, 90), (420, 70), (420, 110))
    s.relay(440, 54, f"{fx.SMALL_PACE} (both poles)")

    s.port(120, 170, fx.PACE_LEVEL)
    s.wire((124, 170), (420, 170))
    s.resistor((170, 170), (170, 270), si(fx.SMALL_PACE_TOP, "Ω"))
    s.resistor((170, 270), (170, 350), si(fx.SMALL_PACE_FOOT, "Ω"))
    s.earth(170, 350)
    s.wire((170, 270), (290, 270))
    s.amplifier(290, 270, "×1")
    s.text(320, 320, "zero-drift")
    s.wire((350, 270), (390, 270), (390, 210), (420, 210))
    s.dots((170, 170), (170, 270))
    s.wire((460, 190), (540, 190))
    s.contact((460, 190), (420, 170), (420, 210))
    s.wire((540, 230), (510, 230))
    s.earth(510, 230)
    s.resistor((580, 210), (700, 210), si(el.FEEDBACK / fx.PACE_GAIN, "Ω"))
    s.contact((580, 210), (540, 230), (540, 190))
    s.text(550, 174, "timed switch")


def mains() -> Sheet:
    """Draw the mains amplifier."""
    s = Sheet("The mains amplifier", 920, 340)
    s.port(90, 205, "output\nmains")
    s.wire((94, 205), (140, 205))
    s.resistor((140, 205), (140, 300), si(el.MAINS_REST, "Ω"))
    s.resistor((140, 205), (270, 205), si(el.MAINS_FILTER[0], "Ω"))
    s.capacitor((270, 205), (270, 300), si(el.MAINS_FILTER[1], "F"))
    s.earth(140, 300)
    s.earth(270, 300)
    s.wire((270, 205), (440, 205))
    s.amplifier(440, 190)
    s.text(470, 245, f"on ±{el.RAILS['high-voltage']} V")
    s.wire((440, 175), (400, 175), (400, 50))
    s.resistor((260, 50), (400, 50), si(el.MAINS_FEEDBACK[1], "Ω"))
    s.earth(260, 50)
    s.resistor((400, 50), (700, 50), si(el.MAINS_FEEDBACK[0], "Ω"))
    s.capacitor((400, 120), (550, 120), si(el.MAINS_LIMITER[1], "F"))
    s.wire((550, 120), (550, 190), (500, 190))
    s.resistor((550, 190), (700, 190), si(el.MAINS_LIMITER[0], "Ω"))
    s.wire((700, 50), (700, 190), (750, 190))
    s.port(750, 190, "mains: to C1, and\nto its test socket", "start")
    s.dots((140, 205), (270, 205), (400, 50), (400, 120), (550, 190), (700, 190))
    return s


def check_adapter() -> Sheet:
    """Draw one channel of the check adapter, and the probe for B."""
    s = Sheet("The check adapter and the probe for B", 820, 380)
    rows = (
        (60, "to each terminal,\nRL too", adapter.LOAD_OHMS, el.RAILS["op-amp"], "loopback input"),
        (240, "to B's socket,\nwith no cable", el.PROBE_OHMS, el.PROBE_RAILS, "meter"),
    )
    for y, source, ohms, rails, reader in rows:
        s.port(150, y, source)
        s.wire((154, y), (340, y), (340, y + 15), (400, y + 15))
        s.resistor((220, y), (220, y + 100), si(ohms, "Ω"))
        s.earth(220, y + 100)
        s.amplifier(400, y)
        s.wire((400, y - 15), (380, y - 15), (380, y - 45), (490, y - 45), (490, y), (460, y))
        s.text(430, y + 55, f"on ±{rails} V")
        s.resistor((490, y), (650, y), si(el.OUTPUT_SERIES, "Ω"))
        s.port(650, y, reader, "start")
        s.dots((220, y), (490, y))
    return s
