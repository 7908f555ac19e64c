"""These sections give the keys of `driver: simulated` for each role, and build its device."""

from typing import Annotated

from pydantic import Field

from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import Rms

from .. import sections
from ..fixture import Fixture
from ..sections import Context
from . import devices
from .reports import FAMILIES, REPORTS
from .rig import Rig


def _rig(context: Context) -> Rig:
    assert isinstance(context.clock, Rig), "a simulated station's clock is its rig"
    return context.clock


class Generator(sections.GeneratorSection):
    """A simulated generator with every output of the fixture, and a converter of so many bits."""

    simulated = True

    bits: Annotated[int, Field(ge=8, le=32)] = 16

    def wired(self, fixture: Fixture) -> tuple[str, ...]:
        """Return the names of all the fixture's outputs."""
        return fixture.outputs

    def build(self, context: Context) -> devices.SimulatedGenerator:
        """Return a generator that drives the simulated station's rig."""
        return devices.SimulatedGenerator(_rig(context), self.range / 1e3, self.bits)


class Relays(sections.RelaysSection):
    """Simulated relays, one for each that the fixture has."""

    simulated = True

    def wired(self, fixture: Fixture) -> tuple[str, ...]:
        """Return the names of all the fixture's relays."""
        return fixture.relays

    def build(self, context: Context) -> devices.SimulatedRelays:
        """Return relays that switch the simulated station's rig."""
        return devices.SimulatedRelays(_rig(context))


class Mains(sections.MainsSection):
    """A simulated mains source, which gives up to `maximum`."""

    simulated = True

    maximum: Rms = 25e3

    @property
    def most_volts_rms(self) -> float:
        """The highest rms voltage that the source gives, in volts."""
        return self.maximum / 1e3

    def build(self, context: Context) -> devices.SimulatedMains:
        """Return a mains source that drives the simulated station's rig."""
        return devices.SimulatedMains(_rig(context))


class Meter(sections.MeterSection):
    """A simulated bench meter, which can read any node of the fixture."""

    simulated = True

    def build(self, context: Context) -> devices.SimulatedMeter:
        """Return a meter that reads the simulated station's rig."""
        return devices.SimulatedMeter(_rig(context))


class Loopback(sections.LoopbackSection):
    """Simulated inputs that read the fixture's terminals through the check adapter."""

    simulated = True

    def build(self, context: Context) -> devices.SimulatedLoopback:
        """Return a capture of the check adapter on the simulated station's rig."""
        return devices.SimulatedLoopback(_rig(context))


class Readback(sections.ReadbackSection):
    """Simulated inputs that read the fixture's sense line, point B and the relays' second poles."""

    simulated = True

    def build(self, context: Context) -> devices.SimulatedReadback:
        """Return a read-back of the simulated station's rig."""
        return devices.SimulatedReadback(_rig(context))


class Capture(sections.CaptureSection):
    """The samples and reports of a simulated EUT, taken straight from it."""

    simulated = True

    def sight(self, leads: tuple[Lead, ...], rate: float) -> sections.Sight:
        """Return a sight of the live trace and of all that a simulated EUT reports."""
        return sections.Sight(reports=REPORTS | FAMILIES | {"waves"})

    def build(self, context: Context) -> devices.SimulatedCapture:
        """Return a capture of the EUT on the simulated station's rig."""
        return devices.SimulatedCapture(_rig(context))


class Controls(sections.ControlsSection):
    """The controls of a simulated EUT, which need no operator."""

    simulated = True

    def build(self, context: Context) -> devices.SimulatedControls:
        """Return the controls of the EUT on the simulated station's rig."""
        return devices.SimulatedControls(_rig(context))
