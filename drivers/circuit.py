"""The state of the test circuit, in the standards' terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ecgtester.signals.leads import Electrode


@dataclass(frozen=True)
class Circuit:
    """What lies between the sources and the EUT. The default is the plain general circuit.

    `cmrr` and `noise` are the common-mode circuit with S0 closed and open.
    """

    kind: Literal["general", "cmrr", "noise"] = "general"
    z620: tuple[Electrode, ...] = ()  # behind 620 kΩ ∥ 4.7 nF
    z51: tuple[Electrode, ...] = ()  # behind 51 kΩ ∥ 47 nF; RL always is
    offsets: Mapping[Electrode, float] = field(default_factory=dict)  # DC in series, mV
    lead_off: tuple[Electrode, ...] = ()

    def __str__(self) -> str:
        groups = {"620 kΩ on": self.z620, "51 kΩ on": self.z51, "lead off": self.lead_off}
        words = [f"{self.kind} circuit"]
        words += [f"{label} {'+'.join(map(str, on))}" for label, on in groups.items() if on]
        words += [f"{mv:+g} mV on {electrode}" for electrode, mv in self.offsets.items() if mv]
        return ", ".join(words)
