"""`driver: simulated`, for each role."""

from typing import Annotated

from pydantic import Field

from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import Rms

from .. import sections
from ..fixture import Fixture
from ..sections import Context
from . import devices
from .analysis import ANALYSES
from .cardiograph import REPORTS
from .rig import Rig


def _rig(context: Context) -> Rig:
    assert isinstance(context.clock, Rig), "a simulated station's clock is its rig"
    return context.clock


class Generator(sections.GeneratorSection):
    simulated = True

    bits: Annotated[int, Field(ge=8, le=32)] = 16

    def wired(self, fixture: Fixture) -> tuple[str, ...]:
        return fixture.outputs

    def build(self, context: Context) -> devices.SimulatedGenerator:
        return devices.SimulatedGenerator(_rig(context), self.range / 1e3, self.bits)


class Relays(sections.RelaysSection):
    simulated = True

    def wired(self, fixture: Fixture) -> tuple[str, ...]:
        return fixture.relays

    def build(self, context: Context) -> devices.SimulatedRelays:
        return devices.SimulatedRelays(_rig(context))


class Mains(sections.MainsSection):
    simulated = True

    maximum: Rms = 25e3

    @property
    def most_volts_rms(self) -> float:
        return self.maximum / 1e3

    def build(self, context: Context) -> devices.SimulatedMains:
        return devices.SimulatedMains(_rig(context))


class Meter(sections.MeterSection):
    simulated = True

    def build(self, context: Context) -> devices.SimulatedMeter:
        return devices.SimulatedMeter(_rig(context))


class Loopback(sections.LoopbackSection):
    simulated = True

    def build(self, context: Context) -> devices.SimulatedLoopback:
        return devices.SimulatedLoopback(_rig(context))


class Capture(sections.CaptureSection):
    simulated = True

    def sight(self, leads: tuple[Lead, ...], rate: float) -> sections.Sight:
        return sections.Sight(reports=REPORTS | ANALYSES.keys() | {"waves"})

    def build(self, context: Context) -> devices.SimulatedCapture:
        return devices.SimulatedCapture(_rig(context))


class Controls(sections.ControlsSection):
    simulated = True

    def build(self, context: Context) -> devices.SimulatedControls:
        return devices.SimulatedControls(_rig(context))
