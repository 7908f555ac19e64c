"""The analog circuits that the simulator takes as ideal sources and readings, part by part."""

from collections.abc import Iterator

import strays
from catalogue import Part, passive

from ecgtester.drivers import adapter
from ecgtester.drivers import fixture as fx
from ecgtester.drivers.netlist import EARTH
from ecgtester.signals.leads import Electrode

# Values are in ohms, farads and volts.
FEEDBACK = 10e3  # of both stages of the buffer
EDGE_CAPACITOR = 470e-12  # across the first; it sets the pace pulses' edges
STEADYING_CAPACITOR = 22e-12  # across the second; it outweighs the summing node's strays
LIMITER = (10e3, 100e-9)  # inside the second stage's loop; edges pass through the capacitor
TRIGGER_SERIES = 4.7e3
PULL = 10e3  # holds a logic input while nothing drives it

MAINS_FILTER = (1e3, 100e-9)  # takes the steps out of a sampled sine
MAINS_REST = 1e6
MAINS_FEEDBACK = (30e3, 10e3)
MAINS_GAIN = 1 + MAINS_FEEDBACK[0] / MAINS_FEEDBACK[1]
MAINS_LIMITER = (4.7e3, 220e-12)  # inside the loop, and the capacitor that keeps the loop stable

CHARGE_FEEDBACK = (100e6, 470e-12)  # of the amplifier that reads B
SENSE_HOLD = 100e-12  # makes the sense line follow the guard at mains frequency
SENSE_SERIES = 1e3  # ahead of the clamp that keeps common mode out of the card
OUTPUT_SERIES = 100.0  # between a buffer and its cable
PROBE_OHMS = 1e9
OFFSET_DIVIDER = (309.0, 100.0)  # with a trimmer of 20 Ω between them
BYPASS = 100e-9

RAILS = {"op-amp": 15, "zero-drift": 15, "high-voltage": 45}
PROBE_RAILS = 18


def op_amp(
    name: str, kind: str, plus: str, minus: str, out: str, rails: int | None = None
) -> Iterator[Part]:
    """Yield an op-amp on its kind's supplies, or on ±`rails` volts, and their capacitors."""
    volts = rails or RAILS[kind]
    high, low = f"plus-{volts}V", f"minus-{volts}V"
    nodes = {"plus": plus, "minus": minus, "out": out, "high": high, "low": low}
    if kind == "high-voltage":
        nodes["common"] = EARTH
    yield Part(name, kind, nodes)
    yield passive(f"{name}-high", "bypass", high, EARTH, BYPASS)
    yield passive(f"{name}-low", "bypass", low, EARTH, BYPASS)


def buffer() -> Iterator[Part]:
    """Yield the pace and overload buffer, with the attenuator and the timed switch before it."""
    level, divided, attenuated = f"output-{fx.PACE_LEVEL}", "pace-divided", "pace-attenuated"
    yield passive("pace-top", "precise", level, divided, fx.SMALL_PACE_TOP)
    yield passive("pace-foot", "precise", divided, EARTH, fx.SMALL_PACE_FOOT)
    yield from op_amp("attenuator", "zero-drift", divided, attenuated, attenuated)

    signal = {"pole": "pace", "rest": EARTH, "active": "pace-switch", "control": "pace-gate"}
    yield Part(
        "timed", "switch", {**signal, "high": "plus-15V", "low": "minus-15V", "common": EARTH}
    )
    yield passive("pace-gate", "resistor", "pace-gate", EARTH, PULL)

    yield passive("pace", "precise", "pace", "sum-1", FEEDBACK / fx.PACE_GAIN)
    yield passive("overload", "precise", "overload-input", "sum-1", FEEDBACK / fx.OVERLOAD_GAIN)
    yield passive("feedback-1", "precise", "sum-1", "stage-1", FEEDBACK)
    yield passive("edge", "c0g", "sum-1", "stage-1", EDGE_CAPACITOR)
    yield from op_amp("stage-1", "op-amp", EARTH, "sum-1", "stage-1")

    yield passive("between", "precise", "stage-1", "sum-2", FEEDBACK)
    yield passive("feedback-2", "precise", "sum-2", fx.BUFFER, FEEDBACK)
    yield passive("steadying", "c0g", "sum-2", fx.BUFFER, STEADYING_CAPACITOR)
    yield from op_amp("stage-2", "op-amp", EARTH, "sum-2", "stage-2")
    yield passive("limiter", "resistor", "stage-2", fx.BUFFER, LIMITER[0])
    yield passive("limiter", "bypass", "stage-2", fx.BUFFER, LIMITER[1])


def trigger(supply: str) -> Iterator[Part]:
    """Yield what turns the analog output `pace-trigger` into a logic level, on a 5 V node."""
    clamped = "trigger-clamped"
    yield passive("trigger", "resistor", f"output-{fx.PACE_TRIGGER}", clamped, TRIGGER_SERIES)
    yield Part("trigger", "clamp", {"in": clamped, "low": EARTH, "high": supply})
    nodes = {"in": clamped, "out": "trigger", "supply": supply, "common": EARTH}
    yield Part("trigger", "schmitt", nodes)


def mains_amplifier() -> Iterator[Part]:
    """Yield the amplifier between a generator's output and C1."""
    output, plus, minus, out = "output-mains", "mains-plus", "mains-minus", "mains-out"
    yield passive("mains-rest", "resistor", output, EARTH, MAINS_REST)
    yield passive("mains-filter", "resistor", output, plus, MAINS_FILTER[0])
    yield passive("mains-filter", "c0g", plus, EARTH, MAINS_FILTER[1])
    yield from op_amp("mains", "high-voltage", plus, minus, out)
    yield passive("mains-limiter", "resistor", out, fx.MAINS, MAINS_LIMITER[0])
    yield passive("mains-limiter", "c0g", out, minus, MAINS_LIMITER[1])
    yield passive("mains-top", "precise", fx.MAINS, minus, MAINS_FEEDBACK[0])
    yield passive("mains-foot", "precise", minus, EARTH, MAINS_FEEDBACK[1])


def readbacks() -> Iterator[Part]:
    """Yield the sense line's buffer, and the charge amplifier that reads point B."""
    yield passive("sense-hold", "c0g", fx.SENSE, "bus", SENSE_HOLD)
    yield from op_amp("sense", "op-amp", fx.SENSE, "sense-buffered", "sense-buffered")
    yield passive("read-sense", "resistor", "sense-buffered", "read-sense", SENSE_SERIES)
    yield passive("read-sense", "suppressor", "read-sense", EARTH)
    yield passive("pickup", "c0g-small", fx.POINT_B, "sum-B", strays.PICKUP)
    yield passive("charge", "high-ohm", "sum-B", "charge", CHARGE_FEEDBACK[0])
    yield passive("charge", "c0g", "sum-B", "charge", CHARGE_FEEDBACK[1])
    yield from op_amp("charge", "op-amp", EARTH, "sum-B", "charge")
    yield passive("read-B", "resistor", "charge", "read-B", OUTPUT_SERIES)


def offset_source(electrode: Electrode) -> Iterator[Part]:
    """Yield the floating source of one electrode."""
    plus, minus, cell, on, steady, trim = (
        f"{node}-{electrode}" for node in ("plus", "minus", "cell", "on", "reference", "trim")
    )
    yield passive(cell, "cell", cell, minus)
    yield passive(cell, "toggle", cell, on)
    yield Part(steady, "reference", {"in": on, "out": steady, "common": minus})
    yield passive(steady, "bypass", on, minus, BYPASS)
    yield passive(f"offset-top-{electrode}", "precise", steady, trim, OFFSET_DIVIDER[0])
    yield passive(trim, "trimmer", trim, plus)
    yield passive(f"offset-foot-{electrode}", "precise", plus, minus, OFFSET_DIVIDER[1])


def check_adapter(fixture: fx.Fixture) -> Iterator[Part]:
    """Yield the check adapter, and the probe through which the meter sees B."""
    for electrode in adapter.electrodes(fixture):
        plug = f"plug-{electrode}"
        yield passive(plug, "precise", plug, EARTH, adapter.LOAD_OHMS)
        yield from _follower(f"adapter-{electrode}", plug, f"loopback-{electrode}")
    yield passive("probe", "high-ohm", "plug-B", EARTH, PROBE_OHMS)
    yield from _follower("probe", "plug-B", "meter", PROBE_RAILS)


def _follower(name: str, source: str, cable: str, rails: int | None = None) -> Iterator[Part]:
    out = f"{name}-buffered"
    yield from op_amp(name, "op-amp", source, out, out, rails)
    yield passive(cable, "resistor", out, cable, OUTPUT_SERIES)
