"""This module makes a stream of a monitor's blocks, so that lost and late samples are refused."""

from collections.abc import Callable, Sequence

from ecgtester.signals.leads import Lead

from ...errors import DeviceLostError
from ...roles import Clock
from ..arrivals import POLL, Bursts
from ..cadence import CLOCK_ERROR
from ..decoding import Piece
from ..stream import Expected, StreamCapture
from .joining import Joiner
from .messages import Message
from .receiver import Receiver
from .waves import blocks_in

_QUEUED_WITHIN = 0.5  # of a block's length; blocks that come faster had been waiting


class BlockFeed:
    """The feed of a stream, made from a receiver that its owner opens and closes."""

    baud = None
    received = 0

    def __init__(self, receiver: Receiver, place: str, joiner: Joiner) -> None:
        self.receiver = receiver
        self.joiner = joiner
        self.port = place
        self.lock = receiver.server.lock
        self.listeners: list[Callable[[Piece], None]] = []

    def hear(self, message: Message) -> None:
        """Hand the message's samples to the listeners."""
        for block in blocks_in(message):
            for piece in self.joiner.add(block):
                for listener in self.listeners:
                    listener(piece)

    def open(self, user: object) -> None:
        """Do nothing: the receiver is open already."""

    def close(self, user: object) -> None:
        """Do nothing: the receiver's owner closes it."""

    def catch_up(self) -> None:
        """Return once the listeners have all that has come."""
        self.receiver.catch_up()

    def send(self, data: bytes) -> None:
        """Raise DeviceLostError, since HL7 carries no commands."""
        raise DeviceLostError("An HL7 monitor takes no commands.")


class Trace(StreamCapture):
    """The waveforms of these channels. Each block is a burst, whose length is known."""

    advice = "Check the network, and that every electrode is connected."

    def __init__(
        self, feed: BlockFeed, clock: Clock, expected: Expected, channels: Sequence[Lead]
    ) -> None:
        super().__init__(feed, clock, expected)
        self._feed = feed
        self._channels = channels

    def _survey(self) -> Bursts:
        """Let pass what the monitor had queued while nobody listened."""
        clock, joiner = self._clock, self._feed.joiner
        began = rose_at = clock.now()
        count = self._count_now()
        while clock.now() < began + self._expected.timeout:
            if clock.now() - rose_at >= _QUEUED_WITHIN * joiner.longest:
                break
            clock.sleep(POLL)
            if self._count_now() > count:
                count, rose_at = self._count, clock.now()
        return Bursts(joiner.longest / (1 - CLOCK_ERROR) + POLL)

    def _no_samples(self, seconds: float) -> DeviceLostError:
        missing = [str(lead) for lead in self._channels if lead not in self._feed.joiner.seen]
        what = (
            f"waveform of {', '.join(missing)}"
            if missing
            else "blocks with one start for all leads"
        )
        return self._feed.receiver.silence(what, seconds)
