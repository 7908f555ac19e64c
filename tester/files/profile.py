"""The EUT's profile: its leads and controls, and how its output is captured."""

from typing import Annotated, Literal

from pydantic import Field

from ecgtester.drivers.sim import firmware
from ecgtester.drivers.sim.properties import Properties
from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import TWELVE_LEADS
from ecgtester.signals.schema import Duration, Gain, LeadName, Model, Several, quantity

from ..trial import Eut
from .document import Document, Remark

FORMAT = 1


class Settling(Model):
    # From a change at the input until the output shows it in full: delay, buffers and filters.
    latency: Annotated[float, quantity(units.TIME, "0 s", "60 s")] = 1.3
    time_constant: Duration = 3.2  # of the baseline; 3.2 s is a 0.05 Hz high-pass
    longest_wait: Duration = 180.0


class SimulatedCaptureSection(Model):
    driver: Literal["simulated"]


class Profile(Model):
    format: int = FORMAT
    title: Remark = ""
    leads: Annotated[Several[LeadName], Field(min_length=1)] = TWELVE_LEADS
    rate: Annotated[float, quantity(units.FREQUENCY, "50 Hz", "50 kHz")]
    gains: Annotated[Several[Gain], Field(min_length=1)] = (10.0,)
    mains_filter: bool = False  # whether it has one that can be switched
    settling: Settling = Settling()
    capture: SimulatedCaptureSection
    simulation: Properties = Properties()

    @property
    def simulated(self) -> bool:
        return True

    @property
    def eut(self) -> Eut:
        return Eut(self.leads, self.rate, self.gains, self.settling.latency)


def read_profile(document: Document) -> Profile:
    document.check_format(FORMAT)
    profile = document.validate(Profile)
    if profile.simulation.firmware:
        try:
            firmware.load(profile.simulation.firmware)
        except InputError as error:
            raise document.error(("simulation", "firmware"), str(error)) from error
    return profile
