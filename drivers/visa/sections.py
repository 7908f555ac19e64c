"""`driver: visa` for mains, meter and relays, and `driver: scope` for capture."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, Field, model_validator

from ecgtester.signals import units
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import Frequency, LeadName, PositiveVoltage, quantity

from .. import sections
from ..analog import Scale, volts_per_mv
from ..fixture import Fixture
from ..sections import Context, Sight
from .commands import Commands, MainsCommands, MeterCommands, RelaysCommands, ScopeCommands, bundled
from .link import Address, Link, resource_manager
from .mains import FunctionGenerator
from .meter import Multimeter
from .relays import SwitchUnit
from .scope import Oscilloscope, Wiring, sweeps
from .templates import Line

_Name = TypeVar("_Name")
_NORMAL_GAIN = 10.0


def _each_its_own(channels: Mapping[_Name, int]) -> Mapping[_Name, int]:
    owners: dict[int, _Name] = {}
    for name, channel in channels.items():
        if owners.setdefault(channel, name) != name:
            raise InputError(f"{owners[channel]} and {name} are both on channel {channel}.")
    return channels


_Channels = Annotated[
    dict[_Name, Annotated[int, Field(ge=0, le=99999)]],
    Field(min_length=1),
    AfterValidator(_each_its_own),
]


class _Visa(sections.Section):
    model: Line
    resource: Line
    timeout: Annotated[float, quantity(units.TIME, "10 ms", "60 s")] = 2.0
    library: Line | None = None
    baud: Annotated[int, Field(ge=50, le=10_000_000)] | None = None
    commands: Commands

    @model_validator(mode="before")
    @classmethod
    def _with_bundled_commands(cls, data: Any) -> Any:
        """The whole command set becomes part of the section, and so of a run's record."""
        if not isinstance(data, dict) or not isinstance(name := data.get("model"), str):
            return data
        kind: Any = cls.model_fields["commands"].annotation
        models, own = bundled(kind.role), data.get("commands") or {}
        if not isinstance(own, dict):
            return data
        if name.casefold() not in models and "identity" not in own:
            raise InputError(
                f"no {kind.role} model '{name}' is bundled. {suggest(name, models)} "
                "For a model of your own, give its whole `commands`."
            )
        return {**data, "commands": {**models.get(name.casefold(), {}), **own}}

    def require_software(self) -> None:
        resource_manager(self.library or "")

    def _link(self, what: str) -> Link:
        name, library = f"{what} ({self.model})", self.library or ""
        return Link(Address(name, self.resource, self.timeout, library, self.baud), self.commands)


class Mains(_Visa, sections.MainsSection):
    commands: MainsCommands
    amplifier_gain: Annotated[float, Field(ge=0.001, le=1000)] = 1.0

    @property
    def most_volts_rms(self) -> float:
        return self.commands.maximum / 1e3 / math.sqrt(8) * self.amplifier_gain

    def build(self, context: Context) -> FunctionGenerator:
        return FunctionGenerator(self._link("mains source"), self.commands, self.amplifier_gain)


class Meter(_Visa, sections.MeterSection):
    commands: MeterCommands

    def build(self, context: Context) -> Multimeter:
        return Multimeter(self._link("meter"), self.commands)


class Relays(_Visa, sections.RelaysSection):
    commands: RelaysCommands
    channels: _Channels[str]
    settle: Annotated[float, quantity(units.TIME, "0 s", "2 s")] = 0.02

    def wired(self, fixture: Fixture) -> tuple[str, ...]:
        return tuple(self.channels)

    def build(self, context: Context) -> SwitchUnit:
        link = self._link("switch unit")
        return SwitchUnit(link, self.commands, self.channels, self.settle, context.clock)


class Scope(_Visa, sections.CaptureSection):
    commands: ScopeCommands
    inputs: _Channels[LeadName]
    scale: Scale
    follows_gain: bool = False
    range: PositiveVoltage
    least_rate: Frequency | None = None  # by default the EUT's own
    probe: Annotated[float, Field(ge=0.01, le=1000)] = 1.0

    def sight(self, leads: tuple[Lead, ...], rate: float) -> Sight:
        wiring = self._wiring(leads, rate)
        volts_per_code = wiring.volts_per_division / self.commands.codes_per_division
        return Sight(
            live=False,
            timed=False,  # setting a sweep up takes a time that nobody knows
            rate=self.least_rate or rate,
            shortest=wiring.sweeps[0].seconds,
            longest=wiring.sweeps[-1].seconds,
            range=self.range,
            step=volts_per_code / self._volts_per_mv(_NORMAL_GAIN),
            follows_gain=self.follows_gain,
        )

    def build(self, context: Context) -> Oscilloscope:
        wiring = self._wiring(context.leads, context.rate)
        return Oscilloscope(self._link("oscilloscope"), self.commands, wiring, context.clock)

    def _volts_per_mv(self, gain: float | None) -> float:
        return volts_per_mv(self.scale, self.follows_gain, gain)

    def _wiring(self, leads: tuple[Lead, ...], rate: float) -> Wiring:
        commands, least_rate = self.commands, self.least_rate or rate
        if missing := [str(lead) for lead in leads if lead not in self.inputs]:
            raise InputError(
                f"`inputs` has no lead {', '.join(missing)}. Give each of the profile's `leads` "
                "an input, or list fewer leads."
            )
        count = len(commands.depths)
        if not all(1 <= channel <= count for channel in self.inputs.values()):
            raise InputError(f"the `inputs` of a {self.model} are numbered 1 to {count}.")
        if not (fast_enough := sweeps(commands, len(leads), least_rate)):
            raise InputError(f"no sweep samples at {least_rate:g} Hz. Give a lower `least_rate`.")
        volts = self.range * self._volts_per_mv(_NORMAL_GAIN)
        settings = [millivolts / 1e3 * self.probe for millivolts in commands.sensitivities]
        wide_enough = [v for v in settings if v * commands.divisions_up >= volts * (1 - 1e-9)]
        if not wide_enough:
            raise InputError(f"`range` and `scale` make ±{volts:g} V, too much for a {self.model}.")
        inputs = {str(lead): self.inputs[lead] for lead in leads}
        return Wiring(inputs, self.probe, min(wide_enough), self._volts_per_mv, fast_enough)
