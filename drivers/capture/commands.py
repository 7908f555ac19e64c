"""This module sends commands to the EUT, and makes its settings with them."""

import re
from collections.abc import Mapping
from typing import Annotated

from ecgtester.signals import units
from ecgtester.signals.schema import Model, quantity

from ..asking import Operator
from ..by_hand import HandControls
from ..errors import DeviceError, DeviceLostError
from ..roles import Clock
from ..settings import Settings
from .decoding import OtherBytes, Piece
from .link import BOOT, Link
from .message import Message, shown

_KEPT = 1 << 16  # bytes of an answer
_POLL = 0.02  # s
_QUIET = 0.5  # s of silence that end a board's banner


class Etiquette(Model):
    """How the EUT answers a command."""

    reply: Message | None = None
    refusal: Message | None = None
    timeout: Annotated[float, quantity(units.TIME, "10 ms", "60 s")] = 2.0
    wait: Annotated[float, quantity(units.TIME, "0 s", "60 s")] = 0.2  # after each command


class Commander:
    """Sends commands. It hears only what is no sample, so no sample can pass for a reply."""

    def __init__(self, link: Link, clock: Clock, etiquette: Etiquette) -> None:
        self.link = link
        self._clock = clock
        self._etiquette = etiquette
        self._heard = b""
        self._may_be_booting = False
        link.listeners.append(self._hear)

    def open(self, user: object) -> None:
        """Open the link for a user. If nobody had it open, let the EUT boot and end its banner."""
        link = self.link
        self._may_be_booting = not link.is_open
        link.open(user)
        if not self._may_be_booting:
            return
        self._clock.sleep(BOOT - _QUIET)
        for _ in range(round(BOOT / _QUIET)):
            link.catch_up()
            received = link.received
            self._clock.sleep(_QUIET)
            link.catch_up()
            if link.received == received:
                return

    def send(self, command: bytes, purpose: str, repeatable: bool = False) -> None:
        """Send a command, and return once the EUT has taken it. Errors quote its `purpose`.

        The first one is sent twice if it is `repeatable` and gets no reply, as on a slow boot.
        Raises DeviceError if the EUT refuses it, and DeviceLostError if no reply comes in time.
        """
        etiquette = self._etiquette
        what = f"the command {shown(command)} ({purpose}) on {self.link.port}"
        may_repeat = repeatable and self._may_be_booting
        self._may_be_booting = False
        wait = etiquette.wait
        taken = self._offer(command, what)
        if not taken and may_repeat:
            taken = self._offer(command, what)
            wait += etiquette.timeout  # in which a second reply can pass
        if etiquette.reply and not taken:
            said = f"It said {shown(self._heard)}" if self._heard else "It said nothing"
            # A late reply would pass for that of the next command, so the run ends.
            raise DeviceLostError(
                f"The EUT did not acknowledge {what} within {etiquette.timeout:g} s. {said}, "
                f"and the profile expects {shown(etiquette.reply)}."
            )
        self._clock.sleep(wait)
        self._listen(what)

    def _offer(self, command: bytes, what: str) -> bool:
        """Send a command once, and return False if a reply is expected and does not come."""
        reply = self._etiquette.reply
        with self.link.lock:
            self.link.catch_up()
            self._heard = b""
        self.link.send(command)
        deadline = self._clock.now() + self._etiquette.timeout
        while reply and not _has_line(self._listen(what), reply):
            if self._clock.now() >= deadline:
                return False
            self._clock.sleep(_POLL)
        return True

    def _listen(self, what: str) -> bytes:
        """Return all that the EUT has said since the command, or raise if it has refused."""
        self.link.catch_up()
        heard = self._heard
        refusal = self._etiquette.refusal
        if refusal and _trimmed(refusal) in heard:
            raise DeviceError(
                f"The EUT refused {what}: it said {shown(heard)}. Check the command in the profile."
            )
        return heard

    def _hear(self, piece: Piece) -> None:
        if isinstance(piece, OtherBytes):
            self._heard = (self._heard + piece.data)[-_KEPT:]


def _trimmed(reply: bytes) -> bytes:
    return reply.strip(b"\r\n") or reply


def _has_line(heard: bytes, reply: bytes) -> bool:
    """Return whether the reply stands on a line by itself: OK is not in NOT OK."""
    return bool(re.search(rb"(?:^|[\r\n])%s(?:[\r\n]|$)" % re.escape(_trimmed(reply)), heard))


class CommandControls:
    """The EUT's controls, worked by the bytes that `commands` gives for each position."""

    simulated = False

    def __init__(
        self, commander: Commander, commands: Mapping[str, Mapping[str, bytes]], operator: Operator
    ) -> None:
        self._commander = commander
        self._commands = commands
        self._hands = HandControls(operator)

    def open(self) -> None:
        """Open the link to the EUT, or join the capture in using it."""
        self._commander.open(self)

    def identity(self) -> str:
        """Return the port that the commands go to, for the record."""
        return f"commands on {self._commander.link}"

    def apply(self, settings: Settings) -> None:
        """Send the command for each setting that has one, and ask the operator for the rest."""
        by_hand = settings.given()
        for name, word in settings.words().items():
            command = self._commands.get(name, {}).get(word)
            if command:
                setting = Settings(**{name: by_hand.pop(name)})
                self._commander.send(command, purpose=str(setting), repeatable=True)
        if by_hand:
            self._hands.apply(Settings(**by_hand))

    def make_safe(self) -> None:
        """Do nothing, since the EUT's settings drive nothing."""

    def close(self) -> None:
        """Let go of the link, which closes unless the capture still uses it."""
        self._commander.link.close(self)
