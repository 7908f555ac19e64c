"""A station's keys for a Fluke ProSim 8."""

from typing import Annotated

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import quantity
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.prosim import ACCURACY

from ..capture.link import Port
from ..circuit import Circuit
from ..sections import Context, SourceSection
from . import commands
from .link import Link
from .tester import ProSim8


class ProSim8Section(SourceSection):
    """A Fluke ProSim 8 on a serial port. This driver has not met the real box."""

    places_pace = False

    port: Port
    handshake: bool = True  # RTS/CTS, which some cables need off
    timeout: Annotated[float, quantity(units.TIME, "0.1 s", "2 s")] = 1.0  # for each reply

    def check(self, circuit: Circuit, signal: Signal, seconds: float) -> None:
        """Raise InputError unless this is silence or a wave of its own, in the plain circuit."""
        if str(circuit) != str(Circuit()):  # the words leave out an offset of zero
            raise InputError(f"a ProSim 8 has only the plain circuit, not the {circuit}.")
        if signal.parts:
            wave = commands.wave_in(signal)
            commands.to_start(wave)
            commands.to_change(wave)

    def accuracy(self, signal: Signal) -> tuple[float, float]:
        """Return the error of an amplitude in lead II, in percent and mV. It is recalled."""
        return ACCURACY

    def build(self, context: Context) -> ProSim8:
        """Return the tester, not yet open. This touches no hardware."""
        return ProSim8(Link(self.port, self.handshake, self.timeout), context.clock)
