"""`driver: commands` gives the commands that work the EUT's controls, and the port for them."""

from dataclasses import fields
from typing import Annotated, Any

from pydantic import Field, field_validator

from ecgtester.signals import units
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.leads import Lead

from ..sections import CaptureSection, Context, ControlsSection
from ..settings import Settings
from .commands import CommandControls, Commander, Etiquette
from .folder import Folder, Trigger
from .link import Baud, Link, Port, require_baud
from .message import Message
from .stream import Stream

_QUANTITIES = {
    "gain": units.GAIN,
    "speed": units.SPEED,
    "alarm_low": units.BEAT_RATE,
    "alarm_high": units.BEAT_RATE,
}
_SWITCH = {"on": "on", "true": "on", "yes": "on", "off": "off", "false": "off", "no": "off"}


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
            worded[name] = {
                _word(name, types[name], position): command
                for position, command in positions.items()
            }
            if len(worded[name]) < len(positions):
                raise InputError(f"a position of {name} is listed twice.")
        return worded

    def check(self, capture: CaptureSection) -> None:
        """Raise InputError unless the commands have a port, of their own or the capture's."""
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
        """Return the controls, not yet open. To share its link, build the capture first."""
        link = context.shared.get(Link)
        if self.port and not (link and link.port == self.port):
            link = Link(self.port, self.baud)
        assert link, "`check` refuses commands that have no port"
        commander = Commander(link, context.clock, self)
        return CommandControls(commander, self.commands, context.operator)


def _word(name: str, kind: Any, text: str) -> str:
    """Return a control's position, typed in any accepted way, as `Settings.words` gives it."""
    if name in _QUANTITIES:
        setting: dict[str, Any] = {name: units.parse(text, _QUANTITIES[name])}
        return Settings(**setting).words()[name]
    if name == "lead":
        return str(Lead.parse(text))
    if kind != bool | None:
        return text.strip()
    if text.casefold() not in _SWITCH:
        raise InputError(f"{name} is on or off, not '{text}'.")
    return _SWITCH[text.casefold()]
