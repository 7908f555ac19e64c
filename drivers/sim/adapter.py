"""The simulated check adapter takes the EUT's place on the rig."""

from collections.abc import Iterator

from ecgtester.signals.leads import Electrode
from ecgtester.signals.recording import Array

from .. import adapter
from ..adapter import Plug
from ..fixture import Fixture, terminal
from ..netlist import EARTH, Contact, Element, Resistor
from ..settings import Settings
from .faults import Faults, partners
from .transient import Voltages

_WIRE_OHMS = 1e3  # a patient cable's protective resistor
_SHORT_OHMS = 1.0  # between two wires that touch


def _input(electrode: Electrode) -> str:
    return f"adapter-{electrode}"


class Adapter:
    """A check adapter, whose samples are its buffers' outputs in mV at the rig's rate.

    They are free of noise. After a change of `plug`, call the rig's `replug`.
    """

    def __init__(
        self, fixture: Fixture, rate: float, faults: Faults | None = None, plug: Plug = "direct"
    ) -> None:
        self._fixture = fixture
        self._faults = faults or Faults()
        self._electrodes = adapter.electrodes(fixture)
        self.names = tuple(map(str, self._electrodes))
        self.rate = rate
        self.plug = plug

    @property
    def probes(self) -> list[tuple[str, str]]:
        """The pairs of nodes that it reads: each of its inputs, against earth."""
        return [(_input(electrode), EARTH) for electrode in self._electrodes]

    @property
    def batteries(self) -> dict[str, float]:
        """The steady sources in its load, of which it has none."""
        return {}

    def load(self) -> Iterator[Element]:
        """Yield its input resistors, and the plug or cable that joins them to the fixture."""
        yield from adapter.load(self._fixture, _input)
        if self.plug == "direct":
            for electrode in self._electrodes:
                yield Contact("plug", _input(electrode), terminal(electrode), terminal(electrode))
        elif self.plug == "cable":
            yield from self._cable()

    def _cable(self) -> Iterator[Element]:
        faults = self._faults
        crossed = partners(faults.cable_crossed)
        for wire in self._electrodes:
            if wire not in faults.cable_open:
                ohms = faults.cable_resistance.get(wire, _WIRE_OHMS)
                yield Resistor("wire", terminal(wire), _input(crossed.get(wire, wire)), ohms)
        shorted = faults.cable_shorted
        for a, b in zip(shorted[::2], shorted[1::2], strict=True):
            yield Resistor("short", _input(a), _input(b), _SHORT_OHMS)

    def apply(self, settings: Settings) -> None:
        """Do nothing, since an adapter has no controls."""

    def process(self, inputs: Voltages, common_mode: Array | None, rate: float) -> Array:
        """Take the volts at its inputs, and return the same samples in mV."""
        return inputs.samples * 1e3
