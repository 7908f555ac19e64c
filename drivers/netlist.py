"""Circuits are described with these elements. Values are in ohms, farads and volts."""

from collections.abc import Set
from dataclasses import dataclass

EARTH = "earth"


@dataclass(frozen=True)
class Resistor:
    """A resistor between the nodes named `a` and `b`."""

    name: str
    a: str
    b: str
    ohms: float


@dataclass(frozen=True)
class Capacitor:
    """A capacitor between the nodes named `a` and `b`."""

    name: str
    a: str
    b: str
    farads: float


@dataclass(frozen=True)
class Source:
    """An ideal voltage source; `a` is its positive end."""

    name: str
    a: str
    b: str


@dataclass(frozen=True)
class Amplifier:
    """An ideal amplifier, which holds `a` above `b` by `gain` times the voltage that it senses.

    That is the mean voltage of the `sensed` nodes above `b`.
    """

    name: str
    a: str
    b: str
    sensed: tuple[str, ...]
    gain: float


@dataclass(frozen=True)
class Contact:
    """A changeover contact: `pole` meets `rest`, or `active` while the relay's coil is on."""

    relay: str
    pole: str
    rest: str | None
    active: str | None

    def throw(self, coils: Set[str]) -> str | None:
        """Return the node that the pole meets with these coils on, or None if it is open."""
        return self.active if self.relay in coils else self.rest


Element = Resistor | Capacitor | Source | Amplifier | Contact
