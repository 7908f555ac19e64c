"""Function generators, a meter and a switch unit, wired to a `World`."""

import math

from ecgtester.drivers.fixture import Fixture
from ecgtester.signals.leads import MEASURING_ELECTRODES
from ecgtester.signals.synth.interference import Mains

from .scpi import ScpiError, Server, number


class Keysight33500(Server):
    """A 50 ohm source of at most 20 Vpp, behind an amplifier that does not load it."""

    model, identity = "keysight-33500", "Agilent Technologies,33511B,MY0001,3.05-1.19"
    output, load, states = "OUTP1", "OUTP1:LOAD", ("0", "1")
    defaults = (
        ("SOUR1:FUNC", "SIN"),
        ("SOUR1:FREQ", 1e3),
        ("SOUR1:VOLT:UNIT", "VPP"),
        ("SOUR1:VOLT:OFFS", 0.0),
    )

    def __init__(self, world, amplifier_gain=4):
        super().__init__(world)
        self.amplifier_gain = amplifier_gain
        self.reset()

    def section(self, **keys):
        return super().section(**{"amplifier_gain": self.amplifier_gain, **keys})

    def reset(self):
        super().reset()
        self.is_on, self.ohms, self.open_vpp = False, 50.0, 0.2

    def trip(self):
        """The output's protection switches it off."""
        with self.world.lock:
            self.is_on = False
            self.changed()

    def changed(self):
        millivolts = 1e3 * self.open_vpp * self.amplifier_gain
        self.world.rig.mains = (
            Mains(millivolts, self.settings["SOUR1:FREQ"]) if self.is_on else None
        )

    def clamped(self):
        raise ScpiError('-222,"Data out of range; value clipped to upper limit"')

    def command(self, header, argument):
        shown = self.ohms / (self.ohms + 50)  # for each volt peak-to-valley into an open circuit
        shown /= math.sqrt(8) if self.settings["SOUR1:VOLT:UNIT"] == "VRMS" else 1
        if header == self.output:
            self.is_on = argument in ("1", "ON")
        elif header == f"{self.output}?":
            return self.states[self.is_on]
        elif header == self.load:
            self.ohms = 9.9e37 if argument == "INF" else number(argument)
        elif header == f"{self.load}?":
            return f"{self.ohms:E}"
        elif header == "SOUR1:VOLT":
            self.open_vpp = min(20.0, number(argument) / shown)
            if number(argument) / shown > 20.001:
                self.clamped()
        elif header == "SOUR1:VOLT?":
            return f"{self.open_vpp * shown:+.3E}"
        else:
            return super().command(header, argument)


class RigolDG1000Z(Keysight33500):
    """It clamps without a word, and answers *OPC? with 0 while `busy` lasts."""

    model, identity = "rigol-dg1000z", "Rigol Technologies,DG1032Z,DG1ZA0001,03.01.12"
    output, load, states = "OUTP1:STAT", "OUTP1:IMP", ("OFF", "ON")
    no_error, busy = '0,"No error"', 0

    def clamped(self):
        pass

    def command(self, header, argument):
        if header == "*OPC?" and self.busy:
            self.busy -= 1
            return "0"
        return super().command(header, argument)


class Keysight34461A(Server):
    """`volts(kind)` gives what is at its probe, for the kind "dc" or "ac"."""

    model, identity = "keysight-34461a", "Keysight Technologies,34461A,MY0002,A.03.01"
    defaults = (
        ("FUNC", '"VOLT"'),
        ("VOLT:DC:NPLC", 10.0),
        ("VOLT:IMP:AUTO", "0"),
        ("VOLT:AC:BAND", 20.0),
    )

    def __init__(self, world, volts):
        super().__init__(world)
        self.volts, self.range = volts, 1e3

    def command(self, header, argument):
        if header in ("CONF:VOLT:DC", "CONF:VOLT:AC"):
            self.reset()
            self.settings["FUNC"] = '"VOLT:AC"' if header.endswith("AC") else '"VOLT"'
            self.range = 1e3 if argument == "AUTO" else number(argument)
        elif header == "READ?":
            volts = self.volts("ac" if "AC" in self.settings["FUNC"] else "dc")
            return (
                f"{volts if abs(volts) <= 1.2 * self.range else math.copysign(9.9e37, volts):+.8E}"
            )
        else:
            return super().command(header, {"ON": "1", "OFF": "0"}.get(argument, argument))


class Keysight34970A(Server):
    """Three modules of 20 latching relays, which by default feed the first 60 coils.

    A channel in `stuck` never moves. `moves` has the time and the coils of each change.
    """

    model, identity, ending = "keysight-34970a", "HEWLETT-PACKARD,34970A,0,13-2-2", b"\r\n"
    fitted = tuple(100 * slot + n for slot in (1, 2, 3) for n in range(1, 21))

    def __init__(self, world, coils=None):
        super().__init__(world)
        every = Fixture(MEASURING_ELECTRODES, False).relays
        coils = coils or [coil for coil in every if not coil.startswith("lead-off")]
        self.channels = dict(zip(coils, self.fitted[: len(coils)], strict=True))
        self.closed, self.stuck, self.moves = set(), set(), []

    def section(self, **keys):
        return super().section(**{"channels": self.channels, **keys})

    def power_cycle(self):
        """The relays latch."""

    def reset(self):
        self.closed &= self.stuck

    def changed(self):
        coils = frozenset(coil for coil, n in self.channels.items() if n in self.closed)
        if coils != self.world.rig.coils:
            self.moves.append((self.world.now(), coils))
            self.world.rig.switch(coils)

    def command(self, header, argument):
        if header == "ROUT:DONE?":
            return "1"
        if header not in ("ROUT:OPEN", "ROUT:CLOS", "ROUT:CLOS?"):
            return super().command(header, argument)
        channels = [int(number(n)) for n in argument.removeprefix("(@").rstrip(")").split(",")]
        if not set(channels) <= set(self.fitted):
            raise ScpiError('+112,"Channel list: channel number out of range"')
        if header == "ROUT:CLOS?":
            return ",".join(str(int(n in self.closed)) for n in channels)
        moving = set(channels) - self.stuck
        self.closed = self.closed | moving if header == "ROUT:CLOS" else self.closed - moving
