"""A recipe is a signal as users name it, with parameters that have units and defaults."""

from abc import abstractmethod
from typing import Annotated

from pydantic import AfterValidator, Field

from ..lead_signal import EIGHT_LEADS
from ..leadmap import require_independent
from ..leads import Electrode
from ..schema import ElectrodeName, LeadName, Model, Several
from ..signal import Signal

Electrodes = Annotated[Several[ElectrodeName], Field(min_length=1)]
Seed = Annotated[int, Field(ge=0)]


class Recipe(Model):
    """A recipe holds the validated parameters of a signal, and builds the signal from them.

    The first line of a subclass's docstring describes it in lists and in the manual.
    """

    @abstractmethod
    def build(self) -> Signal:
        """Return the signal that these parameters describe."""

    def add_to(self, signal: Signal) -> Signal:
        """Return the sum of another signal and this recipe's own."""
        return signal + self.build()


class OnElectrodes(Recipe):
    """This puts one waveform on electrodes. On LA it shows upright in lead I; on LL, in lead II."""

    on: Electrodes = (Electrode.LA,)


class OnLeads(Recipe):
    """This gives a signal by what independent leads show, by default I, II and V1 to V6."""

    leads: Annotated[
        Several[LeadName], Field(min_length=1), AfterValidator(require_independent)
    ] = EIGHT_LEADS


def variant(base: type[Recipe], name: str, summary: str) -> type[Recipe]:
    """Return a subclass of `base` that differs only in its `name`, with `summary` as its title."""
    return type(name, (base,), {"name": name, "__doc__": summary, "__module__": base.__module__})
