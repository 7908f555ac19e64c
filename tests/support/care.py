"""Stations for self-checks and calibrations, and a person to attend them."""

from typing import ClassVar

from ecgtester.drivers.sim import device_sections as sections
from ecgtester.drivers.sim.adapter import Adapter
from ecgtester.drivers.sim.rig import Rig
from ecgtester.files.bundled import locate
from ecgtester.files.load import load_station

SMALL = "fixture.electrodes=[RA, LA]"


def station(*settings):
    return load_station(locate("station", "simulated"), [f"station.{s}" for s in settings])


def rig_for(station, adapter=Adapter, plug="direct"):
    fixture, rate = station.fixture.build(), station.generator.rate
    return Rig(fixture, adapter(fixture, rate, station.simulation, plug), rate, station.simulation)


class _RealGenerator(sections.Generator):
    simulated: ClassVar[bool] = False


def as_real(station):
    """One that is treated as hardware is. Give its rig as the `clock`."""
    return station.model_copy(update={"generator": _RealGenerator(driver="simulated")})


def with_only(station, role, keep):
    """The station with just those of its generator's outputs, or its relays, that `keep` takes."""
    section = getattr(station, role)

    class Partial(type(section)):
        def wired(self, fixture):
            return tuple(filter(keep, section.wired(fixture)))

    return station.model_copy(update={role: Partial(driver="simulated")})


def at_rest(rig):
    return not (rig.outputs or rig.mains or rig.coils)


class Person:
    """Does what is asked through `act`, which may return False to give up."""

    def __init__(self, act=lambda request: None, read=None):
        self.requests, self._act, self._read = [], act, read

    def confirm(self, request):
        self.requests.append(request)
        return self._act(request) is not False

    def ask(self, question):
        return question.parse(self._read(question))

    def tell(self, message):
        pass
