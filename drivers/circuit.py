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
    `loaded`, `leak` and `sensed` need a fixture with witnesses.
    """

    kind: Literal["general", "cmrr", "noise"]
    z620: tuple[Electrode, ...]  # behind 620 kΩ ∥ 4.7 nF
    z51: tuple[Electrode, ...]  # behind 51 kΩ ∥ 47 nF; RL always is
    offsets: Mapping[Electrode, float]  # DC in series, mV
    lead_off: tuple[Electrode, ...]
    loaded: tuple[Electrode, ...]  # with 620 kΩ from the terminal to the bus
    leak: bool  # 10 pF from the first electrode's terminal to earth
    sensed: Electrode | None  # the terminal that the read-back's `sense` channel sees

    def __init__(
        self,
        kind: Literal["general", "cmrr", "noise"] = "general",
        z620: _Names = (),
        z51: _Names = (),
        offsets: Mapping[Any, float | str] | None = None,
        lead_off: _Names = (),
        loaded: _Names = (),
        leak: bool = False,
        sensed: Electrode | str | None = None,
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
            loaded=_electrodes(loaded),
            leak=leak,
            sensed=None if sensed is None else _electrode(sensed),
        )

    def __str__(self) -> str:
        words = [f"{self.kind} circuit"]
        groups = {
            "620 kΩ on": self.z620,
            "51 kΩ on": self.z51,
            "lead off": self.lead_off,
            "load on": self.loaded,
        }
        for label, electrodes in groups.items():
            if electrodes:
                words.append(f"{label} {'+'.join(map(str, electrodes))}")
        for electrode, millivolts in self.offsets.items():
            if millivolts:
                words.append(f"{millivolts:+g} mV on {electrode}")
        if self.leak:
            words.append("10 pF to earth")
        if self.sensed is not None:
            words.append(f"reading back {self.sensed}")
        return ", ".join(words)


def needs_witnesses(circuit: Circuit) -> bool:
    """Return whether only a fixture with witnesses can make this circuit."""
    return bool(circuit.loaded) or circuit.leak or circuit.sensed is not None
