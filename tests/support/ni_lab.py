"""Open NI devices on the stand-in's rack."""

from contextlib import ExitStack

from ecgtester.drivers.asking import Nobody
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import Fixture
from ecgtester.drivers.ni.card_sections import (
    Capture,
    Generator,
    Loopback,
    Mains,
    Readback,
    Relays,
    SerialRelays,
)
from ecgtester.drivers.roles import RealClock
from ecgtester.drivers.routing import Capabilities, route
from ecgtester.drivers.sections import Context
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.synth.waves import Sine

from .ni_server import NiServer

FIXTURE = Fixture()
CAN = Capabilities(FIXTURE, FIXTURE.outputs, FIXTURE.relays, 10e3, 10.0, None)
ON_LA = {"on": (Electrode.LA,)}
SINE = route(Circuit(), Sine(amplitude=2.0, frequency=7.0, **ON_LA), CAN)
LEAD_I = (Lead.I,)


class Lab(ExitStack):
    def __init__(self, world, paced=False):
        super().__init__()
        self.world, self.server = world, self.enter_context(NiServer(world, paced))
        self.rack = self.server.rack
        self._context = Context(FIXTURE, RealClock() if paced else world, Nobody(), LEAD_I, 500.0)

    def _open(self, kind, section):
        device = kind.model_validate(section).build(self._context)
        self.callback(device.close)
        device.open()
        return device

    def generator(self, **keys):
        return self._open(Generator, self.server.generator_section(FIXTURE, **keys))

    def relays(self, **keys):
        return self._open(Relays, self.server.relays_section(FIXTURE, **keys))

    def serial_relays(self, **keys):
        return self._open(SerialRelays, self.server.serial_relays_section(FIXTURE, **keys))

    def mains(self, **keys):
        return self._open(Mains, self.server.mains_section(FIXTURE, **keys))

    def readback(self, **keys):
        return self._open(Readback, self.server.readback_section(FIXTURE, **keys))

    def capture(self, **keys):
        return self._open(Capture, self.server.capture_section(LEAD_I, **keys))

    def loopback(self, **keys):
        return self._open(Loopback, self.server.loopback_section(FIXTURE, **keys))

    def play(self, drive=SINE, **keys):
        self.relays().switch(drive.coils)
        generator = self.generator(**keys)
        generator.play(drive)
        return generator

    def take(self, capture, take):
        capture.begin(take)
        self.world.sleep(take.seconds)
        while not capture.ready():
            self.world.sleep(0.1)
        return capture.finish().recording
