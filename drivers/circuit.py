"""A `Circuit` gives the state of the test circuit in the standards' terms."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ecgtester.signals import units
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.leads import Electrode

_KINDS = ("general", "cmrr", "noise")
_Names = Electrode | str | Iterable[Electrode | str]


def _electrode(name: Electrode | str) -> Electrode:
    return name if isinstance(name, Electrode) else Electrode.parse(name)


def _electrodes(names: _Names) -> tuple[Electrode, ...]:
    if isinstance(names, Electrode | str):
        return (_electrode(names),)
    return tuple(map(_electrode, names))


def _millivolts(level: float | str) -> float:
    return units.parse(level, units.VOLTAGE) if isinstance(level, str) else level


@dataclass(frozen=True, init=False)
class Circuit:
    """What lies between the sources and the EUT. The default is the plain general circuit.

    `cmrr` and `noise` are the common-mode circuit with S0 closed and open. Electrodes may go
    by name, as in `Circuit(z620="LA", offsets={"LA": "300 mV"})`.
    """

    kind: Literal["general", "cmrr", "noise"]
    z620: tuple[Electrode, ...]  # behind 620 kΩ ∥ 4.7 nF
    z51: tuple[Electrode, ...]  # behind 51 kΩ ∥ 47 nF; RL always is
    offsets: Mapping[Electrode, float]  # DC in series, mV
    lead_off: tuple[Electrode, ...]

    def __init__(
        self,
        kind: Literal["general", "cmrr", "noise"] = "general",
        z620: _Names = (),
        z51: _Names = (),
        offsets: Mapping[Any, float | str] | None = None,
        lead_off: _Names = (),
    ) -> None:
        if kind not in _KINDS:
            raise InputError(f"there is no circuit '{kind}'. {suggest(str(kind), _KINDS)}")
        levels = {
            _electrodes(name)[0]: _millivolts(level) for name, level in (offsets or {}).items()
        }
        # The class is frozen, so its fields cannot be assigned in the usual way.
        vars(self).update(
            z620=_electrodes(z620),
            z51=_electrodes(z51),
            lead_off=_electrodes(lead_off),
            kind=kind,
            offsets=levels,
        )

    def __str__(self) -> str:
        words = [f"{self.kind} circuit"]
        groups = {"620 kΩ on": self.z620, "51 kΩ on": self.z51, "lead off": self.lead_off}
        for label, electrodes in groups.items():
            if electrodes:
                words.append(f"{label} {'+'.join(map(str, electrodes))}")
        for electrode, millivolts in self.offsets.items():
            if millivolts:
                words.append(f"{millivolts:+g} mV on {electrode}")
        return ", ".join(words)
