"""The station file: the test hardware."""

import re
from collections.abc import Sequence
from typing import Annotated

from pydantic import Field, SerializeAsAny

from ecgtester.drivers import sections
from ecgtester.drivers.choice import FIXTURE
from ecgtester.drivers.fixture import Fixture
from ecgtester.drivers.roles import Simulator
from ecgtester.drivers.routing import Capabilities
from ecgtester.drivers.sim.adapter import Adapter
from ecgtester.drivers.sim.rig import Eut, Rig, Simulation
from ecgtester.signals.documents.document import Document, Place, Remark
from ecgtester.signals.errors import suggest
from ecgtester.signals.leads import MEASURING_ELECTRODES, Electrode
from ecgtester.signals.schema import Duration, ElectrodeName, Model, Several

from . import approvals
from .driver_sections import with_drivers, with_named_drivers
from .particulars import Particulars

FORMAT = 1
_HOUR = 3600.0  # s
_DAY = 86400.0  # s
_REAL_TIME = 100.0  # the speed of a simulator, in percent
_SIMULATOR_RATE = 10e3  # Hz, where no generator sets it
_SOURCE_NAME = re.compile(r"\w[\w+-]{0,31}")

ROLES: dict[str, type[sections.Section]] = {
    "generator": sections.GeneratorSection,
    "relays": sections.RelaysSection,
    "mains": sections.MainsSection,
    "meter": sections.MeterSection,
    "loopback": sections.LoopbackSection,
    "readback": sections.ReadbackSection,
}


class FixtureSection(sections.Growing):
    """The electrodes that the fixture drives, whether they share one output, and its options."""

    added = ("witnesses", "small_pace")

    electrodes: Annotated[Several[ElectrodeName], Field(min_length=1)] = MEASURING_ELECTRODES
    shared_output: bool = False
    witnesses: bool = False  # the relays `load-E`, `sense-E` and `leak`
    small_pace: bool = False  # the relay `pace-small`

    def build(self) -> Fixture:
        """Return the fixture that this section describes. RL is never driven."""
        electrodes = tuple(e for e in self.electrodes if e is not Electrode.RL)
        return Fixture(electrodes, self.shared_output, self.witnesses, self.small_pace)


class Care(Model):
    """How long a calibration, a self-check and a line's proof by witness hold."""

    calibration_days: Annotated[int, Field(ge=1, le=3650)] = 365
    selfcheck_every: Duration = _DAY
    proof_every: Duration = _HOUR
    proof_every_units: Annotated[int, Field(ge=1)] = 50


class Station(sections.Growing):
    """The test hardware: our own generator and fixture, testers of other makers, or both."""

    added = (approvals.KEY,)

    format: int = FORMAT
    name: Annotated[str, Field(max_length=64)] = ""  # on records and calibrations; else the file's
    title: Remark = ""
    particulars: Particulars = Field(default_factory=dict)  # for reports: the laboratory...
    fixture: FixtureSection = FixtureSection()
    generator: SerializeAsAny[sections.GeneratorSection] | None = None
    relays: SerializeAsAny[sections.RelaysSection] | None = None
    mains: SerializeAsAny[sections.MainsSection] | None = None
    meter: SerializeAsAny[sections.MeterSection] | None = None
    loopback: SerializeAsAny[sections.LoopbackSection] | None = None
    readback: SerializeAsAny[sections.ReadbackSection] | None = None
    sources: dict[str, SerializeAsAny[sections.SourceSection]] = Field(default_factory=dict)
    care: Care = Care()
    # With a list, a line runs nothing else. An emptied one is refused, so as not to approve all.
    approved_sequences: Annotated[Several[approvals.Approval], Field(min_length=1)] = ()
    simulation: Simulation = Simulation()

    @property
    def simulated(self) -> bool:
        """Whether the station is simulated, which it is as a whole or not at all."""
        if self.generator:
            return self.generator.simulated
        return all(source.simulated for source in self.sources.values())

    @property
    def by_hand(self) -> bool:
        """Whether the operator sets any of its sources, which we then cannot switch off."""
        return any(source.by_hand for source in self.sources.values())

    @property
    def sections(self) -> dict[str, sections.Section]:
        """The sections of the devices that the station has, by role or by a source's name."""
        by_role = {role: getattr(self, role) for role in ROLES}
        return {role: section for role, section in by_role.items() if section} | self.sources

    def in_real_time(self) -> "Station":
        """Return the same station, with a simulator that does not run ahead of real time."""
        simulation = self.simulation.model_copy(update={"speed": _REAL_TIME})
        return self.model_copy(update={"simulation": simulation})

    def simulator(self, eut: Eut | None = None) -> Simulator:
        """Return the world of a simulated station, with this EUT or else the check adapter."""
        fixture = self.fixture.build()
        rate = self.generator.rate if self.generator else _SIMULATOR_RATE
        return Rig(fixture, eut or Adapter(fixture, rate, self.simulation), rate, self.simulation)

    def require_software(self) -> None:
        """Raise unless the software that each of its drivers needs is installed."""
        for section in self.sections.values():
            section.require_software()

    def capabilities(self) -> Capabilities:
        """Return what the station can do: its outputs, relays, rate and ranges."""
        fixture = self.fixture.build()
        if not (self.generator and self.relays):
            return Capabilities(
                fixture=fixture,
                outputs=(),
                relays=(),
                rate=0.0,
                range_volts=0.0,
                mains_volts_rms=None,
                testers=self.sources,
                has_fixture=False,
            )
        return Capabilities(
            fixture=fixture,
            outputs=self.generator.wired(fixture),
            relays=self.relays.wired(fixture),
            rate=self.generator.rate,
            range_volts=self.generator.range / 1e3,
            mains_volts_rms=self.mains.most_volts_rms if self.mains else None,
            readback=self.readback is not None,
            simulated=self.simulated,
            testers=self.sources,
        )


def read_station(document: Document) -> Station:
    """Check a station file and return the station. Raises InputError at the place of a mistake."""
    document.check_format(FORMAT)
    read = with_named_drivers(document, "sources", sections.SourceSection, "source")
    station = with_drivers(read, ROLES).validate(Station)
    _check_sources(document, station)
    for role, section in station.sections.items():
        real_meter = role == "meter" and not section.simulated  # which any station may have
        if section.simulated != station.simulated and not real_meter:
            place = ("sources", role) if role in station.sources else (role,)
            raise document.error(
                (*place, "driver"), "a station is simulated as a whole or not at all."
            )
    capabilities = station.capabilities()
    _check_names(document, "generator", capabilities.outputs, capabilities.fixture.outputs)
    _check_names(document, "relays", capabilities.relays, capabilities.fixture.relays)
    return station.model_copy(update={"name": station.name or document.path.stem})


def _check_sources(document: Document, station: Station) -> None:
    """Refuse a station with no source or half a fixture, and a name that the record cannot use."""
    roles = [role for role in ROLES if getattr(station, role)]
    if roles or not station.sources:
        for role in ("generator", "relays"):
            if role not in roles:
                raise document.error(
                    (),
                    f"'{role}' is missing. A fixture needs 'generator' and 'relays'; a station "
                    "of other makers' testers has only 'sources'.",
                )
    for name in station.sources:
        if name in (*roles, FIXTURE, "capture", "controls"):
            raise document.error(("sources", name), f"the name '{name}' is taken. Choose another.")
        if not _SOURCE_NAME.fullmatch(name):
            raise document.error(("sources", name), "name it in one word of at most 32 letters.")


def _check_names(document: Document, role: str, wired: Sequence[str], known: Sequence[str]) -> None:
    for name in wired:
        if name not in known:
            place = _place_of(document, role, name)
            raise document.error(place, f"the fixture has no '{name}'. {suggest(name, known)}")


def _place_of(document: Document, role: str, name: str) -> Place:
    """Return where a device's section names an output or a relay, or else the section itself."""
    for key, value in document.data[role].items():
        if isinstance(value, dict) and name in value:
            return (role, key, name)
    return (role,)
