"""This module says what can be wrong with the simulated station, and what each fault does."""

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
    """Return the known spelling of a name typed in any case, or raise InputError."""
    spellings = {each.casefold(): each for each in known}
    found = spellings.get(str(name).strip().casefold())
    if found is None:
        advice = suggest(str(name), spellings.values())
        raise InputError(f"the fixture has no {what} '{name}'. {advice}")
    return found


def _output(name: object) -> str:
    return _one_of("output", name, (output for fixture in _FIXTURES for output in fixture.outputs))


def _relay(name: object) -> str:
    return _one_of("relay", name, (relay for fixture in _FIXTURES for relay in fixture.relays))


def _in_pairs(names: tuple[T, ...]) -> tuple[T, ...]:
    if len(names) % 2:
        raise InputError("list them in pairs, such as [RA, LA].")
    return names


def partners(pairs: tuple[T, ...]) -> dict[T, T]:
    """Take names listed in pairs, such as (RA, LA), and map each to the other of its pair."""
    firsts = pairs[::2]
    seconds = pairs[1::2]
    return dict(zip(firsts + seconds, seconds + firsts, strict=True))


_Output = Annotated[str, as_text(_output, str)]
_Relay = Annotated[str, as_text(_relay, str)]
_Error = Annotated[float, quantity(units.PERCENT, "-100 %", "100 %")]
_Offset = Annotated[float, quantity(units.VOLTAGE, "-10 V", "10 V")]
_WirePairs = Annotated[Several[ElectrodeName], AfterValidator(_in_pairs)]


class Faults(Model):
    """The faults of a simulated station's outputs, relays and cable. The default is none."""

    gain_error: dict[_Output, _Error] = Field(default_factory=dict)
    offset: dict[_Output, _Offset] = Field(default_factory=dict)  # at the generator
    swapped: Annotated[Several[_Output], AfterValidator(_in_pairs)] = ()
    stuck_on: Several[_Relay] = ()
    stuck_off: Several[_Relay] = ()
    ct_error: _Error = 0.0
    # These are faults of the patient cable between the fixture and the check adapter.
    cable_open: Several[ElectrodeName] = ()
    cable_shorted: _WirePairs = ()
    cable_crossed: _WirePairs = ()
    cable_resistance: dict[ElectrodeName, Resistance] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _stuck_one_way(self) -> "Faults":
        both = [relay for relay in self.stuck_on if relay in self.stuck_off]
        if both:
            raise InputError(f"{both[0]} cannot be stuck both on and off.")
        return self

    def check(self, fixture: fx.Fixture) -> None:
        """Raise InputError for a fault in a part that this fixture lacks: it would do nothing."""
        for output in (*self.gain_error, *self.offset, *self.swapped):
            _one_of("output", output, fixture.outputs)
        for relay in (*self.stuck_on, *self.stuck_off):
            _one_of("relay", relay, fixture.relays)
        wires = (*self.cable_open, *self.cable_shorted, *self.cable_crossed, *self.cable_resistance)
        for wire in wires:
            _one_of("electrode", wire, [*map(str, fixture.electrodes), "RL"])

    @property
    def ct_farads(self) -> float:
        """The shunt capacitor Ct of the common-mode circuit in farads, with its error."""
        return fx.SHUNT_CAPACITOR * (1 + self.ct_error / 100)

    def elements(self, fixture: fx.Fixture) -> list[Element]:
        """Return the fixture's circuit elements, with Ct at its faulty value."""
        elements = []
        for element in fixture.elements:
            if isinstance(element, Capacitor) and element.name == "ct":
                element = replace(element, farads=self.ct_farads)
            elements.append(element)
        return elements

    def pulled_in(self, coils: frozenset[str]) -> frozenset[str]:
        """Return the relays that really are pulled in when these coils are on."""
        return coils.union(self.stuck_on).difference(self.stuck_off)

    def delivered(self, asked: Block, count: int) -> Block:
        """Take `count` samples of volts for each output, and return what reaches the fixture.

        An output has its offset even at rest.
        """
        block = dict(asked)
        for name in block.keys() & self.gain_error.keys():
            block[name] = block[name] * (1 + self.gain_error[name] / 100)
        for name, millivolts in self.offset.items():
            block[name] = block.get(name, np.zeros(count)) + millivolts / 1e3
        wired_to = partners(self.swapped)
        return {wired_to.get(name, name): volts for name, volts in block.items()}
