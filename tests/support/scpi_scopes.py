"""Oscilloscopes with 8 bits on the analog outputs of a `World`'s EUT."""

import re

import numpy as np
import soxr

from .scpi import ScpiError, Server, number

_CHANNELS = (1, 2, 3, 4)
_MARGIN = 64  # samples of the EUT either side of a sweep, for its output's smoothing filter


class _Scope(Server):
    """`inputs` gives each lead's channel. The EUT gives `volts_per_mv()`.

    Faults: `never_triggers`; `missing`, the points left off each block.
    """

    driver = "scope"
    raw_step = 1.0  # the digitiser's true step, over a 25th of a division

    def __init__(self, world, inputs=None, volts_per_mv=lambda: 1.0):
        super().__init__(world)
        self.inputs, self.volts_per_mv = inputs or {"I": 1}, volts_per_mv
        self.never_triggers, self.missing = False, 0
        self.running, self.record, self.interval, self.steps = False, {}, 1.0, {}
        self._heard = np.zeros((len(world.rig.eut.names), _MARGIN))
        world.listeners.append(self._hear)

    def __exit__(self, *error):
        self.world.listeners.remove(self._hear)
        super().__exit__(*error)

    def section(self, **keys):
        own = {"inputs": self.inputs, "scale": "1 V/mV", "range": "2 mV"}
        return super().section(**own | keys)

    def reset(self):
        super().reset()
        self.running = False

    def start(self):
        self.running, self._heard = True, self._heard[:, -_MARGIN:]

    def _hear(self, samples):
        self._heard = np.hstack(
            [self._heard if self.running else self._heard[:, -_MARGIN:], samples]
        )
        needed = self.seconds() * self.world.rig.eut.rate + 2 * _MARGIN
        if self.running and self._heard.shape[1] >= needed and self.triggers():
            self.running = False
            self._digitise(int(needed))

    def _digitise(self, count):
        eut, points = self.world.rig.eut, self.points()
        self.interval = self.seconds() / points
        fine = soxr.resample(self._heard[:, :count].T.copy(), 1, 16).T
        places = 16 * (_MARGIN + np.arange(points) * self.interval * eut.rate)
        leads = {channel: lead for lead, channel in self.inputs.items()}
        self.record = {}
        for channel in filter(self.shown, _CHANNELS):
            volts = np.zeros(points)
            if leads.get(channel) in eut.names:
                row = fine[eut.names.index(leads[channel])]
                volts = np.interp(places, np.arange(len(row)), row) * self.volts_per_mv()
            probe, per_division = self.vertical(channel)
            self.steps[channel] = self.raw_step * per_division / 25
            self.record[channel] = np.rint(volts * probe / self.steps[channel])

    def triggers(self):
        return not self.never_triggers and self.settings[self.trigger[0]] == self.trigger[1]

    def codes(self, channel, first, last):
        return self.record[channel][int(first) - 1 : int(last) - self.missing]


class TektronixTds(_Scope):
    model, identity = "tektronix-tds", "TEKTRONIX,TDS 2024B,C0003,CF:91.1CT FV:v22.11"
    trigger = ("TRIG:MAI:EDGE:SOU", "LINE")
    defaults = (
        *{"HEAD": "ON", "ACQ:MOD": "SAMPLE", "ACQ:STOPA": "RUNSTOP", "HOR:MAI:SCA": 5e-4}.items(),
        *{"TRIG:MAI:MOD": "AUTO", "TRIG:MAI:EDGE:SOU": "CH1", "DAT:SOU": "CH1"}.items(),
        *{"DAT:ENC": "RIBINARY", "DAT:WID": 1, "DAT:STAR": 1, "DAT:STOP": 2500}.items(),
        *((f"SEL:CH{n}", str(int(n == 1))) for n in _CHANNELS),
        *(
            (f"CH{n}:{key}", value)
            for n in _CHANNELS
            for key, value in {"PRO": 10, "COUP": "DC", "INV": "OFF", "SCA": 1, "POS": 0}.items()
        ),
    )

    def seconds(self):
        return 10 * self.settings["HOR:MAI:SCA"]

    def points(self):
        return 2500

    def shown(self, channel):
        return self.settings[f"SEL:CH{channel}"] == "1"

    def vertical(self, channel):
        return self.settings[f"CH{channel}:PRO"], self.settings[f"CH{channel}:SCA"]

    def command(self, header, argument):
        reply = self._command(header, argument)
        if isinstance(reply, str) and self.settings["HEAD"] == "ON" and header[0] != "*":
            return f":{header[:-1]} {reply}"
        return reply

    def _command(self, header, argument):
        settings = self.settings
        match header:
            case "*ESR?":
                return "32" if self.errors else "0"
            case "ALLEV?":
                events, self.errors = self.errors, []
                return ",".join(events)
            case "SYST:ERR?":
                raise ScpiError('113,"Undefined header"')
            case "*OPC?" if self.running:
                return None  # not before the sweep ends, which virtual time never lets it
            case "ACQ:STATE" if argument == "RUN":
                self.start()
            case "ACQ:STATE":
                self.running = False
            case "ACQ:STATE?":
                return str(int(self.running))
            case _ if header == "CURV?" or header.startswith("WFMP:"):
                channel = int(settings["DAT:SOU"][2:])
                if channel not in self.record or not self.shown(channel):
                    raise ScpiError('2244,"Waveform requested is not turned on"')
                return self._waveform(header, channel)
            case _:
                long = {"SAM": "SAMPLE", "SEQ": "SEQUENCE", "NORM": "NORMAL", "RIB": "RIBINARY"}
                long |= {"ON": "1"} if header.startswith("SEL:") else {}
                return super().command(header, long.get(argument, argument))

    def _waveform(self, header, channel):
        first, last = self.settings["DAT:STAR"], self.settings["DAT:STOP"]
        if header == "CURV?":
            data = self.codes(channel, first, last).clip(-127, 127).astype("i1").tobytes()
            return f"#{len(str(len(data)))}{len(data)}".encode() + data
        figures = {"NR_P": last - first + 1, "XIN": self.interval, "YMU": self.steps[channel]}
        return f"{(figures | {'YOF': 0, 'YZE': 0})[header[5:-1]]:.4E}"


class RigolDS1000Z(_Scope):
    model, identity = "rigol-ds1000z", "RIGOL TECHNOLOGIES,DS1054Z,DS1ZA0004,00.04.04"
    trigger, no_error = ("TRIG:EDG:SOUR", "AC"), '0,"No error"'
    origin = 3  # in codes
    describes = "memory"  # in its preamble; or "1200 points" of the memory, or the "screen"
    defaults = (
        *{"TIM:MODE": "MAIN", "TIM:MAIN:SCAL": 1e-6, "ACQ:TYPE": "NORM", "ACQ:MDEP": 12e3}.items(),
        *{"TRIG:SWE": "AUTO", "TRIG:EDG:SOUR": "CHAN1", "WAV:SOUR": "CHAN1"}.items(),
        *{"WAV:MODE": "NORM", "WAV:FORM": "BYTE", "WAV:STAR": 1, "WAV:STOP": 1200}.items(),
        *((f"CHAN{n}:DISP", str(int(n == 1))) for n in _CHANNELS),
        *(
            (f"CHAN{n}:{key}", value)
            for n in _CHANNELS
            for key, value in {"PROB": 10, "COUP": "DC", "INV": "0", "SCAL": 1, "OFFS": 0}.items()
        ),
    )

    def seconds(self):
        return 12 * self.settings["TIM:MAIN:SCAL"]

    def points(self):
        return int(self.settings["ACQ:MDEP"])

    def shown(self, channel):
        return self.settings[f"CHAN{channel}:DISP"] == "1"

    def vertical(self, channel):
        return self.settings[f"CHAN{channel}:PROB"], self.settings[f"CHAN{channel}:SCAL"]

    def command(self, header, argument):
        match header:
            case "RUN" | "SING":
                self.start()
            case "STOP":
                self.running = False
            case "TRIG:STAT?":
                return "WAIT" if self.running else "STOP"
            case "ACQ:SRAT?":
                return f"{1 / self.interval:e}"
            case "ACQ:MDEP":
                share = {1: 1, 2: 2}.get(sum(map(self.shown, _CHANNELS)), 4)
                if not self.running or not re.fullmatch(
                    "120{3,6}", f"{number(argument) * share:.0f}"
                ):
                    raise ScpiError('-221,"Settings conflict"')
                super().command(header, argument)
            case "WAV:PRE?" | "WAV:DATA?":
                return self._waveform(header, int(self.settings["WAV:SOUR"][4:]))
            case _:
                return super().command(header, {"ON": "1", "OFF": "0"}.get(argument, argument))

    def _waveform(self, header, channel):
        first, last = self.settings["WAV:STAR"], self.settings["WAV:STOP"]
        if self.running or self.settings["WAV:MODE"] != "RAW" or channel not in self.record:
            raise ScpiError('-221,"Settings conflict"')
        if header == "WAV:PRE?":
            points = len(self.record[channel]) if self.describes == "memory" else 1200
            interval = self.seconds() / 1200 if self.describes == "screen" else self.interval
            return f"0,2,{points},1,{interval:e},0,0,{self.steps[channel]:e},{self.origin},127"
        if last - first >= 250_000:
            raise ScpiError('-222,"Data out of range"')
        data = (self.codes(channel, first, last) + self.origin + 127).clip(0, 255).astype("u1")
        return f"#9{len(data):09d}".encode() + data.tobytes()
