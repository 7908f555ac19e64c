"""A signal as users name it: parameters with units and defaults."""

from abc import abstractmethod
from typing import Annotated

from pydantic import AfterValidator, Field

from ..lead_signal import EIGHT_LEADS
from ..leadmap import independent
from ..leads import Electrode
from ..schema import ElectrodeName, LeadName, Model, Several
from ..signal import Signal

Electrodes = Annotated[Several[ElectrodeName], Field(min_length=1)]
Seed = Annotated[int, Field(ge=0)]


class Recipe(Model):
    """The first line of a subclass's docstring describes it in lists and in the manual."""

    @abstractmethod
    def build(self) -> Signal: ...

    def add_to(self, signal: Signal) -> Signal:
        return signal + self.build()


class OnElectrodes(Recipe):
    """One waveform. On LA it shows upright in lead I; on LL, in lead II."""

    on: Electrodes = (Electrode.LA,)


class OnLeads(Recipe):
    leads: Annotated[Several[LeadName], Field(min_length=1), AfterValidator(independent)] = (
        EIGHT_LEADS
    )


def variant(base: type[Recipe], name: str, summary: str) -> type[Recipe]:
    """One of several recipes that differ only in their class's `name`."""
    return type(name, (base,), {"name": name, "__doc__": summary, "__module__": base.__module__})
