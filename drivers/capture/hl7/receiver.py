"""This module acknowledges a monitor's messages, and hands on those that are new and the EUT's."""

from collections.abc import Callable

from ...errors import DeviceLostError
from ..listening import Listening
from .messages import Message, UnreadableError, acknowledgement, parse
from .mllp import Server

_REMEMBERED = 20_000  # messages, by which a repeat is known


class Sender(Listening):
    """Where to listen, and which messages are the EUT's."""

    application: str | None = None  # MSH-3, or one of its components
    bed: str | None = None  # PV1-3, for a gateway that sends several monitors


class Receiver:
    """Calls `hear` with each message of the EUT, once. That may raise UnreadableError."""

    def __init__(self, sender: Sender, hear: Callable[[Message], None]) -> None:
        self._sender = sender
        self._hear = hear
        self.server = Server(sender, self._answer)
        self._forget()

    def _forget(self) -> None:
        self._answers = 0
        self._digests: dict[bytes, None] = {}
        self._origin: dict[str, object] = {}
        self._trouble = ""
        self._passed_over = ""

    @property
    def peer(self) -> str:
        """The IP address from which the EUT's messages have come, or an empty text."""
        return str(self._origin.get("addresses", ""))

    def open(self) -> None:
        """Start to listen, knowing nothing of earlier messages."""
        self._forget()
        self.server.open()

    def catch_up(self) -> None:
        """Take in all that has come. Raises DeviceLostError once the messages cannot be trusted."""
        self.server.catch_up()
        if self._trouble:
            raise DeviceLostError(f"The HL7 on {self._sender.place} is refused: {self._trouble}.")

    def silence(self, what: str, seconds: float) -> DeviceLostError:
        """Return the error to raise when this has not come in so many seconds."""
        cause = self._passed_over or self.server.turned_away
        if not cause and self.server.received and not self._answers:
            cause = "bytes came, but in no MLLP frame"
        return DeviceLostError(
            f"No {what} came to {self._sender.place} in {seconds:g} s{cause and f' ({cause})'}. "
            "Check that the monitor's HL7 export is on, has this address and port, and sends it."
        )

    def _answer(self, frame: bytes, peer: str) -> bytes:
        self._answers += 1
        try:
            message = parse(frame)
        except UnreadableError as error:
            self._passed_over = str(error)
            return acknowledgement(None, "AE", self._answers)
        try:
            code = self._take(message, peer)
        except UnreadableError as error:
            self._trouble = self._trouble or str(error)
            code = "AE"
        return acknowledgement(message, code, self._answers)

    def _take(self, message: Message, peer: str) -> str:
        """Hand a message on if it counts, and return the code with which to acknowledge it."""
        header, sender = message.header, self._sender
        if sender.application and sender.application not in (header[3], *header.parts(3)):
            self._passed_over = "messages came from another 'application'"
            return "AR"
        if sender.bed and sender.bed != message.bed:
            self._passed_over = "messages came from another 'bed'"
            return "AA"  # a gateway that is rejected would hang up on the EUT's bed too
        rows = [row for group in message.groups for row in group.rows]
        if header.parts(9)[0] != "ORU" or not rows:
            return "AA"
        self._check_origin(message, peer)
        if any("DEMO" in row[8].upper() for row in rows):
            raise UnreadableError("the monitor is in its demonstration mode")
        if message.digest not in self._digests:
            self._hear(message)
            self._digests[message.digest] = None
            if len(self._digests) > _REMEMBERED:
                del self._digests[next(iter(self._digests))]
        return "AA"

    def _check_origin(self, message: Message, peer: str) -> None:
        """Raise if two monitors are sending, since the first to be heard need not be the EUT."""
        origin = {
            "addresses": peer,
            "applications": message.header[3],
            "facilities": message.header[4],
            "beds": message.bed,
            "patients": message.patient,
        }
        for kind, value in origin.items():
            if value and self._origin.setdefault(kind, value) != value:
                raise UnreadableError(
                    f"it comes from two {kind}. Name the EUT by 'sender', 'application' or 'bed'"
                )
