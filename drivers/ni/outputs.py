"""Timed analog outputs are what the NI generator and the NI mains source are made of."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from ..errors import DeviceError, DeviceLostError
from ..routing import Block
from .cards import CardDevice, Cards, Task
from .feed import BUFFER_SECONDS, Feed


class TimedOutputs(CardDevice):
    """Analog outputs, given by name, that play at `rate` Hz within ±`range_volts`.

    Each signal is a task of its own, so no old samples wait in the card's FIFO. A chassis has one
    clock for its outputs, so the devices in `peers`, which this one joins, play by turns.
    """

    def __init__(
        self,
        cards: Cards,
        outputs: Mapping[str, str],
        rate: float,
        range_volts: float,
        peers: list["TimedOutputs"] | None = None,
    ) -> None:
        super().__init__(cards)
        self._outputs = outputs
        self._rate = rate
        self._range = range_volts
        self._feed: Feed | None = None
        self._at_zero = False
        self._peers = [] if peers is None else peers
        self._peers.append(self)

    def open(self) -> None:
        """Find the cards, zero the outputs, and try the sample clock once."""
        with self._lock:
            devices = self._cards.connect()
            self._zero()
            self._is_open = True
            self._require_own_outputs()
            with self._cards.explained():
                untimed = [device.name for device in devices if not device.ao_samp_clk_supported]
                if untimed:
                    raise DeviceLostError(
                        f"{self._cards.what} cannot play a signal: the outputs of "
                        f"{', '.join(untimed)} are timed by software. Use a card with a sample "
                        "clock, such as the NI 9264."
                    )
            # Whatever a card will refuse, it should refuse before the first trial.
            with self._cards.new_task() as task:
                self._add(task, self._outputs.values())
                self._cards.clock(task, self._rate, BUFFER_SECONDS)
                self._inspect(task)

    def check(self) -> None:
        """Raise DeviceError if the signal has had a gap."""
        with self._lock:
            if self._feed:
                self._feed.check()

    def make_safe(self) -> None:
        """Stop playing and zero the outputs. Raises DeviceLostError if they may not be at zero."""
        with self._lock:
            if not self._is_open:
                return
            self._stop()
            if self._at_zero and self._playing_peer():
                return  # its task holds the card, which would refuse the write
            try:
                self._zero()
            except DeviceError as error:
                raise DeviceLostError(f"{error} Its outputs may not be at zero.") from error

    def _inspect(self, task: Task) -> None:
        """Learn what a subclass needs from the task with which the outputs are tried out."""

    def _require_own_outputs(self) -> None:
        mine = {channel.casefold() for channel in self._outputs.values()}
        for peer in self._peers:
            for name, channel in peer._outputs.items():
                if peer is not self and channel.casefold() in mine:
                    raise DeviceLostError(
                        f"{self._cards.what} cannot have {channel}, which is also the output "
                        f"`{name}`. Give the mains source a spare output."
                    )

    def _playing_peer(self) -> "TimedOutputs | None":
        return next((peer for peer in self._peers if peer is not self and peer._feed), None)

    def _begin(
        self, names: Sequence[str], reader: Callable[[float], Callable[[int], Block]]
    ) -> None:
        """Start to feed these outputs from what `reader` returns for the granted rate."""
        if peer := self._playing_peer():
            raise DeviceError(
                f"{peer._cards.what} is still playing, and the outputs have one sample clock."
            )
        self._at_zero = False
        with self._cards.new_task(keep=True) as task:
            self._add(task, (self._outputs[name] for name in names))
            rate = self._cards.clock(task, self._rate, BUFFER_SECONDS)
            self._feed = Feed(self._cards, task, rate, names, reader(rate), self._range)

    def _stop(self) -> None:
        feed = self._feed
        self._feed = None
        if feed:
            feed.stop()

    def _zero(self) -> None:
        """Zero the outputs card by card, so that a lost card does not keep the others live."""
        troubles = []
        for channels in self._cards.channels.values():
            try:
                with self._cards.new_task() as task:
                    self._add(task, channels)
                    task.write([0.0] * len(channels), auto_start=True)
            except DeviceError as error:
                troubles.append(error)
        self._at_zero = not troubles
        if troubles:
            raise troubles[0]

    def _add(self, task: Task, channels: Iterable[str]) -> None:
        task.ao_channels.add_ao_voltage_chan(
            ",".join(channels), min_val=-self._range, max_val=self._range
        )
