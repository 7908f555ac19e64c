"""The station file: the test hardware."""

from typing import Annotated, Literal

from pydantic import Field

from ecgtester.drivers.fixture import Fixture
from ecgtester.drivers.routing import Capabilities
from ecgtester.drivers.sim.rig import Simulation
from ecgtester.signals import units
from ecgtester.signals.leads import MEASURING_ELECTRODES, Electrode
from ecgtester.signals.schema import ElectrodeName, Model, PositiveVoltage, Rms, Several, quantity

from .document import Document, Remark

FORMAT = 1


class FixtureSection(Model):
    electrodes: Several[ElectrodeName] = MEASURING_ELECTRODES
    shared_output: bool = False


class SimulatedGeneratorSection(Model):
    driver: Literal["simulated"]
    rate: Annotated[float, quantity(units.FREQUENCY, "1 kHz", "200 kHz")] = 10e3
    range: PositiveVoltage = 10e3
    bits: Annotated[int, Field(ge=8, le=32)] = 16


class SimulatedRelaysSection(Model):
    driver: Literal["simulated"]


class SimulatedMainsSection(Model):
    driver: Literal["simulated"]
    maximum: Rms = 25e3


class Station(Model):
    format: int = FORMAT
    title: Remark = ""
    fixture: FixtureSection = FixtureSection()
    generator: SimulatedGeneratorSection
    relays: SimulatedRelaysSection
    mains: SimulatedMainsSection | None = None
    simulation: Simulation = Simulation()

    @property
    def simulated(self) -> bool:
        return True

    def capabilities(self) -> Capabilities:
        electrodes = tuple(e for e in self.fixture.electrodes if e is not Electrode.RL)
        fixture = Fixture(electrodes, self.fixture.shared_output)
        return Capabilities(
            fixture=fixture,
            outputs=fixture.outputs,
            relays=fixture.relays,
            rate=self.generator.rate,
            range_volts=self.generator.range / 1e3,
            mains_volts_rms=self.mains.maximum / 1e3 if self.mains else None,
        )


def read_station(document: Document) -> Station:
    document.check_format(FORMAT)
    return document.validate(Station)
