"""A simulated operator, who knows only the words of the prompts and sets a World by them."""

import math
import re

from ecgtester.drivers.circuit import Circuit
from ecgtester.signals.leads import MEASURING_ELECTRODES, Electrode
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.interference import Mains
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Pulse, Sine, Square, Triangle, TrianglePulse

from .testers import play_signal

SWINGS = {"sine": Sine, "triangle": Triangle, "square": Square}
PULSES = {"rectangular pulse": Pulse, "triangular pulse": TrianglePulse}
# The boxes' words for fields of the generic panel.
SYNONYMS = {
    "Output function": "Wave",
    "Output lead": "Driven electrodes",
    "Supply": "Common-mode source",
    "51 kΩ on": "51 kΩ in series with",
}


class HandOperator:
    """Keeps a panel, and makes the `slips`, by label, the first time that each field is set.

    Asked to check, they correct the panel if they `notice`, and say truly whether they did.
    `prompts` has the fields of each request, and `checks` the text of each question.
    """

    def __init__(self, world, slips=None, notice=True):
        self.panel = {}
        self._panels = {}  # of the boxes that the cable has been on
        self.prompts = []
        self.checks = []
        self.told = []
        self._world = world
        self._slips = dict(slips or {})
        self._notice = notice

    def confirm(self, request):
        if "patient cable" in request:
            self.panel = self._panels.setdefault(request.partition(" to ")[2], {})
        if fields := _fields(request):
            self.prompts.append(fields)
            self._set({label: self._slips.pop(label, value) for label, value in fields.items()})
        return True

    def ask(self, question):
        self.checks.append(question.text)
        fields = _fields(question.text)
        if not self._notice or fields.items() <= self.panel.items():
            return question.parse("no")
        self._set(fields)
        return question.parse("yes")

    def tell(self, message):
        self.told.append(message)
        if fields := _fields(message):
            self._set(fields)

    def _set(self, fields):
        self.panel |= fields
        play_signal(self._world, self._signal(), self._circuit())

    def _number(self, label):
        return float(self.panel[label].split()[0])

    def _is_on(self, label):
        return self.panel.get(label, "off") != "off"

    def _electrodes(self, label):
        words = self.panel.get(label, "none")
        named = [Electrode(name) for name in re.findall(r"[A-Z][A-Z0-9]", words)]
        if words.startswith("all"):
            return tuple(each for each in MEASURING_ELECTRODES if each not in named)
        return tuple(named)

    def _signal(self):
        on = self._electrodes("Driven electrodes")
        signal = SILENCE
        shape = self.panel.get("Wave")
        if shape in SWINGS:
            signal += SWINGS[shape](self._number("Amplitude"), self._number("Frequency"), on=on)
        elif shape in PULSES:
            width = self._number("Pulse width") / 1e3
            period = 1 / self._number("Frequency")
            signal += PULSES[shape](self._number("Amplitude"), width, period, on=on)
        if self._is_on("Pacing amplitude"):
            width = self._number("Pacing duration") / 1e3
            period = 60 / self._number("Pacing rate")
            signal += PacePulse(self._number("Pacing amplitude"), width, period, 0.2, on=on)
        if self._is_on("Common-mode source"):
            hertz = self._number("Frequency" if "Noise" in self.panel else "Common-mode frequency")
            signal += Mains(1e3 * math.sqrt(8) * self._number("Common-mode source"), hertz)
        return signal

    def _circuit(self):
        driven = self._electrodes("Driven electrodes")
        kind = {"common mode": "cmrr", "noise": "noise"}.get(self.panel.get("Circuit"), "general")
        if "Noise" in self.panel:
            kind = "noise" if self._is_on("Noise") else "cmrr"
        z620 = self._electrodes("620 kΩ in series with")
        if self.panel.get("620 kΩ/4.7 nF") == "in circuit":
            z620 = driven
        offsets = {}
        if self._is_on("DC offset"):
            (electrode,) = self._electrodes("DC offset") or driven
            offsets[electrode] = self._number("DC offset")
        return Circuit(kind, z620, self._electrodes("51 kΩ in series with"), offsets)


def _fields(text):
    found = re.findall(r"^  (.+?): (.+)$", text, re.MULTILINE)
    return {SYNONYMS.get(label, label): value for label, value in found}
