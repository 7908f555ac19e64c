"""The switch box on a `World`, and an operator who moves its switches as told."""

import re

import numpy as np

from ecgtester.drivers.fixture import DIVISION
from ecgtester.signals.leads import MEASURING_ELECTRODES

NAMES = tuple(map(str, MEASURING_ELECTRODES))


class SwitchBox:
    """It is the operator too, who never moves a switch in `forgotten` until asked again.

    `inputs(count)` gives the volts behind SIGNAL and LARGE, and `live()` whether they are on.
    """

    def __init__(self, world, inputs, live, source_ohms):
        self.world, self._inputs, self.live, self._ohms = world, inputs, live, source_ohms
        # Whoever used it last left it like this.
        self.switches = dict.fromkeys(NAMES, "P1") | {f"{name} 51k": "IN" for name in NAMES}
        self.switches |= {"620k": "IN", "CELL": "IN", "POLARITY": "MINUS", "LARGE": "IN"}
        self.switches |= {"COMMON": "FLOAT"}
        self.requests, self.questions, self.forgotten = [], [], set()
        world.rig.outputs = self._outputs

    def confirm(self, request):
        if "switch box" in request:
            self.requests.append(request)
            self._move(request.removeprefix("On the switch box, set "))
        return True

    def ask(self, question):
        self.questions.append(question.text)
        before, self.forgotten = dict(self.switches), set()
        self._move(question.text.partition(": ")[2].partition(".")[0])
        return (float(self.switches != before),)

    def tell(self, message):
        pass

    def _move(self, text):
        assert not self.live(), "a switch was moved with the output on"
        for names, position in re.findall(r"([^;]+) to (\w+)", text):
            for name in set(names.strip().split(", ")) - self.forgotten:
                assert name in self.switches
                self.switches[name] = position
        at = self.switches
        coils = {"float"} if at["COMMON"] == "FLOAT" else set()
        coils |= {f"z51-{name}" for name in NAMES if at[f"{name} 51k"] == "IN"}
        coils |= {f"lead-off-{name}" for name in NAMES if at[name] == "OFF"}
        path = {"drive": True, "z620": at["620k"] == "IN", "offset": at["CELL"] == "IN"}
        path["reverse"] = path["offset"] and at["POLARITY"] == "MINUS"
        coils |= {f"{k}-{name}" for name in NAMES for k in path if path[k] and at[name] == "P1"}
        with self.world.lock:
            self.world.rig.switch(frozenset(coils))

    def _outputs(self, count):
        signal, large = self._inputs(count)
        top = 1 / (100e3 + self._ohms)
        side = 1 / (4.7e3 + self._ohms) if self.switches["LARGE"] == "IN" else 0
        tap = (signal * top + large * side) / (top + side + 1 / 100)
        return {name: tap * DIVISION for name in NAMES if self.switches[name] == "P1"}


def on_card(server):
    """The box on the outputs of the NI server's USB card, and the section that reaches them."""
    outputs = {"signal": "Dev1/ao0", "large": "Dev1/ao1"}
    rack = server.rack
    rack.cards["Dev1"].most_rate = 250e3
    rack.outputs = {pin: name for name, pin in outputs.items()}
    pins = server.world.rig.outputs

    def inputs(count):
        block = pins(count)
        return tuple(block.get(name, np.zeros(count)) for name in outputs)

    def live():
        return bool(rack.running("ao")) or any(rack.volts.values())

    return SwitchBox(server.world, inputs, live, 0), server._section(outputs=outputs)
