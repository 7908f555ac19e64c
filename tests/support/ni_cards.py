"""The cards in the stand-in's rack, and the state of a task on them."""

from dataclasses import dataclass, field

import numpy as np


class NiError(Exception):
    def __init__(self, code, text, **counts):
        self.code, self.text, self.counts = code, text, counts


@dataclass
class Card:
    product: str
    chassis: str
    channels: tuple = ()
    most_rate: float = 0.0  # 0 if it has no sample clock
    timebase: float = 80e6
    ranges: tuple = (10.0,)
    bits: int = 16
    simulated: bool = False
    nibbles: bool = False  # its lines take their direction in fours, and only while it is idle


def _numbered(prefix, count):
    return tuple(f"{prefix}{number}" for number in range(count))


def ni_9205():
    return Card("NI 9205", "cDAQ1", _numbered("ai", 32), 250e3, ranges=(0.2, 1, 5, 10))


def ni_9401():
    channels = _numbered("PFI", 8) + _numbered("ctr", 4) + _numbered("port0/line", 8)
    return Card("NI 9401", "cDAQ1", channels, 10e6, nibbles=True)


def standard_cards():
    lines = _numbered("port0/line", 32)
    return {
        "cDAQ1": Card("cDAQ-9178", "cDAQ1", _numbered("_ctr", 4)),
        "cDAQ1Mod1": Card("NI 9264", "cDAQ1", _numbered("ao", 16), 25e3),
        **{f"cDAQ1Mod{slot}": Card("NI 9476", "cDAQ1", lines) for slot in (2, 3, 4)},
        "cDAQ1Mod5": ni_9205(),
        "cDAQ1Mod6": ni_9401(),
        "cDAQ1Mod7": ni_9205(),
        "Dev1": Card("USB-6001", "Dev1", _numbered("ao", 2) + _numbered("ai", 8), 5e3, bits=14),
        "Dev2": Card("USB-6008", "Dev2", _numbered("ao", 2), bits=12),
    }


@dataclass(eq=False)
class Task:
    kind: str = ""
    channels: list = field(default_factory=list)
    limit: float = 0.0  # volts
    rate: float = 0.0  # as granted; 0 if untimed
    size: int = 0
    regenerates: bool = True
    trigger: str = ""
    clock: str = ""  # the terminal of another task's sample clock, if it runs on that
    reserved: bool = False  # by TaskControl, and so even while it is stopped
    running: bool = False
    error: NiError | None = None
    buffer: np.ndarray | None = None
    position: float = 0.0  # of an output within its first sample; an input's count so far
    began: float | None = None
    pulse: dict = field(default_factory=dict)

    @property
    def cards(self):
        pins = [*self.channels, *filter(None, [self.pulse.get("output")])]
        return {pin.lstrip("/").split("/")[0] for pin in pins}

    @property
    def holds(self):
        return self.running or self.reserved

    @property
    def waiting(self):
        return 0 if self.buffer is None else self.buffer.shape[1]
