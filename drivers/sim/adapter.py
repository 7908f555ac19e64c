"""The simulated check adapter. It takes the EUT's place on the rig."""

from collections.abc import Iterator

from ecgtester.signals.leads import Electrode
from ecgtester.signals.recording import Array

from .. import adapter
from ..adapter import Plug
from ..fixture import Fixture, terminal
from ..netlist import EARTH, Contact, Element, Resistor
from ..settings import Settings
from .faults import Faults, partners

_WIRE = 1e3  # a patient cable's protective resistor
_SHORT = 1.0


def _input(electrode: Electrode) -> str:
    return f"adapter-{electrode}"


class Adapter:
    """Its samples are its buffers' outputs in mV, at the rig's rate. They are free of noise.

    After a change of `plug`, call the rig's `replug`.
    """

    def __init__(
        self, fixture: Fixture, rate: float, faults: Faults | None = None, plug: Plug = "direct"
    ) -> None:
        self._fixture, self._faults = fixture, faults or Faults()
        self._electrodes = adapter.electrodes(fixture)
        self.names, self.rate, self.plug = tuple(map(str, self._electrodes)), rate, plug

    @property
    def probes(self) -> list[tuple[str, str]]:
        return [(_input(electrode), EARTH) for electrode in self._electrodes]

    def load(self) -> Iterator[Element]:
        yield from adapter.load(self._fixture, _input)
        if self.plug == "direct":
            for e in self._electrodes:
                yield Contact("plug", _input(e), terminal(e), terminal(e))
        elif self.plug == "cable":
            yield from self._cable()

    def _cable(self) -> Iterator[Element]:
        faults = self._faults
        crossed, shorted = partners(faults.cable_crossed), faults.cable_shorted
        for wire in self._electrodes:
            if wire not in faults.cable_open:
                ohms = faults.cable_resistance.get(wire, _WIRE)
                yield Resistor("wire", terminal(wire), _input(crossed.get(wire, wire)), ohms)
        for a, b in zip(shorted[::2], shorted[1::2], strict=True):
            yield Resistor("short", _input(a), _input(b), _SHORT)

    def apply(self, settings: Settings) -> None:
        """It has no controls."""

    def process(self, inputs: Array, common_mode: Array | None, rate: float) -> Array:
        return inputs * 1e3
