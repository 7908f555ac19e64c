"""`driver: stream` and `driver: folder` for capture, and `driver: commands` for controls."""

from dataclasses import fields
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from ecgtester.signals import units
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import FilePath, LeadName, quantity

from ..sections import CaptureSection, Context, ControlsSection, Sight
from ..settings import Settings
from .commands import CommandControls, Commander, Etiquette
from .decoding import Decoder
from .derive import lead_weights
from .folder import FolderCapture
from .frames import FrameDecoder, Frames
from .lines import LineDecoder, Lines
from .link import Baud, Link, Port, is_serial, require_baud
from .message import Message
from .stream import BITS_IN_BYTE, Expected, StreamCapture

Timeout = Annotated[float, quantity(units.TIME, "0.1 s", "1 h")]
_QUANTITIES = {
    "gain": units.GAIN,
    "speed": units.SPEED,
    "alarm_low": units.BEAT_RATE,
    "alarm_high": units.BEAT_RATE,
}
_SWITCH = {"on": "on", "true": "on", "yes": "on", "off": "off", "false": "off", "no": "off"}


class Stream(CaptureSection):
    """Samples that the EUT sends over a serial port or TCP."""

    port: Port
    baud: Baud | None = None
    lines: Lines | None = None
    frames: Frames | None = None
    scale: Annotated[float, quantity(units.VOLTAGE, "0.000001 uV")]  # what the number 1 stands for
    zero: float | None = None  # the number that stands for 0 mV
    derive: bool = False
    start: Message | None = None
    stop: Message | None = None
    timeout: Timeout = 5.0  # for the first samples
    jitter: Annotated[float, quantity(units.TIME, "1 ms", "1 s")] = 0.1
    pauses: bool = False  # the stream may stop between takes, as while a setting is made

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        require_baud(self.port, self.baud)
        if (self.lines is None) == (self.frames is None):
            raise InputError("describe the stream under either 'lines' or 'frames'.")
        if self.frames and not self.frames.signed and self.zero is None:
            raise InputError("unsigned samples need 'zero', the number that stands for 0 mV.")
        return self

    @property
    def _layout(self) -> Lines | Frames:
        layout = self.lines or self.frames
        assert layout
        return layout

    def sight(self, leads: tuple[Lead, ...], rate: float) -> Sight:
        layout = self._layout
        lead_weights(leads, layout.leads, self.derive)
        size = layout.size if isinstance(layout, Frames) else 2 * len(layout.columns)
        needed = size * BITS_IN_BYTE * rate
        if self.baud and is_serial(self.port) and needed > self.baud:
            raise InputError(f"{rate:g} samples a second need more than {needed:.0f} baud.")
        if isinstance(layout, Lines):
            return Sight(step=self.scale / 10**layout.decimals, reports=frozenset(layout.reports))
        lowest = -(2 ** (layout.bits - 1)) * layout.signed - (self.zero or 0)
        reach = min(-lowest, lowest + 2**layout.bits - 1)
        if reach <= 0:
            raise InputError(f"'zero' must lie within what {layout.bits} bits can hold.")
        return Sight(range=reach * self.scale, step=self.scale)

    def build(self, context: Context) -> StreamCapture:
        link = context.shared[Link] = Link(self.port, self.baud, self._decoder)
        expected = Expected(
            names=tuple(map(str, context.leads)),
            rate=context.rate,
            weights=self.scale * lead_weights(context.leads, self._layout.leads, self.derive),
            zero=self.zero or 0.0,
            start=self.start,
            stop=self.stop,
            timeout=self.timeout,
            jitter=self.jitter,
            pauses=self.pauses,
            report=self.lines.report if self.lines else lambda line: None,
        )
        return StreamCapture(link, context.clock, expected)

    def _decoder(self) -> Decoder:
        layout = self._layout
        return LineDecoder(layout) if isinstance(layout, Lines) else FrameDecoder(layout)


class Trigger(Etiquette):
    """The command on which the EUT starts a recording, and then exports it."""

    port: Port
    baud: Baud | None = None
    send: Message

    @model_validator(mode="after")
    def _has_baud(self) -> Self:
        require_baud(self.port, self.baud)
        return self


class Folder(CaptureSection):
    """The EUT exports a record after each trial."""

    path: FilePath
    pattern: str = "*"
    length: Annotated[float, quantity(units.TIME, "1 s", "1 h")]
    timeout: Timeout = 60.0  # after `length`
    quiet: Annotated[float, quantity(units.TIME, "0.2 s", "60 s")] = 1.0
    map: dict[str, LeadName] = Field(default_factory=dict)
    derive: bool = False
    check_dates: bool = True
    trigger: Trigger | None = None

    @field_validator("pattern")
    @classmethod
    def _stays_inside(cls, pattern: str) -> str:
        parts = pattern.replace("\\", "/").split("/")
        if {"", ".", "..", "**"} & set(parts) or len(parts) > 5:
            raise InputError("expected a pattern inside the folder, such as '*.hea' or '*/*.hea'.")
        return "/".join(parts)

    @model_validator(mode="after")
    def _is_clear(self) -> Self:
        if len(set(self.map.values())) < len(self.map):
            raise InputError("the map gives two channels the same lead.")
        if self.quiet >= self.timeout:
            raise InputError(f"'timeout' must be longer than 'quiet', which is {self.quiet:g} s.")
        return self

    def sight(self, leads: tuple[Lead, ...], rate: float) -> Sight:
        timed = self.trigger is not None
        lasts, reports = self.length, frozenset(["measurements", "statements"])
        return Sight(live=False, timed=timed, shortest=lasts, longest=lasts, reports=reports)

    def build(self, context: Context) -> FolderCapture:
        commander = None
        if self.trigger:
            link = context.shared[Link] = Link(self.trigger.port, self.trigger.baud)
            commander = Commander(link, context.clock, self.trigger)
        return FolderCapture(self, context, commander)


class Commands(Etiquette, ControlsSection):
    """A command for each position of each control. The operator is asked for the rest."""

    port: Port | None = None  # if not the capture's
    baud: Baud | None = None
    commands: Annotated[dict[str, dict[str, Message]], Field(min_length=1)]

    @field_validator("commands")
    @classmethod
    def _in_our_words(cls, commands: dict[str, dict[str, bytes]]) -> dict[str, dict[str, bytes]]:
        types = {field.name: field.type for field in fields(Settings)}
        worded = {}
        for name, positions in commands.items():
            if name not in types:
                raise InputError(f"'{name}' is not a setting. {suggest(name, types)}")
            worded[name] = {_word(name, types[name], at): sent for at, sent in positions.items()}
            if len(worded[name]) < len(positions):
                raise InputError(f"a position of {name} is listed twice.")
        return worded

    def check(self, capture: CaptureSection) -> None:
        holder = capture.trigger if isinstance(capture, Folder) else capture
        shared = holder if isinstance(holder, Stream | Trigger) else None
        if shared and self.port in (None, shared.port):
            if self.baud not in (None, shared.baud):
                raise InputError(f"the capture has {shared.port} at another baud.")
        elif self.port:
            require_baud(self.port, self.baud)
        else:
            raise InputError(f"give it a 'port': the capture '{capture.driver}' has none to share.")

    def build(self, context: Context) -> CommandControls:
        """The capture must be built first, if its link is to be shared."""
        link = context.shared.get(Link)
        if self.port and not (link and link.port == self.port):
            link = Link(self.port, self.baud)
        assert link, "`check` refuses commands that have no port"
        commander = Commander(link, context.clock, self)
        return CommandControls(commander, self.commands, context.operator)


def _word(name: str, kind: Any, text: str) -> str:
    """A position as `Settings.words` gives it."""
    if name in _QUANTITIES:
        return Settings(**{name: units.parse(text, _QUANTITIES[name])}).words()[name]  # type: ignore[arg-type]
    if name == "lead":
        return str(Lead.parse(text))
    if kind != bool | None:
        return text.strip()
    if text.casefold() not in _SWITCH:
        raise InputError(f"{name} is on or off, not '{text}'.")
    return _SWITCH[text.casefold()]
