"""What can be wrong with the simulated station, and what each fault does to it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, TypeVar

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from ecgtester.signals import units
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.schema import ElectrodeName, Model, Resistance, Several, as_text, quantity

from .. import fixture as fx
from ..netlist import Capacitor, Element
from ..routing import Block

T = TypeVar("T")
_FIXTURES = (fx.Fixture(), fx.Fixture(shared=True))


def _one_of(what: str, name: object, known: Iterable[str]) -> str:
    spellings = {each.casefold(): each for each in known}
    if (found := spellings.get(str(name).strip().casefold())) is None:
        advice = suggest(str(name), spellings.values())
        raise InputError(f"the fixture has no {what} '{name}'. {advice}")
    return found


def _output(name: object) -> str:
    return _one_of("output", name, (each for f in _FIXTURES for each in f.outputs))


def _relay(name: object) -> str:
    return _one_of("relay", name, (each for f in _FIXTURES for each in f.relays))


def _in_pairs(names: tuple[T, ...]) -> tuple[T, ...]:
    if len(names) % 2:
        raise InputError("list them in pairs, such as [RA, LA].")
    return names


def partners(pairs: tuple[T, ...]) -> dict[T, T]:
    return dict(zip(pairs[::2] + pairs[1::2], pairs[1::2] + pairs[::2], strict=True))


_Output = Annotated[str, as_text(_output, str)]
_Relay = Annotated[str, as_text(_relay, str)]
_Error = Annotated[float, quantity(units.PERCENT, "-100 %", "100 %")]
_Offset = Annotated[float, quantity(units.VOLTAGE, "-10 V", "10 V")]
_WirePairs = Annotated[Several[ElectrodeName], AfterValidator(_in_pairs)]


class Faults(Model):
    gain_error: dict[_Output, _Error] = Field(default_factory=dict)
    offset: dict[_Output, _Offset] = Field(default_factory=dict)  # at the generator
    swapped: Annotated[Several[_Output], AfterValidator(_in_pairs)] = ()
    stuck_on: Several[_Relay] = ()
    stuck_off: Several[_Relay] = ()
    ct_error: _Error = 0.0
    # Of the patient cable between the fixture and the check adapter.
    cable_open: Several[ElectrodeName] = ()
    cable_shorted: _WirePairs = ()
    cable_crossed: _WirePairs = ()
    cable_resistance: dict[ElectrodeName, Resistance] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _stuck_one_way(self) -> "Faults":
        if both := [relay for relay in self.stuck_on if relay in self.stuck_off]:
            raise InputError(f"{both[0]} cannot be stuck both on and off.")
        return self

    def check(self, fixture: fx.Fixture) -> None:
        """A fault in a part that this fixture lacks would silently do nothing."""
        for output in (*self.gain_error, *self.offset, *self.swapped):
            _one_of("output", output, fixture.outputs)
        for relay in (*self.stuck_on, *self.stuck_off):
            _one_of("relay", relay, fixture.relays)
        wires = (*self.cable_open, *self.cable_shorted, *self.cable_crossed, *self.cable_resistance)
        for wire in wires:
            _one_of("electrode", wire, [*map(str, fixture.electrodes), "RL"])

    @property
    def ct_farads(self) -> float:
        return fx.SHUNT_CAPACITOR * (1 + self.ct_error / 100)

    def elements(self, fixture: fx.Fixture) -> list[Element]:
        return [
            replace(e, farads=self.ct_farads) if isinstance(e, Capacitor) and e.name == "ct" else e
            for e in fixture.elements
        ]

    def pulled_in(self, coils: frozenset[str]) -> frozenset[str]:
        """The relays that really are over when these coils are on."""
        return coils.union(self.stuck_on).difference(self.stuck_off)

    def delivered(self, asked: Block, count: int) -> Block:
        """What reaches the fixture. An output has its offset even at rest."""
        block = dict(asked)
        for name in block.keys() & self.gain_error.keys():
            block[name] = block[name] * (1 + self.gain_error[name] / 100)
        for name, millivolts in self.offset.items():
            block[name] = block.get(name, np.zeros(count)) + millivolts / 1e3
        wired_to = partners(self.swapped)
        return {wired_to.get(name, name): volts for name, volts in block.items()}
