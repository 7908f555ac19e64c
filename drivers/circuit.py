"""The state of the test circuit, in the standards' terms."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ecgtester.signals import units
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.leads import Electrode

_KINDS = ("general", "cmrr", "noise")
_Names = Electrode | str | Iterable[Electrode | str]


def _electrodes(names: _Names) -> tuple[Electrode, ...]:
    listed = [names] if isinstance(names, Electrode | str) else names
    return tuple(n if isinstance(n, Electrode) else Electrode.parse(n) for n in listed)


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
            _electrodes(name)[0]: units.parse(mv, units.VOLTAGE) if isinstance(mv, str) else mv
            for name, mv in (offsets or {}).items()
        }
        groups = {"z620": z620, "z51": z51, "lead_off": lead_off}
        vars(self).update(
            {key: _electrodes(on) for key, on in groups.items()}, kind=kind, offsets=levels
        )

    def __str__(self) -> str:
        groups = {"620 kΩ on": self.z620, "51 kΩ on": self.z51, "lead off": self.lead_off}
        words = [f"{self.kind} circuit"]
        words += [f"{label} {'+'.join(map(str, on))}" for label, on in groups.items() if on]
        words += [f"{mv:+g} mV on {electrode}" for electrode, mv in self.offsets.items() if mv]
        return ", ".join(words)
