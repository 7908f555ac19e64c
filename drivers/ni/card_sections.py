"""These sections give the keys of `driver: ni` for each role, and build its device."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Literal, TypeVar

from pydantic import AfterValidator, Field

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import ElectrodeName, LeadName, Model, quantity

from .. import sections
from ..analog import Scale, volts_per_mv
from ..fixture import PACE_LEVEL, PACE_TRIGGER, Fixture
from ..sections import Context, Sight
from . import cards
from .cards import Cards
from .generator import AnalogOutputs, OneShot
from .inputs import AnalogInputs, Wiring
from .relays import DigitalRelays

_Name = TypeVar("_Name")
_NUMBER = r"(?:0|[1-9]\d{0,3})"
_LONGEST_QUOTE = 60  # characters of a bad name that a message repeats


def _named(ending: str, what: str, example: str) -> AfterValidator:
    """Return a validator of one channel's name. NI-DAQmx would take a list or range as several."""

    def read(text: str) -> str:
        name = text.strip().removeprefix("/")
        if not re.fullmatch(rf"[\w-]{{1,254}}/{ending}", name, re.ASCII | re.IGNORECASE):
            raise InputError(f"'{text[:_LONGEST_QUOTE]}' is not {what}, such as {example}.")
        return f"/{name}" if example.startswith("/") else name

    return AfterValidator(read)


def _address(text: str) -> str:
    match = re.fullmatch(r"(?:[\w.-]{1,253}|\[[0-9A-Fa-f:]+\]):(\d{1,5})", text, re.ASCII)
    if not match or not 0 < int(match[1]) < 2**16:
        raise InputError(f"'{text[:_LONGEST_QUOTE]}' is not HOST:PORT, such as localhost:31763.")
    return text


def _each_its_own(channels: Mapping[_Name, str]) -> Mapping[_Name, str]:
    owners: dict[str, _Name] = {}
    for name, channel in channels.items():
        owner = owners.setdefault(channel.casefold(), name)
        if owner != name:
            raise InputError(f"{owner} and {name} are both on {channel}.")
    return channels


_Output = Annotated[str, _named(f"ao{_NUMBER}", "an analog output", "cDAQ1Mod1/ao0")]
_Input = Annotated[str, _named(f"ai{_NUMBER}", "an analog input", "cDAQ1Mod5/ai0")]
_Line = Annotated[
    str, _named(f"port{_NUMBER}/line{_NUMBER}", "a digital line", "cDAQ1Mod2/port0/line0")
]
_Terminal = Annotated[str, _named(r"\w{1,64}", "a terminal", "/cDAQ1Mod6/PFI0")]
_Range = Annotated[float, quantity(units.VOLTAGE, "10 mV", "100 V")]
_InputRate = Annotated[float, quantity(units.FREQUENCY, "100 Hz", "200 kHz")]
_NO_CHANNEL_TWICE = AfterValidator(_each_its_own)


class _Ni(sections.Section):
    grpc: Annotated[str, AfterValidator(_address)] | None = None

    def require_software(self) -> None:
        cards.require_software(self.grpc)


class PaceTimer(Model):
    """The counter that times the pace switch, with its trigger and output terminals."""

    counter: Annotated[str, _named(f"_?ctr{_NUMBER}", "a counter", "cDAQ1/_ctr0")]
    trigger: _Terminal
    output: _Terminal


def _two_terminals(timer: PaceTimer) -> PaceTimer:
    _each_its_own({"trigger": timer.trigger, "output": timer.output})
    return timer


class Generator(_Ni, sections.GeneratorSection):
    """A generator on NI analog outputs. Pace pulses need a `pace_timer` too."""

    outputs: Annotated[dict[str, _Output], Field(min_length=1, max_length=16), _NO_CHANNEL_TWICE]
    pace_timer: Annotated[PaceTimer, AfterValidator(_two_terminals)] | None = None

    def wired(self, fixture: Fixture) -> tuple[str, ...]:
        """Return the names in `outputs`, without the pace outputs if there is no timer."""
        useless = () if self.pace_timer else (PACE_LEVEL, PACE_TRIGGER)
        return tuple(name for name in self.outputs if name not in useless)

    def build(self, context: Context) -> AnalogOutputs:
        """Return the generator on these outputs, not yet open."""
        timer = self.pace_timer
        return AnalogOutputs(
            Cards("generator", self.outputs.values(), self.grpc),
            self.outputs,
            self.rate,
            self.range / 1e3,
            OneShot(timer.counter, timer.trigger, timer.output) if timer else None,
        )


class Relays(_Ni, sections.RelaysSection):
    """Relay coils on NI digital lines."""

    lines: Annotated[dict[str, _Line], Field(min_length=1), _NO_CHANNEL_TWICE]
    active: Literal["high", "low"] = "high"
    settle: Annotated[float, quantity(units.TIME, "0 s", "2 s")] = 0.02

    def wired(self, fixture: Fixture) -> tuple[str, ...]:
        """Return the names of the relays that have a line."""
        return tuple(self.lines)

    def build(self, context: Context) -> DigitalRelays:
        """Return the relays on these lines, not yet open."""
        relay_cards = Cards("relay driver", self.lines.values(), self.grpc)
        active_high = self.active == "high"
        return DigitalRelays(relay_cards, self.lines, active_high, self.settle, context.clock)


class Capture(_Ni, sections.CaptureSection):
    """NI analog inputs on the EUT's analog outputs, one for each lead."""

    inputs: Annotated[dict[LeadName, _Input], Field(min_length=1), _NO_CHANNEL_TWICE]
    scale: Scale
    follows_gain: bool = False
    rate: _InputRate = 2e3
    range: _Range = 10e3
    bits: Annotated[int, Field(ge=8, le=32)] = 16
    terminal: Literal["differential", "rse", "nrse"] = "differential"

    @property
    def _step_volts(self) -> float:
        return 2 * self.range / 1e3 / (1 << self.bits)

    def sight(self, leads: tuple[Lead, ...], rate: float) -> Sight:
        """Return the rate, range and step with which the card sees the EUT.

        Raises InputError if a lead has no input, or the card is slower than the EUT's `rate` in Hz.
        """
        missing = [str(lead) for lead in leads if lead not in self.inputs]
        if missing:
            raise InputError(
                f"`inputs` has no lead {', '.join(missing)}. Give each of the profile's `leads` "
                "an input, or list fewer leads."
            )
        if self.rate < rate:
            raise InputError(
                f"its `rate` of {self.rate:g} Hz would miss some of what the EUT shows at "
                f"{rate:g} Hz. Give at least that, and better four times as much."
            )
        return Sight(
            rate=self.rate,
            range=self.range / 1e3 / self.scale,
            step=self._step_volts / self.scale,
            follows_gain=self.follows_gain,
        )

    def build(self, context: Context) -> AnalogInputs:
        """Return a capture of the EUT's leads, not yet open."""
        inputs = {str(lead): self.inputs[lead] for lead in context.leads or self.inputs}
        scale = partial(volts_per_mv, self.scale, self.follows_gain)
        wiring = Wiring(inputs, self.rate, self.range / 1e3, self.terminal, scale, self._step_volts)
        return AnalogInputs(Cards("capture", inputs.values(), self.grpc), wiring, context.clock)


class Loopback(_Ni, sections.LoopbackSection):
    """NI analog inputs on the check adapter, one for each electrode."""

    inputs: Annotated[dict[ElectrodeName, _Input], Field(min_length=1), _NO_CHANNEL_TWICE]
    rate: _InputRate = 10e3
    range: _Range = 1e3
    terminal: Literal["differential", "rse", "nrse"] = "differential"

    def build(self, context: Context) -> AnalogInputs:
        """Return a capture of the fixture's terminals in mV, not yet open."""
        inputs = {str(electrode): channel for electrode, channel in self.inputs.items()}
        wiring = Wiring(inputs, self.rate, self.range / 1e3, self.terminal, lambda gain: 1e-3)
        return AnalogInputs(Cards("loopback", inputs.values(), self.grpc), wiring, context.clock)
