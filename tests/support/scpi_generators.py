"""Function generators that play their own waves, and samples, into the switch box."""

import re

import numpy as np

from .scpi import ScpiError, Server, number
from .switch_box import SwitchBox

CONFLICT = '-222,"Data out of range"'


class Generator(Server):
    """A 50 ohm source whose wave runs from when it is selected, with the output on or off.

    Its own waves are then at `phase`. `state` has the voltages as they are displayed.
    """

    phase = 0.37

    def __init__(self, world):
        super().__init__(world)
        self.reset()
        self.box = SwitchBox(world, self._inputs, lambda: self.is_on, 50)

    def reset(self):
        super().reset()
        self.is_on, self.high_impedance, self.shape = False, False, "sine"
        self.state = {"hertz": 1e3, "vpp": 0.1, "offset": 0.0, "width": 1e-4, "rate": 4e4}
        self.samples, self.began = None, self.world.now()

    def select(self, shape):
        if shape == "samples" and self.samples is None:
            raise ScpiError('-785,"Specified arb waveform does not exist"')
        self.shape, self.began = shape, self.world.now()

    def get(self, name):
        s = self.state
        derived = {"period": 1 / s["hertz"]}
        derived |= {"high": s["offset"] + s["vpp"] / 2, "low": s["offset"] - s["vpp"] / 2}
        return (s | derived)[name]

    def put(self, name, value):
        new = {name: value}
        if name in ("high", "low"):
            levels = {"high": self.get("high"), "low": self.get("low")} | new
            new = {"vpp": levels["high"] - levels["low"], "offset": sum(levels.values()) / 2}
        elif name == "period":
            new = {"hertz": 1 / value}
        state = self.state | new
        most = 10.001 if self.high_impedance else 5.001
        if state["vpp"] <= 0 or abs(state["offset"]) + state["vpp"] / 2 > most:
            raise ScpiError(CONFLICT)
        self.state = state

    def sample_rate(self):
        return self.state["rate"]

    def volts(self, times):
        """The open-circuit volts, so many seconds after the wave was selected."""
        s = self.state
        phase = (times * s["hertz"] + self.phase) % 1
        if self.shape == "samples":
            unit = self.samples[(times * self.sample_rate()).astype(int) % len(self.samples)]
        else:
            unit = {
                "sine": np.sin(2 * np.pi * phase),
                "square": np.where(phase < 0.5, 1, -1),
                "triangle": 1 - 4 * np.abs(phase - 0.5),
                "pulse": np.where(phase < s["width"] * s["hertz"], 1, -1),
            }[self.shape]
        doubled = 1 if self.high_impedance else 2
        return self.is_on * doubled * (s["offset"] + unit * s["vpp"] / 2)

    def _inputs(self, count):
        times = self.world.now() - self.began + (np.arange(count) + 0.5) / self.world.rig.rate
        return self.volts(times), 0.0


class Keysight(Generator):
    model, identity = "keysight-33500", "Agilent Technologies,33511B,MY0001,3.05-1.19"
    output, load, states = "OUTP1", "OUTP1:LOAD", ("0", "1")
    defaults = (("SOUR1:VOLT:UNIT", "VPP"), ("SOUR1:FUNC:ARB:FILT", "STEP"), ("SOUR1:FUNC:ARB", ""))
    shapes = (("SIN", "sine"), ("SQU", "square"), ("TRI", "triangle"), ("ARB", "samples"))
    rate = "FUNC:ARB:SRAT"

    def command(self, header, argument):
        name = header.removeprefix("SOUR1:").removesuffix("?")
        numbers = {"FREQ": "hertz", "VOLT": "vpp", "VOLT:OFFS": "offset", self.rate: "rate"}
        numbers |= {"VOLT:HIGH": "high", "VOLT:LOW": "low"}
        numbers |= {"FUNC:PULS:PER": "period", "FUNC:PULS:WIDT": "width"}
        shapes = dict(self.shapes) | {"PULS": "pulse"}
        asks = header.endswith("?")
        if name == self.output and asks:
            return self.states[self.is_on]
        if name == self.load and asks:
            return "9.9E+37" if self.high_impedance else "5.0E+01"
        if name in numbers and asks:
            return f"{self.get(numbers[name]):+.6E}"
        if name == "FUNC" and asks:
            return next(word for word, shape in shapes.items() if shape == self.shape)
        if name == self.output:
            self.is_on = argument in ("1", "ON")
        elif name == self.load:
            self.high_impedance = argument == "INF"
        elif name in numbers:
            self.put(numbers[name], number(argument))
        elif name == "FUNC" and argument in shapes:
            self.select(shapes[argument])
        else:
            return self.other(header, argument)

    def other(self, header, argument):
        if header == "SOUR1:DATA:VOL:CLE":
            self.samples = None
        elif header == "SOUR1:DATA:ARB:DAC":
            codes = np.array(argument.split(",")[1:], dtype=int)
            if self.samples is not None or not 8 <= len(codes) <= 65536 or codes.min() < -32767:
                raise ScpiError(CONFLICT)
            self.samples = codes / 32767
        else:
            return Server.command(self, header, argument)


class Rigol(Keysight):
    model, identity = "rigol-dg1000z", "Rigol Technologies,DG1032Z,DG1ZA0001,03.01.12"
    output, load, states = "OUTP1:STAT", "OUTP1:IMP", ("OFF", "ON")
    defaults = (
        ("SOUR1:VOLT:UNIT", "VPP"),
        ("SOUR1:FUNC:ARB:MODE", "FREQ"),
        ("SOUR1:FUNC:RAMP:SYMM", 50.0),
    )
    shapes = (("SIN", "sine"), ("SQU", "square"), ("RAMP", "triangle"), ("USER", "samples"))
    rate, pieces = "FUNC:ARB:SRATE", ()

    def split(self, pending):
        block = re.match(rb":SOUR1:DATA:DAC16 VOLATILE,(CON|END),#(\d)", pending)
        if not block:
            return super().split(pending)
        start = block.end() + int(block[2])
        end = start + int(pending[block.end() : start] or 0)
        if len(pending) <= end:
            return None, pending
        return b"DAC16 " + block[1] + pending[start:end].hex().encode(), pending[end + 1 :]

    def other(self, header, argument):
        if header == "SOUR1:FUNC:ARB:MODE":
            self.began = self.world.now()
        if header != "DAC16":
            return Server.command(self, header, argument)
        codes = np.frombuffer(bytes.fromhex(argument[3:]), "<u2")
        if not 8 <= len(codes) <= 16384 or codes.max() > 16383:
            raise ScpiError(CONFLICT)
        self.pieces += (codes,)
        if argument.startswith("END"):
            self.samples, self.pieces = np.concatenate(self.pieces) / 16383 * 2 - 1, ()
            self.select("samples")


class Siglent(Generator):
    """It has no error queue, answers with lists, and ends its samples at the first line feed."""

    model, identity = "siglent-sdg1000x", "Siglent Technologies,SDG1032X,SDG1X0001,1.01.01.33"
    shapes = (("SINE", "sine"), ("SQUARE", "square"), ("RAMP", "triangle"), ("PULSE", "pulse"))
    fields = (
        ("FRQ", "hertz", "HZ"),
        ("AMP", "vpp", "V"),
        ("OFST", "offset", "V"),
        ("HLEV", "high", "V"),
        ("LLEV", "low", "V"),
        ("WIDTH", "width", ""),
    )

    def sample_rate(self):
        return self.state["hertz"] * len(self.samples)

    def split(self, pending):
        line, rest = super().split(pending)
        if line and line.startswith(b"C1:WVDT WVNM,ECG,WAVEDATA,"):
            line = b"WVDT " + line.partition(b"WAVEDATA,")[2].hex().encode()
        return line, rest

    def command(self, header, argument):
        key, _, value = argument.partition(",")
        names = {field: name for field, name, _ in self.fields}
        match header:
            case "*ESR?":
                failed, self.errors = bool(self.errors), []
                return "32" if failed else "0"
            case "C1:OUTP?":
                load = "HZ" if self.high_impedance else "50"
                return f"C1:OUTP {'ON' if self.is_on else 'OFF'},LOAD,{load},PLRT,NOR"
            case "C1:BSWV?":
                word = next((word for word, shape in self.shapes if shape == self.shape), "ARB")
                listed = [f"{field},{self.get(name):g}{unit}" for field, name, unit in self.fields]
                return f"C1:BSWV WVTP,{word},{','.join(listed)},SYM,50"
            case "C1:OUTP" if key == "LOAD":
                self.high_impedance = value == "HZ"
            case "C1:OUTP":
                self.is_on = key == "ON"
            case "C1:BSWV" if key == "WVTP":
                self.select(dict(self.shapes)[value])
            case "C1:BSWV" if key in names:
                self.put(names[key], number(value))
            case "C1:BSWV" if argument == "SYM,50":
                pass
            case "WVDT" if len(argument) <= 4 * 16384:
                self.samples = np.frombuffer(bytes.fromhex(argument), "<i2") / 32767.5
            case "C1:ARWV":
                self.select("samples")
            case "SYST:ERR?":
                raise ScpiError("unknown")
            case _:
                return super().command(header, argument)


MODELS = (Keysight, Rigol, Siglent)
