"""A stand-in for a ProSim 8 on a loopback socket. It knows only widths, modes and errors.

Its waves are drawn here, apart from the product's nominal ones.
"""

import re
import socket
import threading
from contextlib import suppress

import numpy as np

from ecgtester.drivers.fixture import DIVISION

PACE_MV = "0(0[02468]|1[02468]|20|50)|[1257]00"
VALUES = {
    "NSRA": r"0[1-9]\d|[12]\d\d|3[0-5]\d|360",
    "NSRP": r"0[1-9]\d|[12]\d\d|3[0-5]\d|360",
    "ECGAMPL": r"0\.(05|[1-4][05]|50|75)|[1-4]\.(00|25|50|75)|5\.00",
    "SINE": r"0\.05|0\.5|1|2|5|10|25|30|40|50|60|100|150",
    "EART": "OFF|50|60|MSC|WAND|RESP",
    "TVPPOL": "[AV],[PN]",
    "TVPWID": r"[AV],(0\.5|1\.0|2\.0)",
    "TVPAMPL": f"[AV],({PACE_MV})",
    "TVPWAVE": "ATR|ASY|DFS|DOS|AVS|NFN",
    "VNTWAVE": "PVC6M|PVC12M|PVC24M|FMF|BIG|TRIG|PAIR|RUN5|RUN11|ASYS",
    "ECGRUN": "TRUE|FALSE",
}
WAVES = ("NSRA", "NSRP", "SINE", "TVPWAVE", "VNTWAVE")
FORBIDDEN = ("$", "CAL=", "DIAG=")
PACED = {"ATR": (80, "A"), "ASY": (75, "V"), "AVS": (75, "AV")}  # the rate, and the chambers
PULSE_AT = {"A": 0.05, "V": 0.2}  # s into a beat
R_AT = 0.25  # s into a beat; at a fast rate, half way through it


class ProSim:
    """The box, left by its last user with a wave running and a command half sent.

    `fault` is "hang", "unplug", "restart" or "refuse". It strikes at the first command that starts
    with `fault_at`. `now` gives the world's time.
    """

    def __init__(self, now=lambda: 0.0, ident="PROSIM8,2.08.03"):
        self.now = now
        self.ident = ident
        self.mode = "LOCAL"
        self.running = True
        self.wave = ("NSRA", "060")
        self.began = 0.0
        self.settings = {"ECGAMPL": "1.00"}
        self.log = []
        self.errors = []
        self.fault = None
        self.fault_at = ""
        self.hung = False
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._serve, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        assert not [line for line in self.log if line.startswith(FORBIDDEN)]

    def unplug(self):
        self.fault = "unplug"

    def _serve(self):
        with suppress(OSError):
            while True:
                connection, _ = self._listener.accept()
                with connection:
                    self._talk(connection)

    def _talk(self, connection):
        line = "NSR"
        while data := connection.recv(256):
            for character in data.decode("ascii"):
                if character == "\x1b":
                    line = ""
                elif character == "\r":
                    self.log.append(line)
                    reply = self._reply_or_fail(line)
                    if reply:
                        connection.sendall(f"{reply}\r\n".encode("ascii"))
                    line = ""
                elif character != "\n":
                    line += character

    def _reply_or_fail(self, line):
        if self.fault and line.startswith(self.fault_at):
            fault = self.fault
            self.fault = None
            if fault == "unplug":
                raise ConnectionResetError
            if fault == "refuse":
                return "!03 Illegal parameter"
            if fault == "restart":
                self.mode = "LOCAL"
            self.hung = fault == "hang"
        if self.hung:
            return None
        reply = self._reply(line)
        if reply.startswith("!"):
            self.errors.append((line, reply))
        return reply

    def _reply(self, line):
        answers = {"": "!", "IDENT": self.ident, "QMODE": self.mode}
        if line in answers:
            return answers[line]
        if line == "REMOTE" and self.mode == "LOCAL":
            self.mode = "RMAIN"
            return self.mode
        name, _, value = line.partition("=")
        if name not in (*VALUES, "REMOTE", "LOCAL", "SN"):
            return "!01 Unknown command"
        if self.mode != "RMAIN" or line == "REMOTE":
            return "!02 Illegal command"
        if line == "SN":
            return "1234567"
        if line == "LOCAL":
            self.mode = "LOCAL"
            return self.mode
        if not re.fullmatch(VALUES[name], value):
            return "!03 Illegal parameter"
        self._set(name, value)
        return "*"

    def _set(self, name, value):
        if name in WAVES:
            self.wave = (name, value)
            self.began = self.now()
            self.running = False
        elif name == "ECGRUN":
            self.running = value == "TRUE"
        elif "," in value:
            chamber, setting = value.split(",")
            self.settings[name, chamber] = setting
        else:
            self.settings[name] = value

    def feed(self, world):
        """Put whatever the box plays on the world's EUT, with RA as the reference."""
        self.now = world.now
        rig = world.rig
        position = 0

        def outputs(count):
            nonlocal position
            times = (position + np.arange(count)) / rig.rate
            position += count
            volts = self.lead_ii(times) * DIVISION / 1e3
            return {"LA": 0.7 * volts, "LL": volts}

        def before(seconds):
            nonlocal position
            position = round(world.now() * rig.rate)
            rig.outputs = outputs

        rig.switch(frozenset({"drive-LA", "drive-LL"}))
        world.before.append(before)

    def lead_ii(self, times):
        """Return the mV in lead II at these times of the world. Lead I has 70 % of it."""
        name, value = self.wave
        if not self.running or value == "ASYS":
            return np.zeros(len(times))
        since = times - self.began
        height = float(self.settings["ECGAMPL"])
        if name == "SINE":
            return height / 2 * np.sin(2 * np.pi * float(value) * since)
        rate, chambers = PACED[value] if name == "TVPWAVE" else (int(value), "")
        period = 60 / rate
        phase = since % period
        r_at = min(R_AT, period / 2)
        trace = height * np.exp(-(((phase - r_at) / 0.02) ** 2))
        trace += 0.2 * height * np.exp(-(((phase - r_at - 0.25) / 0.06) ** 2))
        for chamber in chambers:
            width = float(self.settings["TVPWID", chamber]) / 1e3
            sign = 1 if self.settings["TVPPOL", chamber] == "P" else -1
            on = (phase >= PULSE_AT[chamber]) & (phase < PULSE_AT[chamber] + width)
            trace[on] += sign * int(self.settings["TVPAMPL", chamber])
        return trace
