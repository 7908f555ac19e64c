"""A command set says how one model of instrument fills a role. Bundled ones are in models/."""

import functools
from importlib import resources
from typing import Annotated, Any, ClassVar, Literal

import yaml
from pydantic import AfterValidator, Field

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import Duration, Model, PositiveVoltage, Several, quantity

from .templates import Confirmed, Line, Order, Places, Query, Setting

FORMAT = 1

_Settings = Annotated[tuple[Setting, ...], Field(max_length=50)]
# What is fixed has no places for numbers.
_Fixed = Annotated[_Settings, Places()]
_FixedQuery = Annotated[Query, Places()]
_Lines = Annotated[Several[Line], Field(min_length=1, max_length=20)]
_Count = Annotated[int, Field(ge=1, le=25_000_000)]
_Code = Annotated[int, Field(ge=-32768, le=32767)]
_Amplitude = Annotated[float, quantity(units.SINE_AMPLITUDE, "1 mVpp")]  # into an open circuit
_NOT_EMPTY = Field(min_length=1, max_length=50)


def _known_format(version: int) -> int:
    if version != FORMAT:
        raise InputError(f"this ecgtester reads command sets of format {FORMAT}, not {version}.")
    return version


class Commands(Model):
    """The commands that identify and reset any instrument, wait for it, and read its errors."""

    role: ClassVar[str]
    sends_blocks: ClassVar[bool] = False  # in which any byte may occur, XON and XOFF too

    format: Annotated[int, AfterValidator(_known_format)] = FORMAT
    identity: _Lines  # the reply to *IDN? fits one of these; * stands for any text
    reset: _Fixed = (Setting(send="*RST"),)
    done: _FixedQuery = "*OPC?"  # gives 1 once all commands have taken effect
    error: _FixedQuery = "SYST:ERR?"  # its reply starts with the number 0 if there is none
    error_text: _FixedQuery | None = None


class MainsCommands(Commands):
    """The commands with which a function generator gives a sine, and the most that it gives."""

    role = "mains"

    maximum: _Amplitude
    output_off: Annotated[Confirmed, Places()]
    setup: _Fixed
    frequency: Annotated[Confirmed, Places(needed=("hertz",))]
    amplitude: Annotated[Confirmed, Places(needed=("vpp", "vrms"))]
    output_on: Annotated[Confirmed, Places()]


class Upload(Model):
    """How samples get into a function generator's memory."""

    memory: _Count  # the most samples
    codes: tuple[_Code, _Code]  # the lowest and the highest
    # Numbers with commas, or 16 bits with the low byte first: in a `#` block, or with no header.
    form: Literal["text", "block", "bare"]
    before: _Fixed = ()
    piece: Annotated[int, Field(ge=16)] | None = None  # the most samples in one command
    more: Annotated[Order, Places()] | None = None  # starts each piece but the last
    last: Annotated[Order, Places()]


class SourceCommands(Commands):
    """The commands with which a function generator plays its own waves, and our samples."""

    role = "source"
    sends_blocks = True

    minimum: _Amplitude
    maximum: _Amplitude
    output_off: Annotated[Confirmed, Places()]
    output_on: Annotated[Confirmed, Places()]
    setup: Annotated[_Fixed, _NOT_EMPTY]
    sine: Annotated[_Fixed, _NOT_EMPTY]
    square: Annotated[_Fixed, _NOT_EMPTY]
    triangle: Annotated[_Fixed, _NOT_EMPTY]
    frequency: Annotated[Confirmed, Places(needed=("hertz",))]
    levels: Annotated[_Settings, Places(allowed=("offset",), needed=("vpp",))]
    pulse: Annotated[_Settings, Places(("period", "hertz", "high", "low"), needed=("width",))]
    upload: Upload
    samples: Annotated[_Settings, Places(needed=("rate", "hertz"))]


class MeterCommands(Commands):
    """The commands that set a multimeter to DC or AC volts, and take a reading."""

    role = "meter"

    dc: Annotated[_Fixed, _NOT_EMPTY]
    ac: Annotated[_Fixed, _NOT_EMPTY]
    read: _FixedQuery = "READ?"
    reading_time: Annotated[float, quantity(units.TIME, "0 s", "60 s")] = 5.0


class RelaysCommands(Commands):
    """The commands that open, close and read back the channels of a switch unit."""

    role = "relays"

    open: Annotated[Order, Places(needed=("channels",))]
    close: Annotated[Order, Places(needed=("channels",))]
    closed: Annotated[Query, Places(needed=("channels",))]  # gives 1 or 0 for each, with commas


class Figure(Model):
    """A number in the reply to a query. `field` counts between its commas, from 1."""

    ask: Query
    field: Annotated[int, Field(ge=1)] = 1


class Preamble(Model):
    """Where an oscilloscope states the length and the scale of its record.

    volts = (code - the sum of zero_codes) × volts_per_code + the sum of zero_volts
    """

    points: Figure
    seconds_per_point: Figure
    volts_per_code: Figure
    zero_codes: tuple[Figure, ...] = ()
    zero_volts: tuple[Figure, ...] = ()
    # For firmware whose `points`, and perhaps `seconds_per_point`, are those of the screen.
    memory_points: Figure | None = None
    memory_rate: Figure | None = None  # in Hz


class ScopeCommands(Commands):
    """What an oscilloscope can be set to, and the commands that take and fetch one shot."""

    role = "scope"
    sends_blocks = True

    # The lengths that a record can have, with one input in use, with two, and so on.
    depths: Annotated[tuple[Annotated[Several[_Count], _NOT_EMPTY], ...], _NOT_EMPTY]
    divisions_across: Annotated[int, Field(ge=1, le=100)]
    divisions_up: Annotated[int, Field(ge=1, le=100)]  # from the middle of the screen
    codes_per_division: Annotated[float, Field(ge=1, le=127)]
    time_bases: Annotated[Several[Duration], _NOT_EMPTY]
    sensitivities: Annotated[Several[PositiveVoltage], _NOT_EMPTY]  # per division, with a 1:1 probe
    signed: bool
    piece: _Count  # the most points in one transfer

    setup: _Fixed
    input: Annotated[
        _Settings, Places(allowed=("channel", "probe"), needed=("volts_per_division",))
    ]
    sweep: Annotated[_Settings, Places(allowed=("points",), needed=("seconds_per_division",))]
    start: Annotated[Order, Places()]
    stop: Annotated[Order, Places()]
    state: _FixedQuery
    stopped: _Lines
    source: Annotated[_Settings, Places(needed=("channel",))]
    preamble: Annotated[Preamble, Places()]
    window: Annotated[_Settings, Places(allowed=("first", "last"))]
    data: _FixedQuery


@functools.cache
def bundled(role: str) -> dict[str, dict[str, Any]]:
    """Return the entries of each bundled model of this role, by the model's name.

    A model with a second role has a second file, such as `rigol-dg1000z.source.yaml`.
    """
    models = {}
    for file in sorted((resources.files(__package__) / "models").iterdir(), key=str):
        if file.name.endswith(".yaml"):
            # The base loader leaves ON and 1E3 as text.
            entries = yaml.load(file.read_text(encoding="utf-8"), yaml.BaseLoader)
            if entries.pop("role") == role:
                models[file.name.partition(".")[0]] = entries
    return models
