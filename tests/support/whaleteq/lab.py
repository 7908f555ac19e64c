"""The station `whaleteq` on stand-ins, and an operator who moves the cable and sets the CMRR."""

import re

import yaml

from ecgtester.drivers.circuit import Circuit
from ecgtester.files.bundled import locate
from ecgtester.signals.leads import MEASURING_ELECTRODES
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.interference import Mains

from ..testers import Willing, play_signal
from .mecg import MecgStandIn
from .secg import SecgStandIn

MVPP_PER_VRMS = 2e3 * 2**0.5


class Lab(Willing):
    """Pass it as the operator. `cables` lists the boxes that the EUT was connected to, in turn."""

    def __init__(self, world, folder, **secg):
        super().__init__()
        self.world = world
        self.cables = []
        self.panel = {}
        self.secg = SecgStandIn(folder, **secg)
        self.secg.feed(world, plugged_in=lambda: self.cables[-1:] == ["secg"])
        self.mecg = MecgStandIn(folder)
        self.mecg.feed(world, plugged_in=lambda: self.cables[-1:] == ["mecg"])
        station = yaml.safe_load(locate("station", "whaleteq").read_text(encoding="utf-8"))
        station["sources"]["secg"]["library"] = str(self.secg.path)
        station["sources"]["mecg"]["library"] = str(self.mecg.path)
        self.station = folder / "whaleteq.yaml"
        self.station.write_text(yaml.safe_dump(station, sort_keys=False), encoding="utf-8")

    def confirm(self, request):
        if moved := re.search(r"cable to the (\w+)", request):
            self.cables.append(moved[1])
            play_signal(self.world)
        self.tell(request)
        return True

    def tell(self, message):
        self.heard.append(message)
        self.panel |= dict(re.findall(r"^  (.+?): (.+)$", message, re.MULTILINE))
        if self.cables[-1:] == ["cmrr"] and self.panel:
            play_signal(self.world, self._mains(), self._circuit())

    def _mains(self):
        if self.panel["Supply"] == "off":
            return SILENCE
        volts, hertz = (float(self.panel[key].split()[0]) for key in ("Supply", "Frequency"))
        return Mains(volts * MVPP_PER_VRMS, hertz)

    def _circuit(self):
        words = self.panel["51 kΩ on"].split()
        behind = [e for e in MEASURING_ELECTRODES if (str(e) in words) != ("all" in words)]
        offsets = re.findall(r"(\S+) mV on (\w+)", self.panel["DC offset"])
        kind = "noise" if self.panel["Noise"] == "on" else "cmrr"
        return Circuit(kind, z51=behind, offsets={name: float(mv) for mv, name in offsets})
