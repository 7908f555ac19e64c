"""These sections give the keys of `driver: visa` and `driver: scope`, and build their devices."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import AfterValidator, Field, model_validator

from ecgtester.signals import units
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import Frequency, LeadName, PositiveVoltage, quantity
from ecgtester.signals.signal import Signal

from .. import box, sections
from ..analog import Scale, volts_per_mv
from ..box_panel import Panel
from ..circuit import Circuit
from ..errors import DeviceError
from ..fixture import Fixture
from ..sections import Context, Sight
from ..settings import NORMAL_GAIN
from .commands import (
    Commands,
    MainsCommands,
    MeterCommands,
    RelaysCommands,
    ScopeCommands,
    SourceCommands,
    bundled,
)
from .libraries import resource_manager
from .link import Address, Link
from .mains import FunctionGenerator
from .meter import Multimeter
from .relays import SwitchUnit
from .scope import Oscilloscope, Wiring, sweeps
from .source import GeneratorAndBox, check
from .templates import Line

_Name = TypeVar("_Name")
_PLACEHOLDER = "::SERIAL::"  # stands for the serial number in the bundled stations
_GENERATOR_ACCURACY = (1.0, 0.002)  # percent and mV at the EUT; recalled, and not confirmed
_ROUNDING_SLACK = 1e-9  # lets a sensitivity that fits exactly pass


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
        if not isinstance(data, dict) or not isinstance(data.get("model"), str):
            return data
        name = data["model"]
        kind: Any = cls.model_fields["commands"].annotation
        models = bundled(kind.role)
        own = data.get("commands") or {}
        if not isinstance(own, dict):
            return data
        if name.casefold() not in models and "identity" not in own:
            raise InputError(
                f"no {kind.role} model '{name}' is bundled. {suggest(name, models)} "
                "For a model of your own, give its whole `commands`."
            )
        return {**data, "commands": {**models.get(name.casefold(), {}), **own}}

    def require_software(self) -> None:
        resource_manager(self.library or "", self.resource)

    def _link(self, what: str) -> Link:
        name = f"{what} ({self.model})"
        address = Address(name, self.resource, self.timeout, self.library or "", self.baud)
        return Link(address, self.commands)


class Mains(_Visa, sections.MainsSection):
    """A SCPI function generator, perhaps with an amplifier, as the mains source."""

    commands: MainsCommands
    amplifier_gain: Annotated[float, Field(ge=0.001, le=1000)] = 1.0

    @property
    def most_volts_rms(self) -> float:
        """The highest rms voltage after the amplifier, in volts."""
        volts_peak_to_valley = self.commands.maximum / 1e3
        return volts_peak_to_valley / math.sqrt(8) * self.amplifier_gain

    def build(self, context: Context) -> FunctionGenerator:
        """Return the function generator, not yet open."""
        return FunctionGenerator(self._link("mains source"), self.commands, self.amplifier_gain)


class Source(_Visa, sections.SourceSection):
    """A SCPI function generator on the switch box. It has not met a real generator."""

    by_hand: ClassVar[bool] = True

    commands: SourceCommands

    def require_software(self) -> None:
        """Raise DeviceError if the address is still the bundled placeholder, or VISA is missing."""
        if _PLACEHOLDER in self.resource:
            raise DeviceError(
                f"The function generator's `resource`, {self.resource}, is a placeholder. Set it "
                "to your generator's VISA address, in a copy of the station file or with --set."
            )
        super().require_software()

    def check(self, circuit: Circuit, signal: Signal, seconds: float) -> None:
        """Raise InputError unless the generator and the box can make this for so many seconds."""
        check(self.commands, circuit, signal, seconds)

    def accuracy(self, signal: Signal) -> tuple[float, float]:
        """Return the accuracy of the generator and the divider together, as percent plus mV."""
        percent, millivolts = _GENERATOR_ACCURACY
        return percent + box.RESISTOR_PERCENT, millivolts

    def changes(self, before: tuple[Circuit, Signal], after: tuple[Circuit, Signal]) -> int:
        """Return how many of the box's switches must move between two stimuli."""
        return len(box.moves(box.positions(*before), box.positions(*after)))

    def build(self, context: Context) -> GeneratorAndBox:
        """Return the generator and the box as one tester, not yet open."""
        link = self._link("function generator")
        return GeneratorAndBox(link, self.commands, Panel(context.operator), context.clock)


class Meter(_Visa, sections.MeterSection):
    """A SCPI multimeter as the station's meter."""

    commands: MeterCommands

    def build(self, context: Context) -> Multimeter:
        """Return the multimeter, not yet open."""
        return Multimeter(self._link("meter"), self.commands)


class Relays(_Visa, sections.RelaysSection):
    """A SCPI switch unit, with a channel for each relay coil."""

    commands: RelaysCommands
    channels: _Channels[str]
    settle: Annotated[float, quantity(units.TIME, "0 s", "2 s")] = 0.02

    def wired(self, fixture: Fixture) -> tuple[str, ...]:
        """Return the names of the relays that have a channel."""
        return tuple(self.channels)

    def build(self, context: Context) -> SwitchUnit:
        """Return the switch unit, not yet open."""
        link = self._link("switch unit")
        return SwitchUnit(link, self.commands, self.channels, self.settle, context.clock)


class Scope(_Visa, sections.CaptureSection):
    """A SCPI oscilloscope on the EUT's analog outputs, with an input for each lead."""

    commands: ScopeCommands
    inputs: _Channels[LeadName]
    scale: Scale
    follows_gain: bool = False
    range: PositiveVoltage
    least_rate: Frequency | None = None  # by default the EUT's own
    probe: Annotated[float, Field(ge=0.01, le=1000)] = 1.0

    def sight(self, leads: tuple[Lead, ...], rate: float) -> Sight:
        """Return the lengths, range and step of the takes that the oscilloscope can make.

        Raises InputError if it cannot record these leads at `rate` Hz, or cannot hold `range`.
        """
        wiring = self._wiring(leads, rate)
        volts_per_code = wiring.volts_per_division / self.commands.codes_per_division
        return Sight(
            live=False,
            timed=False,  # setting a sweep up takes a time that nobody knows
            rate=self.least_rate or rate,
            shortest=wiring.sweeps[0].seconds,
            longest=wiring.sweeps[-1].seconds,
            range=self.range,
            step=volts_per_code / self._volts_per_mv(NORMAL_GAIN),
            follows_gain=self.follows_gain,
        )

    def build(self, context: Context) -> Oscilloscope:
        """Return the oscilloscope, not yet open."""
        wiring = self._wiring(context.leads, context.rate)
        return Oscilloscope(self._link("oscilloscope"), self.commands, wiring, context.clock)

    def _volts_per_mv(self, gain: float | None) -> float:
        return volts_per_mv(self.scale, self.follows_gain, gain)

    def _wiring(self, leads: tuple[Lead, ...], rate: float) -> Wiring:
        missing = [str(lead) for lead in leads if lead not in self.inputs]
        if missing:
            raise InputError(
                f"`inputs` has no lead {', '.join(missing)}. Give each of the profile's `leads` "
                "an input, or list fewer leads."
            )
        count = len(self.commands.depths)
        if not all(1 <= channel <= count for channel in self.inputs.values()):
            raise InputError(f"the `inputs` of a {self.model} are numbered 1 to {count}.")
        least_rate = self.least_rate or rate
        fast_enough = sweeps(self.commands, len(leads), least_rate)
        if not fast_enough:
            raise InputError(f"no sweep samples at {least_rate:g} Hz. Give a lower `least_rate`.")
        inputs = {str(lead): self.inputs[lead] for lead in leads}
        return Wiring(
            inputs, self.probe, self._volts_per_division(), self._volts_per_mv, fast_enough
        )

    def _volts_per_division(self) -> float:
        """Return the finest sensitivity at which the screen still holds `range`."""
        commands = self.commands
        volts = self.range * self._volts_per_mv(NORMAL_GAIN)
        least = volts * (1 - _ROUNDING_SLACK)
        settings = [millivolts / 1e3 * self.probe for millivolts in commands.sensitivities]
        wide_enough = [each for each in settings if each * commands.divisions_up >= least]
        if not wide_enough:
            raise InputError(f"`range` and `scale` make ±{volts:g} V, too much for a {self.model}.")
        return min(wide_enough)
