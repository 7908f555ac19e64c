"""This module says what can be wrong with the simulated station, and what each fault does."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Annotated, TypeVar

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from ecgtester.signals import units
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.schema import ElectrodeName, Resistance, Several, as_text, quantity

from .. import fixture as fx
from ..netlist import EARTH, Capacitor, Contact, Element, Resistor
from ..routing import Block
from ..sections import Growing

T = TypeVar("T")
_FIXTURES = (fx.Fixture(witnesses=True, small_pace=True), fx.Fixture(shared=True))
_RELAY_FAULTS = ("stuck_on", "stuck_off", "contact_stuck_on", "contact_stuck_off", "contact_open")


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


def _sources_of(fixture: fx.Fixture) -> list[str]:
    """Return the names of all that can be dead or weak. The pace attenuator counts as one."""
    sources = [*fixture.outputs, fx.MAINS, *fixture.batteries]
    if fixture.small_pace:
        sources.append(fx.SMALL_PACE)
    return sources


def _source(name: object) -> str:
    return _one_of("source", name, (each for fixture in _FIXTURES for each in _sources_of(fixture)))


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
_Source = Annotated[str, as_text(_source, str)]
_Error = Annotated[float, quantity(units.PERCENT, "-100 %", "100 %")]
_Offset = Annotated[float, quantity(units.VOLTAGE, "-10 V", "10 V")]
_WirePairs = Annotated[Several[ElectrodeName], AfterValidator(_in_pairs)]


class Faults(Growing):
    """The faults of a simulated station's outputs, relays and cable. The default is none."""

    added = ("contact_stuck_on", "contact_stuck_off", "contact_open", "dead", "source_error")

    gain_error: dict[_Output, _Error] = Field(default_factory=dict)
    offset: dict[_Output, _Offset] = Field(default_factory=dict)  # at the generator
    swapped: Annotated[Several[_Output], AfterValidator(_in_pairs)] = ()
    stuck_on: Several[_Relay] = ()
    stuck_off: Several[_Relay] = ()
    # These are faults of a relay's signal contact alone. Its second pole still follows the coil.
    contact_stuck_on: Several[_Relay] = ()
    contact_stuck_off: Several[_Relay] = ()
    contact_open: Several[_Relay] = ()
    dead: Several[_Source] = ()  # they give no volts, but still conduct
    source_error: dict[_Source, _Error] = Field(default_factory=dict)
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
        contacts = [*{*self.contact_stuck_on}, *{*self.contact_stuck_off}, *{*self.contact_open}]
        for relay in contacts:
            if contacts.count(relay) > 1:
                raise InputError(f"the contact of {relay} can fail in only one way at a time.")
        return self

    def check(self, fixture: fx.Fixture) -> None:
        """Raise InputError for a fault in a part that this fixture lacks: it would do nothing."""
        for output in (*self.gain_error, *self.offset, *self.swapped):
            _one_of("output", output, fixture.outputs)
        for fault in _RELAY_FAULTS:
            for relay in getattr(self, fault):
                _one_of("relay", relay, fixture.relays)
        for source in (*self.dead, *self.source_error):
            _one_of("source", source, _sources_of(fixture))
        wires = (*self.cable_open, *self.cable_shorted, *self.cable_crossed, *self.cable_resistance)
        for wire in wires:
            _one_of("electrode", wire, [*map(str, fixture.electrodes), "RL"])

    @property
    def ct_farads(self) -> float:
        """The shunt capacitor Ct of the common-mode circuit in farads, with its error."""
        return fx.SHUNT_CAPACITOR * (1 + self.ct_error / 100)

    def elements(self, fixture: fx.Fixture) -> Iterator[Element]:
        """Yield the fixture's circuit elements, with Ct at its faulty value and open contacts."""
        for element in fixture.elements:
            if isinstance(element, Capacitor) and element.name == "ct":
                yield from self._shunt(element, fixture)
            elif isinstance(element, Contact) and element.relay in self.contact_open:
                for throw in filter(None, (element.rest, element.active)):
                    yield Resistor(f"gap-{element.relay}", element.pole, throw, fx.INSULATION)
            else:
                yield element

    def _shunt(self, ct: Capacitor, fixture: fx.Fixture) -> Iterator[Element]:
        # Most of Ct + Cx lies beyond S0, so B reads high if S0 fails. Only a read-back cares.
        guard = 0.0
        if fixture.witnesses:
            guard = self.ct_farads * fx.GUARD_FARADS / fx.SHUNT_CAPACITOR
            yield Capacitor("cx", "bus", EARTH, guard)
        yield replace(ct, farads=self.ct_farads - guard)

    def pulled_in(self, coils: frozenset[str]) -> frozenset[str]:
        """Return the relays that really are pulled in when these coils are on."""
        return coils.union(self.stuck_on).difference(self.stuck_off)

    def thrown(self, coils: frozenset[str]) -> frozenset[str]:
        """Return the relays whose signal contact has left its rest when these coils are on."""
        moved = self.pulled_in(coils).difference(self.contact_stuck_off)
        return moved.union(self.contact_stuck_on, self.contact_open)

    def strength(self, source: str) -> float:
        """Return what a source gives, as a share of what it should."""
        if source in self.dead:
            return 0.0
        return 1 + self.source_error.get(source, 0.0) / 100

    def buffer_gains(self, coils: frozenset[str]) -> dict[str, float]:
        """Return the true gain to the buffer from `pace-level` and `overload`, with these coils."""
        thrown = self.thrown(coils)
        gains = fx.buffer_gains(thrown)
        if fx.SMALL_PACE in self.contact_open:
            return dict.fromkeys(gains, 0.0)
        if fx.SMALL_PACE in thrown:
            gains[fx.PACE_LEVEL] *= self.strength(fx.SMALL_PACE)
        return gains

    def delivered(self, asked: Block, count: int) -> Block:
        """Take `count` samples of volts for each output, and return what reaches the fixture.

        An output has its offset even at rest.
        """
        block = dict(asked)
        for name in block.keys() & self.gain_error.keys():
            block[name] = block[name] * (1 + self.gain_error[name] / 100)
        for name, millivolts in self.offset.items():
            block[name] = block.get(name, np.zeros(count)) + millivolts / 1e3
        for name in block.keys() & {*self.dead, *self.source_error}:
            block[name] = block[name] * self.strength(name)
        wired_to = partners(self.swapped)
        return {wired_to.get(name, name): volts for name, volts in block.items()}
