"""These sections give the keys of `driver: ni` for each role, and build its device."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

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
from .mains import MainsOutput
from .outputs import TimedOutputs
from .readback import InputsReadback
from .relays import DigitalRelays
from .serial_link import LinkLines, SerialLink
from .serial_relays import REGISTER_BITS, ShiftedRelays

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


GrpcAddress = Annotated[str, AfterValidator(_address)]
Output = Annotated[str, _named(f"ao{_NUMBER}", "an analog output", "cDAQ1Mod1/ao0")]
_Input = Annotated[str, _named(f"ai{_NUMBER}", "an analog input", "cDAQ1Mod5/ai0")]
_Line = Annotated[
    str, _named(f"port{_NUMBER}/line{_NUMBER}", "a digital line", "cDAQ1Mod2/port0/line0")
]
_Terminal = Annotated[str, _named(r"\w{1,64}", "a terminal", "/cDAQ1Mod6/PFI0")]
_Range = Annotated[float, quantity(units.VOLTAGE, "10 mV", "100 V")]
_InputRate = Annotated[float, quantity(units.FREQUENCY, "100 Hz", "200 kHz")]
_Settle = Annotated[float, quantity(units.TIME, "0 s", "2 s")]
_Gain = Annotated[float, Field(ge=0.001, le=1000)]
_Terminals = Literal["differential", "rse", "nrse"]
_NO_CHANNEL_TWICE = AfterValidator(_each_its_own)
_MOST_REGISTERS = 32


@dataclass
class _Neighbours:
    """What the NI devices of one bench need to know of each other."""

    outputs: dict[str | None, list[TimedOutputs]] = field(default_factory=dict)  # by `grpc`
    relays: ShiftedRelays | None = None
    capture: Cards | None = None

    def contacts(self) -> frozenset[str] | None:
        return self.relays.contacts() if self.relays else None


def _neighbours(context: Context) -> _Neighbours:
    neighbours: _Neighbours = context.shared.setdefault(_Neighbours, _Neighbours())
    return neighbours


class _Ni(sections.Section):
    grpc: GrpcAddress | None = None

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

    outputs: Annotated[dict[str, Output], Field(min_length=1, max_length=16), _NO_CHANNEL_TWICE]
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
            _neighbours(context).outputs.setdefault(self.grpc, []),
        )


class Mains(_Ni, sections.MainsSection):
    """A spare NI analog output, with an amplifier, as the mains source."""

    output: Output
    amplifier_gain: _Gain = 1.0
    rate: Annotated[float, quantity(units.FREQUENCY, "2 kHz", "200 kHz")] = 10e3
    range: _Range = 10e3

    @property
    def most_volts_rms(self) -> float:
        """The highest rms voltage after the amplifier, in volts."""
        return self.range / 1e3 / math.sqrt(2) * self.amplifier_gain

    def build(self, context: Context) -> MainsOutput:
        """Return the mains source on this output, not yet open."""
        return MainsOutput(
            Cards("mains source", [self.output], self.grpc),
            self.output,
            self.rate,
            self.range / 1e3,
            self.amplifier_gain,
            _neighbours(context).outputs.setdefault(self.grpc, []),
        )


class Relays(_Ni, sections.RelaysSection):
    """Relay coils on NI digital lines."""

    lines: Annotated[dict[str, _Line], Field(min_length=1), _NO_CHANNEL_TWICE]
    active: Literal["high", "low"] = "high"
    settle: _Settle = 0.02

    def wired(self, fixture: Fixture) -> tuple[str, ...]:
        """Return the names of the relays that have a line."""
        return tuple(self.lines)

    def build(self, context: Context) -> DigitalRelays:
        """Return the relays on these lines, not yet open."""
        relay_cards = Cards("relay driver", self.lines.values(), self.grpc)
        active_high = self.active == "high"
        return DigitalRelays(relay_cards, self.lines, active_high, self.settle, context.clock)


class Link(Model):
    """The digital lines of the serial link: four outputs, and the input `back`."""

    data: _Line
    clock: _Line
    latch: _Line
    enable: _Line
    back: _Line

    @model_validator(mode="after")
    def _five_lines_of_one_card(self) -> Self:
        lines = _each_its_own(self.model_dump())
        if len(cards.by_card(lines.values())) > 1:
            raise InputError("the five lines must be on one card, whose clock times them.")
        return self


class SerialRelays(_Ni, sections.RelaysSection):
    """Relay coils and their second poles on shift registers, behind five NI digital lines."""

    link: Link
    registers: Annotated[int, Field(ge=1, le=_MOST_REGISTERS)]
    bits: Annotated[dict[str, Annotated[int, Field(ge=0)]], Field(min_length=1)]
    rate: Annotated[float, quantity(units.FREQUENCY, "5 kHz", "1000 kHz")] = 100e3
    settle: _Settle = 0.02

    @model_validator(mode="after")
    def _each_relay_has_its_own_bit(self) -> Self:
        _each_its_own({name: f"bit {bit}" for name, bit in self.bits.items()})
        last = self.registers * REGISTER_BITS - 1
        for name, bit in self.bits.items():
            if bit > last:
                raise InputError(
                    f"{name} is on bit {bit}, but {self.registers} `registers` end at bit {last}."
                )
        return self

    def wired(self, fixture: Fixture) -> tuple[str, ...]:
        """Return the names of the relays that have a bit."""
        return tuple(self.bits)

    def build(self, context: Context) -> ShiftedRelays:
        """Return the relays behind this link, not yet open."""
        lines = self.link.model_dump()
        card = Cards("relay link", lines.values(), self.grpc)
        link = SerialLink(card, LinkLines(**lines), self.rate)
        relays = ShiftedRelays(card, link, self.bits, self.registers, self.settle, context.clock)
        _neighbours(context).relays = relays
        return relays


class Capture(_Ni, sections.CaptureSection):
    """NI analog inputs on the EUT's analog outputs, one for each lead."""

    inputs: Annotated[dict[LeadName, _Input], Field(min_length=1), _NO_CHANNEL_TWICE]
    scale: Scale
    follows_gain: bool = False
    rate: _InputRate = 2e3
    range: _Range = 10e3
    bits: Annotated[int, Field(ge=8, le=32)] = 16
    terminal: _Terminals = "differential"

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
        capture_cards = Cards("capture", inputs.values(), self.grpc)
        _neighbours(context).capture = capture_cards
        return AnalogInputs(capture_cards, wiring, context.clock)


class Loopback(_Ni, sections.LoopbackSection):
    """NI analog inputs on the check adapter, one for each electrode."""

    inputs: Annotated[dict[ElectrodeName, _Input], Field(min_length=1), _NO_CHANNEL_TWICE]
    rate: _InputRate = 10e3
    range: _Range = 1e3
    terminal: _Terminals = "differential"

    def build(self, context: Context) -> AnalogInputs:
        """Return a capture of the fixture's terminals in mV, not yet open."""
        inputs = {str(electrode): channel for electrode, channel in self.inputs.items()}
        wiring = Wiring(inputs, self.rate, self.range / 1e3, self.terminal, lambda gain: 1e-3)
        return AnalogInputs(Cards("loopback", inputs.values(), self.grpc), wiring, context.clock)


class Readback(_Ni, sections.ReadbackSection):
    """NI analog inputs on the line `sense` and on point B, each behind its amplifier's gain."""

    inputs: Annotated[dict[Literal["sense", "B"], _Input], Field(min_length=2), _NO_CHANNEL_TWICE]
    sense_gain: _Gain = 1.0
    b_gain: _Gain
    rate: _InputRate = 10e3
    range: _Range = 5e3
    terminal: _Terminals = "differential"

    def build(self, context: Context) -> InputsReadback:
        """Return the read-back, not yet open. The second poles come over the serial link."""
        gains = {"sense": self.sense_gain, "B": self.b_gain}
        inputs = {str(name): channel for name, channel in self.inputs.items()}
        wiring = Wiring(inputs, self.rate, self.range / 1e3, self.terminal, lambda gain: 1e-3)
        card = Cards("read-back", inputs.values(), self.grpc)
        neighbours = _neighbours(context)
        return InputsReadback(
            card,
            AnalogInputs(card, wiring, context.clock),
            gains,
            neighbours.contacts,
            lambda: neighbours.capture,
        )
